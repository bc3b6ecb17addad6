"""Kills, full disks and damaged files: the next run gives the results of a clean one."""

import contextlib
import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import Project, edit, jobs_run, wait_until

from baranov.report.numbers import number
from baranov.stages import fit
from baranov.workflow import cache, runner
from baranov.workflow.currency import currency_of
from baranov.workflow.lock import BUSY
from baranov.workflow.plan import make_plan
from baranov.workflow.run import Run

on_posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and limits")
CHUNKS = "results/cod/models/base/chunks"


def correct_a_catch(project):
    edit(project.folder / "data/cod/catch.csv", "1995,200.0", "1995,900.0")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """A finished project, and the results of a clean run after a correction."""
    before, after = (Project(tmp_path_factory.mktemp(name)) for name in ("before", "after"))
    for project in (before, after):
        project.add_simulated("cod", {"uncertainty.replicates": 60})
    correct_a_catch(after)
    for project in (before, after):
        assert project.run_here(skip=(), with_files=True) is None
    before.snakemake()
    return before.folder, after.snapshot()


@pytest.fixture
def project(cases, tmp_path):
    return Project(shutil.copytree(cases[0], tmp_path / "copy"))


@pytest.fixture
def jobs(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    return lambda: make_plan({}).jobs


def leftovers(project):
    return list(project.folder.rglob(".draft-*"))


@on_posix
def test_after_kills_a_run_finishes_the_work_and_keeps_the_finished_chunks(project, cases):
    old_tac, folder = number(project.result("cod/advice.json")["tac"]), project.folder
    assert old_tac in project.result("index.html")
    correct_a_catch(project)

    def in_log(label, word):
        with contextlib.suppress(OSError):
            return (folder / f"results/.logs/{label}.log").read_text().startswith(word)

    moments = [
        lambda: in_log("cod.ingest.landings", "running"),
        lambda: len(list(folder.glob(f"{CHUNKS}/[!.]*"))) >= 2,
        lambda: in_log("cod.report", "running"),
    ]
    for moment in moments:
        with project.started() as process:
            wait_until(moment, process)
            os.killpg(process.pid, signal.SIGKILL)
            console = process.communicate()[0]
        page = project.result("index.html")
        assert old_tac not in page and "not up to date" in page
        assert not (folder / "results/cod/report.html").exists()
        assert project.snapshot("cod").get("advice.json") in (None, cases[1]["cod/advice.json"])
    chunks = [job for job in jobs_run(console) if "bootstrap" in job]
    assert sum(f"{job}: restored" not in console for job in chunks) <= 1
    assert not any("bootstrap" in job for job in jobs_run(project.snakemake()))
    assert project.snapshot() == cases[1] and not leftovers(project)


@on_posix
def test_a_disk_that_takes_no_large_file_stops_the_stock_and_loses_nothing(project, cases):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    old_advice = project.snapshot("cod")["advice.json"]
    correct_a_catch(project)
    console = project.snakemake("--quiet", succeeds=False, preexec_fn=limit)
    assert "Check that the disk has room" in console and "Traceback" not in console
    assert "has no current advice" in project.result("index.html")
    found = project.snapshot()
    assert old_advice in found.values() or "cod/advice.json" in found
    in_view = {name for name in found if "outdated" not in name and name != "index.html"}
    assert len(in_view) > 10 and all(found[name] == cases[1][name] for name in in_view)
    project.snakemake()
    assert project.snapshot() == cases[1]


def test_a_run_with_no_room_to_start_leaves_no_old_index_page(project, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    correct_a_catch(project)
    monkeypatch.chdir(project.folder)
    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(SystemExit, match="Check that the disk has room"):
        Run({}, is_main_process=True)
    assert not list(project.folder.glob("results/index.*"))


def test_whichever_write_fails_the_job_is_not_taken_for_done(project, jobs, monkeypatch):
    """The disk fills at the first write, then at the second, and so on, and stays full."""
    job, whole = jobs()["cod.fit.base"], project.snapshot()
    upstream = list(itertools.takewhile(lambda own: own != job, jobs().values()))

    def failing(write, room):
        def written(path, *arguments, **options):
            if next(room, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(path, *arguments, **options)

        return written

    for count in itertools.count():
        shutil.rmtree(cache.CACHE, ignore_errors=True)
        for path in (job.log, Path(job.outputs["fit"])):
            path.unlink(missing_ok=True)
        room = iter(range(count))
        with monkeypatch.context() as patch:
            for name in ("write_text", "rename", "replace"):
                patch.setattr(Path, name, failing(getattr(Path, name), room))
            patch.setattr(shutil, "copyfile", failing(shutil.copyfile, room))
            succeeded = runner.run(job)
        assert (job.label in currency_of([*upstream, job]).current) == succeeded
        assert project.snapshot().items() <= whole.items() and not leftovers(project)
        if succeeded:
            break
    assert count > 10 and project.snapshot() == whole


def test_results_and_records_that_were_cut_short_or_edited_are_made_anew(project):
    whole, folder = project.snapshot(), project.folder
    damaged = [
        folder / CHUNKS / "21-40.parquet",
        folder / ".baranov/agenda",
        folder / ".baranov/jobs/cod.advise.json",
        folder / "results/.logs/cod.manifest.log",
        *folder.glob(".baranov/cache/*/series.csv"),
        *folder.glob(".baranov/cache/*/all.sha256.json"),
        *list(folder.glob(".snakemake/metadata/*"))[::3],
    ]
    for path in damaged:
        stamp = path.stat()
        os.truncate(path, stamp.st_size // 2)
        os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    edit(folder / "results/cod/advice.json", '"tac": ', '"tac": 9')
    edited = project.snapshot("cod")["advice.json"]
    console = project.snakemake()
    assert console.count("is not as baranov wrote it") == 2
    assert project.snapshot() == whole
    assert [p.read_bytes() for p in folder.glob("results/.altered/*/cod/advice.json")] == [edited]


def test_an_edited_result_is_noticed_without_the_cache_too(project):
    whole = project.snapshot()
    edit(project.folder / "results/index.csv", "advice given", "trust me")
    shutil.rmtree(project.folder / ".baranov")
    assert jobs_run(project.snakemake()) == {"overview"} and project.snapshot() == whole


def test_a_slip_in_the_settings_loses_no_notes_in_a_folder_of_results(project):
    project.write("results/cod/advice/notes.txt", "mine")
    edit(project.folder / "config/stocks/cod.yaml", "advice:", "advise:")
    assert "results/cod/advice is not as" in project.snakemake(succeeds=False).replace("\\", "/")
    assert len(list(project.folder.glob("results/.altered/*/cod/advice/notes.txt"))) == 1


def test_old_advice_is_not_packed_or_touched_and_leaves_with_an_idle_run(project):
    correct_a_catch(project)
    assert "out of date" in project.snakemake("--report", "run.zip", succeeds=False)
    assert "without --touch" in project.snakemake("--touch", succeeds=False)
    project.snakemake("--dry-run")
    assert (project.folder / "results/cod/advice.json").exists()
    assert "Nothing to be done" in project.snakemake("results/cod/data/survey.parquet")
    assert not (project.folder / "results/cod/advice.json").exists()
    assert "not up to date" in project.result("index.html")


@pytest.mark.parametrize("label", ["cod.ingest.landings", "cod.sensitivity.other"])
def test_a_raw_file_that_appears_during_a_run_stops_it(project, jobs, label):
    other = {"other": {"data.landings.unit": "kg"}}
    changes = {"data.landings.files": "data/cod/catch*.csv", "sensitivities": other}
    project.add_simulated("cod", changes)
    job = jobs()[label]
    project.write("data/cod/catch 2.csv", "year,catch\n1994,100\n")
    assert not runner.run(job) and "catch 2.csv: it changed during" in job.log.read_text()


def test_one_target_can_be_made_when_a_result_far_behind_it_is_lost(project):
    """Snakemake by itself would not miss the audit, and would count on all that follows it."""
    page = project.result("cod/report.html")
    for name in ("data/landings.audit.csv", "report.html"):
        (project.folder / "results/cod" / name).unlink()
    project.snakemake("results/cod/report.html")
    assert project.result("cod/report.html") == page


def test_a_job_that_outlives_its_run_overwrites_nothing(project, jobs, monkeypatch):
    old, run = jobs()["cod.fit.base"], fit.run
    shutil.rmtree(cache.CACHE)

    def overtaken(task):
        run(task)
        project.add_simulated("cod", {"models.base.curve": "fox"})
        jobs()[old.label].save()
        Path(old.outputs["fit"]).write_text("the later run's")

    monkeypatch.setattr(fit, "run", overtaken)
    assert not runner.run(old, has_file=True)
    assert Path(old.outputs["fit"]).read_text() == "the later run's"


def test_what_was_computed_as_its_input_changed_is_not_cached(project, jobs, monkeypatch):
    job, run = jobs()["cod.fit.base"], fit.run
    shutil.rmtree(cache.CACHE)

    def disturbed(task):
        edit(project.folder / "results/cod/models/base/removals.csv", ",200,", ",900,")
        run(task)

    monkeypatch.setattr(fit, "run", disturbed)
    assert not runner.run(job) and "it changed during the run" in job.log.read_text()
    assert not list(cache.CACHE.iterdir())


def test_a_second_run_at_once_is_refused_and_disturbs_nothing(project):
    code = "from baranov.workflow.lock import take_project; print(take_project()); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-uc", code], cwd=project.folder, **pipes) as first:
        assert first.stdout.readline() == "True\n"
        file = project.folder / ".baranov/jobs/cod.ingest.landings.json"
        before = project.snapshot(), file.read_bytes()
        correct_a_catch(project)
        console = project.snakemake(succeeds=False)
        first.communicate("\n")
    assert console.count(BUSY) == 1 and "Traceback" not in console
    assert (project.snapshot(), file.read_bytes()) == before


def test_the_cache_loses_what_has_lain_unused_the_longest(project, jobs):
    keys = {label: job.key() for label, job in jobs().items()}
    for key in keys.values():
        os.utime(cache.CACHE / key, (0, 0))
    assert runner.run(jobs()["cod.report"])
    size = sum(file.stat().st_size for file in (cache.CACHE / keys["cod.report"]).iterdir())
    cache.prune((size + 1) / 1e9)
    assert [entry.name for entry in cache.CACHE.iterdir()] == [keys["cod.report"]]


def test_a_limit_on_the_cache_holds_at_once_and_costs_no_refit(project):
    whole, stored = project.snapshot(), project.folder / ".baranov/cache"
    project.write("config/config.yaml", "cache_limit_gb: 0")
    assert "Nothing to be done" in project.snakemake() and not list(stored.iterdir())
    (project.folder / "results/cod/data/landings.audit.csv").unlink()
    console = project.snakemake()
    computed = {job for job in jobs_run(console) if f"{job}: restored" not in console}
    assert computed == {"cod.ingest.landings"} and len(jobs_run(console)) > 10
    assert project.snapshot() == whole and not list(stored.iterdir())


def test_a_damaged_program_is_compiled_anew_and_mended(tmp_path):
    code = """
import jax.numpy as jnp
from baranov.inference import compiled
def twice(fixed, x):
    print("compiling")
    return [2 * fixed(x)]
print(compiled.run(twice, jnp.sqrt, 9.0)[0])
"""
    (tmp_path / ".baranov").mkdir()
    environment = os.environ | {"JAX_COMPILATION_CACHE_DIR": ""}

    def run():
        command = [sys.executable, "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["compiling", "6.0"]
    (program,) = (tmp_path / ".baranov/compiled").iterdir()
    os.truncate(program, 100)
    assert [run(), run()] == [["compiling", "6.0"], ["6.0"]]
