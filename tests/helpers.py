"""A project in a scratch folder, and simulated data with a known truth."""

import base64
import contextlib
import copy
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from baranov.ingest.source import ingest
from baranov.models.registry import model_from
from baranov.settings.data import data_settings
from baranov.tables import Table, read_csv
from baranov.workflow import runner
from baranov.workflow.plan import make_plan

ROOT = Path(__file__).resolve().parents[1]
POLLOCK = ROOT / "data/raw/pollock"
TRUE_R, TRUE_K, TRUE_Q = 0.4, 10_000.0, 0.002
PAGES = ("report", "overview", "retrospective_page", "sensitivity_page")
# Only a test that asks for them has them made.
FILES = ("document", "workbook")
FEW_DIAGNOSTICS = {
    "retrospective": {"peels": 0},
    "diagnostics": {"jitters": 0, "self_tests": 0, "leave_one_out": False},
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        (folder / "config/stocks").mkdir(parents=True, exist_ok=True)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        elif isinstance(content, dict):
            content = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
        path.write_text(content, encoding="utf-8")
        return path

    def stock(self, name, settings):
        return self.write(f"config/stocks/{name}.yaml", settings)

    def lighten(self, name, **changes):
        """An example, with so few replicates and diagnostics that a test can run it."""
        path = self.folder / f"config/stocks/{name}.yaml"
        settings = yaml.safe_load(path.read_text(encoding="utf-8"))
        light = {"uncertainty": {"replicates": 40}, "retrospective": {"peels": 2}}
        self.stock(
            name, settings | light | {"diagnostics": {"jitters": 3, "self_tests": 2}} | changes
        )

    def add_simulated(self, name, changes=None, with_reports=False):
        catch, index, _ = simulated_series()
        self.write(f"data/{name}/catch.csv", catch)
        self.write(f"data/{name}/index.csv", index)
        settings = {
            "unit": "t",
            "data": {
                "landings": {"kind": "catch", "files": f"data/{name}/catch.csv", "unit": "t"},
                "survey": {"kind": "index", "files": f"data/{name}/index.csv"},
            },
            "models": {
                "base": {"method": "production", "catch": "landings", "indices": ["survey"]}
            },
            "advice": {"year": 2026, "interim_catch": {2025: 700}},
            "uncertainty": {"replicates": 40, "chunk_size": 20},
            **FEW_DIAGNOSTICS,
        }
        if with_reports:
            self.write(f"data/{name}/reports.csv", simulated_reports(index))
            files = f"data/{name}/reports.csv"
            settings["data"]["reports"] = {"kind": "daily_reports", "files": files, "unit": "t"}
            glm = {
                "method": "glm",
                "data": "reports",
                "factors": ["vessel"],
                "keep": {"month": [3]},
            }
            settings["indices"] = {"cpue": glm}
            settings["models"]["base"]["indices"] = ["cpue"]
            del settings["data"]["survey"]
        settings = changed(settings, changes or {})
        self.stock(name, settings)
        return settings

    def started(self, *arguments, cores=2, environment=None, **options):
        """Snakemake, leading a group of processes of its own."""
        command = [sys.executable, "-m", "snakemake", *arguments]
        return subprocess.Popen(
            [*command, *["--cores", str(cores)] * bool(cores), "--directory", self.folder],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | (environment or {}),
            start_new_session=True,
            **options,
        )

    def snakemake(self, *arguments, succeeds=True, **options):
        """Returns all that the console showed."""
        with self.started(*arguments, **options) as process:
            console = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, console
        return console

    def run_here(self, skip=PAGES, with_files=False):
        """The same jobs without Snakemake, which is far quicker. Returns the first problem."""
        with contextlib.chdir(self.folder):
            plan = make_plan({})
            if plan.refused:
                return "\n".join(text for texts in plan.refused.values() for text in texts)
            for job in plan.jobs.values():
                is_skipped = job.stage in skip or (job.stage in FILES and not with_files)
                if not is_skipped and not runner.run(job):
                    return job.log.read_text(encoding="utf-8")
        return None

    def fill_cache(self, skip=PAGES):
        """Before a first run. Snakemake still starts every job, but one that finds its outputs in
        the cache loads no library, which is most of a small job's time. Faults are not cached."""
        with contextlib.chdir(self.folder):
            for job in make_plan({}).jobs.values():
                if job.stage not in skip and (job.stage not in FILES or "report" not in skip):
                    runner.run(job)
        shutil.rmtree(self.folder / "results")

    def result(self, name):
        path = self.folder / "results" / name
        if path.suffix == ".csv":
            return read_csv(path)
        text = path.read_text(encoding="utf-8")
        return json.loads(text) if path.suffix == ".json" else text

    def page_text(self, name):
        """A page with the text of its figures in place of their encoded addresses."""
        return re.sub(
            r"base64,([\w+/=]+)",
            lambda found: " ".join(
                re.findall(r">([^<]+)</text>", base64.b64decode(found[1]).decode())
            ),
            self.result(name),
        )

    def snapshot(self, stock=""):
        folder = self.folder / "results" / stock
        files = (path for path in folder.rglob("[!.]*") if path.is_file())
        files = (path for path in files if not {".logs", ".altered"} & set(path.parts))
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def jobs_run(console):
    return set(re.findall(r"log: results/\.logs/(\S+)\.log", console))


def changed(settings, changes):
    """`changes` maps dotted keys to new values; None removes a key."""
    settings = copy.deepcopy(settings)
    for path, value in changes.items():
        *parents, last = path.split(".")
        node = settings
        for parent in parents:
            node = node.setdefault(parent, {})
        if value is None:
            del node[last]
        else:
            node[last] = copy.deepcopy(value)
    return settings


def simulated_series(sd=0.05, seed=0, growth=lambda b: TRUE_R * b * (1 - b / TRUE_K), start=TRUE_K):
    """A stock that is fished down and partly recovers, 1995-2024: catch, index and biomass."""
    harvest = np.concatenate(
        [np.linspace(0.02, 0.4, 16), np.linspace(0.3, 0.12, 6), np.full(8, 0.16)]
    )
    biomass = [start]
    for share in harvest:
        biomass.append(biomass[-1] + growth(biomass[-1]) - share * biomass[-1])
    biomass, years = np.array(biomass), np.arange(1995, 2025)
    index = TRUE_Q * biomass[:-1] * np.exp(np.random.default_rng(seed).normal(0, sd, len(years)))
    catch = pd.DataFrame({"year": years, "catch": harvest * biomass[:-1]})
    return catch, pd.DataFrame({"year": years, "value": index}), biomass


def simulated_reports(index):
    random = np.random.default_rng(1)
    rows = [
        (vessel, f"{year}-{month:02}-{day:02}", value * power * random.gamma(20, 1 / 20))
        for year, value in zip(index["year"], index["value"], strict=True)
        for vessel, power in (("A", 1), ("B", 2), ("C", 0.5))
        for month, day in [(3, 1), (3, 2), (3, 3), (3, 4), (4, 1)]
    ]
    return pd.DataFrame(rows, columns=["vessel", "date", "catch"])


def read(path, kind="daily_reports", stock_unit="t", **settings):
    return ingest(data_settings({"kind": kind, "files": str(path), **settings}), stock_unit)


def tables_of(catch, index, index_unit=""):
    index = index.rename(columns={"index": "group"}).assign(unit=index_unit)
    return {
        "catch": Table("catch", "kt", catch),
        "indices.0": Table("series", "", index if "group" in index else index.assign(group="")),
    }


def fitted(catch, index, index_unit="", **settings):
    """A production model, its observations and its fit."""
    model = model_from({"method": "production", "catch": "c", "indices": ["cpue"], **settings})
    observations = model.observe(tables_of(catch, index, index_unit))
    return model, observations, model.fit(observations)


def parameter(fit, name, group=""):
    return fit.estimate.parameters[name, group][0]


def verdicts(fit):
    return {check.name: check.verdict for check in fit.health}


def edit(path, old, new):
    """Keeps the old time stamp, as copying from a colleague's disk does."""
    stamp, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))


def wait_until(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)
    return found
