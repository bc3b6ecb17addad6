"""The length-based model, beside Mikheev (2003) and GMACS."""

import numpy as np
import pandas as pd
from test_moulting import TABLE_5

from baranov.models.length_based.catch_curve import catch_curve
from baranov.population.moulting import chen_watanabe
from validation import ROOT, st_matthew
from validation.results import Results
from validation.sources import Figures, Sources

EXAMPLES = ("crab",)
# Mikheev (2003), in t.
_TABLE_4 = pd.DataFrame(
    {
        "legal_biomass": [3052, 4279, 5668, 6595, 6620, 5253, 4973, 3322, 2063],
        "ssb": [6932, 10780, 13900, 14930, 14360, 13010, 10520, 6910, 4738],
        "catch": [52.48, 36.11, 94.21, 165.7, 113, 428.8, 1106, 737.4, 150.5],
    },
    index=range(1993, 2002),
)
# K, the age at no length, and the age at maturity, behind its Table 5.
_GROWTH = np.array([[0.18], [-0.144], [6]])


def _mortality() -> Figures:
    m = chen_watanabe(np, np.arange(float(len(TABLE_5))), *_GROWTH)[0]
    return {"same": np.sum(m.round(3) == TABLE_5), "count": len(TABLE_5)}


def _misses(example: Results) -> Figures:
    """Of the pot index. They are taken about zero, so that a bias counts against the fit."""
    fits = example.table("models/scap/diagnostics/fits").query("source == 'pots'")
    misses = fits["observed"] - fits["predicted"]
    return {
        "ours": np.sqrt(np.sum(misses**2) / (len(fits) - 1)),
        "constant": fits["observed"].std(),
    }


def _z_over_k(linf: float) -> list[float]:
    """In the two periods of the paper's Table 7."""
    numbers = pd.read_csv(ROOT / "data/raw/crab/lengths_reconstructed.csv", index_col="year")
    limits = numbers.columns.to_numpy(float)
    lines = (
        catch_curve(limits, numbers.loc[1994:last].sum().to_numpy(), linf) for last in (1998, 2000)
    )
    return [line.z_k if line else np.nan for line in lines]


def figures(sources: Sources) -> Figures:
    example = sources.example("crab")
    ours, less_effort = (
        example.sensitivity_series(run).loc[_TABLE_4.index] for run in ("base", "less_effort")
    )
    recruits = ours["recruitment"]
    return {
        "mortality": _mortality(),
        "misses": _misses(example),
        "ours": ours,
        "paper": _TABLE_4,
        "last_legal": example.series("scap", "legal_biomass").loc[2001],
        "with_less_effort": (less_effort / ours)[_TABLE_4.columns].median(axis=None),
        "taken_by_a_pot": (ours["exploitation"] / ours["effort"]).median(),
        "recruits_left": recruits.loc[recruits.idxmax() :].min() / recruits.max(),
        "mean_weight": example.parameters("scap")["value"]["mean_weight"],
        "biomass_ratio": (ours / _TABLE_4)["legal_biomass"].loc[1994:2000].median(),
        "z_over_k": {linf: _z_over_k(linf) for linf in (17, 18.5, 20)},
        "st_matthew": st_matthew.figures(sources),
    }
