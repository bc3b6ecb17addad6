"""What each term does to the index, and how well the model fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.indices.cpue.design import subset
from baranov.indices.cpue.glm import FitFailedError, fit_glm
from baranov.indices.cpue.model import Component, CpueModel
from baranov.indices.cpue.terms import Factor, Term
from baranov.labels import number_label

MOST_RESIDUALS = 5000


def coefficient_table(model: CpueModel) -> pd.DataFrame:
    """Contrasts with the standard level; a covariate's is per unit of the term."""
    parts = []
    for component in model.components:
        fit, columns = component.fit, component.design.columns
        errors = np.sqrt(np.diag(fit.covariance))
        fixed = columns[["term", "level"]].assign(
            value=fit.coefficients / columns["scale"], se=errors / columns["scale"]
        )
        random = pd.DataFrame(component.random_levels, columns=["term", "level"]).assign(
            value=fit.random_effects
        )
        parts += [table.assign(component=component.role) for table in (fixed, random) if len(table)]
    return pd.concat(parts)


def _nested(component: Component) -> list[Component | None]:
    """With none, one, two... of the fixed terms, on the same rows and with no random effects."""
    steps: list[Component | None] = []
    for term_count in range(len(component.design.terms) + 1):
        design = component.design.up_to(term_count)
        if (
            term_count == len(component.design.terms)
            and component.fit.parameter_count <= design.matrix.shape[1] + 1
            and not component.random_levels
        ):
            steps.append(component)
            continue
        try:
            fit = fit_glm(design.matrix, component.response, component.fit.distribution)
            steps.append(replace(component, design=design, fit=replace(fit, predictor=np.empty(0))))
        except FitFailedError:
            steps.append(None)
    return steps


