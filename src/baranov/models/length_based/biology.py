"""The biology of each sex, from the settings and their tables to the arrays of a layout."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.models.length_based.frame import Frame
from baranov.models.length_based.layout import EVERY, NONE, Ricker, Sex
from baranov.models.statistical.parameters import ONE, ZERO, within
from baranov.population.moulting import middles_of
from baranov.settings.length_biology import ChenWatanabe, Ogive, SexKeys
from baranov.settings.priors import Prior
from baranov.units import conversion, mass_unit

_RATE = "instantaneous rate"
_GROWTH_UNITS = {"linf": "length", "k": "per year", "minus_t0": "years", "sd": "length"}
# Between these a crab, a lobster or a shrimp of the largest class may weigh.
_WEIGHTS_KG = (5e-4, 30)
_HIGHEST_M = 5
_HIGHEST = {"moult": 1, "maturity": 1, "m": 10}


class Biology(NamedTuple):
    """Of one sex. Arrays are year by class, and add to the curve or the parameter beside them."""

    sex: Sex
    m: Floats
    m_place: int
    moult: Floats
    moult_curve: int
    maturity: Floats
    maturity_curve: int
    weights: Floats


def refuse_a_percentage(frame: Frame, key: str, place: int) -> None:
    if (rate := frame.parameters.priors[place].typical) > _HIGHEST_M:
        cause = f"at a rate of {rate:.3g} hardly a crab would survive"
        raise SettingError(key, cause, "Give a yearly instantaneous rate, such as 0.2")


class _Reader(NamedTuple):
    frame: Frame
    keys: SexKeys
    is_female: bool

    def key(self, name: str) -> str:
        is_own = self.is_female and getattr(self.frame.settings.females, name)
        return f"females.{name}" if is_own else name

    def group(self, name: str) -> str:
        return "females" * (self.key(name) != name)

    def place(self, section: str, name: str, unit: str, prior: Prior | None) -> int:
        return self.frame.parameters.place(name, self.group(section), unit, prior) if prior else ONE

    def by_class(self, name: str) -> Floats:
        """Zero where the key is no table of values."""
        given, key, frame = getattr(self.keys, name), self.key(name), self.frame
        values = np.zeros((len(frame.all_years), len(frame.classes.lower)))
        if isinstance(given, dict):
            values += frame.classes.stepped(key, given)
        elif isinstance(given, str):
            values += self._from_table(key, given)
        if values.max() > _HIGHEST.get(name, np.inf):
            remedy = "Give a yearly rate" if name == "m" else "Give shares from 0 to 1"
            raise SettingError(key, f"it reaches {values.max():g}", remedy)
        return values

    def _from_table(self, key: str, name: str) -> Floats:
        frame = self.frame
        table = frame.inputs.tables[key]
        rows = table.rows[table.rows["length"] >= frame.classes.lower[0]]
        if not len(rows):
            raise SettingError(key, f"{name} has nothing for the model's classes", "Check its unit")
        places = [frame.classes.place_of(key, length) for length in rows["length"]]
        wide = rows.assign(length=places).pivot(index="year", columns="length", values="value")
        wide = wide.reindex(index=frame.all_years, columns=range(len(frame.classes.lower)))
        past = wide.iloc[:-1]
        if past.isna().any(axis=None):
            year, place = past.stack().isna().idxmax()
            cause = f"{name} has no value for the class {frame.classes.lower[place]:g} in {year}"
            raise SettingError(key, cause, "Add it, or give {length: value} for all years")
        values = pd.concat([past, past.iloc[-frame.settings.biology_years :].mean().to_frame().T])
        if not key.endswith("weights_at_length"):
            return np.asarray(values)
        if not (unit := mass_unit(table.unit)):
            raise SettingError(
                key, f"the unit of {name} is not known", f"Set data.{name}.unit to g or kg"
            )
        return np.asarray(values) * conversion(unit, "kg")

    def ogive(self, name: str, sign: int) -> int:
        given, classes = getattr(self.keys, name), self.frame.classes
        return (
            classes.ogive(name, self.group(name), given, sign) if isinstance(given, Ogive) else NONE
        )

    def weights_kg(self) -> Floats:
        weights, given = self.by_class("weights_at_length"), self.keys.length_weight
        if given:
            weights += given.a * middles_of(self.frame.classes.limits) ** given.b
        if not (weights.min() > 0 and _WEIGHTS_KG[0] < weights[-1, -1] < _WEIGHTS_KG[1]):
            raise SettingError(
                self.key("length_weight" if given else "weights_at_length"),
                f"a crab weighs from {weights.min():.3g} to {weights.max():.3g} kg",
                "Give weights in kg, for lengths in the unit of the classes",
            )
        return weights

    def growth_table(self) -> Floats:
        key, classes = self.key("growth"), self.frame.classes
        rows, matrix = self.frame.inputs.tables[key].rows, np.zeros((len(classes.lower),) * 2)
        for row in rows[rows["length"].between(classes.lower[0], classes.lower[-1])].itertuples():
            to = classes.place_of(key, min(row.to_length, classes.lower[-1]))
            matrix[to, classes.place_of(key, row.length)] += row.value
        matrix[-1, -1] = 1
        if len(absent := classes.lower[matrix.sum(axis=0) == 0]):
            cause = (
                f"the table does not say how the class {listing(f'{n:g}' for n in absent)} grows"
            )
            raise SettingError(key, cause, "Add its row, or make the classes those of the table")
        return np.asarray(matrix / matrix.sum(axis=0))

    def entering(self) -> Floats | None:
        recruitment, classes = self.frame.settings.recruitment, self.frame.classes
        shares = np.zeros(len(classes.lower))
        for length, share in (recruitment.lengths or {classes.lower[0]: 1}).items():
            shares[classes.place_of("recruitment.lengths", length)] = share
        return None if recruitment.enters_by_key else shares / shares.sum()

    def sex(self) -> Sex:
        growth, by_age = self.keys.growth, self.keys.m
        assert growth
        places = [
            self.place("growth", "growth_k" if n == "k" else n, unit, getattr(growth, n))
            for n, unit in _GROWTH_UNITS.items()
        ]
        linf, k = (self.frame.parameters.priors[place].typical for place in places[:2])
        lower = self.frame.classes.lower
        if growth.linf and not (lower[0] < linf < 5 * lower[-1] and k < 1.25):
            cause = f"an L∞ of {linf:.4g} and a K of {k:.3g} do not suit classes from {lower[0]:g}"
            raise SettingError(self.key("growth"), cause, "Give L∞ in their unit, and K below 1.25")
        ages, maturity_age = None, None
        if isinstance(by_age, ChenWatanabe):
            ages = np.arange(by_age.longevity + 1.0)
            maturity_age = self.place("m", "maturity_age", "years", by_age.maturity_age)
        return Sex(
            np.array(places),
            growth.moult_sd and self.place("growth", "moult_sd", "length", growth.moult_sd),
            self.growth_table() if growth.table else None,
            self.entering(),
            ages,
            maturity_age,
        )

    def biology(self) -> Biology:
        keys, classes, m = self.keys, self.frame.classes, self.by_class("m")
        if isinstance(keys.m, dict | str) and not m[:, -1].min() > 0:
            raise SettingError(self.key("m"), "the largest crabs never die", "Give an M above zero")
        m_place = self.place("m", "m", _RATE, keys.m) if isinstance(keys.m, Prior) else ZERO
        refuse_a_percentage(self.frame, self.key("m"), m_place)
        maturity, of_maturity = self.by_class("maturity"), self.ogive("maturity", 1)
        if keys.mature_size:
            of_maturity = classes.edge(
                self.key("mature_size"), self.group("mature_size"), keys.mature_size
            )
        if of_maturity == NONE and not maturity[-1].any():
            raise SettingError(self.key("maturity"), "no class is mature", "Correct it")
        return Biology(
            self.sex(),
            m,
            m_place,
            self.by_class("moult"),
            self.ogive("moult", -1) if keys.moult else EVERY,
            maturity,
            of_maturity,
            self.weights_kg() * self.frame.per_kg,
        )


def biologies(frame: Frame) -> list[Biology]:
    """Males first."""
    return [_Reader(frame, own, bool(n)).biology() for n, own in enumerate(frame.settings.sexes())]


def ricker_of(frame: Frame) -> Ricker | None:
    recruitment, females, place = (
        frame.settings.recruitment,
        frame.settings.females,
        frame.parameters.place,
    )
    if not (females and females.fecundity and recruitment.age):
        return None
    given = recruitment.larval_survival
    return Ricker(
        np.arange(float(recruitment.age)),
        place("fecundity", "", "eggs", females.fecundity),
        given and place("larval_survival", "", "ratio", within(given, 0, 1)),
    )
