"""Survey estimates, beside an independent calculation and the agencies' figures."""

import pandas as pd
from helpers import read
from test_survey import CASES, KINDS, estimate

from validation.gaps import largest_gap
from validation.sources import Figures, Sources

_FILES = {"hauls": "hauls.csv", "catches": "catch.csv", "strata": "strata.csv"}
_DATRAS, _COD = "survey/datras-bits-2009-cod", 164712
_OF_A_HAUL = {
    "number": "number",
    "catch": "weight_kg",
    "mean_length": "mean_length_cm",
    "swept_area": "door_swept_km2",
}


def _survey(sources: Sources, case: str) -> Figures:
    folder = sources.reference / "survey" / case
    tables = {key: read(folder / file, KINDS[key]).table for key, file in _FILES.items()}
    theirs = pd.DataFrame(sources.expected(f"survey/{case}")["totals"])
    ours = pd.concat(
        estimate(tables, species=name).series.assign(species=name)
        for name in theirs["species"].unique()
    )
    both = theirs.merge(ours, on=["species", "year"], how="outer").set_index("year")
    published = both.dropna(subset="published_biomass_t")
    to_agency = (published["value"] / published["published_biomass_t"] - 1).abs()
    to_agency = to_agency.sort_values(ascending=False, na_position="first")
    return {
        "estimates": len(both),
        "to_calculation": largest_gap([(both["value"], both["biomass_t"])]),
        "to_agency": to_agency.tolist(),
        "unpublished_years": both.index[both["published_biomass_t"].isna()].tolist(),
        "worst_year": to_agency.index[0],
    }


def _datras(sources: Sources) -> Figures:
    folder = sources.reference / _DATRAS
    table = read(folder / "exchange.csv.gz", "datras", stock_unit="kg").table
    hauls = estimate({"hauls": table}, species=_COD, quantity="numbers").details["hauls"]
    labels = dict.fromkeys(["Year", "Quarter", "StNo", "HaulNo"], str)
    theirs = pd.read_csv(folder / "expected_hauls.csv", dtype=labels)
    ours = hauls.set_index("haul").loc[theirs.iloc[:, :7].agg(":".join, axis=1)]
    return {
        "valid": len(hauls),
        "compared": len(theirs),
        "gap": largest_gap((ours[own], theirs[column]) for own, column in _OF_A_HAUL.items()),
    }


def figures(sources: Sources) -> Figures:
    return {"surveys": {case: _survey(sources, case) for case in CASES}, "datras": _datras(sources)}
