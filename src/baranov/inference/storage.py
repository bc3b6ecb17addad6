"""Draws and fits as files."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from baranov import tables
from baranov.inference.health import Check
from baranov.inference.model import Draws, Fit
from baranov.population.registry import POPULATIONS


def write_draws(path: Path, draws: Draws) -> None:
    """One row a draw. A cell with more than one number is a flat list."""
    arrays: dict[str, Any] = {"converged": draws.converged, "on_bound": draws.on_bound}
    arrays |= {f"parameter/{name}/{group}": v for (name, group), v in draws.parameters.items()}
    arrays |= {f"series/{name}": values for name, values in draws.series.items()}
    arrays |= {f"population/{name}": v for name, v in draws.population.arrays().items()}
    columns = {
        name: pa.array(values)
        if values.ndim == 1
        else pa.FixedSizeListArray.from_arrays(values.ravel(), int(np.prod(values.shape[1:])))
        for name, values in arrays.items()
    }
    metadata = {
        "kind": "draws",
        "population": draws.population.kind,
        "years": draws.years.tolist(),
        "shapes": {name: values.shape[1:] for name, values in arrays.items()},
    }
    tables.write_parquet(path, pa.table(columns), metadata)


def read_draws(path: Path) -> Draws:
    table, metadata = tables.read_parquet(path)
    parts: dict[str, Any] = {"parameter": {}, "series": {}, "population": {}}
    for name, shape in metadata["shapes"].items():
        column = table[name].combine_chunks()
        values = (column.flatten() if shape else column).to_numpy(zero_copy_only=False)
        section, _, key = name.partition("/")
        if key:
            parts[section][key] = values.reshape(len(table), *shape)
        else:
            parts[section] = values
    return Draws(
        np.array(metadata["years"]),
        parts["series"],
        {tuple(key.split("/", 1)): values for key, values in parts["parameter"].items()},
        POPULATIONS[metadata["population"]](**parts["population"]),
        parts["converged"],
        parts["on_bound"],
    )


def write_fit(paths: Mapping[str, Path], fit: Fit) -> None:
    write_draws(paths["estimate"], fit.estimate)
    tables.write_csv(paths["residuals"], fit.residuals)
    rest = {
        f.name: getattr(fit, f.name) for f in fields(fit) if f.name not in ("estimate", "residuals")
    }
    tables.write_json(paths["fit"], rest | {"health": list(map(asdict, fit.health))})


def read_fit(paths: Mapping[str, Path]) -> Fit:
    rest = tables.read_json(paths["fit"])
    rest["health"] = [Check(**check) for check in rest["health"]]
    return Fit(read_draws(paths["estimate"]), tables.read_csv(paths["residuals"]), **rest)
