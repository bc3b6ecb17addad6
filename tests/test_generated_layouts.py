"""Properties that hold for any layout: a table is read rightly, or the reader says something."""

import csv
import re
from dataclasses import dataclass, field

from helpers import read
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from reading_helpers import figures, workbook

from baranov.errors import InputError, InputErrors
from baranov.ingest.formats.sheet import column_letters

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
TONNES = {"t": 1, "kg": 1e-3, "'000 t": 1e3, "тыс. т": 1e3, "thousand tonnes": 1e3}
FLEETS = [["Russia", "Norway"], ["Trawl", "Longline", "Other"], ["Alpha", "Small boats"]]
SHAPES = ["long", "side by side", "under a spanning cell", "years across", "one column"]


@dataclass
class Layout:
    rows: list
    # The tonnes by year, if every cell is understood.
    truth: dict
    # Whether nothing in it calls for a question.
    is_plain: bool = True
    merged: list = field(default_factory=list)


def table_of(shape, catches, fleets, suffix, has_total):
    """Return the lines of the header and of the data. `catches` has a list for each year."""
    total = ["Total"] * has_total
    lines = [[year, *row, *[sum(row)] * has_total] for year, row in catches.items()]
    if shape == "one column":
        return [["Year", f"Catch{suffix}"]], [[year, sum(row)] for year, row in catches.items()]
    if shape == "side by side":
        return [["Year", *(name + suffix for name in fleets + total)]], lines
    if shape == "under a spanning cell":
        return [["Year", f"Catch{suffix}"], [None, *fleets, *total]], lines
    if shape == "years across":
        columns = list(zip(*lines, strict=True))[1:]
        labels = (name + suffix for name in fleets + total)
        return [["Fleet", *catches]], [[a, *b] for a, b in zip(labels, columns, strict=True)]
    return [["Year", "Fleet", f"Catch{suffix}"]], [
        [year, name, catch]
        for year, *row in lines
        for name, catch in zip(fleets + total, row, strict=True)
    ]


@st.composite
def layouts(draw):
    fleets, shape = draw(st.sampled_from(FLEETS)), draw(st.sampled_from(SHAPES))
    amounts = st.lists(st.integers(100, 999), min_size=len(fleets), max_size=len(fleets))
    catches = {year: draw(amounts) for year in range(2015, draw(st.integers(2017, 2020)))}
    unit, has_total = draw(st.sampled_from(list(TONNES))), draw(st.booleans())
    place = draw(st.sampled_from(["header", "header", "title", "footnote"]))
    header, lines = table_of(shape, catches, fleets, f" ({unit})" * (place == "header"), has_total)
    layout = Layout([], {year: TONNES[unit] * sum(row) for year, row in catches.items()})
    layout.is_plain = place == "header" or unit == "t"
    if shape in ("side by side", "under a spanning cell") and "Alpha" in fleets:
        layout.is_plain &= has_total
    width = len(lines[0])
    header = [row + [None] * (width - len(row)) for row in header]
    stray = draw(st.sampled_from([None, None, "remarks", "column", "unheaded", "table"]))
    if stray == "remarks":
        header[0].append("Remarks")
        for line in lines:
            line.append(draw(st.sampled_from([None, "total", "sum of two sources", "revised"])))
    elif stray in ("column", "unheaded"):
        # These are further catches, so the table is misread unless the reader speaks of them.
        header[0].append("Unallocated" if stray == "column" else None)
        for number, line in enumerate(lines):
            line.append(41 + 7 * number)
    elif stray == "table":
        lines += [[], ["Year", "Bycatch"], [max(catches) + 1, 50]]
    if stray not in (None, "remarks"):
        layout.truth, layout.is_plain = None, False
    titles = [[f"Table 3. Catch of cod ({unit}) by year"]] if place == "title" else []
    titles += draw(st.sampled_from([[], [["Annex 2"]], [["Annex 2"], []]]))
    notes = [[], [f"Note: all catches are in {unit}"]] if place == "footnote" else []
    layout.rows = [
        *titles,
        *header,
        *lines,
        *notes,
        *[["Source: the office"]] * draw(st.booleans()),
    ]
    if shape == "under a spanning cell":
        line = len(titles) + 1
        layout.merged = [f"A{line}:A{line + 1}", f"B{line}:{column_letters(width - 1)}{line}"]
    return layout


def saved(folder, layout, form):
    if form == "xlsx":
        return workbook(folder / "layout.xlsx", {"S": layout.rows}, layout.merged)
    width = max(map(len, layout.rows))
    with (folder / "layout.csv").open("w", newline="", encoding="utf-8") as stream:
        rows = (row + [None] * (width - len(row)) for row in layout.rows)
        csv.writer(stream, delimiter=form).writerows(rows)
    return folder / "layout.csv"


def lines_and_columns_accounted_for(result):
    file = result.summary["files"][0]
    lines = {*file["header_lines"], *result.table.rows["line"], *result.audit["line"]}
    for entry in file["ignored"]:
        if found := re.fullmatch(r"lines? (\d+)-?(\d*)", entry["what"]):
            lines |= set(range(int(found[1]), int(found[2] or found[1]) + 1))
    listed = sum(entry["what"].startswith("column") for entry in file["ignored"])
    return lines, len(file["column_letters"]) + listed


@quick
@given(layout=layouts(), form=st.sampled_from([",", ";", "\t", "xlsx"]))
def test_a_catch_is_read_rightly_or_questioned_and_every_cell_is_accounted_for(
    tmp_path_factory, layout, form
):
    try:
        result = read(saved(tmp_path_factory.getbasetemp(), layout, form), "catch")
    except (InputError, InputErrors):
        assert not layout.is_plain
        return
    if result.summary["warnings"]:
        assert not layout.is_plain
    else:
        assert layout.truth and figures(result, "year") == approx(layout.truth)
    cells = [
        (line, column)
        for line, row in enumerate(layout.rows, 1)
        for column, cell in enumerate(row)
        if cell is not None
    ]
    lines, column_count = lines_and_columns_accounted_for(result)
    assert {line for line, _ in cells} <= lines
    assert len({column for _, column in cells}) == column_count


@quick
@given(
    blocks=st.lists(
        st.tuples(
            st.permutations(["vessel", "date", "catch", "hours"]),
            st.lists(st.tuples(st.integers(1, 99), st.integers(1, 24)), min_size=1, max_size=3),
            st.sampled_from(["", "Total", "Total fleet", "По флоту"]),
            st.sampled_from([("catch (t)", 1), ("catch (kg)", 1000)]),
        ),
        min_size=1,
        max_size=4,
    ),
    form=st.sampled_from([",", "xlsx"]),
)
def test_reports_under_changing_headers_keep_their_figures(tmp_path_factory, blocks, form):
    rows, truth = [], []
    for day, (order, reports, total, (header, per_tonne)) in enumerate(blocks, 1):
        lines = [(f"V{n}", *report) for n, report in enumerate(reports)]
        lines += [(total, *map(sum, zip(*reports, strict=True)))] * bool(total)
        rows.append([header if name == "catch" else name for name in order])
        for vessel, catch, hours in lines:
            cells = {"vessel": vessel, "catch": catch * per_tonne, "hours": hours}
            rows.append([cells.get(name, f"2021-03-0{day}") for name in order])
        truth += [figure for report in reports for figure in report]
    result = read(saved(tmp_path_factory.getbasetemp(), Layout(rows, {}), form))
    assert result.table.rows[["catch", "hours"]].to_numpy().ravel() == approx(truth)
    assert not result.summary["warnings"]
