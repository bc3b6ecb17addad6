"""ICES's rules for a stock with no model: 2-over-3, rb, rfb and chr."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from baranov.advice.cautions import on_the_record
from baranov.advice.length_indicator import length_indicator
from baranov.advice.recommendation import Recommendation
from baranov.advice.schedule import year_of_tac
from baranov.advice.trends import by_year, far_outside
from baranov.errors import listing
from baranov.settings.advice import Advice
from baranov.settings.trends import (
    AnyIndexRule,
    ChrRule,
    IndexRule,
    LengthRule,
    RfbRule,
    TwoOverThreeRule,
)

_TRIGGER_OVER_LOWEST = 1.4
# The growth rates k for which each rule was tested.
_SCOPES = {"rfb": (0.0, 0.32), "chr": (0.32, 0.45)}
# By then the data are older than in ICES's usual schedule, in which they end two years before.
_STALE_YEARS = 3


class _InapplicableError(Exception):
    """Why the rule gives no TAC."""


@dataclass
class _Calculation:
    """Each step is noted, with its value, for the table of the rule's terms."""

    rule: AnyIndexRule
    year: int
    index: pd.Series
    catch: pd.Series
    indicator: pd.DataFrame | None
    terms: list[tuple[str, str, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Keys of the rule that the data decided, and that ICES holds fixed from then on.
    to_fix: dict[str, float] = field(default_factory=dict)

    def noted(self, name: str, meaning: str, value: float) -> float:
        self.terms.append((name, meaning, float(value)))
        return float(value)

    def previous_advice(self, settings: Advice) -> float:
        recent = self.catch.iloc[-3:]
        usual = f"the mean catch of {recent.index[0]}-{recent.index[-1]}"
        key = "previous_advice" if settings.previous_advice else "previous_tac"
        if (given := getattr(settings, key)) is None:
            self.warnings.append(
                f"No previous advice is given, so the rule starts from {usual}. "
                "State it in advice.previous_advice."
            )
        elif not recent.mean() / 2 <= given <= recent.mean() * 2:
            self.warnings.append(
                f"advice.{key} is {given:,.6g}, and {usual} is {recent.mean():,.4g}. Check its "
                "unit; where the two differ so much, ICES may start from the catch."
            )
        meaning = usual if given is None else f"the {key.replace('_tac', ' TAC').replace('_', ' ')}"
        return self.noted("A", meaning, recent.mean() if given is None else given)

    def trend(self) -> float:
        last, means = self.index.index[-1], []
        for name, first, end in (("index A", last - 1, last), ("index B", last - 4, last - 2)):
            values = self.index.loc[first:end]
            means.append(self.noted(name, f"mean index of {first}-{end}", values.mean()))
        if not means[1] > 0:
            raise _InapplicableError(f"the index has no value above zero in {last - 4}-{last - 2}")
        if gaps := [year for year in range(last - 4, last) if year not in self.index]:
            self.warnings.append(
                f"The index lacks {listing(gaps)}, so its trend rests on fewer years."
            )
        return self.noted("r", "index A over index B", means[0] / means[1])

    def safeguard(self, given: float | None) -> float:
        latest, lowest = self.index.iloc[-1], self.index[self.index > 0].min()
        trigger = given or self.to_fix.setdefault("trigger", _TRIGGER_OVER_LOWEST * lowest)
        self.noted("I", f"index of {self.index.index[-1]}", latest)
        self.noted("Itrigger", "given" if given else "1.4 times the lowest index", trigger)
        if given:
            self.warnings += far_outside("advice.rule.trigger", given, self.index)
        if latest < trigger:
            self.warnings.append(
                f"The index is {latest / trigger:.2g} times its trigger, which cuts the advice by "
                "as much and lifts the cap on change."
            )
        return self.noted("b", "I over Itrigger, and 1 at most", min(latest / trigger, 1))

    def fishing_pressure(self) -> float:
        assert self.indicator is not None
        last = self.indicator.iloc[-1]
        self.note_age("lengths", int(last["year"]))
        if last["number"] < self.indicator["number"].median() / 10:
            self.warnings.append(
                f"The mean length of {last['year']:.0f} rests on under a tenth of the usual "
                "numbers. Check that the year is complete."
            )
        self.noted("Lmean", f"mean length in {last['year']:.0f}, from Lc up", last["mean_length"])
        self.noted("LF=M", f"0.75 Lc + 0.25 L∞, with Lc {last['lc']:g}", last["reference_length"])
        return self.noted("f", "Lmean over LF=M", last["f"])

    def harvest_rate(self, given: float | None) -> float:
        past = (self.catch / self.index[self.index > 0]).dropna()
        if given:
            self.warnings += far_outside("advice.rule.harvest_rate", given, past)
            return self.noted("H", "given", given)
        assert self.indicator is not None
        light = self.indicator["year"][self.indicator["f"] > 1]
        rates = past.reindex(light).dropna()
        if rates.empty:
            raise _InapplicableError(
                "no year with an index has a mean length above LF=M, so no harvest rate is known "
                "to be sustainable. Give advice.rule.harvest_rate, or use the rule rb"
            )
        self.to_fix["harvest_rate"] = rates.mean()
        meaning = f"mean catch over index in {listing(rates.index)}, when f was above 1"
        return self.noted("H", meaning, rates.mean())

    def note_age(self, what: str, last_year: int) -> None:
        if self.year - last_year > _STALE_YEARS:
            self.warnings.append(f"The last year of the {what} is {last_year}. Add later ones.")

    def tac(self, settings: Advice) -> float:
        rule, previous = self.rule, self.previous_advice(settings)
        self.note_age("index", self.index.index[-1])
        if not previous and not isinstance(rule, ChrRule):
            raise _InapplicableError("the rule starts from zero. Give advice.previous_advice")
        if isinstance(rule, TwoOverThreeRule):
            capped = self._capped(previous * self.trend(), previous, 0.8)
            return capped * (self.noted("buffer", "precautionary", 0.8) if rule.buffer else 1)
        multiplier = 0.5
        if isinstance(rule, ChrRule):
            start = self.index.iloc[-1] * self.harvest_rate(rule.harvest_rate)
        else:
            start = previous * self.trend()
        if isinstance(rule, RfbRule):
            start *= self.fishing_pressure()
            multiplier = 0.95 if (rule.growth_k or 0) < 0.2 else 0.9
        b = self.safeguard(rule.trigger)
        meaning = "given" if rule.multiplier else "precautionary multiplier"
        advised = start * b * self.noted("m", meaning, rule.multiplier or multiplier)
        return self._capped(advised, previous, 0.7) if b == 1 and previous else advised

    def _capped(self, advised: float, previous: float, least_share: float) -> float:
        capped = float(np.clip(advised, least_share * previous, 1.2 * previous))
        if capped != advised:
            self.noted("uncapped", "before the cap", advised)
            self.warnings.append(
                f"The cap on change holds the advice at {capped / previous:g} times the previous, "
                f"where the rule alone gives {advised / previous:.2f}."
            )
        return capped


def recommend_by_index(
    series: pd.DataFrame, lengths: pd.DataFrame | None, index_name: str, settings: Advice
) -> Recommendation:
    """`series` is that of the trends."""
    rule, catch, index = settings.rule, by_year(series, "catch"), by_year(series, "index")
    assert isinstance(rule, IndexRule)
    year = year_of_tac(settings, int(catch.index[-1]))
    unit = series["unit"][series["quantity"] == "catch"].iloc[0]
    basis = f"The ICES {rule.kind.replace('_', '-')} rule on the index {index_name}, with no model."
    advice = Recommendation(year, unit, basis, [])
    work = _Calculation(rule, year, index.loc[: year - 1], catch, None, warnings=advice.warnings)
    if later := list(index.loc[year:].index):
        advice.warnings.append(f"The rule reads the index up to {year - 1}, not {listing(later)}.")
    if not work.index.any():
        return advice.withheld(f"the index has no value before {year}.")
    if isinstance(rule, LengthRule) and rule.linf:
        work.indicator = advice.tables["lengths"] = length_indicator(rule, lengths, year)
        work.to_fix |= {} if rule.lc else {"lc": work.indicator["lc"].iloc[0]}
    if isinstance(rule, LengthRule) and rule.growth_k:
        low, high = _SCOPES[rule.kind]
        if not low <= rule.growth_k < high:
            advice.warnings.append(
                f"The {rule.kind} rule was tested for a growth rate k from {low:g} to under "
                f"{high:g}, and this stock's is {rule.growth_k:g}."
            )
    try:
        advice.tac = work.noted("TAC", f"for {year}", work.tac(settings))
    except _InapplicableError as error:
        return advice.withheld(f"{error}.")
    advice.warnings += on_the_record(advice.tac, catch.max())
    advice.tables["terms"] = pd.DataFrame(work.terms, columns=["name", "meaning", "value"])
    advice.workings["to_fix"] = work.to_fix
    return advice
