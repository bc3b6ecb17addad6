"""Recognises the lines of a sheet that are totals, by their label or by their sum."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.ingest.account import Account
from baranov.ingest.ignored import lines_entry
from baranov.ingest.layout.words import LIKE_TOTAL, PLAIN_TOTAL, REMARK, SUMMARY, TOTAL
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request
from baranov.ingest.sums import is_sum
from baranov.ingest.values import MISSING_ARRAY, encode_labels, have_pattern
from baranov.labels import label_key, trimmed

TOTALS, AVERAGES = "a row of totals", "a row of averages or of running totals"
# Every label that TOTAL, LIKE_TOTAL or SUMMARY could match has one of these.
_STEMS = (
    r"(?i)tot|sum|all|combined|fleet|whole|gesamt|σ|vessels|mean|average|cumul|to date|survey"
    r"|итог|и т о|все|вся|весь|сумм|общ|целом|флот|суд|^по |^за |средн|с начала|нарастающ"
)
_NAMED_AS_TOTAL = re.compile(r"(?i)(sub-?)?totals?\b|по флоту|по всем|.* total:?$|сумма ")
_NAMES = ("vessel", "haul", "stratum", "fleet")
_MOST_LABELS = 1000
_MOST_CHECKED_CELLS = 20_000_000
_LONGEST_RUN = 30


class _Candidate(NamedTuple):
    """Lines that are totals if their sums say so. The label is empty if it is no name of theirs."""

    rows: Bools
    label: str = ""
    # Without any word for a total, only an exact sum of several rows will do.
    is_strict: bool = False


def add_totals(lines: Lines, request: Request, found: dict[int, str], account: Account) -> None:
    """Enter the totals in `found`, which has the reason for each row that is not data."""
    listed = (one for one in request.source.keep.values() if isinstance(one, list))
    kept = {label_key(text) for values in listed for text in values}
    candidates = list(_by_labels(lines, request, kept, found))
    if request.source.kind == "vessels":
        return
    candidates += _by_other_cells(lines, request, kept, found)
    amounts = lines.amounts(request.wanted.amount)
    # Each takes a pass over the sheet, so those most like a total go first.
    candidates.sort(key=lambda one: bool(one.label) and not _NAMED_AS_TOTAL.match(one.label))
    for candidate in candidates[: max(_MOST_CHECKED_CELLS // (len(lines) + 1), 10)]:
        _confirm(lines, amounts, candidate, request, found, account)
    if request.wanted.amount != "value":
        _check_closing_totals(lines, amounts, found, account)
    if request.source.kind == "daily_reports":
        _question_unnamed_totals(lines, amounts, found, account)


def _enter(found: dict[int, str], rows: Bools, reason: str) -> None:
    found |= {row: reason for row in np.flatnonzero(rows).tolist() if row not in found}


def _likely(labels: pa.DictionaryArray, kept: set[str]) -> Iterator[tuple[str, Bools]]:
    """Yield each label that has a word for a total or an average, with its rows."""
    likely = have_pattern(labels.dictionary, _STEMS)
    if likely.any():
        codes = labels.indices.fill_null(-1).to_numpy()
        for code in np.flatnonzero(likely)[:_MOST_LABELS].tolist():
            text = trimmed(labels.dictionary[code].as_py())
            is_like = TOTAL.fullmatch(text) or LIKE_TOTAL.search(text) or SUMMARY.fullmatch(text)
            if is_like and label_key(text) not in kept:
                yield text, codes == code


def _by_labels(
    lines: Lines, request: Request, kept: set[str], found: dict[int, str]
) -> Iterator[_Candidate]:
    for (name, position), labels in lines.labels.items():
        # An index may have a series called Total.
        if name == "index" or REMARK.search(lines.header.heading.titles[position]):
            continue
        for text, rows in _likely(labels, kept):
            if SUMMARY.fullmatch(text):
                _enter(found, rows & (name in _NAMES), AVERAGES)
            elif _is_total_by_itself(text, labels):
                _enter(found, rows, TOTALS)
            # The fleets of a catch are also checked year by year, once all files are joined.
            elif (
                name in (*_NAMES, "species") or TOTAL.fullmatch(text) or _NAMED_AS_TOTAL.match(text)
            ):
                yield _Candidate(rows, text)


def _is_total_by_itself(text: str, labels: pa.DictionaryArray) -> bool:
    """A label such as "UK total" is a subtotal if there are rows of UK, or else may be a fleet."""
    if named := re.fullmatch(r"(?i)(.*) (?:total|итог):?", text):
        has_rows = pc.index(pc.utf8_trim_whitespace(labels.dictionary), named[1]).as_py() >= 0
        return has_rows or bool(PLAIN_TOTAL.fullmatch(text))
    return bool(TOTAL.fullmatch(text)) and not re.match(r"(?i)сумма (?!по |за )", text)


def _by_other_cells(
    lines: Lines, request: Request, kept: set[str], found: dict[int, str]
) -> Iterator[_Candidate]:
    """The word may stand in a column that is not read, or in place of a year; or there is none."""
    kind, titles = request.source.kind, lines.header.heading.titles
    is_unnamed = _lacks_name(lines)
    is_loose = (lines.lacks_key | is_unnamed) & ~lines.lacks_figures
    read = lines.header.read_positions
    for position in (n for n in range(len(lines.cells.texts)) if n not in read):
        is_remark = position < len(titles) and bool(REMARK.search(titles[position]))
        is_leading = position == 0 and not is_remark and kind not in ("index", "catch")
        if is_leading or is_loose.any():
            labels = encode_labels(lines.cells.texts[position])
            for text, rows in _likely(labels, kept):
                if _is_total_by_itself(text, labels) and not is_remark:
                    _enter(found, rows & (is_leading | lines.lacks_key), TOTALS)
                yield _Candidate(rows & (is_leading | is_loose))
    is_blank_key = lines.lacks_key.copy()
    for column in lines.keys:
        is_blank_key &= ~lines.figures[column].unreadable
        faulty = np.flatnonzero(lines.figures[column].unreadable & ~lines.lacks_figures)
        like = [n for n in faulty[:_MOST_LABELS] if LIKE_TOTAL.search(lines.text(column[1], n))]
        if like:
            yield _Candidate(np.isin(np.arange(len(lines)), like))
    if kind != "index" and is_loose.any():
        yield _Candidate(is_loose & (is_blank_key | (is_unnamed & (kind != "catch"))), "", True)


def _lacks_name(lines: Lines) -> Bools:
    """Find the lines without the label that the others have, such as a vessel or a haul."""
    lacking = np.zeros(len(lines), dtype=bool)
    for (name, _), labels in lines.labels.items():
        if name in _NAMES:
            is_blank = pc.is_in(pc.utf8_trim_whitespace(labels.dictionary), MISSING_ARRAY)
            if is_blank.true_count or labels.null_count:
                lacking |= is_blank.take(labels.indices).fill_null(True).to_numpy(False)
    return lacking


def _masks(found: dict[int, str], count: int) -> tuple[Bools, Bools]:
    """Return the rows that are not data, and those of them that are totals."""
    is_aside, is_total = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    is_aside[list(found)] = True
    is_total[[row for row, reason in found.items() if reason == TOTALS]] = True
    return is_aside, is_total


def _confirm(
    lines: Lines,
    amounts: Floats,
    candidate: _Candidate,
    request: Request,
    found: dict[int, str],
    account: Account,
) -> None:
    """A label counts as that of a total if most of its lines are sums."""
    is_aside, is_total = _masks(found, len(lines))
    rows, label = candidate.rows & ~is_aside, candidate.label
    is_telling = rows & (amounts > 0)
    if not is_telling.any():
        _enter(found, rows & bool(TOTAL.fullmatch(label)), TOTALS)
        return
    # One fleet can equal another by chance, so "All others" needs at least two parts.
    least = 1 if not candidate.is_strict and (not label or _NAMED_AS_TOTAL.match(label)) else 2
    parts = np.where(is_aside | rows, 0.0, amounts)
    confirmed = _are_sums(lines, amounts, parts, is_total | rows, least, candidate.is_strict)
    if 2 * (confirmed & is_telling).sum() > is_telling.sum():
        _enter(found, rows if label else rows & confirmed, TOTALS)
    elif _NAMED_AS_TOTAL.match(label) and request.source.kind != "catch":
        where = account.place(int(lines.cells.lines[np.argmax(rows)]))
        account.warnings.append(
            f"The row in {where} is named like a total, but is not the sum of the "
            "rows above it, and is counted. If it is a total, exclude it with `keep`."
        )


def _are_sums(
    lines: Lines, amounts: Floats, parts: Floats, is_total: Bools, least: int, is_strict: bool
) -> Bools:
    confirmed = np.zeros(len(lines), dtype=bool)
    for sums, counts in _sums_beside(lines, parts, is_total):
        agrees = np.isclose(amounts, sums, 1e-6, 0) if is_strict else is_sum(amounts, sums, counts)
        confirmed |= agrees & (counts >= least)
    rows, running = np.flatnonzero(is_total & ~confirmed), np.append(0, np.cumsum(parts))
    for length in () if is_strict else range(2, _LONGEST_RUN):
        # Among so many runs of rows, only an exact sum is no chance.
        sums = running[rows] - running[np.maximum(rows - length, 0)]
        confirmed[rows] |= (sums > parts[rows - 1]) & np.isclose(amounts[rows], sums, 1e-6, 0)
    return confirmed


def _sums_beside(lines: Lines, parts: Floats, is_total: Bools) -> Iterator[tuple[Any, Any]]:
    """Yield the sums that each line might be the total of, and the numbers of their parts."""
    frame = pd.DataFrame({"sum": parts, "count": parts > 0})
    block = np.cumsum(is_total & ~np.append(False, is_total[:-1])) - is_total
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


def _check_closing_totals(
    lines: Lines, amounts: Floats, found: dict[int, str], account: Account
) -> None:
    """A last row of totals that exceeds all the rows shows that some are missing or misread."""
    totals = [row for row, reason in found.items() if reason == TOTALS]
    if not totals or (lines.keys and not lines.lacks_key[max(totals)]):
        return
    is_aside, row = _masks(found, len(lines))[0], max(totals)
    whole = amounts[~is_aside].sum()
    is_faulty = any(parsed.unreadable[~is_aside].any() for parsed in lines.figures.values())
    is_off = amounts[row] > whole or (len(totals) == 1 and is_aside[row:].all())
    if is_off and amounts[row] and not is_faulty and not is_sum(amounts[row], whole, len(lines)):
        line = int(lines.cells.lines[row])
        account.warnings.append(
            f"The total in {account.place(line)} is {amounts[row]:,.6g}, but the rows add up to "
            f"{whole:,.6g}. If it changes nothing, set ignore: [{lines_entry([line])}]."
        )


def _question_unnamed_totals(
    lines: Lines, amounts: Floats, found: dict[int, str], account: Account
) -> None:
    """Warn of a vessel that always closes its day's reports, with exactly their sum."""
    position = lines.header.positions.get("vessel")
    if position is None or not lines.keys or len(lines) < 3:
        return
    key = lines.figures[lines.keys[-1]].values
    ends = np.flatnonzero(np.append(key[1:] != key[:-1], True))
    starts = np.append(0, ends[:-1] + 1)
    above = np.add.reduceat(amounts, starts) - amounts[ends]
    ends = ends[(ends - starts > 1) & (above > 0) & (np.abs(amounts[ends] - above) < 1e-6 * above)]
    if len(ends) > 1:
        ends = ends[~np.isin(ends, list(found))]
        labels = lines.labels["vessel", position]
        codes = labels.indices.to_numpy()
        sums, counts = np.bincount(codes[ends]), np.bincount(codes)
        for code in np.flatnonzero((sums > 1) & (sums > 0.8 * counts[: len(sums)]))[:3].tolist():
            where = account.place(int(lines.cells.lines[np.argmax(codes == code)]))
            account.warnings.append(
                f"The row in {where} and others of its name equal the sum of their day's reports, "
                "and are counted. If it is a total, exclude it with `keep`."
            )
