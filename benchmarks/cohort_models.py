"""The cohort models on simulated stocks: `replicates`, `outliers` or `coverage`."""

import os
import sys
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from age_helpers import age_stock, bootstrap, last

BOTH_INDICES = {"survey": {"timing": 0}, "eggs": {"measures": "ssb"}}


def replicates() -> None:
    """A replicate run alone is a bare search, without the fit's profiles and checks."""
    stock = age_stock(catch_sd=0.25, index_sd=0.3, years=30, ages=19)
    print("| loss | the fit | 1 replicate | 1,000 | each, over the fit | each, over 1 alone |")
    for loss in ("squares", "median"):
        model, data, fit = stock.fit(loss=loss, indices=BOTH_INDICES)
        seconds = []
        for work in (
            lambda: model.fit(data),  # noqa: B023
            lambda: bootstrap((model, data, fit), 1),  # noqa: B023
            lambda: bootstrap((model, data, fit), 1000),  # noqa: B023
        ):
            start = time.process_time()
            work()
            seconds.append(time.process_time() - start)
        cells, each = " | ".join(f"{value:.2f} s" for value in seconds), seconds[2] / 1000
        print(f"| {loss} | {cells} | {each / seconds[0]:.3f} | {each / seconds[1]:.3f} |")


def outliers(stock_count: int = 100) -> None:
    """Median and 90th percentile of the absolute log error in the last SSB."""
    print("| loss | update | clean data | 5% outliers |")
    stocks = [
        [age_stock(seed, 0.2, 0.3, outliers=share) for seed in range(stock_count)]
        for share in (0, 0.05)
    ]
    for loss in ("squares", "median", "amd"):
        for update in ("sums", "logs", "robust"):
            cells = []
            for group in stocks:
                fits = [one.fit(loss=loss, update=update, indices=BOTH_INDICES)[2] for one in group]
                ratios = [
                    last(fit, "ssb") / one.ssb[-1] for fit, one in zip(fits, group, strict=True)
                ]
                errors = np.nan_to_num(np.abs(np.log(ratios)), nan=np.inf)
                cells.append("{:.3f} ({:.2f})".format(*np.percentile(errors, [50, 90])))
            print(f"| {loss} | {update} | {' | '.join(cells)} |", flush=True)


def coverage(stock_count: int = 100) -> None:
    """How often the 95% interval holds the true last SSB and the true last F."""
    print("| method | error in the catch | SSB | F |")
    control = {"fse": 2, "qage": 6, "shk.ages": 2}
    for method, catch_sd, keys in (
        ("isvpa", 0.25, {}),
        ("isvpa", 0.25, {"indices": {"cpue": {"measures": "cpue"}}}),
        ("xsa", 0, {"control": control}),
        ("xsa", 0.25, {"control": control}),
        ("xsa", 0, {}),
    ):
        held = []
        for seed in range(stock_count):
            stock = age_stock(seed, catch_sd, index_sd=0.3)
            draws = bootstrap(stock.fit(method, **keys), 200)
            found = np.array([draws.series[name][draws.converged, -2] for name in ("ssb", "f")])
            lower, upper = np.percentile(found, [2.5, 97.5], axis=1)
            truth = np.array([stock.ssb[-1], stock.f[-1, 2:6].mean()])
            held.append((lower < truth) & (truth < upper))
        shares = " | ".join(f"{share:.0%}" for share in np.mean(held, axis=0))
        print(f"| {method} {keys} | {catch_sd} | {shares} |", flush=True)


if __name__ == "__main__":
    {"replicates": replicates, "outliers": outliers, "coverage": coverage}[sys.argv[1]]()
