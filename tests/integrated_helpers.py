"""A stock like the toothfish, simulated day by day and tag by tag with none of baranov's code."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from helpers import FEW_DIAGNOSTICS, ROOT, changed

from baranov.models.integrated import search
from baranov.models.integrated.estimates import Variability, estimates_of
from baranov.models.integrated.likelihood import predict
from baranov.models.registry import method_from
from baranov.models.statistical.mode import logs_at
from baranov.population.maths import NUMPY
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.workflow import runner
from baranov.workflow.plan import make_plan

TRUE_B0, M, STEEPNESS, LENGTH_CV = 150_000.0, 0.165, 0.8, 0.1
TRUE_SELECTIVITY = {"early": (9.2, 2.2, 4.5), "late": (7.0, 1.2, 6.0)}
AGES, YEARS = np.arange(1, 36), np.arange(1985, 2006)
SEASON, SPAWNING, STEPS = (5 / 12, 9 / 12), 7 / 12, 48
EDGES = np.arange(200, 2001, 50)


def length_at(age):
    return 1946 * (1 - np.exp(-0.066 * (age + 0.21)))


def tonnes_a_fish(age, mature_only=False):
    """Averaged over a grid of lengths."""
    scores = np.linspace(-5, 5, 401)
    lengths = length_at(age)[:, None] * (1 + LENGTH_CV * scores)
    share = np.clip((lengths - 780) / 300, 0, 1) if mature_only else 1
    return np.average(2.5e-11 * lengths**2.8 * share, axis=1, weights=np.exp(-(scores**2) / 2))


def selectivity(fleet):
    peak, left, right = TRUE_SELECTIVITY[fleet]
    return 2 ** -(((AGES - peak) / np.where(peak > AGES, left, right)) ** 2)


def simulate(seed=0, recruit_sd=0.0, tags_a_year=1500, fish_measured=300):
    """Tables by name, and the true SSB. F is set, and the catch follows from it."""
    random = np.random.default_rng(seed)
    alive = np.exp(-M * (AGES - 1.0))
    alive[-1] /= 1 - np.exp(-M)
    spawning = tonnes_a_fish(AGES + SPAWNING, mature_only=True)
    r0 = TRUE_B0 / (alive * np.exp(-M * SPAWNING) @ spawning)
    moments = SEASON[0] + np.diff(SEASON) * (np.arange(STEPS) + 0.5) / STEPS
    weights = [tonnes_a_fish(AGES + moment) for moment in moments]
    numbers, middle, ssb = r0 * alive, np.mean(SEASON), {}
    tagged = pd.DataFrame(columns=["release_year", "age", "score"], dtype=float)
    rows = {name: [] for name in ("catch", "cpue", "lengths", "releases", "recaptures")}

    def sample(at_age, count):
        ages = random.choice(AGES, count, p=at_age / at_age.sum())
        return ages, random.standard_normal(count)

    for year, f in zip(YEARS, np.interp(YEARS, [1985, 1990, 2005], [0.01, 0.1, 0.12]), strict=True):
        fleet = "early" if year < 1998 else "late"
        rates, caught, catch = f * selectivity(fleet), 0, 0
        numbers = numbers * np.exp(-M * SEASON[0])
        deaths = rates + M * np.diff(SEASON)
        for step in range(STEPS):
            if step == STEPS // 2:
                ssb[year] = numbers @ spawning
            taken = numbers * np.exp(-deaths / STEPS / 2) * rates / STEPS
            caught, catch = caught + taken, catch + taken @ weights[step]
            numbers = numbers * np.exp(-deaths / STEPS)
        rows["catch"].append((year, catch))
        rows["cpue"].append((year, 1e-5 * catch / f * np.exp(random.normal(0, 0.2)), 0.1))
        if year >= 1992:
            ages, scores = sample(caught, fish_measured)
            counts = np.histogram(length_at(ages + middle) * (1 + LENGTH_CV * scores), EDGES)[0]
            rows["lengths"] += [(year, *cell) for cell in zip(EDGES, counts, strict=False)]

        at = np.minimum(tagged["age"].to_numpy(int), 35) - 1
        lost = random.random(len(at)) > np.exp(-(M + 0.06) * SEASON[0])
        ends = random.random(len(at)) > np.exp(-deaths[at] - 0.06 * np.diff(SEASON))
        is_caught = random.random(len(at)) < rates[at] / (deaths[at] + 0.06 * np.diff(SEASON))
        back = tagged[~lost & ends & is_caught]
        lengths = length_at(back["age"] + middle - 0.5) * (1 + LENGTH_CV * back["score"])
        rows["recaptures"] += [
            (int(first), year, round(own))
            for first, own in zip(back["release_year"], lengths, strict=True)
        ]
        tagged = tagged[~lost & ~ends]
        if year >= 2000:
            ages, scores = sample(caught, tags_a_year)
            lengths = length_at(ages + middle) * (1 + LENGTH_CV * scores)
            rows["releases"] += [(year, round(own)) for own in lengths]
            half = (deaths[ages - 1] + 0.06 * np.diff(SEASON)) / 2
            new = pd.DataFrame({"release_year": year, "age": ages, "score": scores}, dtype=float)
            tagged = pd.concat([tagged, new[random.random(len(new)) < 0.9 * np.exp(-half)]])
        rest = 1 - SEASON[1]
        tagged = tagged[random.random(len(tagged)) < np.exp(-(M + 0.06) * rest)]
        tagged, numbers = tagged.assign(age=tagged["age"] + 1), numbers * np.exp(-M * rest)
        share = ssb[year] / TRUE_B0
        recruits = r0 * 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        recruits *= np.exp(random.normal(-(recruit_sd**2) / 2, recruit_sd))
        numbers = np.array([recruits, *numbers[:-2], numbers[-2:].sum()])
    columns = {
        "catch": ["year", "catch"],
        "cpue": ["year", "value", "cv"],
        "lengths": ["year", "length", "value"],
        "releases": ["year", "length"],
        "recaptures": ["release_year", "year", "length"],
    }
    tables = {name: pd.DataFrame(own, columns=columns[name]) for name, own in rows.items()}
    for name in ("releases", "recaptures"):
        tables[name] = tables[name].value_counts().sort_index().reset_index(name="number")
    return tables, pd.Series(ssb)


def add_tagged_stock(project, changes=None, name="tagged", **simulation):
    """Two fleets, 35 ages and 21 years, with lengths and tags. Returns the true SSB."""
    tables, ssb = simulate(**simulation)
    kinds = {"catch": "catch", "cpue": "index", "lengths": "by_length"}
    kinds |= {"releases": "tag_releases", "recaptures": "tag_recaptures"}
    for table, rows in tables.items():
        project.write(f"data/{name}/{table}.csv", rows)
    data = {key: {"kind": own, "files": f"data/{name}/{key}.csv"} for key, own in kinds.items()}
    data["catch"]["unit"] = "t"
    tags = {"releases": "releases", "recaptures": "recaptures", "survival": 0.9, "shedding": 0.06}
    model = {
        "method": "integrated",
        "catch": "catch",
        "ages": [1, 35],
        "seasons": [5, 4, 3],
        "spawning": "7/12",
        "m": M,
        "growth": {"linf": 1946, "k": 0.066, "t0": -0.21, "cv": LENGTH_CV},
        "length_weight": {"a": 2.5e-8, "b": 2.8},
        "maturity_at_length": {780: 0, 1080: 1},
        "fleets": {
            "early": {"last_year": 1997, "season": 2},
            "late": {"first_year": 1998, "season": 2},
        },
        "indices": ["cpue"],
        "compositions": {"lengths": {"sample_size": "counts"}},
        "tags": tags | {"growth_check": 0.5},
        "uncertainty": "normal",
    }
    settings = {"data": data, "models": {"base": model}, **FEW_DIAGNOSTICS}
    project.stock(name, changed(settings, changes or {}))
    return ssb


def add_toothfish(project, changes=None):
    """The example, reading the raw files where they are."""
    text = (ROOT / "config/stocks/toothfish.yaml").read_text(encoding="utf-8")
    settings = yaml.safe_load(text.replace("files: data/", f"files: {ROOT.as_posix()}/data/"))
    project.stock("toothfish", changed(settings, changes or {}))
    return settings


def observed(project, model="base"):
    """A model of the project's only stock, and its observations."""
    with contextlib.chdir(project.folder):
        plan = make_plan({})
        assert not plan.refused, plan.refused
        (stock,) = plan.stocks.values()
        for job in stock.jobs.values():
            if job.stage in ("ingest", "index", "removals"):
                assert runner.run(job), job.log.read_text(encoding="utf-8")
        job = stock.jobs["fit", model, ""]
        inputs = {role: Path(path) for role, path in job.inputs.items()}
        method = method_from(job.settings["model"])
        return method, method.observe(source_tables(Task("", "", {}, inputs, {})))


def fitted(project, model="base"):
    method, problem = observed(project, model)
    return method, problem, method.fit(problem)


def interval(method, problem, fit, name, group=""):
    """By the normal approximation."""
    draws = method.approximated(problem, fit, np.random.default_rng(0).spawn(400))
    return np.percentile(draws.parameters[name, group], [2.5, 97.5])


TRUE_CURVES = {
    name: dict(zip(("peak", "left", "right"), own, strict=True))
    for name, own in TRUE_SELECTIVITY.items()
}
AT_TRUTH = {"models.base.b0": TRUE_B0, "models.base.selectivities": TRUE_CURVES}


def at_priors(problem):
    """The layout, the logs in the middle of the priors, the predictions and the estimates."""
    layout = problem.as_fitted(problem.first_factors())
    position = search.first_position(problem)[None]
    logs = logs_at(layout, position)
    variability = Variability(problem.settings.recruitment.sigma)
    draws = estimates_of(problem.frame, layout, logs, variability).draws
    return layout, logs[0], predict(NUMPY, np.exp(logs), layout), draws
