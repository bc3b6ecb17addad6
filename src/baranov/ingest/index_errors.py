"""Turns the errors of an index into CVs, whether they come as CVs, standard errors or limits."""

import re
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.layout.header import means
from baranov.ingest.layout.unit_words import is_unit
from baranov.ingest.layout.words import COMPASS, ERROR_COLUMNS, error_in, spaced
from baranov.ingest.lines import is_percent
from baranov.ingest.records import Records
from baranov.ingest.request import Request
from baranov.ingest.short_tables import refuse_faulty_cells, refuse_repeats
from baranov.labels import label_key

# A typical CV above this is far more likely to be in per cent.
_MOST_USUAL_CV = 2.0
# A standard error of a logarithm is never this large.
_MOST_LOG_SE = 1.5
_USUAL_CONFIDENCE = 0.95
_ODD_RATIO = 30
_COLUMNS_BY_SETTING = {
    "cv": ["cv"],
    "cv_percent": ["cv"],
    "se": ["se"],
    "log_se": ["se"],
    "limits": ["lower", "upper"],
}
_LOG = re.compile(r"(?i)log|\bln\b|логарифм")


class ErrorHeaders:
    """The header above the errors of each row, which tells their scale."""

    def __init__(self, records: Records, files: Sequence[Mapping[str, Any]]) -> None:
        sizes = np.diff([*(start for start, _ in records.multipliers), len(records.rows)])
        self.texts = {
            name: pd.Series(np.repeat([_header_of(name, file) for file in files], sizes))
            for name in ERROR_COLUMNS
            if name in records.rows
        }

    def put(self, records: Records, name: str, rows: Any, values: Any, texts: Any) -> None:
        if name not in records.rows:
            records.rows[name] = np.nan
            self.texts[name] = pd.Series("", records.rows.index)
        records.rows.loc[rows, name] = np.asarray(values)
        self.texts[name].loc[rows] = texts if isinstance(texts, str) else list(texts)

    def match(self, name: str, test: Any) -> pd.Series:
        texts = self.texts[name]
        return texts.isin([text for text in texts.unique() if test(text)])


def _header_of(name: str, file: Mapping[str, Any]) -> str:
    """Return the column's header, with any level or per cent that a title or a note gives it."""
    text, remarks = file["columns"].get(name, ""), " ".join(file.get("remarks", []))
    if name == "cv" and re.search(
        r"(?i)(\bcvs?\b|вариации)\W+(?:(?:in|are in|в) )?(%|per ?cent|проц)", remarks
    ):
        return f"{text} %"
    level = re.search(r"(?i)(\d\d) ?%[- \w]{0,6}?(conf|cred|interval|ci\b|довер)", remarks)
    is_open = name in ("lower", "upper") and not re.search(r"\d", text)
    return f"{text} {level[1]}%" if level and is_open else str(text)


def take_rows_of_errors(records: Records, headers: ErrorHeaders, request: Request) -> None:
    """A series called cv, or "Survey A se", holds the errors of the series above it, or of A."""
    rows = records.rows
    if "index" not in rows:
        return
    labels = rows["index"].astype(object).fillna("")
    names = list(dict.fromkeys(labels[records.kept]))
    series = {label_key(spaced(name)): name for name in names if not error_in(name)}
    for label in names:
        kind, rest = error_in(label) or ("", "")
        is_of_value = not rest or is_unit(rest) or means([rest], "value", request.wanted)
        if label == "SE" and any(map(COMPASS.fullmatch, names)):
            continue
        if not kind or not series or not (is_of_value or label_key(rest) in series):
            continue
        is_error = (labels == label) & records.kept
        above = labels.where(labels.isin(list(series.values()))).ffill().bfill()
        owners = above[is_error] if is_of_value else series[label_key(rest)]
        errors = rows[is_error].assign(index=owners)
        errors["value"] /= records.multiplier_of("value")[is_error]
        units = records.stated_units.get("value", pd.Series("", rows.index))
        if kind != "cv" and set(units[is_error]) - {"", *units[labels.isin(set(errors["index"]))]}:
            records.refuse(
                is_error, "the errors are in another unit than the values", "Convert them"
            )
        records.refuse(
            is_error & records.mask(records.unreadable.get("value", {})),
            records.lack_of("value"),
            "Write a number and nothing else",
        )
        records.drop(is_error, "it is the error of another row")
        _join(records, headers, errors, {kind: "value"}, {kind: label})
    left = set(labels[records.kept])
    if len(left) == 1 and left != set(names) | {""} and means(left, "value", request.wanted, False):
        rows["index"] = rows["index"].where(~records.kept)


