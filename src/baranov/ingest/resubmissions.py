"""Reports that were sent again, or that stand in two files, count once."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import SettingError, listing
from baranov.ingest.records import Records
from baranov.settings.data import DailyReports

_SUBMISSION = ["version", "submitted"]
_NEAR = pd.Timedelta(days=31)


def drop_replaced_reports(records: Records, source: DailyReports) -> None:
    if source.resubmitted == "never":
        return
    for name in _SUBMISSION:
        faulty = records.mask(records.unreadable.get(name, {}))
        records.refuse(faulty, records.lack_of(name), "Correct it: it tells which report stands")
    ranks = [name for name in _SUBMISSION if records.has(name)]
    key = _report_key(records, source, bool(ranks))
    many_sheets = len(records.sheet_starts) > 1
    if not key:
        if many_sheets:
            _drop_copied_sheets(records)
        return
    if ranks or many_sheets or source.resubmitted == "later_row":
        keyed = records.rows
        if "report" in key and "year" in key and not source.report_key:
            keyed = keyed.assign(year=_years_of_numbering(records, key, ranks))
        _drop_earlier(records, keyed, key, ranks, source.resubmitted == "later_row")
    if identifiers := [name for name in ("report", "operation") if name in key]:
        # With an identifier of its own, a row that stands twice is not two operations.
        named = records.kept & records.rows[identifiers].notna().any(axis=1)
        repeated = records.rows.loc[named, _content_columns(records)].duplicated()
        records.drop(records.mask(repeated.index[repeated]), "it repeats an earlier row exactly")


def _report_key(records: Records, source: DailyReports, has_ranks: bool) -> list[str]:
    if source.report_key:
        if absent := [name for name in source.report_key if not records.has(name)]:
            remedy = f"Use some of: {listing(_content_columns(records), 30)}"
            raise SettingError(
                "report_key", f"the reports have no column {listing(absent)}", remedy
            )
        return source.report_key
    starts = [start for start in records.sheet_starts if start < len(records.rows)]
    in_all_files = [
        name
        for name in ("report", "year", "species", "operation")
        if name in records.rows
        and np.logical_or.reduceat(records.rows[name].notna().to_numpy(), starts).all()
    ]
    if "report" in in_all_files:
        # A new version of a numbered report replaces it whole, even with another species.
        names = ["report", "vessel", "year", *([] if has_ranks else ["species", "operation"])]
    elif records.has("vessel") and records.has("date"):
        names = ["vessel", "date", "species", "operation"]
    elif source.resubmitted == "later_row":
        cause = "without a vessel and a date, nothing identifies a report"
        raise SettingError("resubmitted", cause, "Name the columns that do in `report_key`")
    else:
        return []
    return [
        name
        for name in names
        if name in in_all_files or (name in ("vessel", "date") and records.has(name))
    ]


def _content_columns(records: Records) -> list[str]:
    return [name for name in records.rows if name not in (*ORIGIN, *_SUBMISSION)]


def _content_hashes(records: Records, rows: Any) -> pd.Series:
    return pd.util.hash_pandas_object(
        records.rows.loc[rows, _content_columns(records)], index=False
    )


def _sheet_numbers(records: Records, rows: Any) -> Any:
    return np.searchsorted(records.sheet_starts, rows, side="right")


def _years_of_numbering(records: Records, key: list[str], ranks: list[str]) -> pd.Series:
    """Return each row's year, but one year for all versions of a report whose date has moved.

    Some offices number their reports anew each year. Then one number in two years is two reports,
    unless their dates lie close on either side of New Year.
    """
    years = records.rows["year"]
    names = [name for name in ("report", "vessel") if name in key]
    rows = records.rows[records.kept].dropna(subset=names)
    number = rows.groupby(names, observed=True).ngroup()
    is_shared = rows["year"].groupby(number).transform("nunique") > 1
    if not is_shared.any():
        return years
    shared, numbers = rows[is_shared], number[is_shared]
    is_moved = pd.Series(False, shared.index)
    if "date" in shared:
        dates = shared["date"].groupby(numbers)
        is_moved = dates.transform("max") - dates.transform("min") <= _NEAR
        is_same_day = shared["date"].dt.strftime("%m%d").groupby(numbers).transform("nunique") == 1
    if "version" in ranks:
        is_tied = shared.groupby([numbers, "version"], dropna=False)["year"].nunique() > 1
        is_renumbered = is_tied.any() or numbers.nunique() > max(2, 0.2 * number.nunique())
        is_moved |= not is_renumbered
    elif ranks and "date" in shared and numbers.nunique() <= max(2, 0.2 * number.nunique()):
        is_moved |= is_same_day
    return years.mask(
        records.mask(shared.index[is_moved]), shared["year"].groupby(numbers).transform("max")
    )


def _drop_earlier(
    records: Records, keyed: pd.DataFrame, key: list[str], ranks: list[str], by_row: bool
) -> None:
    """The rows of one submission stand or fall together, so a day's operations all stay."""
    identifying = records.rows[[name for name in key if name not in ("species", "operation")]]
    rows = keyed.loc[
        records.kept & identifying.notna().all(axis=1), list(dict.fromkeys(key + ranks))
    ]
    rows = rows[rows.duplicated(key, keep=False)]
    if rows.empty:
        return
    rows = rows.assign(_order=rows.index if by_row else _sheet_numbers(records, rows.index))
    rows = rows.sort_values([*ranks, "_order"], kind="stable", na_position="first")
    submission = rows.groupby([*ranks, "_order"], sort=False, dropna=False).ngroup()
    report = rows.groupby(key, observed=True, dropna=False).ngroup()
    is_old = submission < submission.groupby(report).transform("max")
    if not is_old.any():
        return
    content = _content_hashes(records, rows.index)
    newest = pd.Series(rows.index, rows.index).groupby(report).transform("last")[is_old]
    successor = dict(zip(newest.index, records.places_of(newest.to_numpy()), strict=True))
    is_copy = content[is_old].isin(content[~is_old])
    copies, replaced = is_copy.index[is_copy], is_copy.index[~is_copy]
    records.drop(records.mask(copies), lambda row: f"the same report is in {successor[row]}")
    records.drop(records.mask(replaced), lambda row: f"it is replaced by {successor[row]}")
    if len(replaced) and not (by_row or (ranks and "report" in key)):
        records.warnings.append(
            f"{len(replaced):,} rows are replaced by differing later reports, such as "
            f"{records.place_of(replaced[0])} by {successor[replaced[0]]}. If the later ones "
            "add to the earlier ones instead, set `report_key`, or resubmitted: never."
        )


def _drop_copied_sheets(records: Records) -> None:
    """Without a key, equal rows may be chance. They are not when they make half of a sheet."""
    content = _content_hashes(records, records.kept)
    sheet = _sheet_numbers(records, content.index)
    occurrence = content.groupby([sheet, content]).cumcount()
    repeated = pd.DataFrame({"content": content, "occurrence": occurrence}).duplicated()
    copied = repeated & (repeated.groupby(sheet).transform("mean") >= 0.5)
    records.drop(records.mask(copied.index[copied]), "the same report is in an earlier file")
    if copied.any():
        records.warnings.append(f"{copied.sum():,} rows repeat an earlier file, and count once.")
