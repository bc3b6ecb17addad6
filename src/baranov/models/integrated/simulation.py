"""New observations of a fitted stock, with the errors that the fit assumes."""

from dataclasses import replace

import numpy as np

from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.problem import Problem
from baranov.models.statistical import observations
from baranov.models.statistical.mode import Mode


def observed_anew(
    given: Layout, fitted: Layout, predicted: Predicted, random: np.random.Generator
) -> Layout:
    """`given` gets the observations, and `fitted` has the weights that set their errors."""
    given = observations.observed_anew(given, fitted, predicted, random)
    if (rows := given.recaptures) and fitted.recaptures:
        weights, measured = fitted.recaptures.weight[:, None], rows.by_length.sum()
        share, means = measured / (rows.number.sum() or 1), weights * predicted.recaptures[0]
        with_length, others = (
            random.poisson(own * means) / weights for own in (share, 1 - share + 1e-9)
        )
        number = (with_length + others).sum(axis=1)
        given = given._replace(recaptures=rows._replace(number=number, by_length=with_length))
    if given.stock.f_is_free:
        sd = given.stock.catch_log_sd / np.sqrt(given.stock.catch_weight)
        catch = predicted.history.catch[0] * np.exp(random.normal(0, sd, given.years.catch.shape))
        given = given._replace(years=given.years._replace(catch=catch))
    return given


def simulated(mode: Mode, random: np.random.Generator, moves_priors: bool) -> Problem:
    layout = observed_anew(mode.problem.layout, mode.layout, mode.predicted, random)
    if moves_priors:
        history, sd = mode.predicted.history, layout.stock.recruit_log_sd
        layout = layout._replace(
            priors=observations.priors_anew(layout.priors, mode.logs, random),
            years=layout.years._replace(
                recruit_log_mean=random.normal(history.recruit_deviations[0], sd)
            ),
            stock=layout.stock._replace(
                start_log_mean=random.normal(history.start_deviations[0], sd)
            ),
        )
    return replace(mode.problem, layout=layout, warm_start=mode.minimum.point)
