"""New observations of a fitted stock, with the errors that the fit assumes."""

from dataclasses import replace

import numpy as np

from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.mode import Mode
from baranov.models.integrated.problem import Problem


def observed_anew(
    given: Layout, fitted: Layout, predicted: Predicted, random: np.random.Generator
) -> Layout:
    """`given` gets the observations, and `fitted` has the weights that set their errors."""
    if indices := given.indices:
        sd = np.sqrt(predicted.index_variance[0] / indices.weight)
        logs = random.normal(predicted.log_index[0], sd)
        given = given._replace(indices=indices._replace(log_value=logs))
    if (samples := given.compositions) and fitted.compositions:
        # A Dirichlet draw has the variance of a multinomial, at any sample size above 1.
        sizes = np.maximum(fitted.compositions.weight - 1, 0.5)
        numbers = (random.gamma(sizes[:, None] * predicted.shares[0]) + 1e-300) * samples.has_class
        shares = numbers / numbers.sum(axis=1, keepdims=True)
        given = given._replace(compositions=samples._replace(shares=shares))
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
    """A prior acts as one more observation of its parameter. A bootstrap draws that anew too, or
    whatever the data leave open would come out the same in every replicate."""
    layout = observed_anew(mode.problem.layout, mode.layout, mode.predicted, random)
    if moves_priors:
        priors, normals = layout.priors, random.standard_normal(len(mode.logs))
        of_log, of_value = (
            np.where(own > 0, own, np.inf) ** -0.5
            for own in (priors.log_precision, priors.precision)
        )
        centres = {
            "log_mean": mode.logs + normals * of_log,
            "mean": np.exp(mode.logs) + normals * of_value,
        }
        history, sd = mode.predicted.history, layout.stock.recruit_log_sd
        layout = layout._replace(
            priors=priors._replace(**centres),
            years=layout.years._replace(
                recruit_log_mean=random.normal(history.recruit_deviations[0], sd)
            ),
            stock=layout.stock._replace(
                start_log_mean=random.normal(history.start_deviations[0], sd)
            ),
        )
    return replace(mode.problem, layout=layout, warm_start=mode.minimum.point)
