"""The CPUE index: fits the candidate GLMs, picks one by AIC and predicts each year."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.indices.cpue_rows import CpueRows, cpue_rows
from baranov.indices.design import Design, build_design
from baranov.indices.glm import FitFailedError, GlmFit, fit_glm, mean_of, slope_of
from baranov.indices.result import Z_95, IndexResult
from baranov.indices.terms import Term, build_terms
from baranov.settings.indices import GlmIndex
from baranov.tables import INDEX_COLUMNS, Table

FEW_OBSERVATIONS = 10


@dataclass(frozen=True)
class Candidate:
    design: Design
    fit: GlmFit
    index: pd.DataFrame


def standardise(reports: Table, register: Table | None, settings: GlmIndex) -> IndexResult:
    observed = cpue_rows(reports, register, settings)
    rows = observed.rows
    positive = (rows["cpue"] > 0).to_numpy()
    if not positive.any():
        raise SettingError("", "every catch that is kept is zero", "Check the catch column")
    terms = build_terms(rows, settings)
    response = rows["cpue"].to_numpy()[positive]
    best, candidates = _choose(terms, positive, response, settings)
    counts = rows["year"][positive].value_counts()
    series = best.index.assign(
        group="", n=counts[best.index["year"]].to_numpy(), unit=observed.unit
    )
    failed = candidates[candidates["problem"] != ""]
    summary = {
        "method": "glm",
        "family": best.fit.family,
        "link": best.fit.link,
        "terms": best.design.term_names,
        "standard": {name: terms[name].standard for name in best.design.term_names[1:]},
        "observations": len(response),
        "zero_catches": int((~positive).sum()),
        "coefficients": len(best.fit.coefficients),
        "deviance": best.fit.deviance,
        "dispersion": best.fit.dispersion,
        "aic": best.fit.aic,
        "warnings": observed.warnings
        + _data_warnings(rows, positive, series)
        + [
            f"The candidate {c.family}, {c.link} link, {c.factors} is set aside: {c.problem}."
            for c in failed.itertuples()
        ],
    }
    details = {
        "candidates": candidates,
        "anova": _anova(best, response),
        "coefficients": best.design.columns.assign(
            value=best.fit.coefficients, se=np.sqrt(np.diag(best.fit.covariance))
        ),
        "nominal": _nominal(observed),
        "filters": observed.selection.steps(),
        "left_out": observed.selection.left_out(),
    }
    return IndexResult(series[INDEX_COLUMNS], summary, details)


def _choose(
    terms: dict[str, Term], used: Any, response: Floats, settings: GlmIndex
) -> tuple[Candidate, pd.DataFrame]:
    """All candidates see the same rows, so their AICs compare."""
    best, table, refusal = None, [], None
    for factors in settings.factors:
        names = ["year", *factors, *settings.covariates]
        try:
            design = build_design([terms[name] for name in names], used)
        except SettingError as error:
            design, refusal = None, error
        for family, link in product(settings.family, settings.link):
            row: dict[str, Any] = {"family": family, "link": link, "factors": " + ".join(names)}
            try:
                if design is None:
                    raise FitFailedError(refusal.cause if refusal else "")
                fit = fit_glm(design.matrix, response, family, link)
                candidate = Candidate(design, fit, _index(design, fit))
            except FitFailedError as failure:
                table.append(row | {"problem": str(failure)})
                continue
            figures = {
                "coefficients": len(fit.coefficients),
                "deviance": fit.deviance,
                "aic": fit.aic,
            }
            table.append(row | figures | {"problem": ""})
            # Equivalent models differ by rounding alone; the first listed then wins.
            if best is None or fit.aic < best.fit.aic - 1e-6:
                best = candidate
    if best is None:
        cause = f"the GLM gives no index: {listing(dict.fromkeys(row['problem'] for row in table))}"
        raise refusal or SettingError(
            "", cause, "Try family: gamma with link: log, or fewer factors"
        )
    candidates = pd.DataFrame(table).sort_values("aic", kind="stable")
    candidates["delta_aic"] = candidates["aic"] - best.fit.aic
    candidates["problem"] = candidates.pop("problem")
    return best, candidates


def _index(design: Design, fit: GlmFit) -> pd.DataFrame:
    rows = design.at_standard
    predictor = rows @ fit.coefficients
    se = np.sqrt(np.sum(rows @ fit.covariance * rows, axis=1))
    if fit.link != "log" and predictor.min() <= 0:
        raise FitFailedError("it predicts a negative CPUE at the standard levels")
    value = mean_of(fit.link, predictor)
    ends = predictor + Z_95 * np.outer([-1, 1], se)
    limits = np.sort(mean_of(fit.link, ends if fit.link == "log" else np.maximum(ends, 0)), axis=0)
    cv = np.abs(slope_of(fit.link, value)) * se / value
    return pd.DataFrame(
        {"year": design.years, "value": value, "cv": cv, "lower": limits[0], "upper": limits[1]}
    )


def _anova(best: Candidate, response: Floats) -> pd.DataFrame:
    """Sequential analysis of deviance; F uses the dispersion of the whole model."""
    design, fit = best.design, best.fit
    residual_df, deviances = [], []
    for term_count in range(len(design.term_names) + 1):
        matrix = design.up_to(term_count)
        residual_df.append(matrix.shape[0] - matrix.shape[1])
        try:
            whole = matrix.shape == design.matrix.shape
            deviances.append(
                (fit if whole else fit_glm(matrix, response, fit.family, fit.link)).deviance
            )
        except FitFailedError:
            deviances.append(np.nan)
    df, explained = -pd.Series(residual_df).diff(), -pd.Series(deviances).diff()
    f = explained / df.where(df > 0) / fit.dispersion
    return pd.DataFrame(
        {
            "term": ["none", *design.term_names],
            "df": df.abs(),
            "deviance": explained,
            "residual_df": residual_df,
            "residual_deviance": deviances,
            "f": f,
            "p": special.fdtrc(df, fit.residual_df, f),
        }
    )


def _nominal(observed: CpueRows) -> pd.DataFrame:
    by_year = observed.rows.groupby("year")["cpue"]
    table = by_year.agg(n="size", zeros=lambda cpue: (cpue == 0).sum(), mean_cpue="mean")
    return table.reset_index().assign(unit=observed.unit)


def _data_warnings(rows: pd.DataFrame, positive: Any, series: pd.DataFrame) -> list[str]:
    found = []
    if (zero_share := 1 - positive.mean()) > 0.05:
        found.append(
            f"{zero_share:.0%} of the observations are zero catches, which this family cannot "
            "fit: the index describes the positive catches only."
        )
    if absent := sorted(set(rows["year"].unique()) - set(series["year"])):
        found.append(f"Every catch of {listing(absent)} is zero, so there is no index for it.")
    if len(thin := series["year"][series["n"] < FEW_OBSERVATIONS]):
        found.append(
            f"The index rests on fewer than {FEW_OBSERVATIONS} observations in {listing(thin)}."
        )
    return found
