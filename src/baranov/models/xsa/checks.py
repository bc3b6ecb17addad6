"""Whether XSA has settled, and what its survivors rest on."""

import numpy as np

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.models.xsa.survivors import Analysis, Settled

_FLXSA_QAGE = 10


def fit_health(
    analysis: Analysis, settled: Settled, limit: Settled, fleet_shares: Floats
) -> list[Check]:
    """`limit` is where further iterations lead."""
    if not limit.converged[0]:
        remedy = "Shrink harder, with a lower control.fse, or add an index."
        return [Check("convergence", "fail", "The survivors do not settle.", remedy)]
    return [
        _convergence(analysis, settled, limit),
        _shrinkage(analysis, fleet_shares),
        *_idle_fleets(analysis),
        *_other_defaults(analysis),
    ]


def _convergence(analysis: Analysis, settled: Settled, limit: Settled) -> Check:
    ssb, final = (
        analysis.cohorts.history(one.survivors, one.catch).ssb(analysis.data)[0, -1]
        for one in (settled, limit)
    )
    gap = abs(final / ssb - 1)
    verdict: Verdict = "pass" if gap < 0.01 else "caution" if gap < 0.1 else "fail"
    ending = "met control.tol" if settled.converged[0] else "reached control.maxit"
    return judged(
        "convergence",
        verdict,
        f"XSA {ending} at iteration {settled.iterations}, with the last SSB settled to {gap:.1%}.",
        "Lower control.tol." if settled.converged[0] else "Raise control.maxit.",
    )


def _shrinkage(analysis: Analysis, fleet_shares: Floats) -> Check:
    data = analysis.data
    catch = np.nan_to_num(data.catch * data.catch_weights)[: data.true_age_count, -1]
    share = 1 - fleet_shares[: -len(catch) - 1 : -1] @ catch / catch.sum()
    return judged(
        "shrinkage",
        "caution" if share > 0.5 else "pass",
        f"Shrinkage has {share:.0%} of the weight in the survivors of the last catch.",
        "The last F is then mostly assumed. Raise control.fse, or add an index.",
    )


def _idle_fleets(analysis: Analysis) -> list[Check]:
    idle = [fleet.index.name for fleet in analysis.fleets if not fleet.cell_weights.any()]
    remedy = "Each needs two years within control.tsrange, and an age up to control.qage."
    return (
        [Check("fleets", "caution", f"These have no weight: {listing(idle)}.", remedy)]
        if idle
        else []
    )


def _other_defaults(analysis: Analysis) -> list[Check]:
    data, control = analysis.data, analysis.control
    unlike = ["rage: 0"] if control.rage is None and data.ages[0] == 0 else []
    if control.qage is None and data.ages[data.true_age_count - 1] > _FLXSA_QAGE:
        unlike.append(f"qage: {_FLXSA_QAGE}")
    detail = f"Unless told otherwise FLXSA would take {' and '.join(unlike)}, and we do not."
    return (
        [Check("control", "caution", detail, "State the value you mean in control.")]
        if unlike
        else []
    )
