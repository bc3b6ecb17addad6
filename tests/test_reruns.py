"""What runs again after a change, seen through Snakemake itself."""

import os
import shutil
import time

import pytest
from helpers import ROOT, Project, edit, jobs_run

from baranov.stages import bootstrap

REFIT = {
    "cod.fit.base",
    "cod.bootstrap.base.1-20",
    "cod.bootstrap.base.21-40",
    "cod.summarise.base",
}
CATCH = {"cod.ingest.landings", "cod.quality.reports", "cod.removals.base", "cod.effort"}
REVIEW = {"cod.probe.base", "cod.review.base"}
ADVICE = {"cod.advise", "cod.report", "cod.retrospective_page", "cod.sensitivity_page", "overview"}
ADVICE |= {"cod.manifest", "cod.document", "cod.workbook"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Snakemake computes cod itself, on two cores. Hake is only the bystander."""
    project = Project(tmp_path_factory.mktemp("finished"))
    project.add_simulated("hake")
    project.fill_cache()
    project.add_simulated("cod", with_reports=True)
    project.snakemake()
    return project.folder


@pytest.fixture
def project(finished, tmp_path):
    return Project(shutil.copytree(finished, tmp_path / "copy"))


def test_a_second_run_does_nothing_even_after_touching_files(project):
    assert "Nothing to be done" in project.snakemake()
    later = time.time() + 5
    for path in [*project.folder.glob("data/*/*"), *project.folder.glob("config/stocks/*")]:
        os.utime(path, (later, later))
    edit(project.folder / "config/stocks/cod.yaml", "unit: t", "unit: t  # a comment")
    assert "Nothing to be done" in project.snakemake()
    shutil.rmtree(project.folder / ".baranov")
    assert "Nothing to be done" in project.snakemake()


def test_a_corrected_catch_reruns_its_model_and_nothing_else(project):
    before, hake = project.snapshot("cod"), project.snapshot("hake")
    edit(project.folder / "data/cod/catch.csv", "1995,200.0", "1995,900.0")
    assert jobs_run(project.snakemake()) == CATCH | REFIT | REVIEW | ADVICE
    assert project.snapshot("cod")["advice.json"] != before["advice.json"]
    assert project.snapshot("hake") == hake

    edit(project.folder / "data/cod/catch.csv", "1995,900.0", "1995,200.0")
    assert project.snakemake().count("restored from the cache") == len(
        CATCH | REFIT | REVIEW | ADVICE
    )
    assert project.snapshot("cod") == before


def test_a_change_is_seen_without_snakemakes_own_records(project):
    shutil.rmtree(project.folder / ".snakemake")
    edit(project.folder / "data/cod/catch.csv", "1995,200.0", "1995,900.0")
    assert jobs_run(project.snakemake("--dry-run")) >= REFIT


def test_a_new_rule_refits_nothing(project):
    before = project.result("cod/advice.json")["tac"]
    edit(
        project.folder / "config/stocks/cod.yaml",
        "advice:",
        "advice:\n  rule: {kind: constant_f, f: 0.1}",
    )
    assert jobs_run(project.snakemake()) == ADVICE
    assert project.result("cod/advice.json")["tac"] != before


def test_a_correction_to_a_report_that_is_left_out_computes_no_fit(project):
    edit(project.folder / "data/cod/reports.csv", "A,1995-04-01,", "A,1995-04-01,1")
    console = project.snakemake("results/cod/models/base/parameters.csv")
    assert all(f"{job}: restored from the cache" in console for job in REFIT)


def test_nor_does_it_for_a_peel_or_a_sensitivity(tmp_path):
    project, fox = Project(tmp_path), {"fox": {"models.base.curve": "fox"}}
    project.add_simulated("cod", {"retrospective.peels": 2, "sensitivities": fox}, True)

    def fitted():
        assert project.run_here() is None
        names = ("fit.json", "draws.parquet", "probes")
        return {own for name in names for own in tmp_path.glob(f".baranov/cache/*/{name}")}

    before = fitted()
    edit(tmp_path / "data/cod/reports.csv", "A,1995-04-01,", "A,1995-04-01,1")
    assert fitted() == before and len(before) > 10


def test_more_replicates_compute_only_the_new_ones(project, tmp_path, monkeypatch):
    edit(project.folder / "config/stocks/cod.yaml", "replicates: 40", "replicates: 47")
    ran = jobs_run(project.snakemake("results/cod/models/base/series.csv"))
    assert ran == {"cod.bootstrap.base.41-47", "cod.summarise.base"}

    counts, replicates = [], bootstrap.replicates

    def counted(*arguments):
        counts.append(len(draws := replicates(*arguments)))
        return draws

    monkeypatch.setattr(bootstrap, "replicates", counted)
    clean = Project(tmp_path / "clean")
    for own in (project, clean):
        own.add_simulated("cod", {"uncertainty.replicates": 65}, with_reports=True)
        assert own.run_here() is None
    assert counts == [13, 5, 20, 20, 20, 5]
    for name in ("models/base/replicates.parquet", "advice.json"):
        assert project.snapshot("cod")[name] == clean.snapshot("cod")[name]


def test_editing_model_code_refits_the_models_only(project, tmp_path):
    package = shutil.copytree(ROOT / "src/baranov", tmp_path / "code/baranov")
    environment = {"PYTHONPATH": str(package.parent)}
    assert "Nothing to be done" in project.snakemake(environment=environment)
    before = project.result("cod/models/base/parameters.csv").set_index("name")["value"]["r"]
    edit(package / "population/biomass.py", "return r * biomass * (", "return 2 * r * biomass * (")
    ran = jobs_run(
        project.snakemake("results/cod/models/base/parameters.csv", environment=environment)
    )
    assert ran == REFIT
    after = project.result("cod/models/base/parameters.csv").set_index("name")["value"]["r"]
    assert after == pytest.approx(before / 2, rel=1e-5)


@pytest.mark.long
def test_one_core_gives_the_same_bytes_as_two(project, tmp_path):
    alone = Project(tmp_path / "one core")
    alone.add_simulated("cod", with_reports=True)
    alone.snakemake(cores=1)
    assert alone.snapshot("cod") == project.snapshot("cod")


def test_a_damaged_cache_entry_is_computed_again(project):
    before = project.snapshot("hake")
    for path in project.folder.glob(".baranov/cache/*/advice.json"):
        path.write_text("{}")
    (project.folder / "results/hake/advice.json").unlink()
    project.snakemake()
    assert project.snapshot("hake") == before


def test_a_stopped_stock_shows_no_old_advice_and_recovers(project):
    before = project.snapshot()
    edit(project.folder / "data/cod/catch.csv", "1995,200.0", "1995,-200.0")
    console = project.snakemake(succeeds=False)
    assert console.count("the catch is negative") == 1 and "Traceback" not in console
    assert not (project.folder / "results/cod/advice.json").exists()
    assert project.snapshot("cod")["outdated/advice.json"] == before["cod/advice.json"]
    assert all(
        before[f"hake/{name}"] == content for name, content in project.snapshot("hake").items()
    )
    page = project.result("index.html")
    assert "cod/report.html" not in page and "hake/report.html" in page and "is negative" in page

    edit(project.folder / "data/cod/catch.csv", "1995,-200.0", "1995,200.0")
    project.snakemake()
    assert project.snapshot() == before


def test_asking_for_the_old_advice_of_a_misspelt_stock_fails(project):
    edit(project.folder / "config/stocks/cod.yaml", "advice:", "advise:")
    console = project.snakemake("results/cod/advice.json", succeeds=False)
    assert "nearest known key is 'advice'" in console and "Traceback" not in console
    assert (project.folder / "results/hake/advice.json").exists()
    assert not (project.folder / "results/cod/effort.csv").exists()


def test_a_run_for_one_target_leaves_nothing_stale_in_view(project):
    edit(project.folder / "data/cod/catch.csv", "1995,200.0", "1995,900.0")
    edit(project.folder / "config/stocks/hake.yaml", "  base:", "  renamed:")
    assert "cod: The report is not up to date" in project.snakemake(
        "results/cod/data/landings.parquet"
    )
    for name in ("cod/advice.json", "cod/report.html", "hake/models/base", "index.csv"):
        assert not (project.folder / "results" / name).exists()
    assert "cod/report.html" not in project.result("index.html")


def test_a_new_sensitivity_runs_only_its_own_job_and_the_pages(project):
    path, first = (
        project.folder / "config/stocks/cod.yaml",
        "sensitivities:\n  fox: {models.base.curve: fox}\n",
    )
    listing = {"cod.sensitivity_page", "cod.manifest", "cod.document", "cod.workbook"}
    path.write_text(path.read_text() + first)
    assert jobs_run(project.snakemake()) == {"cod.sensitivity.fox", *listing}
    cached = set((project.folder / ".baranov/cache").iterdir())
    path.write_text(path.read_text() + "  steep: {advice.rule.shape: 4}\n")
    assert jobs_run(project.snakemake()) == {"cod.sensitivity.steep", *listing}
    added = set((project.folder / ".baranov/cache").iterdir()) - cached
    # Besides the listing, the sensitivity's advice and its record.
    assert len(added) == len(listing) + 2
    assert not any((entry / "fit.json").exists() for entry in added)
    edit(path, first, "sensitivities:\n")
    assert jobs_run(project.snakemake()) == listing
    assert not (project.folder / "results/cod/sensitivities/fox.json").exists()
