"""Mohn's rho, and the TACs that the peels would have advised."""

import numpy as np
import pandas as pd

from baranov.diagnostics.runs import Run
from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.settings.diagnostics import Retrospective

BOUNDS = {"long": (-0.15, 0.20), "short": (-0.22, 0.30)}
_QUANTITIES = {
    "legal_biomass": "legal biomass",
    "mature_male_biomass": "mature male biomass",
    "ssb": "SSB",
    "biomass": "biomass",
    "f": "F",
    "recruitment": "recruitment",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
}


def series_table(runs: list[Run]) -> pd.DataFrame:
    """`runs` are the base run and then each peel, here and below."""
    parts = [
        run.series_table().assign(peel=n) for n, run in enumerate(runs) if not (n and run.problem)
    ]
    return pd.concat(parts)[["peel", "year", "quantity", "value", "unit"]]


def mohns_rho(runs: list[Run], settings: Retrospective) -> pd.DataFrame:
    """The mean of (peel − base) / base, in the last year of each peel's catch."""
    (low, high), rows = BOUNDS[settings.life], []
    for quantity in _QUANTITIES:
        if not (base := runs[0].values(quantity)):
            continue
        pairs = [
            (run.values(quantity).get(run.last_year), base.get(run.last_year))
            for run in runs[1:]
            if not run.problem
        ]
        gaps = [own / whole - 1 for own, whole in pairs if own is not None and whole]
        rho = np.mean(gaps) if gaps else np.nan
        rows.append((quantity, rho, len(gaps), low, high, bool(low <= rho <= high)))
    return pd.DataFrame(rows, columns=["quantity", "rho", "peels", "lowest", "highest", "within"])


def retrospective_check(runs: list[Run], rho: pd.DataFrame) -> Check:
    """The biomass that the rule acts on decides. Recruitment is too noisy to judge."""
    asked, managed = len(runs) - 1, runs[0].managed_quantity
    found = rho[rho["peels"] > 0].set_index("quantity")
    failed = [n for n, run in enumerate(runs) if n and run.problem]
    on_failures = f" These peels failed: {listing(failed)}." if failed else ""
    if managed not in found.index:
        remedy = "The assessment may not hold up to one more year of data either."
        return Check(
            "retrospective", "caution", f"Mohn's rho rests on no peel.{on_failures}", remedy
        )
    main = found.loc[managed]
    outside = found[~found["within"] & ~found.index.isin([managed, "recruitment", "biomass"])]
    verdict: Verdict = (
        "fail" if not main["within"] else "caution" if len(outside) or failed else "pass"
    )
    bounds = f"{main['lowest']:+.2f} to {main['highest']:+.2f}"
    detail = (
        f"Mohn's rho of {_QUANTITIES[managed]} is {main['rho']:+.2f} over {main['peels']} of "
        f"{asked} peels, {'within' if main['within'] else 'outside'} {bounds}."
    )
    if len(outside):
        others = listing(
            f"{_QUANTITIES[name]} ({value:+.2f})" for name, value in outside["rho"].items()
        )
        detail += f" It is outside for {others}."
    remedy = "See retrospective.html."
    if verdict == "fail":
        way, level = ("down", "high") if main["rho"] > 0 else ("up", "low")
        remedy = (
            f"New data have revised the stock {way}, so a TAC from it may be too {level}. "
            "Look for unreported catch, or a change in catchability or M."
        )
    return judged("retrospective", verdict, detail + on_failures, remedy)


def peels_table(runs: list[Run], settings: Retrospective, unit: str) -> pd.DataFrame:
    catches = runs[0].values("catch" if runs[0].takes_catch_as_given else "official_catch")
    base_sources = runs[0].sources
    rows = []
    for peel, run in enumerate(runs):
        notes = [run.fault]
        if not run.problem and (absent := [own for own in base_sources if own not in run.sources]):
            notes.append(f"Too short to fit: {listing(absent)}.")
        tac_year = runs[0].tac_year and runs[0].tac_year - peel
        rows.append(
            {
                "peel": peel,
                "last_year": runs[0].last_year - peel,
                "used": not run.problem,
                "tac_year": tac_year,
                "tac": run.figures.get("tac"),
                "tac_on_record": settings.tacs.get(tac_year or 0),
                "catch_on_record": catches.get(tac_year or 0),
                "unit": unit,
                "note": " ".join(filter(None, notes)),
            }
        )
    types = dict.fromkeys(("tac", "tac_on_record", "catch_on_record"), "float")
    return pd.DataFrame(rows).astype(types | {"tac_year": "Int64"})
