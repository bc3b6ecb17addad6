"""Age-structured stocks with a known truth, and cohort models fitted without files."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from helpers import FEW_DIAGNOSTICS, read

from baranov.inference.bootstrap import replicates
from baranov.inference.randomness import generator
from baranov.ingest.age_data.assemble import assemble
from baranov.models.registry import model_from
from baranov.settings.models import model_settings
from baranov.tables import Table


def tidy(values, years, ages, plus_group=False):
    """From year by age."""
    wide = pd.DataFrame(values, pd.Index(years, name="year"), pd.Index(ages, name="age"))
    rows = wide.stack().rename("value").reset_index().dropna()
    return rows.assign(plus_group=1.0 * (plus_group & (rows["age"] == ages[-1])))


def project_pulses(first_year, recruits, fractions, m, plus_group):
    """Numbers and catches, year by age, with the catch taken at mid-year."""
    numbers = [np.array(first_year, dtype=float)]
    for recruit, caught in zip(recruits[1:], fractions, strict=False):
        left = numbers[-1] * np.exp(-m) * (1 - caught)
        numbers.append(np.array([recruit, *left[:-2], left[-2] + plus_group * left[-1]]))
    numbers = np.array(numbers)
    return numbers, fractions * numbers * np.exp(-m / 2)


@dataclass
class AgeStock:
    """Year by age, in thousands, kg and t. The last age is a plus group."""

    years: np.ndarray
    ages: np.ndarray
    m: float
    weights: np.ndarray
    maturity: np.ndarray
    numbers: np.ndarray
    f: np.ndarray
    catch: np.ndarray
    survey: np.ndarray
    eggs: np.ndarray

    @property
    def ssb(self):
        return self.numbers @ (self.weights * self.maturity)

    def tables(self):
        def by_age(values, unit):
            return Table("by_age", unit, tidy(values, self.years, self.ages, plus_group=True))

        eggs = pd.DataFrame({"year": self.years, "group": "", "value": self.eggs, "unit": "t"})
        total = np.sum(self.numbers * np.exp(-self.m / 2) * -np.expm1(-self.f) * self.weights, 1)
        effort = -np.expm1(-self.f[:, -1]) * self.ssb / self.eggs
        return {
            "cpue": Table("series", "", eggs.assign(value=total / effort, unit="")),
            "caught": by_age(self.catch, "thousands"),
            "survey": by_age(self.survey, ""),
            "eggs": Table("series", "t", eggs),
            "landings": Table("catch", "t", pd.DataFrame({"year": self.years, "catch": total})),
        }

    def settings(self, method="isvpa", **keys):
        ages = self.ages.tolist()
        return {
            "method": method,
            "catch_at_age": "caught",
            "stock_weights": dict(zip(ages, self.weights.tolist(), strict=True)),
            "maturity": dict(zip(ages, self.maturity.tolist(), strict=True)),
            "m": self.m,
            "fbar": [ages[2], ages[5]],
            "indices": {"survey": {"timing": 0}},
        } | keys

    def fit(self, method="isvpa", tables=None, **keys):
        return fit_cohorts(self.settings(method, **keys), self.tables() | (tables or {}))


def age_stock(
    seed=0, catch_sd=0.0, index_sd=0.0, outliers=0.0, years=30, ages=10, first_age=3, shape=None
):
    """Fished down and partly rebuilt, with Ricker recruitment. An outlier is off by 5 to 20 times.
    `shape` may change the caught fractions, year by age."""
    random, steps, m = np.random.default_rng(seed), np.arange(ages), 0.2
    weights = 4 * (1 - np.exp(-3 / ages * (steps + 1.5))) ** 3
    maturity = 1 / (1 + np.exp(-1.5 * (steps - 0.3 * ages)))
    selectivity = 1 / (1 + np.exp(-1.2 * (np.minimum(steps, ages - 3) - 0.2 * ages)))
    level = np.interp(np.arange(years), [0, years * 0.6, years - 1], [0.15, 0.45, 0.28])
    fractions = np.outer(level * np.exp(random.normal(0, 0.1, years)), selectivity)
    fractions = shape(fractions) if shape else fractions
    first_year = 1e5 * np.exp(-0.3 * steps + random.normal(0, 0.3, ages))
    first_ssb, recruits = first_year @ (weights * maturity), np.full(years, 1e5)
    for year, deviation in enumerate(random.normal(0, 0.35, years)):
        numbers = project_pulses(first_year, recruits, fractions, m, True)[0]
        relative = numbers[max(year - 3, 0)] @ (weights * maturity) / first_ssb
        recruits[year] = 1e5 * relative * np.exp(1.3 * (1 - relative) + deviation)
    numbers, catch = project_pulses(first_year, recruits, fractions, m, True)

    def seen(values, sd):
        gross = random.choice([-1, 1], values.shape) * random.uniform(1.6, 3, values.shape)
        is_gross = random.random(values.shape) < outliers
        return values * np.exp(random.normal(0, sd, values.shape) + is_gross * gross)

    return AgeStock(
        np.arange(2025 - years, 2025),
        first_age + steps,
        m,
        weights,
        maturity,
        numbers,
        -np.log1p(-fractions),
        seen(catch, catch_sd),
        seen(0.01 * numbers * np.minimum(0.4 + 0.2 * steps, 1), index_sd),
        seen(numbers @ (weights * maturity), index_sd),
    )


def assembled(plain, tables, unit="t"):
    """`tables` are by their names in the settings."""
    settings = model_settings(plain)
    return assemble(
        settings, {k: tables[name] for k, (name, _) in settings.sources().items()}, unit
    )


def fit_cohorts(plain, tables, unit="t"):
    """The model, its observations and its fit."""
    model = model_from(plain)
    data = model.observe({"age_data": assembled(plain, tables, unit).table})
    return model, data, model.fit(data)


@functools.cache
def lowestoft_case(reference, case):
    return read(reference / "age" / case / "input/*", "lowestoft")


def fit_case(reference, case, **keys):
    return fit_cohorts({"data": "files", **keys}, {"files": lowestoft_case(reference, case).table})


def bootstrap(fitted, count=100):
    return replicates(*fitted, [generator(1, number) for number in range(count)])


def at_age(fit):
    """Numbers and F, year by age."""
    return [np.array(part, dtype=float).T for part in fit.state["history"][:2]]


def last(fit, quantity):
    """In the last year of the catch."""
    return fit.estimate.series[quantity][0, -2]


def write_stock(project, stock, method="isvpa", **keys):
    labels = [*stock.ages[:-1], f"{stock.ages[-1]}+"]
    for name, values in (("caught", stock.catch), ("survey", stock.survey)):
        project.write(
            f"{name}.csv",
            pd.DataFrame(values, stock.years, labels).rename_axis("year").reset_index(),
        )
    settings = {
        "data": {
            "caught": {"kind": "by_age", "files": "caught.csv", "unit": "thousands"},
            "survey": {"kind": "by_age", "files": "survey.csv"},
        },
        "models": {"base": stock.settings(method, **keys)},
        "advice": {},
        "uncertainty": {"replicates": 20},
        **FEW_DIAGNOSTICS,
    }
    project.stock("cod", settings)
    return settings