def _keys(rows: pd.DataFrame, has_series: bool) -> pd.MultiIndex:
    names = rows["index"].astype(object).fillna("") if has_series else pd.Series("", rows.index)
    return pd.MultiIndex.from_arrays([rows["year"], names.map(lambda n: label_key(spaced(n)))])


def _join(
    records: Records,
    headers: ErrorHeaders,
    errors: pd.DataFrame,
    columns: Mapping[str, str],
    texts: Mapping[str, Any],
) -> None:
    """Give the rows their errors by year and series, in the unit of the values' file."""
    rows = records.rows[records.kept]
    has_series = "index" in rows and "index" in errors
    theirs = _keys(errors, has_series)
    errors, theirs = errors[~theirs.duplicated()], theirs[~theirs.duplicated()]
    found = theirs.get_indexer(_keys(rows, has_series))
    targets, sources = rows.index[found >= 0], errors.index[found[found >= 0]]
    for name, column in columns.items():
        values = errors.loc[sources, column].to_numpy()
        text = texts[name] if isinstance(texts[name], str) else texts[name][sources]
        headers.put(records, name, targets, values, text)


def join_error_files(
    records: Records,
    headers: ErrorHeaders,
    errors: Records,
    files: Sequence[Mapping[str, Any]],
    setting: str | None,
) -> None:
    errors.drop(errors.mask(errors.asides), errors.asides.__getitem__)
    refuse_faulty_cells(errors, ["year", "value", *ERROR_COLUMNS])
    refuse_repeats(errors, ["year", "index"], "Keep one row")
    errors.stop_if_refused()
    texts: dict[str, Any] = dict(ErrorHeaders(errors, files).texts)
    columns = {name: name for name in texts}
    where = listing(dict.fromkeys(file["file"] for file in files))
    if errors.has("value") and not columns:
        stems = [re.sub(r".*/|\.\w+$", "", file["file"]) for file in files]
        titles = [text.removesuffix("s") for file in files for text in file.get("remarks", [])]
        named = {found[0] for found in map(error_in, stems + titles) if found} or {""}
        kind = _COLUMNS_BY_SETTING[setting][0] if setting else named.pop()
        if kind not in ("cv", "se") or (named and not setting):
            cause = f"the headers of {where} do not say what kind of errors it holds"
            raise SettingError("errors", cause, "Set cv, cv_percent, se or log_se")
        columns, texts = {kind: "value"}, {kind: _header_of(kind, files[0])}
    if any(records.has(name) for name in columns):
        cause = f"both the table and {where} give errors of the same kind"
        raise SettingError(
            "error_files", cause, "Remove this key, or name the columns under `ignore`"
        )
    theirs = errors.rows[errors.kept]
    counts = [
        one["index"].nunique() if "index" in one else 1
        for one in (records.rows[records.kept], theirs)
    ]
    if max(counts) == 1:
        theirs = theirs.drop(columns="index", errors="ignore")
    elif "index" not in theirs or "index" not in records.rows:
        cause = f"the table and {where} do not both name their series"
        raise SettingError("error_files", cause, "Give both the same columns")
    _join(records, headers, theirs, columns, texts)
    records.warnings += errors.warnings
    lacking = (
        records.kept
        & records.rows["value"].notna()
        & records.rows[list(columns)].isna().any(axis=1)
    )
    if lacking.sum() == (records.kept & records.rows["value"].notna()).sum():
        cause = f"no year and series of {where} is in the table"
        raise SettingError("error_files", cause, "Give the series the same names with `headers`")
    if lacking.any():
        records.warnings.append(
            f"There is no error in {where} for {lacking.sum():,} of the values; the first is in "
            f"{records.place_of(lacking.idxmax())}."
        )


