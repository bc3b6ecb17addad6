"""The parameters of a model, each with its prior and its place in one vector."""

from dataclasses import dataclass, field

import numpy as np

from baranov.arrays import Floats
from baranov.inference.priors import LogPrior, ParameterPrior
from baranov.settings.priors import Prior

# There is one of these for each year or age, and the series tell of them.
RECRUITS, START_NUMBERS, FLEET_F = "recruits", "start_numbers", "fleet_f"
MANY = (RECRUITS, START_NUMBERS, FLEET_F)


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


def selectivity_prior(key: str, ages: Floats, mature_age: float) -> Prior:
    """Wide, and only there to keep a curve that the data leave open among the possible ones."""
    span = float(np.ptp(ages))
    if key in ("peak", "a50"):
        return Prior(median=max(mature_age, 1), log_sd=1, min=0.05, max=ages[-1] + 1)
    if key in ("left", "width", "plateau"):
        # Whole ages cannot tell steeper curves apart, and chains would stick among them.
        least = {"left": 0.3, "width": 0.5, "plateau": 0.05}[key]
        return Prior(median=max(mature_age / 3, 1), log_sd=1, min=least, max=2 * span)
    if key == "right":
        return Prior(median=span / 2, log_sd=1.5, min=0.05, max=500)
    return Prior(median=0.3, log_sd=1.5, max=1) if key == "floor" else Prior(median=0.5, log_sd=1.5)
