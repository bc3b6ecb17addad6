"""The example pollock, beside Babayan et al. (2014)."""

from helpers import changed, fitted, verdicts
from test_production import published

from baranov.advice.tac import recommend
from baranov.inference.randomness import generator
from baranov.settings.advice import Advice
from validation.results import Results
from validation.sources import Figures, Sources

EXAMPLES = ("pollock",)


def _slope_rule(example: Results) -> float:
    """The example's own is on its simulated index."""
    fit = example.fit("published")
    advice = recommend(fit, fit.estimate.take(slice(0)), [], Advice(), generator(1))
    return advice.tables["model_free"].set_index(["rule", "year"])["tac"]["slope", 2011]


def _tac_without_margins(example: Results) -> float | None:
    manifest = example.record("manifest")
    plain = changed(manifest["settings"]["advice"], {"targets.confidence": 0})
    fit, draws = example.fit(plain["model"]), example.draws(plain["model"])
    random = generator(manifest["seed"], manifest["stock"], "advice")
    return recommend(fit, draws, [], Advice.model_validate(plain), random).tac


def figures(sources: Sources) -> Figures:
    example = sources.example("pollock")
    *_, unbounded = fitted(*published(), error="process", objective="squares")
    return {
        "ours": example.parameters("published")["value"].to_dict(),
        "q": example.parameters("published", "published")["value"]["q"],
        "biomass": example.series("published", "biomass")["value"].to_dict(),
        "slope_rule": _slope_rule(example),
        "unbounded": verdicts(unbounded),
        "fmsy_error": example.table("advice/reference_points").set_index("name")["se"]["fmsy"],
        "tac": example.record("advice")["tac"],
        "tac_without_margins": _tac_without_margins(example),
    }