def derive_cv(records: Records, headers: ErrorHeaders, source: Any) -> None:
    """Fill the column `cv`. A CV outranks a standard error, and that outranks limits."""
    rows, setting = records.rows, source.errors
    names = [name for name in ERROR_COLUMNS if records.has(name)]
    if setting:
        if absent := [name for name in _COLUMNS_BY_SETTING[setting] if name not in names]:
            remedy = f"Name it, as in columns: {{{absent[0]}: ITS_HEADER}}"
            raise SettingError("errors", f"the table has no column {listing(absent)}", remedy)
        names = _COLUMNS_BY_SETTING[setting]
    if getattr(source, "confidence", None) and not {"lower", "upper"} <= set(names):
        raise SettingError("confidence", "no limits are read", "Remove this key")
    cv = pd.Series(np.nan, rows.index)

    def is_open() -> pd.Series:
        return cv.isna() & records.kept & rows["value"].notna()

    if "cv" in names:
        cv = _from_cv(records, headers, setting)
    if "se" in names and (is_open() & rows["se"].notna()).any():
        _refuse_faulty(records, ["se"], is_open())
        cv = cv.fillna(_from_se(records, is_open(), headers, setting))
    limits = None
    if {"lower", "upper"} <= set(names) and is_open().any():
        _refuse_faulty(records, ["lower", "upper"], is_open())
        limits = rows[["lower", "upper"]].mul(records.multiplier_of("value"), axis=0)
        level = getattr(source, "confidence", None) or _stated_confidence(headers)
        limits = limits.where(is_open() & limits.notna().all(axis=1), axis=0)
        cv = cv.fillna(_from_limits(records, limits, level))
        limits = limits if level == _USUAL_CONFIDENCE and source.kind == "index" else None
    elif len({"lower", "upper"} & set(names)) == 1 and cv.isna().all():
        records.warnings.append("The table has only one of its two limits, which is not used.")
    records.rows = rows.drop(columns=list(ERROR_COLUMNS[1:]), errors="ignore")
    if names:
        records.rows["cv"] = cv
        used = cv.where(records.kept)
        if (is_odd := (used > _MOST_USUAL_CV) & (used > _ODD_RATIO * used.median())).any():
            records.warnings.append(
                f"The CV in {records.place_of(is_odd.idxmax())} is over {_ODD_RATIO} times the "
                "usual one, and may be in per cent."
            )
    if limits is not None:
        records.rows[["lower", "upper"]] = limits


def _refuse_faulty(records: Records, names: list[str], where: pd.Series) -> None:
    for name in names:
        faulty = records.mask(records.unreadable.get(name, {})) & where
        records.refuse(faulty, records.lack_of(name), "Write a number and nothing else")


def _from_cv(records: Records, headers: ErrorHeaders, setting: str | None) -> pd.Series:
    cv = records.rows["cv"]
    is_marked = headers.match("cv", is_percent)
    if setting:
        return cv / 100 if setting == "cv_percent" else cv
    used = cv.where(records.kept)
    remedy = "Set errors: cv_percent if 25 means 25%, or errors: cv if 0.25 does"
    if used[is_marked].max() < 1:
        raise SettingError(
            "errors", "the header of the CVs says per cent, but all are below 1", remedy
        )
    by_sheet = used[~is_marked].groupby(records.rows["file"], observed=True).median()
    if by_sheet.max() > _MOST_USUAL_CV:
        cause = (
            f"a typical CV in {by_sheet.idxmax()} is {by_sheet.max():g}, which may be in per cent"
        )
        raise SettingError("errors", cause, remedy)
    return cv.mask(is_marked, cv / 100)


