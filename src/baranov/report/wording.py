"""Numbers and names as a reader sees them."""

import math
import re
from collections.abc import Mapping
from typing import Any

TITLES = {
    "biomass": "Biomass",
    "ssb": "SSB",
    "fishable_biomass": "Fishable biomass",
    "vulnerable_biomass": "Vulnerable biomass",
    "b0": "B0",
    "r0": "R0",
    "b_b0": "B/B0",
    "legal_biomass": "Legal biomass",
    "mature_male_biomass": "Mature male biomass",
    "legal_numbers": "Legal males",
    "effort": "Effort",
    "dead_discards": "Dead discards",
    "official_catch": "Official catch",
    "unreported": "Unreported catch",
    "legal_m": "M of legal males",
    "linf": "L∞",
    "growth_k": "Growth rate K",
    "minus_t0": "−t0",
    "sd": "σ0",
    "recruitment_sigma": "σ of recruits",
    "typical_f": "typical F",
    "steepness": "Steepness",
    "start_f": "F before the first year",
    "start_level": "Recruits before the first year, of R0",
    "recruitment": "Recruitment",
    "mean_recruitment": "Mean recruitment",
    "recruitment_a": "Stock-recruit a",
    "recruitment_b": "Stock-recruit b",
    "effort_factor": "Effort factor f",
    "cohort_factor": "Cohort factor, by year class",
    "terminal_f": "Terminal f",
    "m": "M",
    "f0.1": "F0.1",
    "fmax": "Fmax",
    "fmed": "Fmed",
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
    "b_trigger": "Trigger biomass",
    "i_target": "Itr",
    "i_limit": "Ilim",
    "e_target": "Etr",
    "half_max": "half the maximum",
    "fifth_of_max": "a fifth of the maximum",
    "index": "Index",
    "exploitation": "Exploitation rate",
    "initial_depletion": "Initial B/K",
    "initial_b_bmsy": "Initial B/Bmsy",
    "process_error": "Process error",
    "extra_error": "Extra error",
    "b_buffer": "Buffer biomass",
    "f_limit": "Limit F",
    "advice": "The advice",
    "fmsy_lower": "Fmsy, lower",
    "fmsy_upper": "Fmsy, upper",
    "no_catch": "No catch",
    "same_f": "F unchanged",
    "same_tac": "TAC unchanged",
    "same_catch": "Catch unchanged",
    "same_biomass": "Biomass unchanged",
    "option": "Option",
    "fit": "Fit",
    "retrospective": "Retrospective",
    "hindcast": "Hindcast",
    "forecast": "Forecast skill",
    "runs_test": "Runs test",
    "profile": "Profile",
    "jitter": "Jitter",
    "self_test": "Self-test",
    "ricker": "Ricker",
    "beverton_holt": "Beverton-Holt",
    "segmented": "Segmented",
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
    if re.fullmatch(r"f\d+", name):
        return f"F{name[1:]}%SPR"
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


def rate(value: float) -> str:
    """As ICES rounds rates and percentages: two figures, or three if the first is 1."""
    return number(round(value, 9), 3 if f"{abs(value):e}".startswith("1") else 2).replace("-", "−")


def change(share: float) -> str:
    percentage = round(100 * share, 2)
    return "–" if math.isnan(share) else f"{'+' * (percentage > 0)}{rate(percentage + 0.0)}%"


def doubled(influence: float) -> str:
    """The change in a result when a prior is doubled."""
    return (
        "–" if math.isnan(influence) else f"{round(100 * (2**influence - 1)):+d}%".replace("-", "−")
    )


def decimals(value: float, places: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:,.{places}f}"


def percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{share:.1%}"


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else decimals(p, 3)


def advice_sentence(advice: Mapping[str, Any]) -> str:
    if advice["tac"] is None:
        return f"No TAC is given for {advice['year']}."
    limits = f" (95% interval {number(advice['lower'])} to {number(advice['upper'])})"
    tac = f"{number(advice['tac'])} {advice['unit']}"
    return f"The TAC for {advice['year']} is {tac}{'' if advice['lower'] is None else limits}."


def index_status(status: Mapping[str, Any]) -> str:
    """`status` is the summary of the trends."""
    text = (
        f"The index in {status['year']} is {status['zone']}: {number(status['index'], 3)}, against "
        f"Itr {number(status['i_target'], 3)} and Ilim {number(status['i_limit'], 3)}."
    )
    if "e_target" not in status or not status["e_target"]:
        return text
    ratio = status["exploitation"] / status["e_target"]
    return (
        f"{text} The exploitation rate in {status['exploitation_year']} was {ratio:.2f} times Etr."
    )
