"""Draws, chains and fits as files."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from baranov import tables
from baranov.inference.health import Check
from baranov.inference.model import Chain, Draws, Fit
from baranov.population.registry import POPULATIONS


def _write_arrays(path: Path, arrays: Mapping[str, Any], metadata: dict[str, Any]) -> None:
    """One row a draw. A cell with more than one number is a flat list."""
    columns = {
        name: pa.array(values)
        if values.ndim == 1
        else pa.FixedSizeListArray.from_arrays(values.ravel(), int(np.prod(values.shape[1:])))
        for name, values in arrays.items()
    }
    shapes = {name: values.shape[1:] for name, values in arrays.items()}
    tables.write_parquet(path, pa.table(columns), metadata | {"shapes": shapes})


def _read_arrays(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    (table, metadata), arrays = tables.read_parquet(path), {}
    for name, shape in metadata["shapes"].items():
        column = table[name].combine_chunks()
        values = (column.flatten() if shape else column).to_numpy(zero_copy_only=False)
        arrays[name] = values.reshape(len(table), *shape)
    return arrays, metadata


def write_chain(path: Path, chain: Chain) -> None:
    arrays = {name: own for name, own in chain._asdict().items() if own is not None}
    _write_arrays(path, arrays, {"kind": "chain"})


def read_chain(path: Path) -> Chain:
    return Chain(**_read_arrays(path)[0])


def write_draws(path: Path, draws: Draws) -> None:
    arrays: dict[str, Any] = {"converged": draws.converged, "on_bound": draws.on_bound}
    arrays |= {f"parameter/{name}/{group}": v for (name, group), v in draws.parameters.items()}
    arrays |= {f"series/{name}": values for name, values in draws.series.items()}
    arrays |= {f"population/{name}": v for name, v in draws.population.arrays().items()}
    metadata = {"kind": "draws", "population": draws.population.kind, "years": draws.years.tolist()}
    _write_arrays(path, arrays, metadata)


def read_draws(path: Path) -> Draws:
    arrays, metadata = _read_arrays(path)
    parts: dict[str, Any] = {"parameter": {}, "series": {}, "population": {}}
    for name, values in arrays.items():
        section, _, key = name.partition("/")
        if key:
            parts[section][key] = values
    return Draws(
        np.array(metadata["years"]),
        parts["series"],
        {tuple(key.split("/", 1)): values for key, values in parts["parameter"].items()},
        POPULATIONS[metadata["population"]](**parts["population"]),
        arrays["converged"],
        arrays["on_bound"],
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