def _from_se(
    records: Records, is_open: pd.Series, headers: ErrorHeaders, setting: str | None
) -> pd.Series:
    rows = records.rows
    typed = rows["se"]
    records.refuse(is_open & (typed < 0), "the standard error is negative", "Correct it")
    is_log = (
        headers.match("se", _LOG.search)
        if not setting
        else pd.Series(setting == "log_se", rows.index)
    )
    is_relative = headers.match("se", is_percent) & (not setting)
    doubtful = is_open & ~is_log & ~is_relative & typed.notna()
    series = rows["index"] if "index" in rows else pd.Series("", rows.index)
    values = rows["value"] / records.multiplier_of("value")
    typical = (
        pd.DataFrame({"se": typed, "value": values})[doubtful]
        .groupby(series, observed=True, dropna=False)
        .median()
    )
    # Near a value of 1, the two scales give the same CV.
    is_plain = (typical["se"] > _MOST_LOG_SE) | typical["value"].between(0.8, 1.25)
    if not setting and not is_plain.all():
        raise SettingError(
            "errors",
            "the standard errors may be those of the values, or those of their logarithms",
            "Set errors: se or errors: log_se; or, to use neither, name the column under `ignore`",
        )
    with np.errstate(over="ignore"):
        of_logs = np.sqrt(np.expm1(typed.where(is_log) ** 2))
    records.refuse(
        is_open & (typed > 5) & is_log, "the error is too large for a logarithm", "Check `errors`"
    )
    return (typed / values).mask(is_log, of_logs).mask(is_relative, typed / 100)


def _stated_confidence(headers: ErrorHeaders) -> float:
    """A header gives the level, as in "lower 90%", or a quantile, as in "2.5%"."""
    levels = set()
    for text in {*headers.texts["lower"], *headers.texts["upper"]}:
        text = re.sub(r"0\.(\d\d?)$", lambda found: f" {found[1]:0<2}", text)  # As in lower.0.9.
        for digits in re.findall(r"(?<![\d.,])\d\d?(?:[.,]\d)?(?![\d.,])", text):
            share = float(digits.replace(",", ".")) / 100
            levels.add(round(1 - 2 * share, 4) if share < 0.5 else round(share, 4))
    # Of two quantiles, the lower alone tells the level.
    levels -= {round((1 + level) / 2, 4) for level in levels}
    if len(levels) > 1 or min(levels, default=1) < 0.5:
        raise SettingError(
            "confidence", "the headers of the limits differ in their level", "Give it here"
        )
    return levels.pop() if levels else _USUAL_CONFIDENCE


def _from_limits(records: Records, limits: pd.DataFrame, level: float) -> pd.Series:
    """Limits are taken as lognormal, unless the value lies nearer to their arithmetic mean."""
    value, lower, upper = records.rows["value"], limits["lower"], limits["upper"]
    records.refuse(
        (lower > value) | (upper < value),
        "the value is not between its limits",
        "Correct it, or name the columns of limits under `ignore`",
    )
    z = NormalDist().inv_cdf((1 + level) / 2)
    positive = lower.where(lower > 0)
    is_skewed = (value - np.sqrt(positive * upper.abs())).abs() < (
        value - (lower + upper) / 2
    ).abs()
    lognormal = np.sqrt(np.expm1((np.log(upper.abs() / positive) / (2 * z)) ** 2))
    # A lower limit of zero may have been cut off there.
    half_width = ((upper - lower) / 2).mask(lower == 0, upper - value)
    return (half_width / z / value).mask(is_skewed, lognormal)
