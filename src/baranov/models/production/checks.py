"""The health of a production-model fit."""

import numpy as np

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Draws
from baranov.inference.optimise import Solution
from baranov.models.production.equations import Equations
from baranov.models.production.estimates import bounds_reached, draws_at
from baranov.models.production.precision import FINAL_BIOMASS

_NARROW_DOWN = "Bound K or r from outside knowledge, add an index, or fit a simpler model."
# Half the 95% point of chi-squared: fits closer than this cannot be told apart.
_EQUALLY_GOOD = 1.92


def fit_health(
    equations: Equations,
    point: Floats,
    estimate: Draws,
    from_each_start: Solution,
    errors: dict[str, float],
) -> list[Check]:
    converged = bool(estimate.converged[0])
    checks = [
        judged(
            "convergence",
            "pass" if converged else "fail",
            f"The optimiser {'converged' if converged else 'did not converge'}.",
            f"Raise `starts`. {_NARROW_DOWN}",
        ),
        _bounds(equations, point),
        _starts(equations, estimate, from_each_start),
        _information(equations),
        _fit_to_indices(equations, point),
        harvest_check(estimate),
        depletion_check(estimate),
    ]
    if len(equations.counts) > 1 and equations.settings.objective != "median":
        checks.append(_index_weights(equations, point))
    if fixed := [
        p.title for p in equations.dynamic + equations.catchabilities if p.lower == p.upper
    ]:
        detail = f"{listing(fixed)}: fixed by the settings, not estimated."
        checks.append(
            Check("fixed", "caution", detail, "Intervals and targets allow for no error there.")
        )
    if errors:
        checks.append(_precision(errors))
    return checks + unfitted_years_check(equations.data.notes)


def unfitted_years_check(notes: list[str]) -> list[Check]:
    remedy = "Extend the catch series if it can cover those years."
    return [Check("index_years", "caution", " ".join(notes), remedy)] if notes else []


def _bounds(equations: Equations, point: Floats) -> Check:
    """A default bound on r, K or q is only a fence: an estimate that lies on it means nothing."""
    q = equations.predict(point, equations.scaled_response(equations.data)).q
    at_lower, at_upper = bounds_reached(equations, point, q)
    details, on_fence = [], False
    for n, parameter in enumerate(equations.dynamic + equations.catchabilities):
        if not (at_lower[0, n] or at_upper[0, n]):
            continue
        end, side, value = (
            ("min", "lower", parameter.lower)
            if at_lower[0, n]
            else ("max", "upper", parameter.upper)
        )
        given = getattr(getattr(equations.settings.bounds, parameter.name), end, None)
        on_fence |= not given and parameter.name in ("r", "k", "q")
        unit = f" {equations.data.unit}" if parameter.name == "k" else ""
        details.append(
            f"{parameter.title} is on its {'' if given else 'default '}{side} bound of "
            f"{value * parameter.scale:,.6g}{unit}."
        )
    if not details:
        return Check("bounds", "pass", "No parameter is on a bound.")
    if on_fence:
        remedy = f"The data do not determine it. {_NARROW_DOWN}"
        return Check("bounds", "fail", " ".join(details), remedy)
    remedy = "The results rest on that bound and not on the data: justify it, and try other values."
    return Check("bounds", "caution", " ".join(details), remedy)


def _starts(equations: Equations, estimate: Draws, solution: Solution) -> Check:
    points, costs, converged = (array[0] for array in solution)
    response = equations.scaled_response(equations.data)
    agreeing = int(np.sum(costs <= costs.min() * (1 + 1e-4) + 1e-9))
    detail = f"{agreeing} of {len(costs)} starts reached the best fit."
    with np.errstate(divide="ignore", invalid="ignore"):
        power = 1 if equations.settings.objective == "median" else 0.5
        shortfall = power * equations.counts.sum() * np.log(costs / costs.min())
    others = draws_at(equations, points, response, converged)[0]
    ratios = others.population.biomass() / estimate.population.biomass()
    rivals = converged & (shortfall < _EQUALLY_GOOD) & (np.abs(np.log(ratios)) > np.log(1.25))
    if rivals.any():
        ratio = ratios[rivals][np.argmin(costs[rivals])]
        detail += f" Another optimum fits about as well with {ratio:.2g} times the final biomass."
        return Check("starts", "caution", detail, _NARROW_DOWN)
    return judged("starts", "pass" if agreeing > 1 else "caution", detail, "Raise `starts`.")


