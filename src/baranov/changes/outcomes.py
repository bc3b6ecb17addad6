"""How a stock's indices, status and TAC moved, in words."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.report.numbers import number
from baranov.report.titles import title
from baranov.results import Results
from baranov.units import multiplier

# A smaller relative difference is one of rounding.
_LEAST_CHANGE = 1e-6


def moved(old: float, new: float, old_unit: str = "", new_unit: str = "") -> str:
    """With enough digits for the two to differ, if they do."""
    old_unit, new_unit = (own if own != "ratio" else "" for own in (old_unit, new_unit))
    alike = old * (multiplier(old_unit, new_unit) or np.nan)
    if np.isclose(alike, new, rtol=_LEAST_CHANGE, atol=0):
        return f"{number(new)} {new_unit}".rstrip() + ", unchanged"
    digits = next((n for n in range(4, 11) if number(alike, n) != number(new, n)), 10)
    share = ""
    if alike > 0 and np.isfinite(new):
        share = f" ({'+' * int(new > alike)}{number(100 * (new / alike - 1), 3)}%)"
    of_old = f" {old_unit}" if old_unit != new_unit else ""
    text = f"{number(old, digits)}{of_old} -> {number(new, digits)} {new_unit}".rstrip()
    return (text + share).replace("−", "-").replace("–", "none")


def _names(old: Results, new: Results, pattern: str) -> Iterator[tuple[Path, str]]:
    """Each file that either has, and words for one that only one has."""
    before, after = (
        {path.relative_to(own.folder) for path in own.folder.glob(pattern)} for own in (old, new)
    )
    for path in sorted(before | after):
        yield path, "new" if path not in before else "no longer there" if path not in after else ""


def _series_change(old: pd.DataFrame, new: pd.DataFrame) -> str:
    before, after = old.set_index("year")["value"], new.set_index("year")["value"]
    units, years = (
        (old["unit"].iloc[0], new["unit"].iloc[0]),
        before.index.intersection(after.index),
    )
    alike, parts = before * (multiplier(*units) or 1), []
    is_moved = ~np.isclose(alike[years], after[years], rtol=_LEAST_CHANGE, atol=0, equal_nan=True)
    if is_moved.any():
        shifts = (after / alike - 1)[years[is_moved]].abs().fillna(np.inf)
        parts.append(f"moved in {is_moved.sum()} of {len(years)} years")
        parts += [
            f"{word} {year}: {moved(before[year], after[year], *units)}"
            for year, word in ({years[-1]: "last in"} | {shifts.idxmax(): "most in"}).items()
        ]
    elif units[0] != units[1]:
        parts.append(f"the unit is now {units[1]}")
    for words, own, other in (("gains", after, before), ("loses", before, after)):
        if len(extra := own.index.difference(other.index)):
            parts.append(f"{words} {listing(extra, 6)}")
    return "; ".join(parts) or "unchanged"


def index_changes(old: Results, new: Results, name_of_group: Callable[[str], str]) -> Iterator[str]:
    for path, lone in _names(old, new, "indices/[!.]*.csv"):
        if lone:
            yield f"{path.stem}: {lone}"
            continue
        before, after = (dict(list(own.table(str(path)).groupby("group"))) for own in (old, new))
        for group in after | before:
            text = "new" if group not in before else "no longer there"
            if group in before and group in after:
                text = _series_change(before[group], after[group])
            yield f"{' '.join(filter(None, (path.stem, name_of_group(group))))}: {text}"


def _last_values(old: pd.DataFrame, new: pd.DataFrame, quantities: list[str]) -> Iterator[str]:
    """In the last year that both have, and in the new last year if that is later."""
    for quantity in quantities:
        before, after = (
            own[own["quantity"] == quantity].dropna(subset="value").set_index("year")
            for own in (old, new)
        )
        if len(years := before.index.intersection(after.index)):
            was, now = before.loc[years[-1]], after.loc[years[-1]]
            text = moved(was["value"], now["value"], was["unit"], now["unit"])
            yield f"{title(quantity)} in {years[-1]}: {text}"
        if len(after) and after.index[-1] not in years:
            yield f"{title(quantity)} in {after.index[-1]}: {number(after['value'].iloc[-1])}, new"


def _points(old: Results, new: Results, file: str, names: tuple[str, ...]) -> Iterator[str]:
    if old.has(file) and new.has(file):
        before, after = (
            {row.name: row for row in own.table(file).itertuples() if getattr(row, "used", True)}
            for own in (old, new)
        )
        for name in (name for name in names if name in before and name in after):
            was, now = before[name], after[name]
            if not (np.isnan(was.value) and np.isnan(now.value)):
                yield f"{title(name)}: {moved(was.value, now.value, was.unit, now.unit)}"


def _indented(heading: str, lines: list[str]) -> list[str]:
    if all(line.endswith("unchanged") for line in lines):
        return [f"{heading}: unchanged"] * bool(lines)
    return [heading, *(f"  {line}" for line in lines)]


def status_changes(old: Results, new: Results) -> Iterator[str]:
    for path, lone in _names(old, new, "models/*/series.csv"):
        if lone:
            yield f"model {path.parent.name}: {lone}"
            continue
        before, after = old.table(str(path)), new.table(str(path))
        quantities = [*after["quantity"][:1], "f", "b_bmsy", "f_fmsy"]
        lines = list(_last_values(before, after, quantities))
        lines += _points(old, new, str(path.with_name("parameters.csv")), ("msy", "bmsy", "fmsy"))
        yield from _indented(f"model {path.parent.name}", lines)
    if old.has(file := "trends/series.csv") and new.has(file):
        lines = list(_last_values(old.table(file), new.table(file), ["index", "exploitation"]))
        lines += _points(old, new, "trends/points.csv", ("i_target", "i_limit", "e_target"))
        yield from _indented("trends", lines)
    names = ("b_target", "b_trigger", "b_limit", "f_target")
    yield from _indented(
        "the rule's points", list(_points(old, new, "advice/reference_points.csv", names))
    )


def _tac(results: Results) -> str:
    if not (advice := results.advice):
        is_asked = not results.manifest or "advice" in results.manifest["settings"]
        return "none (the run stopped or is unfinished)" if is_asked else "none asked for"
    tac = "withheld" if advice["tac"] is None else f"{number(advice['tac'])} {advice['unit']}"
    return f"{tac} for {advice['year']}"


def advice_changes(old: Results, new: Results) -> Iterator[str]:
    before, after = old.advice, new.advice
    if before and after and None not in (before["tac"], after["tac"]):
        years = " -> ".join(map(str, dict.fromkeys((before["year"], after["year"]))))
        units = before["unit"], after["unit"]
        yield f"TAC for {years}: {moved(before['tac'], after['tac'], *units)}"
        for key in ("lower", "upper"):
            if None not in (before[key], after[key]):
                yield f"  its {key} 95% limit: {moved(before[key], after[key], *units)}"
    else:
        yield "TAC: " + " -> ".join(dict.fromkeys((_tac(old), _tac(new))))
    if before and after:
        if before["basis"] != after["basis"]:
            yield from (f"basis, old: {before['basis']}", f"basis, new: {after['basis']}")
        yield from _warning_changes(before["warnings"], after["warnings"])


def _warning_changes(old: list[str], new: list[str]) -> Iterator[str]:
    """One whose figures alone have moved is the same warning."""
    before, after = (
        {
            re.sub(r"[-+]?\d[\d,.]*(e[-+]?\d+)?( (k?[gt]|lb|centner)\b)?", "", text): text
            for text in own
        }
        for own in (old, new)
    )
    yield from (f"new warning: {after[key]}" for key in after if key not in before)
    yield from (f"warning gone: {before[key]}" for key in before if key not in after)
