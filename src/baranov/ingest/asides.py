"""Recognises lines that are not data: notes, repeated headers, totals and averages."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, Row, is_blank
from baranov.ingest.layout.words import AVERAGE, LIKE_TOTAL, REMARK, TOTAL, has_letter
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request
from baranov.ingest.sums import is_sum
from baranov.ingest.values import encode_labels, is_missing
from baranov.labels import label_key, trimmed

TOTALS, AVERAGES, NOTE = "a row of totals", "a row of averages", "a note or a header, not data"
# Every label that TOTAL or LIKE_TOTAL could match has one of these.
_TOTAL_STEMS = "(?i)tot|sum|all|combined|fleet|итог|все|сумм|общий|целом|флот"
_STARTS_AS_TOTAL = re.compile(r"(?i)(sub-?)?totals?\b|по флоту|по всем")
_ROW_WITH_OTHER_DELIMITER = re.compile(r"\W*\d.*[;\t|]\s*-?\d")


def asides_of(lines: Lines, request: Request, account: Account) -> dict[int, str]:
    """Return the reason for each row of `lines` that is not data."""
    found = dict.fromkeys(_notes(lines), NOTE)
    for (name, position), parsed in lines.figures.items():
        if request.type_of(name) not in ("number", "mass") and parsed.unreadable.any():
            for row in np.flatnonzero(parsed.unreadable).tolist():
                text = trimmed(lines.text(position, row))
                if row not in found and (TOTAL.fullmatch(text) or AVERAGE.fullmatch(text)):
                    found[row] = TOTALS if TOTAL.fullmatch(text) else AVERAGES
    _add_totals(lines, request, found, account)
    return found


def _notes(lines: Lines) -> Iterator[int]:
    if len(lines) and lines.lacks_key[0] and _numbers_the_columns(lines.cells.rows([0])[0]):
        yield 0
    if not lines.lacks_figures.any():
        return
    hauls = [n for name, n in lines.labels if name == "haul"]
    has_key = lines.keys or hauls or any("year" in group.labels for group in lines.header.groups)
    positions = np.flatnonzero(lines.lacks_figures)
    for at, row in zip(positions.tolist(), lines.cells.rows(positions), strict=True):
        texts = [trimmed(row.cells[n]) for _, n in lines.figures]
        filled = [text for text in map(trimmed, row.cells) if text]
        is_sentence = len(filled) == 1 and len(filled[0].split()) > 3
        names_a_haul = any(re.fullmatch(r"\S*\d\S*", trimmed(row.cells[n])) for n in hauls)
        if (has_key or is_sentence) and not names_a_haul and not _is_mistyped_data(texts):
            yield at


def _numbers_the_columns(row: Row) -> bool:
    """Russian forms have a line 1, 2, 3 and so on under their header."""
    texts = [text for text in map(trimmed, row.cells) if text]
    return len(texts) > 1 and texts == [str(n) for n in range(1, len(texts) + 1)]


def _is_mistyped_data(texts: list[str]) -> bool:
    with_digits = [text for text in texts if re.search(r"\d", text)]
    return (
        len(with_digits) > 1
        or any(not has_letter(t) or _ROW_WITH_OTHER_DELIMITER.match(t) for t in with_digits)
        or any(ERROR_CELL.fullmatch(t) and not is_missing(t) for t in texts)
    )


def _likely_totals(labels: pa.DictionaryArray, kept: set[str]) -> Iterator[tuple[str, Bools]]:
    """Yield each label that has a word for a total, with its rows."""
    likely = pc.match_substring_regex(labels.dictionary, _TOTAL_STEMS)
    if likely.true_count:
        codes = labels.indices.fill_null(-1).to_numpy()
        for code in np.flatnonzero(likely.to_numpy(False))[:1000].tolist():
            text = trimmed(labels.dictionary[code].as_py())
            if (TOTAL.fullmatch(text) or LIKE_TOTAL.search(text)) and label_key(text) not in kept:
                yield text, codes == code


def _add_totals(lines: Lines, request: Request, found: dict[int, str], account: Account) -> None:
    """A line is a total by a label in a column of labels, or else by its sum."""
    kind, titles = request.source.kind, lines.header.heading.titles
    listed = (one for one in request.source.keep.values() if isinstance(one, list))
    kept = {label_key(text) for values in listed for text in values}
    doubtful: list[tuple[str, Bools]] = []
    for (name, position), labels in lines.labels.items():
        # An index may have a series called Total, and a catch's fleets are checked by year.
        if name == "index" or REMARK.search(titles[position]):
            continue
        for text, rows in _likely_totals(labels, kept):
            if TOTAL.fullmatch(text):
                found |= {row: TOTALS for row in np.flatnonzero(rows).tolist() if row not in found}
            elif kind != "catch":
                doubtful.append((text, rows))
    if kind == "vessels":
        return
    is_unnamed = _lacks_name(lines)
    is_loose = (lines.lacks_key | is_unnamed) & ~lines.lacks_figures
    read = lines.header.read_positions
    for position in (n for n in range(len(lines.cells.texts)) if n not in read):
        is_remark = position < len(titles) and bool(REMARK.search(titles[position]))
        is_leading = position == 0 and not is_remark and kind not in ("index", "catch")
        if is_leading or is_loose.any():
            for text, rows in _likely_totals(encode_labels(lines.cells.texts[position]), kept):
                if TOTAL.fullmatch(text) and not is_remark:
                    sure = rows & (is_leading | lines.lacks_key)
                    found |= dict.fromkeys(np.flatnonzero(sure).tolist(), TOTALS)
                doubtful.append(("", rows & (is_leading | is_loose)))
    if kind != "index" and is_loose.any():
        is_blank_key = lines.lacks_key.copy()
        for column in lines.keys:
            is_blank_key &= ~lines.figures[column].unreadable
        doubtful.append(("?", is_loose & (is_blank_key | (is_unnamed & (kind != "catch")))))
    for column in lines.keys:
        faulty = np.flatnonzero(lines.figures[column].unreadable & ~lines.lacks_figures)
        like = [row for row in faulty[:1000] if LIKE_TOTAL.search(lines.text(column[1], row))]
        doubtful += [("", np.isin(np.arange(len(lines)), like))] if like else []
    if any(rows.any() for _, rows in doubtful):
        _confirm_by_sums(lines, request, doubtful, found, account)


def _lacks_name(lines: Lines) -> Bools:
    """Find the lines without the label that the others have, such as a vessel or a haul."""
    lacking = np.zeros(len(lines), dtype=bool)
    for (name, _), labels in lines.labels.items():
        if name in ("vessel", "haul", "stratum", "fleet"):
            blank = np.append(is_blank(labels.dictionary), True)
            if blank[:-1].any() or labels.null_count:
                lacking |= blank[labels.indices.fill_null(-1).to_numpy()]
    return lacking


def _confirm_by_sums(
    lines: Lines,
    request: Request,
    doubtful: list[tuple[str, Bools]],
    found: dict[int, str],
    account: Account,
) -> None:
    """A label counts as that of a total if most of its lines are sums. "?" stands for no label."""
    amounts = lines.amounts(request.wanted.amount)
    is_aside = np.zeros(len(lines), dtype=bool)
    is_aside[list(found)] = True
    is_total = np.zeros(len(lines), dtype=bool)
    is_total[[row for row, reason in found.items() if reason == TOTALS]] = True
    for text, rows in doubtful:
        rows = rows & ~is_aside
        is_telling = rows & (amounts > 0)
        if not is_telling.any():
            continue
        parts = np.where(is_aside | rows, 0.0, amounts)
        confirmed = np.zeros(len(lines), dtype=bool)
        for sums, counts in _sums_beside(lines, parts, is_total | rows):
            if text == "?":
                confirmed |= (counts > 1) & np.isclose(amounts, sums, rtol=1e-6, atol=0)
            else:
                confirmed |= (sums > 0) & is_sum(amounts, sums, counts)
        if 2 * (confirmed & is_telling).sum() > is_telling.sum():
            rows = rows if text not in ("", "?") else rows & confirmed
            found |= dict.fromkeys(np.flatnonzero(rows).tolist(), TOTALS)
            is_aside, is_total = is_aside | rows, is_total | rows
        elif _STARTS_AS_TOTAL.match(text):
            where = account.place(int(lines.cells.lines[np.argmax(rows)]))
            account.warnings.append(
                f"The row '{text}' in {where} is named like a total, but is not the sum of the "
                "rows above it, and is counted. If it is a total, exclude it with `keep`."
            )


def _sums_beside(lines: Lines, parts: Floats, is_total: Bools) -> Iterator[tuple[Any, Any]]:
    """Yield the sums that each line might be the total of, and the numbers of their parts."""
    frame = pd.DataFrame({"sum": parts, "count": parts > 0})
    after_total = np.cumsum(is_total & ~np.append(False, is_total[:-1]))
    block = after_total - is_total
    keys = [lines.figures[column].values for column in lines.keys]
    species = [
        labels.indices.fill_null(-1).to_numpy()
        for (name, _), labels in lines.labels.items()
        if name == "species"
    ]
    scopes = [[block], [np.zeros(len(parts))], *([keys] if keys else [])]
    for scope in [*scopes, *([*scope, *species] for scope in scopes if species)]:
        totals = frame.groupby(scope, dropna=False).transform("sum")
        yield totals["sum"].to_numpy(), totals["count"].to_numpy()