def anova_and_steps(model: CpueModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    nested = [_nested(component) for component in model.components]
    names = [term.name for term in model.components[0].design.terms]
    stages = {name: [steps[position] for steps in nested] for position, name in enumerate(names, 1)}
    if random := dict.fromkeys(term for term, _ in model.components[-1].random_levels):
        stages[f"random {', '.join(random)}"] = list(model.components)
    indices = []
    for name, components in stages.items():
        try:
            if all(components):
                index = replace(model, components=[c for c in components if c]).index()
                relative = index["value"] / np.exp(np.log(index["value"]).mean())
                indices.append(
                    pd.DataFrame({"term": name, "year": index["year"], "relative": relative})
                )
        except FitFailedError:
            continue
    anovas = [
        _anova(component, steps) for component, steps in zip(model.components, nested, strict=True)
    ]
    return pd.concat(anovas), pd.concat(indices)


def _anova(component: Component, steps: list[Component | None]) -> pd.DataFrame:
    """Sequential. F uses the dispersion of the whole model; a binomial's p is from chi-squared."""
    design = component.design
    ranks = [design.up_to(count).matrix.shape[1] for count in range(len(steps))]
    residual_df = len(component.response) - pd.Series(ranks)
    deviances = pd.Series([step.fit.deviance if step else np.nan for step in steps])
    df, explained = residual_df.diff().abs(), -deviances.diff()
    f = explained / df.where(df > 0) / (steps[-1] or component).fit.dispersion
    is_binomial = component.fit.distribution.name == "binomial"
    return pd.DataFrame(
        {
            "component": component.role,
            "term": ["none", *(term.name for term in design.terms)],
            "df": df,
            "deviance": explained,
            "residual_df": residual_df,
            "residual_deviance": deviances,
            "f": np.nan if is_binomial else f,
            "p": special.chdtrc(df, f * df)
            if is_binomial
            else special.fdtrc(df, residual_df.iloc[-1], f),
        }
    )


def influence_tables(model: CpueModel, random: list[Factor]) -> dict[str, pd.DataFrame]:
    """For the amounts: the effect of each level, how the reports
    spread over the levels year by year, and the influence that follows from the two."""
    component = model.components[-1]
    year, *terms = component.design.terms
    assert isinstance(year, Factor)
    years, centre = subset(year.codes, component.used), component.fit.predictor.mean()
    distribution = component.fit.distribution

    def as_ratio(shifts: Floats) -> Floats:
        if distribution.name == "normal":
            return np.exp(shifts)
        ratios = distribution.mean(centre + shifts) / distribution.mean(np.array(centre))
        return np.where(ratios > 0, ratios, np.nan)

    tables: dict[str, list[pd.DataFrame]] = {"influence": [], "effects": [], "distribution": []}
    for term in [*terms, *random]:
        if isinstance(term, Factor) and term.parts:
            continue
        shifts = _contribution(component, term)
        shifts -= shifts.mean()
        codes, levels = _classes(term, component)
        counts = np.bincount(years * len(levels) + codes, minlength=len(year.levels) * len(levels))
        counts = counts.reshape(len(year.levels), len(levels))
        by_year, by_level = counts.sum(axis=1), counts.sum(axis=0)
        seen_years, seen = np.flatnonzero(by_year), np.flatnonzero(by_level)
        labels, names = np.array(year.levels, dtype=int), np.array(levels)
        influence = as_ratio(np.bincount(years, shifts)[seen_years] / by_year[seen_years])
        effect = as_ratio(np.bincount(codes, shifts)[seen] / by_level[seen])
        rows, columns = np.nonzero(counts)
        shares = {
            "year": labels[rows],
            "level": names[columns],
            "share": counts[rows, columns] / by_year[rows],
        }
        tables["influence"].append(
            pd.DataFrame({"term": term.name, "year": labels[seen_years], "influence": influence})
        )
        tables["effects"].append(
            pd.DataFrame({"term": term.name, "level": names[seen], "effect": effect})
        )
        tables["distribution"].append(pd.DataFrame({"term": term.name, **shares}))
    return {name: pd.concat(parts) for name, parts in tables.items() if parts}


def _contribution(component: Component, term: Term) -> Floats:
    pairs = zip(component.random_levels, component.fit.random_effects, strict=True)
    effects = {level: effect for (name, level), effect in pairs if name == term.name}
    if effects and isinstance(term, Factor):
        return np.array([effects.get(level, 0.0) for level in term.levels])[
            subset(term.codes, component.used)
        ]
    own = (component.design.columns["term"] == term.name).to_numpy()
    return component.design.matrix.keeping(own).times(component.fit.coefficients[own])


def _classes(term: Term, component: Component) -> tuple[np.ndarray, list[str]]:
    """A factor's levels, or the tenths of a covariate by their upper limits."""
    if isinstance(term, Factor):
        return subset(term.codes, component.used), term.levels
    values = subset(term.raw, component.used)
    limits = np.unique(np.quantile(values, np.linspace(0.1, 1, 10), method="higher"))
    return np.searchsorted(limits, values), [f"<={number_label(limit)}" for limit in limits]


def quantile_residuals(model: CpueModel) -> pd.DataFrame:
    """Standard normal if the model is right. Of an even sample of rows."""
    parts = []
    for component in model.components:
        fit, year = component.fit, component.design.terms[0]
        assert isinstance(year, Factor)
        count = len(component.response)
        rows = np.linspace(0, count - 1, min(count, MOST_RESIDUALS)).astype(int)
        mean = fit.distribution.mean(fit.predictor[rows])
        lower, upper = fit.distribution.probability_range(
            component.response[rows], mean, fit.dispersion
        )
        # A zero has a range of quantiles; a fixed sequence picks one, the same in every run.
        chance = lower + (upper - lower) * np.random.default_rng(0).random(len(rows))
        table = {
            "component": component.role,
            "year": np.array(year.levels, dtype=int)[subset(year.codes, component.used)[rows]],
            "fitted": np.exp(mean) if fit.distribution.name == "normal" else mean,
            "residual": special.ndtri(np.clip(chance, 1e-12, 1 - 1e-12)),
        }
        parts.append(pd.DataFrame(table))
    return pd.concat(parts)
