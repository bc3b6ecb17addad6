"""The parameters of a model, each with its prior and its place in one vector."""

from dataclasses import dataclass, field, replace

import numpy as np

from baranov.inference.priors import LogPrior, ParameterPrior
from baranov.settings.priors import Prior

# The first places. Two constants stand in for whatever a model does not have.
ONE, ZERO = range(2)
# There is one of these for each year, age or length, and the series tell of them.
RECRUITS, START_NUMBERS, FLEET_F, SURVIVAL = "recruits", "start_numbers", "fleet_f", "survival"
MANY = (RECRUITS, START_NUMBERS, FLEET_F, SURVIVAL)


def _constants() -> list[ParameterPrior]:
    return [ParameterPrior("", str(value), "", Prior(fixed=value), True) for value in (1, 0)]


@dataclass
class Parameters:
    priors: list[ParameterPrior] = field(default_factory=_constants)

    def place(
        self, name: str, group: str, unit: str, given: Prior | None, default: Prior | None = None
    ) -> int:
        """It is added when it is first asked for."""
        for place, known in enumerate(self.priors):
            if (known.name, known.group) == (name, group):
                return place
        self.priors.append(ParameterPrior(name, group, unit, given or default, given is None))
        return len(self.priors) - 1

    def set_default(self, place: int, prior: Prior) -> None:
        """For one that follows from what is only known later."""
        if self.priors[place].is_default:
            self.priors[place] = replace(self.priors[place], given=prior)

    def terms(self) -> LogPrior:
        return LogPrior(*np.array([prior.terms for prior in self.priors], float).T)


def within(prior: Prior, lowest: float, highest: float) -> Prior:
    """Cut off where the parameter has no meaning."""
    if prior.fixed is not None:
        return prior
    for key in ("uniform", "log_uniform"):
        if ends := getattr(prior, key):
            return prior.model_copy(update={key: [max(ends[0], lowest), min(ends[1], highest)]})
    limits = {"min": max(prior.min or 0, lowest) or None, "max": min(prior.max or highest, highest)}
    return prior.model_copy(update=limits)
