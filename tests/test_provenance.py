"""The manifest, Snakemake's report, and what a run tells and asks for as it goes."""

import hashlib
import logging
import platform
import time
import zipfile

import numpy as np
import pytest
from helpers import edit

from baranov import __version__
from baranov.settings.stock import Stock
from baranov.stages import fit
from baranov.workflow import agenda, plan, progress, runner
from baranov.workflow.needs import Needs


@pytest.fixture
def here(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    return project


def test_the_manifest_names_all_that_the_results_rest_on(project):
    other = {"other": {"data.landings.files": "data/other.csv"}}
    project.add_simulated("cod", {"sensitivities": other})
    project.write("data/other.csv", (project.folder / "data/cod/catch.csv").read_text() + "\n")
    project.write("config/config.yaml", "seed: 7")
    assert project.run_here() is None
    manifest = project.result("cod/manifest.json")
    assert manifest["inputs"] == {
        name: hashlib.sha256((project.folder / name).read_bytes()).hexdigest()
        for name in ("data/cod/catch.csv", "data/cod/index.csv", "data/other.csv")
    }
    versions, settings = manifest["versions"], manifest["settings"]
    assert (versions["baranov"], versions["numpy"]) == (__version__, np.__version__)
    assert versions["python"] == platform.python_version() and manifest["seed"] == 7
    assert (
        settings["models"]["base"]["curve"] == ["schaefer"] and settings["sensitivities"] == other
    )
    assert Stock.model_validate(settings).advice.interim_catch == {2025: 700}


def test_the_manifests_settings_give_the_same_advice(project):
    project.add_simulated("cod", with_reports=True)
    assert project.run_here() is None
    advice = project.result("cod/advice.json")
    project.stock("cod", project.result("cod/manifest.json")["settings"])
    assert project.run_here() is None and project.result("cod/advice.json") == advice


@pytest.mark.long
def test_snakemakes_report_holds_the_results_and_no_daily_report(project):
    project.add_simulated("cod", with_reports=True)
    project.fill_cache(skip=())
    project.snakemake()
    project.snakemake("--report", "run.zip")
    names = {
        name.rpartition("/")[2] for name in zipfile.ZipFile(project.folder / "run.zip").namelist()
    }
    assert names >= {"report.html", "report.docx", "advice.json", "manifest.json", "series.csv"}
    assert not any(name.endswith((".parquet", ".audit.csv")) for name in names)


def test_a_kept_plan_serves_only_until_anything_behind_it_changes(here, monkeypatch):
    plans, make_plan = [], plan.make_plan
    monkeypatch.setattr(plan, "make_plan", lambda own: plans.append(own) or make_plan(own))

    def is_planned_anew(overrides=None):
        count, found = len(plans), agenda.current_agenda(overrides or {}, may_write=True)
        fresh = make_plan(overrides or {}).jobs
        assert {n: job.digest() for n, job in found.jobs.items()} == {
            n: job.digest() for n, job in fresh.items()
        }
        return len(plans) > count

    changes = {"data.reports.files": "data/cod/rep*.csv"}
    changes["sensitivities"] = {"other": {"data.survey": {"kind": "index", "files": "other.csv"}}}
    here.add_simulated("cod", changes, with_reports=True)
    other = here.write("other.csv", "year,value\n")
    assert is_planned_anew() and not is_planned_anew()
    for change in (
        lambda: edit(here.folder / "data/cod/catch.csv", "1995,200.0", "1995,900.0"),
        lambda: here.write("data/cod/reports 2.csv", "year,catch\n"),
        lambda: edit(here.folder / "config/stocks/cod.yaml", "700", "701"),
        lambda: here.add_simulated("hake"),
        lambda: here.write("config/config.yaml", "seed: 2"),
        (here.folder / "config/stocks/hake.yaml").unlink,
    ):
        change()
        assert is_planned_anew() and not is_planned_anew()
    assert is_planned_anew({"seed": 3}) and is_planned_anew()
    other.unlink()
    assert is_planned_anew() and is_planned_anew()


def test_a_queued_job_keeps_to_the_plan_of_its_run(here):
    here.add_simulated("cod")
    planned = agenda.current_agenda({}, may_write=True)
    here.stock("cod", "half: typed")
    assert agenda.agenda_of_the_run({}).jobs.keys() == planned.jobs.keys()


def test_the_nearest_report_goes_first_and_large_data_ask_for_more_memory(here):
    here.add_simulated("slow", {"models.base.method": "state_space", "retrospective.peels": 3})
    here.add_simulated("quick", {"retrospective.peels": 1})
    here.write("data/slow/catch.csv", " " * 10_000_000)
    planned = agenda.current_agenda({}, may_write=False)
    needs, jobs = Needs(planned, set()), planned.jobs
    order = sorted(jobs, key=lambda label: -needs.priority(jobs[label]))
    assert {jobs[label].stock for label in order[: order.index("quick.report")]} == {"quick"}
    assert order.index("slow.chain.base.1") < order.index("slow.chain.base.2")
    slow, quick = (jobs[f"{name}.peel.base.1"] for name in ("slow", "quick"))
    assert needs.memory_mb(slow, 1) == needs.memory_mb(quick, 1) + 80


def test_a_long_job_says_how_far_it_has_come(here, monkeypatch, capsys):
    here.add_simulated("cod")
    assert here.run_here() is None
    here.add_simulated("cod", {"models.base.curve": "fox"})
    job, run = plan.make_plan({}).jobs["cod.fit.base"], fit.run

    job.log.unlink()

    def slow(task):
        logging.getLogger("baranov.inference").info("3 of 10 iterations")
        for _ in range(1000):
            if "3 of 10" in job.log.read_text():
                return run(task)
            time.sleep(0.01)
        raise TimeoutError

    monkeypatch.setattr(progress, "PAUSE_SECONDS", 0.01)
    monkeypatch.setattr(fit, "run", slow)
    assert runner.run(job) and job.log.read_text().startswith("done")
    assert "cod.fit.base: 0:00, 3 of 10 iterations" in capsys.readouterr().err
