"""Growth from aged fish and selectivity from tag returns, to set beside what the model has."""

from functools import partial

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.models.integrated.estimates import vulnerable_biomass
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.growth_fit import fit_growth
from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.problem import Problem
from baranov.population.growth import along


def growth_tables(frame: Frame, selectivity: Floats) -> dict[str, pd.DataFrame]:
    """Without a selectivity by length, the recent one by age is read at each age's mean length."""
    fish, used, given = frame.biology.aged_fish, frame.biology.growth, frame.settings.growth
    if fish is None or not used or not given:
        return {}
    by_mean_length = dict(zip(used.mean(frame.ages + 0.5), selectivity, strict=True))
    gear = partial(along, given.sample_selectivity or by_mean_length)
    fits = {"plain": fit_growth(fish, None), "corrected": fit_growth(fish, gear)}
    ages = np.linspace(min(fish["age"].min(), frame.ages[0]), fish["age"].max() + 1, 60)
    curves = {name: fit.curve().mean(ages) for name, fit in fits.items()}
    return {
        "growth_fits": pd.DataFrame({"fit": name, **own._asdict()} for name, own in fits.items()),
        "growth_curves": pd.DataFrame({"age": ages, "used": used.mean(ages), **curves}),
        "aged_fish": fish,
    }


def tag_selectivity(problem: Problem, layout: Layout, predicted: Predicted) -> pd.DataFrame:
    """Recaptures over the tagged fish at large, by length, on the scale of the model's selectivity.

    Each fish grows along the curve from its own length, and all die at one rate whatever their
    size, so the result owes nothing to the selectivity that it checks. That is the mean over the
    tagged fish of each length, who are of the ages that the gear selects.
    """
    from scipy import special

    tags, settings, frame, rows = (
        problem.tags,
        problem.settings.tags,
        problem.frame,
        layout.recaptures,
    )
    if not (tags and settings and rows and layout.looks and (growth := frame.biology.growth)):
        return pd.DataFrame()
    history, looks = predicted.history, layout.looks
    harvest = np.nan_to_num(history.catch[0].sum(axis=1) / vulnerable_biomass(history, layout)[0])
    deaths = layout.years.m.mean(axis=1) + harvest
    exposed, recaptured, selected, present = np.zeros((4, len(tags.classes)))
    for n, (first, year) in enumerate(tags.returns.pairs):
        fish = tags.returns.releases.query("year == @first").dropna(subset="length")
        if fish.empty or rows.number[n] != rows.by_length[n].sum():
            continue
        grown = growth.grown(fish["length"].to_numpy(), year - first - settings.growth_check)
        start, end = first - frame.years[0], year - frame.years[0]
        chance = rows.retention[n] * np.exp(-deaths[start:end].sum()) * harvest[end]
        exposed += chance * tags.by_class(fish.assign(length=grown))
        recaptured += rows.by_length[n]
        numbers = predicted.tagged[0, n] * rows.retention[n]
        selected += (numbers * history.curves[0, looks.curve[rows.look[n]]]) @ rows.tagged_key[n]
        present += numbers @ rows.tagged_key[n]
    if not recaptured[is_known := exposed > 0.001 * exposed.sum()].any():
        return pd.DataFrame()
    exposed, recaptured = exposed[is_known], recaptured[is_known]
    model = selected[is_known] / np.maximum(present[is_known], 1e-300)
    scale = (model @ exposed) / recaptured.sum() / exposed
    return pd.DataFrame(
        {
            "length": tags.classes[is_known] + (tags.classes[1] - tags.classes[0]) / 2,
            "recaptured": recaptured,
            "value": scale * recaptured,
            "lower": scale * np.nan_to_num(special.gammaincinv(recaptured, 0.025)),
            "upper": scale * special.gammaincinv(recaptured + 1, 0.975),
            "model": model,
        }
    )