def _information(equations: Equations) -> Check:
    count, spare = int(equations.counts.sum()), equations.degrees_of_freedom
    # The median looks at only half the observations.
    effective = spare - count // 2 if equations.settings.objective == "median" else spare
    return judged(
        "observations",
        "pass" if effective >= 5 else "caution" if effective > 0 else "fail",
        f"{count} observations determine {count - spare} parameters.",
        f"That is very few for this objective. {_NARROW_DOWN}",
    )


def _fit_to_indices(equations: Equations, point: Floats) -> Check:
    """Whether the model follows the indices better than a level line through each."""
    response = equations.scaled_response(equations.data)
    values = (np.log(response) if equations.settings.objective == "log" else response)[None]
    means = equations.by_series(values) / equations.counts
    level = equations.variances(values - means[:, equations.series_of_cell])
    model = equations.variances(equations.residuals(point, response))
    explained = 1 - float(np.exp(np.average(np.log(model / level)[0], weights=equations.counts)))
    return judged(
        "fit_to_indices",
        "pass" if explained > 0.1 else "caution",
        f"The model explains {max(explained, 0):.0%} of the variance of the indices.",
        "The catches hardly account for the indices, so the size of the stock is poorly known.",
    )


def harvest_check(estimate: Draws) -> Check:
    highest = max(np.nanmax(estimate.series["f"]), estimate.parameters["fmsy", ""][0])
    return judged(
        "harvest_fraction",
        "pass" if highest < 0.9 else "caution",
        f"The highest harvest fraction, past or at MSY, is {highest:.2g}.",
        "Yearly steps suit such a fishery poorly: check the units, or bound r.",
    )


def depletion_check(estimate: Draws) -> Check:
    highest = np.nanmax(estimate.series["biomass"]) / estimate.parameters["k", ""][0]
    return judged(
        "biomass_against_k",
        "pass" if highest < 1.5 else "caution",
        f"The highest biomass is {highest:.2g} times K.",
        "A stock far above its carrying capacity is hard to believe: bound q or the start.",
    )


def _index_weights(equations: Equations, point: Floats) -> Check:
    """With a variance of its own, a short index that the model happens to pass through wins."""
    counts, added = equations.counts, equations.settings.added_sigma or 0.0
    residuals = equations.residuals(point, equations.scaled_response(equations.data))
    log_sigmas = np.log(equations.variances(residuals)[0] + added**2 + 1e-12) / 2
    of_others = (counts @ log_sigmas - counts * log_sigmas) / (counts.sum() - counts)
    ratios = np.where(counts < 10, np.exp(log_sigmas - of_others), 1.0)
    n = int(np.argmin(ratios))
    if ratios[n] >= 0.4:
        return Check("index_weights", "pass", "No short index outweighs the others.")
    return Check(
        "index_weights",
        "fail" if ratios[n] < 0.2 else "caution",
        f"The model passes {1 / ratios[n]:,.1f} times closer to {equations.data.names[n]} than to "
        f"the other indices, so its {counts[n]} points govern the fit.",
        "Set added_sigma (0.1 is usual), or leave that index out.",
    )


def _precision(errors: dict[str, float]) -> Check:
    """The start of a stock may be unknown with no harm to the advice; r, K and its end may not."""
    vital = {name: se for name, se in errors.items() if name in ("r", "K", FINAL_BIOMASS)}
    loosest = max(vital, key=vital.__getitem__)
    verdict: Verdict = (
        "pass" if vital[loosest] < 0.75 else "caution" if vital[loosest] < 2 else "fail"
    )
    detail = f"The largest log standard error is {vital[loosest]:.2g} ({loosest})."
    return judged("precision", verdict, detail, _NARROW_DOWN)
