"""The diagnostics that fit a model again to its own data: jitter, profile and self-test."""

import logging
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from baranov.diagnostics import optimum, posterior, self_test
from baranov.errors import fault_in_words
from baranov.inference.health import Check, worst
from baranov.inference.randomness import generator
from baranov.inference.storage import read_chain, read_fit
from baranov.models.registry import method_from, model_from, sampled_model_from
from baranov.settings.models import model_settings
from baranov.settings.priors import Sampler
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import write_json


def run(task: Task) -> None:
    settings, fit = task.settings, read_fit(task.inputs_under("fit"))
    method = method_from(settings["model"])
    observations = method.observe(source_tables(task))
    tables: dict[str, pd.DataFrame] = {}
    checks: list[Check] = []

    def randoms(purpose: str) -> list[np.random.Generator]:
        return [
            generator(settings["seed"], task.stock, task.name, purpose, n)
            for n in range(settings[purpose])
        ]

    def probe(name: str, table: Callable[[], pd.DataFrame], judge: Callable[..., Any]) -> None:
        """The advice waits for these checks, and must not be lost with one."""
        logging.getLogger(__name__).info(name)
        try:
            rows = table()
            checks.extend(filter(None, [judge(rows)]))
            tables[name] = rows
        except (ArithmeticError, ValueError, LookupError) as error:
            checks.append(
                Check(name, "caution", f"The {name} has no result.", fault_in_words(error))
            )

    keys = model_settings(settings["model"])
    if not keys.fits_data:
        settings = settings | {"jitters": 0, "self_tests": 0}
        is_settled = False
    elif not keys.has_mode:
        sampled = sampled_model_from(settings["model"])
        sampler = Sampler.model_validate(settings["model"]["sampler"])
        chains = list(map(read_chain, task.inputs_under("chain").values()))
        jitter = partial(posterior.jitter_table, sampled, observations, chains, sampler)
        refit = partial(posterior.resampled, sampled, sampler)
        is_settled = worst(fit.health) != "fail"
    else:
        model = model_from(settings["model"])
        # Hundreds of chains would take hours, so a posterior that has a mode is probed there.
        fit = model.fit(observations) if fit.is_posterior else fit
        is_settled = fit.estimate.converged[0]
        jitter = partial(optimum.jitter_table, model, observations, fit)
        refit = partial(self_test.bootstrapped, model, settings["with_intervals"])
        if is_settled:
            judge = partial(optimum.profile_check, fit=fit)
            probe("profile", partial(model.profile, observations, fit), judge)
    if is_settled and settings["jitters"]:
        probe("jitter", partial(jitter, randoms("jitters")), optimum.jitter_check)
    if worst(fit.health) != "fail" and settings["self_tests"]:
        runs = partial(self_test.simulations, method, observations, fit, randoms("self_tests"))
        probe("self_test", partial(runs, refit), self_test.self_test_check)
    if "self_test" in tables:
        rows = tables["self_test"]
        tables |= {"simulations": rows, "self_test": self_test.summary(rows)}
    write_folder(task.outputs["probes"], tables)
    write_json(task.outputs["probe_checks"], list(map(asdict, checks)))
