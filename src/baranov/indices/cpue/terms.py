"""The terms of a CPUE model: factors, interactions and covariates, with their standard values."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats, Ints
from baranov.errors import SettingError, listing
from baranov.indices.selection import lower_limits
from baranov.ingest.filters import level_key
from baranov.labels import label_key, number_label
from baranov.settings.indices import COVARIATE, EvenBins, GlmIndex, parts_of
from baranov.tables import is_label

MOST_FACTOR_LEVELS = 5000
MOST_CELLS = 100_000
DEFAULT_SPLINE_DF = 4


@dataclass(frozen=True)
class Factor:
    name: str
    codes: Ints
    levels: list[str]
    standard_code: int
    # Of an interaction, whose levels are all the pairs of theirs.
    parts: tuple["Factor", ...] = ()

    @property
    def standard(self) -> str:
        return self.levels[self.standard_code]

    def has_column(self) -> Bools:
        """Levels are contrasts with the standard one."""
        if self.parts:
            return np.outer(*(part.has_column() for part in self.parts)).ravel()
        return np.arange(len(self.levels)) != self.standard_code

    def codes_at(self, grid: Mapping[str, Ints]) -> Any:
        """The grid gives year, and perhaps one more factor; the rest are at their standard."""
        if self.parts:
            first, second = self.parts
            return first.codes_at(grid) * len(second.levels) + second.codes_at(grid)
        return grid.get(self.name, np.full(len(grid["year"]), self.standard_code))


@dataclass(frozen=True)
class Covariate:
    name: str
    # Column by row. Each is zero at the standard value, and is divided by its scale.
    columns: Floats
    scales: Floats
    standard: str
    raw: Floats


Term = Factor | Covariate


def build_terms(rows: pd.DataFrame, settings: GlmIndex) -> dict[str, Term]:
    factors: dict[str, Factor] = {}
    for name, key in settings.simple_factors.items():
        values = levels_of(rows, name, settings)
        if len(values.categories) > MOST_FACTOR_LEVELS:
            cause = f"{name} has more than {MOST_FACTOR_LEVELS:,} levels"
            raise SettingError(key, cause, "Group its values under `bins`, or make it a covariate")
        standard = _standard_code(rows, name, values, settings)
        factors[name] = Factor(
            name, values.codes.astype(np.int64), list(values.categories), standard
        )
    for name in [*settings.random, *(name for names in settings.fixed_sets for name in names)]:
        if name not in factors:
            factors[name] = _interaction(name, *(factors[part] for part in parts_of(name)))
    return {**factors, **{text: _covariate(rows, text, settings) for text in settings.covariates}}


def _interaction(name: str, first: Factor, second: Factor) -> Factor:
    if len(first.levels) * len(second.levels) > MOST_CELLS:
        raise SettingError(
            "factors", f"{name} has more than {MOST_CELLS:,} cells", "Group its levels"
        )
    width = len(second.levels)
    levels = [f"{a} : {b}" for a in first.levels for b in second.levels]
    standard = first.standard_code * width + second.standard_code
    return Factor(name, first.codes * width + second.codes, levels, standard, (first, second))


def levels_of(rows: pd.DataFrame, name: str, settings: GlmIndex) -> pd.Categorical:
    if name not in settings.combine:
        return _simple_levels(rows[name], settings.bins.get(name))
    parts = [_simple_levels(rows[part], settings.bins.get(part)) for part in settings.combine[name]]
    shape = [len(part.categories) for part in parts]
    codes, present = pd.factorize(np.ravel_multi_index([p.codes for p in parts], shape), sort=True)
    picked = [
        p.categories[at] for p, at in zip(parts, np.unravel_index(present, shape), strict=True)
    ]
    return pd.Categorical.from_codes(
        codes, [" / ".join(names) for names in zip(*picked, strict=True)]
    )


def _simple_levels(column: pd.Series, bins: EvenBins | list[float] | None) -> pd.Categorical:
    if isinstance(bins, list):
        texts = list(map(number_label, bins))
        labels = [f"<={texts[0]}", *(f"{a}-{b}" for a, b in pairwise(texts)), f">{texts[-1]}"]
        column = pd.Series(
            pd.Categorical.from_codes(np.searchsorted(bins, column, side="left"), labels)
        )
    elif bins:
        column = lower_limits(column, bins.width)
    codes, present = pd.factorize(column.cat.codes if is_label(column) else column, sort=True)
    names = (
        column.cat.categories[present]
        if is_label(column)
        else [level_key(v, column) for v in present]
    )
    return pd.Categorical.from_codes(codes, names)


def code_of(level: str, levels: list[str], key: str) -> int:
    for code, known in enumerate(levels):
        if label_key(known).replace(" ", "") == label_key(level).replace(" ", ""):
            return code
    raise SettingError(
        key, f"no report that is kept has '{level}'", f"Name one of: {listing(levels, 30)}"
    )


def _standard_code(
    rows: pd.DataFrame, name: str, values: pd.Categorical, settings: GlmIndex
) -> int:
    if name in settings.named_levels:
        return code_of(settings.named_levels[name], list(values.categories), f"standard.{name}")
    by_catch = settings.standard == "largest_catch" or name == "year"
    totals = np.bincount(values.codes, weights=rows["catch"] if by_catch else None)
    if any(family.startswith("delta") for family in settings.family):
        # At a level that always or never catches, the index would be blind to presence.
        presence = np.bincount(values.codes, rows["cpue"] > 0) / np.bincount(values.codes)
        if (is_mixed := (presence > 0) & (presence < 1)).any():
            totals = totals * is_mixed
    return int(np.argmax(totals))


def _covariate(rows: pd.DataFrame, text: str, settings: GlmIndex) -> Covariate:
    term = COVARIATE.fullmatch(text)
    assert term
    name = term["argument"] or term["column"]
    try:
        standard = float(settings.named_levels.get(name, rows[name].median()))
    except ValueError:
        raise SettingError(f"standard.{name}", "this is not a number", "Give a number") from None
    raw = rows[name].to_numpy(float)
    values = np.append(raw, standard)
    with np.errstate(all="ignore"):
        if term["function"]:
            values = np.log(values) if term["function"] == "log" else np.sqrt(values)
    if not np.isfinite(values).all():
        remedy = f"Leave those reports out, as in keep: {{{name}: {{min: 1}}}}"
        raise SettingError("covariates", f"{text} has no value where {name} is 0 or less", remedy)
    if term["spline"]:
        basis = _natural_spline(values, settings.spline_df or DEFAULT_SPLINE_DF, text)
    else:
        basis = values[None] ** int(term["power"] or 1)
    spreads = basis.std(axis=1)
    scales = np.where(spreads > 1e-12 * np.abs(basis).max(axis=1), spreads, 1.0)
    columns = (basis[:, :-1] - basis[:, -1:]) / scales[:, None]
    return Covariate(text, columns, scales, f"{name} {number_label(standard)}", raw)


def _natural_spline(values: Floats, df: int, text: str) -> Floats:
    """With knots at even quantiles, as R's ns(). The last value is the standard one."""
    from scipy.interpolate import CubicSpline

    knots = np.unique(np.quantile(values[:-1], np.linspace(0, 1, df + 1)))
    if len(knots) < 3 or not knots[0] <= values[-1] <= knots[-1]:
        cause = f"{text} has too few different values, or its standard value lies outside them"
        raise SettingError("covariates", cause, "Use it as a plain covariate or a factor")
    return np.array(CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")(values).T)
