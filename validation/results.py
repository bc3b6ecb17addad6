"""The results of a stock: making them, and reading them."""

import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from helpers import Project

from baranov.inference.model import Draws, Fit
from baranov.inference.storage import read_draws, read_fit
from baranov.settings.project import read_with_sensitivities
from baranov.tables import read_csv
from baranov.workflow.digests import content_digest, package_digest
from validation import ROOT, ValidationError

_LIMITS = ["value", "lower", "upper"]
# Settings that change no figure.
_WORDING = {"title", "note", "report"}


@dataclass(frozen=True)
class Results:
    """Of one stock."""

    folder: Path

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv")

    def record(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))

    def parameters(self, model: str, group: str = "") -> pd.DataFrame:
        """By name, with the limits."""
        rows = self.table(f"models/{model}/parameters")
        return rows[rows["group"] == group].set_index("name")[_LIMITS]

    def series(self, model: str, quantity: str) -> pd.DataFrame:
        """By year, with the limits."""
        rows = self.table(f"models/{model}/series")
        return rows[rows["quantity"] == quantity].set_index("year")[_LIMITS]

    def sensitivity_series(self, run: str) -> pd.DataFrame:
        """Year by quantity."""
        rows = self.table("sensitivity_series")
        return rows[rows["run"] == run].pivot(index="year", columns="quantity", values="value")

    def verdicts(self, model: str) -> dict[str, str]:
        checks = self.record(f"models/{model}/health")["checks"]
        return {check["name"]: check["verdict"] for check in checks}

    def fit(self, model: str) -> Fit:
        names = ("fit.json", "estimate.parquet", "residuals.csv")
        return read_fit({Path(name).stem: self.folder / "models" / model / name for name in names})

    def draws(self, model: str) -> Draws:
        draws = read_draws(self.folder / "models" / model / "replicates.parquet")
        return draws.take(draws.converged)


def assessed(project: Project, stock: str) -> Results:
    if problem := project.run_here():
        raise ValidationError(problem)
    return Results(project.folder / "results" / stock)


def run_examples() -> None:
    command = [sys.executable, "-m", "snakemake", "--cores", "all"]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        raise ValidationError("The examples did not finish, for the reasons above.")


def _follows_from_the_example(manifest: dict[str, Any]) -> bool:
    settings, _ = read_with_sensitivities(ROOT / f"config/stocks/{manifest['stock']}.yaml")
    then, now = manifest["settings"], json.loads(json.dumps(settings.plain()))
    keys = (then.keys() | now.keys()) - _WORDING
    return all(then.get(key) == now.get(key) for key in keys) and all(
        (ROOT / file).is_file() and content_digest(ROOT / file) == digest
        for file, digest in manifest["inputs"].items()
    )


def check_finished(folder: Path, stocks: Iterable[str]) -> None:
    """A run moves what is out of date away as it starts, and these are its last results."""
    for stock in stocks:
        for name in ("manifest.json", "advice.json", "report.html", "sensitivity.csv"):
            if not (folder / stock / name).is_file():
                raise ValidationError(
                    f"{folder} holds no finished results of the example {stock}: {name} is absent."
                )
        manifest = Results(folder / stock).record("manifest")
        if not _follows_from_the_example(manifest):
            raise ValidationError(
                f"{folder / stock} comes from other settings or raw files than the example's. "
                "Run the example again."
            )
        # Only a warning, since the digest also covers code that changes no figure.
        if manifest["code_digest"] != package_digest():
            print(f"Warning: other code than this made {folder / stock}.", file=sys.stderr)
