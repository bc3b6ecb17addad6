"""Numbers and names as a reader sees them."""

import math
from collections.abc import Mapping
from typing import Any

TITLES = {
    "biomass": "Biomass",
    "f": "F",
    "catch": "Catch",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "k": "K",
    "shape": "Shape n",
    "initial_biomass": "Initial biomass",
    "msy": "MSY",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "emsy": "Emsy",
    "umsy": "Umsy",
    "sigma": "σ",
    "b_target": "Target biomass",
    "f_target": "Target F",
    "b_limit": "Limit biomass",
    "schaefer": "Schaefer",
    "fox": "Fox",
    "pella_tomlinson": "Pella-Tomlinson",
    "gamma": "Gamma",
    "inverse_gaussian": "Inverse Gaussian",
    "lognormal": "Lognormal",
    "delta_gamma": "Delta-Gamma",
    "delta_lognormal": "Delta-lognormal",
    "tweedie": "Tweedie",
    "ratio": "Index ratio",
    "slope": "Slope",
}


def title(name: str) -> str:
    return TITLES.get(name, name.replace("_", " "))


def number(value: float | None, digits: int = 4) -> str:
    """To that many significant digits, but never rounding a whole part."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if value == 0 or abs(value) < 1e-4:
        return f"{value:.{digits - 1}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def decimals(value: float, places: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:,.{places}f}"


def percent(share: float) -> str:
    return f"{share:.1%}"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else decimals(p, 3)


def advice_sentence(advice: Mapping[str, Any]) -> str:
    if advice["tac"] is None:
        return f"No TAC is given for {advice['year']}."
    limits = f" (95% interval {number(advice['lower'])} to {number(advice['upper'])})"
    tac = f"{number(advice['tac'])} {advice['unit']}"
    return f"The TAC for {advice['year']} is {tac}{'' if advice['lower'] is None else limits}."
