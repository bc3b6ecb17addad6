"""One stock's finished results, as they lie in its folder."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from baranov.errors import InputError, listing
from baranov.tables import read_csv, read_json, read_table

MANIFEST = "manifest.json"


def stock_folders(path: Path) -> dict[str, Path]:
    """`path` is a project, its results, or those of one stock."""
    for folder in (path, path / "results"):
        stocks = [folder] if _is_of_a_stock(folder) else filter(_is_of_a_stock, folder.glob("*"))
        if found := {_name_of(own): own for own in sorted(stocks)}:
            return found
    remedy = "Give a folder `results` that a run has made, or a copy of one"
    raise InputError(str(path), "there are no results here", remedy)


def _is_of_a_stock(folder: Path) -> bool:
    """A stock whose settings were refused has only an outdated manifest."""
    return (folder / MANIFEST).is_file() or (folder / "outdated" / MANIFEST).is_file()


def _name_of(folder: Path) -> str:
    manifest = Results(folder).manifest
    return str(manifest["stock"]) if manifest else folder.name


@dataclass(frozen=True)
class Results:
    folder: Path

    def _json(self, name: str) -> Any:
        try:
            return read_json(self.folder / name) if (self.folder / name).is_file() else None
        except ValueError:
            raise InputError(
                str(self.folder / name), "it is damaged", "Run the workflow again"
            ) from None

    @cached_property
    def manifest(self) -> dict[str, Any] | None:
        return self._json(MANIFEST)

    @cached_property
    def advice(self) -> dict[str, Any] | None:
        """None if the stock asks for none, or has stopped."""
        return self._json("advice.json")

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def table(self, name: str) -> pd.DataFrame:
        """`name` is a path such as `models/schaefer/series.csv` or `data/landings.parquet`."""
        if not self.has(name):
            beside = sorted(own.name for own in (self.folder / name).parent.glob("[!.]*"))
            remedy = f"That folder has: {listing(beside, 30)}"
            raise InputError(str(self.folder / name), "there is no such table", remedy)
        path = self.folder / name
        try:
            return read_table(path).rows if path.suffix == ".parquet" else read_csv(path)
        except ValueError:
            raise InputError(
                str(path), "this is no whole table", "Run the workflow again"
            ) from None
