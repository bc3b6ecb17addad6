"""Speed and memory of ingest and the CPUE GLM, as ratios measured in one run.

    ./run python benchmarks/indices.py [glm] [ingest] [small_files] [scale]

Each measurement runs in a process of its own, on one thread, as a Snakemake job does. The run
takes about five minutes and needs 12 GB, nearly all of both for statsmodels. Unix only.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from baranov.indices.cpue.index import standardise
from baranov.indices.cpue.model import Fitter, make_grid
from baranov.indices.cpue.terms import build_terms
from baranov.ingest.source import ingest
from baranov.settings.data import DailyReports
from baranov.settings.indices import GlmIndex
from baranov.tables import read_table, write_table

YEARS, AREAS, SMALL_FILES = 30, 12, 3000
FACTORS = ["month", "vessel", "area"]
SETTINGS = GlmIndex(method="glm", data="reports", factors=[FACTORS], effort="hour")


def write_reports(path: Path, count: int, vessels: int) -> None:
    random = np.random.default_rng(1)
    days = np.sort(random.integers(0, YEARS * 365, count))
    vessel, area = random.integers(0, vessels, count), random.integers(0, AREAS, count)
    hours = random.uniform(2, 20, count).round(1)
    effects = random.normal(0, 0.4, vessels)[vessel] + random.normal(0, 0.3, AREAS)[area]
    columns = {
        "vessel": pa.array([f"V{n:04}" for n in range(vessels)]).take(vessel),
        "date": np.datetime64("1995-01-01") + days,
        "latitude": random.uniform(50, 60, count).round(3),
        "longitude": random.uniform(150, 160, count).round(3),
        "area": pa.array([f"area {n}" for n in range(AREAS)]).take(area),
        "depth": random.integers(50, 600, count),
        "hours": hours,
        "catch": (hours * np.exp(effects - days / 8000) * random.gamma(3, 1, count)).round(3)
        + 0.001,
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def bare_pyarrow(path: Path) -> Callable[[], Any]:
    return lambda: pq.write_table(pyarrow.csv.read_csv(path), path.with_suffix(".bare"))


def our_ingest(path: Path) -> Callable[[], Any]:
    source = DailyReports(kind="daily_reports", files=[str(path)])
    return lambda: write_table(path.with_suffix(".parquet"), ingest(source, "t").table)


def bare_small_files(path: Path) -> Callable[[], Any]:
    return lambda: sum(len(pyarrow.csv.read_csv(file)) for file in path.parent.glob("days/*.csv"))


def our_small_files(path: Path) -> Callable[[], Any]:
    source = DailyReports(kind="daily_reports", files=[str(path.parent / "days/*.csv")])
    return lambda: write_table(path.with_suffix(".parquet"), ingest(source, "t").table)


def _observations(path: Path) -> pd.DataFrame:
    rows = read_table(path.with_suffix(".parquet")).rows
    return rows.assign(cpue=rows["catch"] / rows["hours"])


def our_glm(path: Path) -> Callable[[], Any]:
    rows = _observations(path)

    def fit() -> Any:
        terms, cpue = build_terms(rows, SETTINGS), rows["cpue"].to_numpy()
        fixed = [terms[name] for name in ["year", *FACTORS]]
        model = Fitter(fixed, [], cpue, make_grid(fixed, cpue > 0, SETTINGS), SETTINGS).fit(
            "gamma", "log"
        )
        model.index()
        return [model.components[0].fit.deviance, len(model.components[0].fit.coefficients)]

    return fit


def peer_glm(path: Path) -> Callable[[], Any]:
    import statsmodels.api as sm

    rows = _observations(path)

    def fit() -> Any:
        family = sm.families.Gamma(sm.families.links.Log())
        result = sm.GLM.from_formula(
            "cpue ~ C(year) + C(month) + vessel + area", rows, family=family
        ).fit()
        return [result.deviance, len(result.bse)]

    return fit


def our_index(path: Path) -> Callable[[], Any]:
    """With the ANOVA and every diagnostic table."""
    return lambda: len(standardise(read_table(path.with_suffix(".parquet")), None, SETTINGS).series)


def measure(
    task: Callable[[Path], Callable[[], Any]], path: Path, repeats: int = 1
) -> dict[str, Any]:
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, __file__, "--child", task.__name__, str(path)]
    runs = [
        json.loads(subprocess.check_output(command, env=os.environ | one_thread))
        for _ in range(repeats)
    ]
    best = min(runs, key=lambda run: run["seconds"])
    print(f"  {task.__name__:13} {best['seconds']:8.2f} s {best['gb']:6.2f} GB")
    return best


def child(task: str, path: str) -> None:
    work = globals()[task](Path(path))
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    # Linux carries ru_maxrss over from the parent process; VmHWM is this process's own.
    status = Path("/proc/self/status")
    if status.exists():
        peak_bytes = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    else:
        peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps({"seconds": seconds, "gb": peak_bytes / 1e9, "result": result}))


def glm(path: Path) -> None:
    print("GLM, 300,000 rows")
    write_reports(path, 300_000, 199)
    our_ingest(path)()
    ours, peer = measure(our_glm, path, 3), measure(peer_glm, path)
    assert np.allclose(ours["result"], peer["result"], rtol=1e-7), "the two fits differ"
    print(
        f"  {ours['result'][1]} coefficients: {peer['seconds'] / ours['seconds']:.0f} "
        f"times faster (aim: 100), in {ours['gb']:.2f} GB (aim: 0.5)"
    )


def ingest_speed(path: Path) -> None:
    print("Ingest, 2,000,000 rows")
    write_reports(path, 2_000_000, 1000)
    # The two take turns, so that a slow spell of the machine falls on both.
    rounds = [
        [measure(task, path)["seconds"] for task in (bare_pyarrow, our_ingest)] for _ in range(7)
    ]
    bare, ours = np.min(rounds, axis=0)
    print(f"  {ours / bare:.1f} times bare pyarrow (aim: 3)")


def small_files(path: Path) -> None:
    print(f"Ingest, {SMALL_FILES:,} files of 30 rows")
    write_reports(path, 30 * SMALL_FILES, 1000)
    header, *lines = path.read_text().splitlines(keepends=True)
    path.with_name("days").mkdir()
    for n in range(SMALL_FILES):
        (path.with_name("days") / f"{n}.csv").write_text(
            "".join([header, *lines[30 * n : 30 * n + 30]])
        )
    bare, ours = measure(bare_small_files, path), measure(our_small_files, path)
    print(
        f"  {1000 * ours['seconds'] / SMALL_FILES:.1f} ms a file (aim: a third of commit "
        f"21ad665's), {ours['seconds'] / bare['seconds']:.1f} times bare pyarrow"
    )


def scale(path: Path) -> None:
    totals = []
    for count in (500_000, 5_000_000):
        print(f"From CSV to an index, {count:,} reports of 1,000 vessels")
        write_reports(path, count, 1000)
        stages = [measure(task, path) for task in (our_ingest, our_index)]
        totals.append(sum(stage["seconds"] for stage in stages))
    peak = max(stage["gb"] for stage in stages)
    print(f"  {totals[1] / totals[0]:.1f} times the time (aim: 12), in {peak:.2f} GB (aim: 4)")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        child(*sys.argv[2:])
    else:
        benchmarks = {
            "glm": glm,
            "ingest": ingest_speed,
            "small_files": small_files,
            "scale": scale,
        }
        with tempfile.TemporaryDirectory() as scratch:
            for name in sys.argv[1:] or benchmarks:
                benchmarks[name](Path(scratch, "reports.csv"))
