"""The speed of whole runs through Snakemake: all measures, or those named on the command line."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)

import psutil
from helpers import FEW_DIAGNOSTICS, Project, edit

from baranov.workflow.new_project import create_project, examples

_ISVPA = "results/pollock-cohort/models/isvpa"
_TASK = re.compile(r"\.baranov/jobs/(?:[^.]+\.)?([a-z_]+)\.")


class Measured(NamedTuple):
    seconds: float
    first_report_seconds: float
    # Stage: the peak of its largest job.
    peak_mb: dict[str, float]


def _note_memory(process: psutil.Process, peaks: dict[str, float]) -> None:
    """The kernel's own mark of the peak, which only Linux has."""
    for child in process.children(recursive=True):
        with suppress(psutil.Error, OSError, TypeError):
            if (command := child.cmdline())[1:3] == ["-P", "-m"]:
                status = Path(f"/proc/{child.pid}/status").read_text()
                stage = _TASK.search(command[-1])[1].replace("json", "overview")
                peaks[stage] = max(peaks[stage], int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e3)


def run(folder: Path, *targets: str, cores: int = 2, with_memory: bool = False) -> Measured:
    command = [sys.executable, "-m", "snakemake", *targets, "--cores", str(cores)]
    start, first, peaks = time.perf_counter(), None, defaultdict(float)
    with (log := folder / "console.txt").open("a") as console:
        process = psutil.Popen(command, cwd=folder, stdout=console, stderr=subprocess.STDOUT)
        while process.poll() is None:
            if first is None and any(folder.glob("results/*/report.html")):
                first = time.perf_counter() - start
            with suppress(psutil.Error):
                if with_memory:
                    _note_memory(process, peaks)
            time.sleep(0.05 if first is None or with_memory else 0.02)
    if process.returncode:
        sys.exit(log.read_text()[-3000:])
    return Measured(time.perf_counter() - start, first or 0, peaks)


def show(measure: str, figures: str, result: str, aim: str) -> None:
    print(f"| {measure} | {figures} | {result} | {aim} |", flush=True)


def _fits(folder: Path) -> set[Path]:
    names = ("fit.json", "draws.parquet", "chain.parquet", "probes")
    return {own for name in names for own in folder.glob(f".baranov/cache/*/{name}")}


def _nothing_to_do(folder: Path) -> None:
    (empty := folder.parent / "empty").mkdir(exist_ok=True)
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    pairs = [(run(folder).seconds, run(empty).seconds) for _ in range(7)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    figures = f"{ours:.2f} s; an empty rule {theirs:.2f} s"
    show("nothing to do", figures, f"{ours / theirs:.2f} times", "2 at most")


def _corrections(folder: Path, cold_seconds: float) -> None:
    catch = folder / "data/raw/pollock/catch.csv"
    line = catch.read_text().splitlines()[5]
    year, amount, *rest = line.split(",")
    edit(catch, line, ",".join([year, f"{float(amount) * 1.02:.1f}", *rest]))
    seconds = run(folder).seconds
    share = f"{seconds / cold_seconds:.2f} of the cold run"
    show("a corrected catch of pollock", f"{seconds:.0f} s", share, "0.2 at most")

    left_out = Project(folder).result("pollock/indices/cpue/left_out.csv")
    report = left_out[left_out["reason"].str.contains("month")].iloc[0]
    file, before = folder / report["file"], _fits(folder)
    lines = file.read_text(encoding="utf-8").splitlines()
    cells, place = lines[report["line"] - 1].split(","), lines[0].split(",").index("catch")
    cells[place] = str(float(cells[place]) / 2)
    lines[report["line"] - 1] = ",".join(cells)
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    seconds = run(folder).seconds
    refits = f"{len(_fits(folder) - before)} refits"
    show("a corrected report that the filters leave out", f"{seconds:.0f} s", refits, "none")


def of_examples(folder: Path) -> None:
    for name in examples():
        create_project(folder, name)
    cold = run(folder)
    show("all five examples from cold", "", f"{cold.seconds / 60:.1f} minutes", "10")
    show("their first report", "", f"{cold.first_report_seconds:.0f} s", "60")
    _nothing_to_do(folder)
    _corrections(folder, cold.seconds)


def _spinning(count: int) -> float:
    start, command = time.perf_counter(), [sys.executable, "-c", "for _ in range(10**8): pass"]
    for process in [subprocess.Popen(command) for _ in range(count)]:
        process.wait()
    return time.perf_counter() - start


def _replicates(base: Path, count: int) -> None:
    chunks = [f"{_ISVPA}/chunks/{n + 1}-{n + 250}.parquet" for n in range(0, count, 250)]

    def timed(cores: int) -> float:
        shutil.rmtree(copy := base.with_name("copy"), ignore_errors=True)
        return run(shutil.copytree(base, copy), *chunks, cores=cores).seconds

    rounds = [(timed(1), timed(2), 2 * _spinning(1) / _spinning(2)) for _ in range(3)]
    one, two, bare_gain = map(statistics.median, zip(*rounds, strict=True))
    figures = f"{two:.0f} s; one core {one:.0f} s; a bare loop gains {bare_gain:.2f}"
    gain = f"{one / two:.2f} times as fast"
    show(f"two cores, on {count:,} replicates", figures, gain, "1.7 at least")


def of_cores(folder: Path) -> None:
    """From a finished fit of the example by age. Snakemake's own start weighs on a short run."""
    create_project(base := folder / "base", "pollock-cohort")
    edit(base / "config/stocks/pollock-cohort.yaml", "replicates: 1000", "replicates: 3000")
    run(base, f"{_ISVPA}/fit.json")
    for count in (1000, 3000):
        _replicates(base, count)


def of_stocks(folder: Path) -> None:
    """Each goes from its own files through a production model with 40 replicates to its report."""
    found = []
    for count in (5, 50):
        create_project(own := folder / str(count), None)
        (own / "config/stocks/my_stock.yaml").unlink()
        for number in range(count):
            changes = FEW_DIAGNOSTICS | {"uncertainty.chunk_size": 40}
            Project(own).add_simulated(f"stock{number}", changes)
        found.append(run(own, "results/index.html", with_memory=True))
    few, many = found
    figures = f"{many.seconds:.0f} s; 5 stocks {few.seconds:.0f} s"
    show("50 stocks", figures, f"{many.seconds / few.seconds:.1f} times", "11 at most")
    # A job that ends within a few looks at it may be caught before its peak.
    growth = {stage: many.peak_mb[stage] / mb for stage, mb in few.peak_mb.items() if mb > 50}
    figures = f"the largest job has {max(many.peak_mb.values()):.0f} MB"
    show("their jobs' memory", figures, f"{max(growth.values()):.2f} times at most", "no growth")


if __name__ == "__main__":
    measures = {"examples": of_examples, "cores": of_cores, "stocks": of_stocks}
    print("| measure | figures | result | aim |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or measures:
            measures[name](Path(scratch, name))
