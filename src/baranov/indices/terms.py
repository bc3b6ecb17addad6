"""The terms of a CPUE model: factors and covariates, each with its standard value."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.indices.cpue_rows import level_key
from baranov.labels import label_key, number_label
from baranov.settings.indices import COVARIATE, GlmIndex
from baranov.tables import is_label

MOST_FACTOR_LEVELS = 5000


@dataclass(frozen=True)
class Factor:
    name: str
    values: pd.Categorical
    standard: str

    def columns(self, used: Any) -> tuple[sparse.csc_matrix, list[str]]:
        """Contrasts with the standard level, which thus has no column."""
        values = self.values[used].remove_unused_categories()
        levels = list(values.categories)
        if self.standard not in levels:
            cause = f"the standard {self.name}, {self.standard}, has no catch above zero"
            raise SettingError("standard", cause, "Name another level")
        others = [n for n, level in enumerate(levels) if level != self.standard]
        count = len(values)
        ones = sparse.csr_matrix(
            (np.ones(count), values.codes, np.arange(count + 1)), (count, len(levels))
        )
        return ones.tocsc()[:, others], [levels[n] for n in others]


@dataclass(frozen=True)
class Covariate:
    name: str
    # Less the term's value at the standard, over its spread.
    values: Floats
    standard: str

    def columns(self, used: Any) -> tuple[sparse.csc_matrix, list[str]]:
        return sparse.csc_matrix(self.values[used, None]), [""]


Term = Factor | Covariate


def build_terms(rows: pd.DataFrame, settings: GlmIndex) -> dict[str, Term]:
    terms: dict[str, Term] = {}
    for name in ["year", *settings.all_factors]:
        values = _levels(rows, name, settings)
        if len(values.categories) > MOST_FACTOR_LEVELS:
            cause = f"{name} has more than {MOST_FACTOR_LEVELS:,} levels"
            raise SettingError(
                "factors", cause, "Group its values under `bins`, or make it a covariate"
            )
        terms[name] = Factor(name, values, _standard_level(rows, name, values, settings))
    return terms | {text: _covariate(rows, text, settings) for text in settings.covariates}


def _levels(rows: pd.DataFrame, name: str, settings: GlmIndex) -> pd.Categorical:
    if name not in settings.combine:
        return _simple_levels(rows[name], settings.bins.get(name))
    parts = [_simple_levels(rows[part], settings.bins.get(part)) for part in settings.combine[name]]
    shape = [len(part.categories) for part in parts]
    present, codes = np.unique(
        np.ravel_multi_index([p.codes for p in parts], shape), return_inverse=True
    )
    picked = [
        p.categories[at] for p, at in zip(parts, np.unravel_index(present, shape), strict=True)
    ]
    return pd.Categorical.from_codes(
        codes, [" / ".join(names) for names in zip(*picked, strict=True)]
    )


def _simple_levels(column: pd.Series, limits: list[float] | None) -> pd.Categorical:
    if limits:
        texts = list(map(number_label, limits))
        labels = [f"<={texts[0]}", *(f"{a}-{b}" for a, b in pairwise(texts)), f">{texts[-1]}"]
        values = pd.Categorical.from_codes(np.searchsorted(limits, column, side="left"), labels)
    elif is_label(column):
        values = column.array
    else:
        values = pd.Categorical(column).rename_categories(lambda value: level_key(value, column))
    return values.remove_unused_categories()


def _standard_level(
    rows: pd.DataFrame, name: str, values: pd.Categorical, settings: GlmIndex
) -> str:
    if (named := settings.named_levels.get(name)) is not None:
        for level in values.categories:
            if label_key(level).replace(" ", "") == label_key(named).replace(" ", ""):
                return str(level)
        remedy = f"Name one of: {listing(values.categories, 30)}"
        raise SettingError(f"standard.{name}", f"no report that is kept has '{named}'", remedy)
    by_catch = settings.standard == "largest_catch" or name == "year"
    totals = np.bincount(values.codes, weights=rows["catch"] if by_catch else None)
    return str(values.categories[np.argmax(totals)])


def _covariate(rows: pd.DataFrame, text: str, settings: GlmIndex) -> Covariate:
    term = COVARIATE.fullmatch(text)
    assert term
    name = term["argument"] or term["column"]
    try:
        standard = float(settings.named_levels.get(name, rows[name].median()))
    except ValueError:
        raise SettingError(f"standard.{name}", "this is not a number", "Give a number") from None
    values = np.append(rows[name].to_numpy(float), standard)
    with np.errstate(all="ignore"):
        if term["function"]:
            values = np.log(values) if term["function"] == "log" else np.sqrt(values)
    values = values ** int(term["power"] or 1)
    if not np.isfinite(values).all():
        remedy = f"Leave those reports out, as in keep: {{{name}: {{min: 1}}}}"
        raise SettingError("covariates", f"{text} has no value where {name} is 0 or less", remedy)
    scaled = (values[:-1] - values[-1]) / (values.std() or 1.0)
    return Covariate(text, scaled, f"{name} {number_label(standard)}")
