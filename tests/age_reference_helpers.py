"""Our figures paired with those of R's readers, FLXSA and FLBRP, on real stocks."""

import json
from dataclasses import fields
from typing import NamedTuple

import numpy as np
import pandas as pd
from age_helpers import at_age, lowestoft_case

from baranov.models.cohort.stock_recruit import Pairs, fit_curve
from baranov.population import per_recruit
from baranov.population.age import AgePopulation
from baranov.population.msy import maximum_sustainable_yield
from baranov.population.recruitment import CURVES


def expected_of(reference, name):
    paths = sorted((reference / "age").glob(f"*/{name}"))
    return {path.parent.name: json.loads(path.read_text()) for path in paths}


class Block(NamedTuple):
    """A file, or one fleet of it."""

    # What its header says, and the counts of missing and zero cells.
    layout: list
    # The sum, the first cell and the last.
    figures: np.ndarray


def blocks_beside_r(reference, case, files):
    result = lowestoft_case(reference, case)
    for name, expected in files.items():
        found = [f for f in result.summary["files"] if f["file"].endswith(f"/{name}")]
        for about, wanted in zip(found, expected.get("fleets", [expected]), strict=True):
            yield _paired_blocks(result.table.rows, about, wanted)


def _paired_blocks(rows, about, wanted):
    rows = rows[rows["file"] == about["file"]]
    if "name" in wanted:
        rows, header = rows[rows["fleet"] == wanted["name"]], {"fleet": "name", "timing": "timing"}
    else:
        header = {"code": "quantity_code", "layout": "layout"}
    header |= {"years": "years", "ages": "ages"}
    years, ages = (range(first, end + 1) for first, end in (wanted["years"], wanted["ages"]))
    if rows["age"].isna().all():
        cells = rows.set_index("year")["value"].reindex(years).to_numpy()
    else:
        wide = rows.pivot(index="year", columns="age", values="value")
        cells = wide.reindex(index=years, columns=ages).to_numpy().ravel()
    ours = Block(
        [*(about[key] for key in header), np.isnan(cells).sum(), (cells == 0).sum()],
        np.array([np.nansum(cells), cells[0], cells[-1]]),
    )
    theirs = Block(
        [wanted[key] for key in (*header.values(), "n_missing", "n_zero")],
        np.array([wanted[key] for key in ("sum", "first", "last")], dtype=float),
    )
    return ours, theirs


def xsa_runs(reference):
    cases = expected_of(reference, "expected.json")
    runs = [
        (case, name, run, expected["xsa_tolerance"])
        for case, expected in cases.items()
        for name, run in expected.items()
        if name.startswith("xsa") and "control" in run
    ]
    assert len(runs) >= 7
    return runs


def xsa_keys(run):
    return {"method": "xsa", "fbar": run["fbar_ages"]} | {
        k: run[k] for k in ("plus_group", "control")
    }


def xsa_beside_flxsa(reference, case, name, fit):
    """Numbers and F at age, and then each series."""
    folder = reference / "age" / case / "expected"
    cells = pd.read_csv(folder / f"{name}_at_age.csv")
    for ours, column in zip(at_age(fit), ("n", "f"), strict=True):
        yield ours, cells.pivot(index="year", columns="age", values=column).to_numpy()
    summary = pd.read_csv(folder / f"{name}_summary.csv")
    names = {"ssb": "ssb", "f": "fbar", "recruitment": "rec", "biomass": "tsb"}
    for quantity, column in names.items():
        yield fit.estimate.series[quantity][0, :-1], summary[column].to_numpy()


def population_of(inputs, curve="ricker", a=1.0, b=1.0):
    columns = {"selectivity": "selectivity", "m": "m", "maturity": "maturity"}
    columns |= {"stock_weights": "stock_weight", "catch_weights": "catch_weight"}
    columns |= {"f_before_spawning": "pf", "m_before_spawning": "pm"}
    arrays = {field.name: np.ones(1) for field in fields(AgePopulation)}
    arrays |= {ours: inputs[theirs].to_numpy()[None] for ours, theirs in columns.items()}
    given = {"curve": CURVES.index(curve), "curve_a": a, "curve_b": b}
    return AgePopulation(**arrays | {name: np.array([value]) for name, value in given.items()})


def reference_point_blocks(reference):
    cases = expected_of(reference, "expected.json")
    blocks = {c: e["reference_points"] for c, e in cases.items() if "reference_points" in e}
    assert len(blocks) >= 4
    return blocks.items()


def per_recruit_beside_flbrp(reference, case, block):
    """By point: F, SSB and yield. Theirs is None where the point does not exist."""
    stock = population_of(pd.read_csv(reference / "age" / case / "input/refpt_inputs.csv"))
    found = {
        "virgin": np.zeros(1),
        "f0.1": per_recruit.f_01(stock),
        "fmax": per_recruit.f_max(stock),
    }
    found |= {f"spr.{n}": per_recruit.f_spr(stock, n / 100) for n in (30, 35, 40)}
    return {
        name: (
            np.ravel([found[name], *stock.per_recruit(found[name])]),
            None if expected is None else [expected[key] for key in ("fbar", "ssb", "yield")],
        )
        for name, expected in block["per_recruit"].items()
    }


def curves_beside_flbrp(reference, case, block):
    """By curve: its parameters, and the equilibria without fishing and at MSY."""
    folder, paired = reference / "age" / case / "input", {}
    for theirs, curve in {"ricker": "ricker", "bevholt": "beverton_holt"}.items():
        if not (expected := block.get(theirs)):
            continue
        rows = pd.read_csv(folder / "refpt_stock_recruit.csv")
        pairs = Pairs(*np.array([rows["ssb"], rows["rec"], np.ones(len(rows))])[:, None])
        fit = fit_curve(curve, "lognormal", pairs)
        paired[curve, "parameters"] = [fit.a[0], fit.b[0]], [expected["a"], expected["b"]]
        stock = population_of(pd.read_csv(folder / "refpt_inputs.csv"), curve, fit.a[0], fit.b[0])
        for name, f in (("virgin", np.zeros(1)), ("msy", maximum_sustainable_yield(stock).f)):
            ssb, catch = stock.equilibrium(f)
            ours = np.ravel([f, catch, ssb / stock.per_recruit(f)[0], ssb])
            wanted = [expected[name][key] for key in ("fbar", "yield", "rec", "ssb")]
            paired[curve, name] = ours, wanted
    return paired
