"""The diagnostics that fit a model again to its own data: jitter, profile and self-test."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

import numpy as np
import pandas as pd

from baranov.diagnostics import optimum, self_test
from baranov.errors import fault_in_words
from baranov.inference.health import Check, worst
from baranov.inference.randomness import generator
from baranov.inference.storage import read_fit
from baranov.models.registry import model_from
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import write_json


def run(task: Task) -> None:
    settings, fit = task.settings, read_fit(task.inputs_under("fit"))
    model = model_from(settings["model"])
    observations = model.observe(source_tables(task))

    def randoms(purpose: str) -> list[np.random.Generator]:
        return [
            generator(settings["seed"], task.stock, task.name, purpose, n)
            for n in range(settings[purpose])
        ]

    tables: dict[str, pd.DataFrame] = {}
    checks: list[Check] = []

    @contextmanager
    def probing(name: str) -> Iterator[None]:
        """The advice waits for these checks, and must not be lost with one."""
        try:
            yield
        except (ArithmeticError, ValueError, LookupError) as error:
            checks.append(
                Check(name, "caution", f"The {name} has no result.", fault_in_words(error))
            )

    if fit.estimate.converged[0]:
        with probing("profile"):
            tables["profile"] = model.profile(observations, fit)
            checks += optimum.profile_check(tables["profile"], fit)
    if fit.estimate.converged[0] and settings["jitters"]:
        with probing("jitter"):
            tables["jitter"] = optimum.jitter_table(model, observations, fit, randoms("jitters"))
            checks.append(optimum.jitter_check(tables["jitter"]))
    if worst(fit.health) != "fail" and settings["self_tests"]:
        with probing("self_test"):
            rows = self_test.simulations(
                model, observations, fit, randoms("self_tests"), settings["with_intervals"]
            )
            tables |= {"simulations": rows, "self_test": self_test.summary(rows)}
            checks.append(self_test.self_test_check(rows))
    write_folder(task.outputs["probes"], tables)
    write_json(task.outputs["probe_checks"], list(map(asdict, checks)))
