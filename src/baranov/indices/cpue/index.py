"""The CPUE index: fits the candidate models, picks one by AIC and describes it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from baranov.columns import INDEX_COLUMNS
from baranov.errors import SettingError, listing
from baranov.indices.cpue import diagnostics
from baranov.indices.cpue.glm import FitFailedError
from baranov.indices.cpue.model import Component, CpueModel, Fitter, make_grid
from baranov.indices.cpue.rows import cpue_rows
from baranov.indices.cpue.simple import simple_indices
from baranov.indices.cpue.terms import Factor, Term, build_terms, levels_of
from baranov.indices.result import IndexResult
from baranov.settings.indices import WITH_ZEROS, GlmIndex
from baranov.tables import Table

FEW_OBSERVATIONS = 10


def standardise(reports: Table, register: Table | None, settings: GlmIndex) -> IndexResult:
    """With `by` or `periods`, a part that cannot be fitted is named and the others go on."""
    observed = cpue_rows(reports, register, settings)
    results, warnings, errors = {}, list(observed.warnings), []
    if empty := _empty_periods(observed.rows["year"], settings):
        warnings.append(f"No report falls in the period from {listing(empty)}.")
    for group, rows in groups_of(observed.rows, settings):
        try:
            results[group] = _one_index(rows, settings)
        except SettingError as error:
            errors.append(error)
            warnings.append(f"There is no index for {group}: {error.cause}. {error.remedy}.")
        else:
            warnings += [
                f"{group}: {text}" if group else text
                for text in results[group].summary.pop("warnings")
            ]
    if not results:
        raise errors[0]
    series = pd.concat(result.series.assign(group=group) for group, result in results.items())
    details = {
        name: pd.concat(
            r.details[name].assign(group=group) for group, r in results.items() if name in r.details
        )
        for name in dict.fromkeys(name for result in results.values() for name in result.details)
    }
    details |= {"filters": observed.selection.steps(), "left_out": observed.selection.left_out()}
    fits = {group: result.summary for group, result in results.items()}
    summary = {
        "method": "glm",
        **fits.get("", {"groups": fits}),
        "warnings": warnings,
    }
    return IndexResult(
        series.assign(unit=observed.unit)[INDEX_COLUMNS].reset_index(drop=True), summary, details
    )


def _empty_periods(years: pd.Series, settings: GlmIndex) -> list[float]:
    spans = pairwise([*sorted(set(settings.periods)), np.inf])
    return [first for first, after in spans if not years.between(first, after, "left").any()]


def groups_of(rows: pd.DataFrame, settings: GlmIndex) -> Iterator[tuple[str, pd.DataFrame]]:
    keys = [levels_of(rows, settings.by, settings)] if settings.by else []
    if settings.periods:
        starts = sorted(set(settings.periods))
        if starts[0] <= rows["year"].min():
            cause = f"a period is empty: the reports start in {rows['year'].min()}"
            raise SettingError(
                "periods", cause, "Give only the years in which a later period starts"
            )
        # The names rest on the settings alone, so they hold as years are added or peeled.
        middle = [f"{first}-{after - 1}" for first, after in pairwise(starts)]
        period = np.searchsorted(starts, rows["year"], side="right")
        labels = [f"before {starts[0]}", *middle, f"from {starts[-1]}"]
        keys.append(pd.Categorical.from_codes(period, labels))
    if not keys:
        yield "", rows
        return
    for names, part in rows.groupby([pd.Series(key) for key in keys], observed=True):
        yield " ".join(names), part.reset_index(drop=True)


def _one_index(rows: pd.DataFrame, settings: GlmIndex) -> IndexResult:
    cpue = rows["cpue"].to_numpy()
    if not cpue.any():
        raise SettingError("", "every catch that is kept is zero", "Check the catch column")
    if len({family in WITH_ZEROS for family in settings.family}) > 1 and not cpue.all():
        cause = "only some of these families fit the zero catches, so their AICs do not compare"
        raise SettingError("family", cause, f"List only {listing(WITH_ZEROS)}, or none of them")
    terms = build_terms(rows, settings)
    factors = {name: term for name, term in terms.items() if isinstance(term, Factor)}
    random = [factors[name] for name in settings.random]
    model, candidates = _choose(terms, random, cpue, settings)
    fixed = model.components[-1].design.terms
    simple = [t.name for t in [*fixed[1:], *random] if isinstance(t, Factor) and not t.parts]
    fleet = settings.gulland or ("vessel" if "vessel" in simple else next(iter(simple), ""))
    nominal = simple_indices(rows, factors["year"], factors.get(fleet))
    series, by_year = model.index(), nominal.set_index("year")
    counts = by_year["n"] - (0 if model.family in WITH_ZEROS else by_year["zeros"])
    series["n"] = counts[series["year"]].to_numpy(int)
    summary = {
        "family": model.family,
        "link": model.link,
        "terms": [term.name for term in fixed],
        "random": settings.random,
        "standard": {
            t.name: t.standard
            for t in fixed
            if t.name not in model.grid.codes and not getattr(t, "parts", ())
        },
        "averaged_over": list(model.grid.codes)[1:],
        "gulland": fleet,
        "observations": int(counts.sum()),
        "zero_catches": int(nominal["zeros"].sum()),
        "aic": model.aic,
        "components": {part.role: _component_summary(part, settings) for part in model.components},
        "warnings": _data_warnings(model, nominal, series)
        + _model_warnings(model, candidates, settings),
    }
    anova, steps = diagnostics.anova_and_steps(model)
    details = {
        "candidates": candidates,
        "anova": anova,
        "coefficients": diagnostics.coefficient_table(model),
        "nominal": nominal,
        "steps": steps,
        "residuals": diagnostics.quantile_residuals(model),
    }
    return IndexResult(series, summary, details | diagnostics.influence_tables(model, random))


def _choose(
    terms: dict[str, Term], random: list[Factor], cpue: Any, settings: GlmIndex
) -> tuple[CpueModel, pd.DataFrame]:
    """All candidates see the same rows, so their AICs compare."""
    best: tuple[CpueModel, Fitter] | None = None
    table, refusal = [], None
    for factors in settings.fixed_sets:
        fixed = [terms[name] for name in [*factors, *settings.covariates]]
        fitter = Fitter(fixed, random, cpue, make_grid(fixed, cpue > 0, settings), settings)
        for family, link in settings.families_and_links:
            row = {
                "family": family,
                "link": link,
                "factors": " + ".join(term.name for term in fixed),
            }
            try:
                model = fitter.fit(family, link)
                model.index()
            except (FitFailedError, SettingError) as failure:
                refusal = failure if isinstance(failure, SettingError) else refusal
                table.append(row | {"problem": getattr(failure, "cause", str(failure))})
                continue
            count = sum(len(component.fit.coefficients) for component in model.components)
            table.append(row | {"coefficients": count, "aic": model.aic, "problem": ""})
            # Equivalent models differ by rounding alone; the first listed then wins.
            if best is None or model.aic < best[0].aic - 1e-6:
                best = model, fitter
    if best is None:
        cause = f"the GLM gives no index: {listing(dict.fromkeys(row['problem'] for row in table))}"
        raise refusal or SettingError(
            "", cause, "Try another family with link: log, or fewer terms"
        )
    model, fitter = best
    candidates = pd.DataFrame(table)
    candidates["delta_aic"] = (candidates["aic"] - model.aic).round(5).abs()
    candidates["problem"] = candidates.pop("problem")
    # REML likelihoods do not compare across fixed terms, so the choice is made by ML.
    final = fitter.fit(model.family, model.link, reml=True) if settings.reml else model
    return final, candidates.sort_values("delta_aic", kind="stable")


def _component_summary(component: Component, settings: GlmIndex) -> dict[str, Any]:
    fit = component.fit
    summary = {
        "distribution": fit.distribution.name,
        "observations": len(component.response),
        "coefficients": len(fit.coefficients),
        "deviance": fit.deviance,
        "dispersion": fit.dispersion,
        "log_likelihood": fit.log_likelihood,
        "aic": component.aic,
        "random_sd": dict(zip(settings.random, fit.random_sds, strict=True)),
    }
    return summary | (
        {"power": fit.distribution.power} if fit.distribution.name == "tweedie" else {}
    )


def _data_warnings(model: CpueModel, nominal: pd.DataFrame, series: pd.DataFrame) -> list[str]:
    found = []
    zero_share = nominal["zeros"].sum() / nominal["n"].sum()
    if zero_share > 0.05 and model.family not in WITH_ZEROS:
        found.append(
            f"{zero_share:.0%} of the observations are zero catches, which this family leaves out. "
            "A delta family or the Tweedie would fit them."
        )
    if absent := sorted(set(nominal["year"]) - set(series["year"])):
        found.append(f"Every catch of {listing(absent)} is zero, so there is no index for it.")
    if len(thin := series["year"][series["n"] < FEW_OBSERVATIONS]):
        found.append(
            f"The index rests on fewer than {FEW_OBSERVATIONS} observations in {listing(thin)}."
        )
    if len(vague := series["year"][series["cv"] > 1]):
        found.append(f"The CV of the index is above 1 in {listing(vague)}.")
    return found


def _model_warnings(model: CpueModel, candidates: pd.DataFrame, settings: GlmIndex) -> list[str]:
    found = [
        f"The candidate {c.family}, {c.link} link, {c.factors} is set aside: {c.problem}."
        for c in candidates[candidates["problem"] != ""].itertuples()
    ]
    for component in model.components:
        for term, levels in component.separated.items():
            # Vessels are confidential, and so are only counted.
            which = f"{len(levels)} of its levels" if "vessel" in term else listing(levels)
            found.append(
                f"Separation in {term}: {which} had only zeros or no zeros. That chance of a catch "
                "is taken as certain, and adds no error to the index."
            )
        for term, sd in zip(settings.random, component.fit.random_sds, strict=True):
            if sd < 1e-3:
                on = " on presence" if component.role == "presence" else ""
                found.append(f"The random effect of {term}{on} has no variance.")
    power = model.components[-1].fit.distribution.tweedie_power
    if settings.power is None and not 1.021 < power < 1.979:
        found.append(f"The Tweedie power is on its bound of {power:.2f}: another family may suit.")
    return found
