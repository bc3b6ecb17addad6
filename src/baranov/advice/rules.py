"""Harvest control rules: F as a function of biomass."""

from dataclasses import dataclass

import numpy as np

from baranov.advice.targets import RulePoints
from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.settings.advice import AnyRule, ConstantRule, HockeyStickRule, LinearRule, LogisticRule

_TITLES = {
    "linear": "three-zone linear rule",
    "constant_f": "constant-F rule",
    "hockey_stick": "hockey-stick rule",
}


@dataclass(frozen=True)
class ControlRule:
    """A logistic rule here has a single shape."""

    settings: AnyRule
    points: RulePoints

    def f_at(self, biomass: Floats) -> Floats:
        rule, points = self.settings, self.points
        if isinstance(rule, LogisticRule):
            (shape,) = rule.shape
            ratio = np.clip(biomass / points.b_target, 0, 1)
            share = np.where(
                ratio <= 0.5, (2 * ratio) ** shape / 2, 1 - (2 - 2 * ratio) ** shape / 2
            )
            return points.f_target * share
        if isinstance(rule, LinearRule):
            width = np.maximum(points.b_target - points.b_limit, 1e-12 * points.b_target)
            share = np.clip((biomass - points.b_limit) / width, 0, 1)
            return rule.f_min + (points.f_target - rule.f_min) * share
        if isinstance(rule, HockeyStickRule):
            return points.f_target * np.minimum(biomass / points.b_trigger, 1)
        return np.ones_like(biomass) * (points.f_target if rule.f is None else rule.f)

    def capped(self, tac: Floats, previous_tac: Floats) -> Floats:
        """A closed fishery can reopen: no cap applies after a TAC of zero."""
        change = self.settings.max_change
        if change is None:
            return tac
        limited = np.clip(tac, previous_tac * (1 - change), previous_tac * (1 + change))
        return np.where(previous_tac > 0, limited, tac)

    def needs_f_target(self) -> bool:
        return not (isinstance(self.settings, ConstantRule) and self.settings.f is not None)

    def needs_b_target(self) -> bool:
        return isinstance(self.settings, LogisticRule | LinearRule)

    def refuse_if_inconsistent(self) -> None:
        rule, points = self.settings, self.points
        if isinstance(rule, LinearRule) and rule.f_min > points.f_target[0]:
            cause = f"f_min is above the target F, {points.f_target[0]:.3g}"
            raise SettingError("rule.f_min", cause, "Lower it")
        if points.b_trigger[0] < points.b_limit[0]:
            cause = f"the trigger biomass is below the limit, {points.b_limit[0]:.6g}"
            raise SettingError("targets.b_trigger", cause, "Raise it, or lower b_limit")

    def title(self) -> str:
        rule = self.settings
        if isinstance(rule, LogisticRule):
            text = f"logistic rule with shape {rule.shape[0]:g}"
        else:
            text = _TITLES[rule.kind]
        if rule.max_change is None:
            return text
        return f"{text} and a cap of {100 * rule.max_change:g}% on yearly change"


def variants(rule: AnyRule) -> list[AnyRule]:
    """The rule once for each shape that is to be tried."""
    if isinstance(rule, LogisticRule):
        return [rule.model_copy(update={"shape": [shape]}) for shape in rule.shape]
    return [rule]
