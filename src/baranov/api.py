"""The public interface from Python. Nothing else in the package is promised to stay."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from baranov.errors import InputError, listing
from baranov.results import Results, stock_folders
from baranov.settings.project import STOCKS_FOLDER, checked_name
from baranov.workflow.new_project import create_frame

__all__ = ["InputError", "Results", "assess", "read_results"]
_DATA_FOLDER = "data/from_python"


def read_results(path: str | Path, stock: str) -> Results:
    """`path` is a project or its folder of results."""
    if stock not in (folders := stock_folders(Path(path))):
        raise InputError(
            str(path), f"no stock is called {stock}", f"Name one of: {listing(folders)}"
        )
    return Results(folders[stock])


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, tuples and paths, as YAML can hold them."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    return value.as_posix() if isinstance(value, Path) else value


def _with_files(project: Path, stock: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A DataFrame in the place of a table's files becomes a file of the project."""
    data = {}
    for name, source in settings.get("data", {}).items():
        if isinstance(source, Mapping) and isinstance(rows := source.get("files"), pd.DataFrame):
            file = f"{_DATA_FOLDER}/{stock}/{checked_name(name, 'data')}.csv"
            (project / file).parent.mkdir(parents=True, exist_ok=True)
            rows.to_csv(project / file, index=any(rows.index.names))
            source = {**source, "files": file}
        data[name] = source
    return dict(_plain({**settings, "data": data}))


def assess(
    project: str | Path,
    stock: str,
    settings: Mapping[str, Any] | None = None,
    *,
    cores: int = 1,
    with_reports: bool = True,
) -> Results:
    """Runs the workflow for one stock. `settings` take the place of its file, if they are given."""
    project, file = (
        Path(project),
        Path(project, STOCKS_FOLDER, f"{checked_name(stock, 'stock')}.yaml"),
    )
    if settings is not None:
        mark = "# Written by baranov.api.assess, which replaces this file.\n"
        if file.is_file() and not file.read_bytes().startswith(mark.encode()):
            remedy = "Give the stock another name, or pass no settings"
            raise InputError(str(file), "this file was written by hand", remedy)
        create_frame(project)
        text = yaml.safe_dump(
            _with_files(project, stock, settings), sort_keys=False, allow_unicode=True
        )
        file.write_text(mark + text, encoding="utf-8", newline="\n")
    if not (project / "Snakefile").is_file():
        raise InputError(
            str(project), "there is no project here", "Pass settings, or run baranov init"
        )
    target = "all" if with_reports else "numbers"
    command = [sys.executable, "-m", "snakemake", target, "--cores", str(cores), "--quiet", "all"]
    run = subprocess.run(
        [*command, "--config", f"stocks=['{stock}']"],
        cwd=project,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if run.returncode:
        told = (run.stdout + run.stderr).rpartition(f"{stock}: stopped.")[2]
        raise InputError(
            stock,
            f"the assessment stopped.\n{told.strip()[-4000:]}\n".rstrip(".\n"),
            "Mend that, and call again",
        )
    return Results(project / "results" / stock)
