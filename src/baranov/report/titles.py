"""What quantities, parameters, checks and columns are called."""

import re

from baranov.report.language import catalogue, language, say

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
    "typical_f": "Typical F",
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
    "b_target": "Target biomass, Btr",
    "f_target": "Target F, Ftr",
    "b_limit": "Limit biomass, Blim",
    "b_trigger": "Trigger biomass, Btrigger",
    "i_target": "Itr",
    "i_limit": "Ilim",
    "e_target": "Etr",
    "half_max": "Half the maximum",
    "fifth_of_max": "A fifth of the maximum",
    "index": "Index",
    "exploitation": "Exploitation rate",
    "initial_depletion": "Initial B/K",
    "initial_b_bmsy": "Initial B/Bmsy",
    "process_error": "Process error",
    "extra_error": "Extra error",
    "b_buffer": "Buffer biomass, Bbuf",
    "f_limit": "Limit F, Flim",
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


# Where a legend has no room for the title.
_SYMBOLS = {
    "b_target": "Btr",
    "b_limit": "Blim",
    "b_trigger": "Btrigger",
    "f_target": "Ftr",
    "f_limit": "Flim",
    "mean_recruitment": "mean",
    "mature_male_biomass": "Biomass",
    "legal_biomass": "Biomass",
}


def symbol(name: str) -> str:
    return say(_SYMBOLS[name]) if name in _SYMBOLS else title(name)


def title(name: str) -> str:
    if re.fullmatch(r"f\d+", name):
        return f"F{name[1:]}%SPR"
    if name in TITLES:
        return say(TITLES[name])
    text = words(name)
    return text[0].upper() + text[1:] if len(text) > 1 else text


def words(name: str) -> str:
    return say(name.replace("_", " "))


def term_name(term: str) -> str:
    """Of a column, or of a GLM's term. The columns that we name have words in each language."""
    return re.sub(r"\w+", lambda name: catalogue(language(), "columns").get(name[0], name[0]), term)


def link_name(link: str) -> str:
    return say(f"{link} link").removesuffix(" link")
