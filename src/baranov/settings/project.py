"""Finds and reads the settings files of a project."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baranov.errors import InputError, InputErrors, SettingError, listing
from baranov.labels import NAME_PATTERN
from baranov.settings.overrides import Override, overridden, overrides_in
from baranov.settings.references import broken_references
from baranov.settings.stock import Project, Stock
from baranov.settings.validation import validated
from baranov.settings.workload import MOST_CHUNKS_IN_ALL, chunk_count, excessive_chunks
from baranov.settings.yaml_file import YamlFile, read_yaml

PROJECT_FILE = "config/config.yaml"
STOCKS_FOLDER = "config/stocks"


def read_project(overrides: Mapping[str, Any]) -> Project:
    """config/config.yaml, under what `snakemake --config` gave."""
    path = Path(PROJECT_FILE)
    file = read_yaml(path, PROJECT_FILE) if path.is_file() else YamlFile(PROJECT_FILE, {}, {})
    project = validated(Project, file)
    if overrides:
        project = validated(Project, YamlFile("--config", project.plain() | dict(overrides), {}))
    return project


def _misnamed(name: str, where: str) -> InputError:
    remedy = "Give it a name of its own, of letters, digits, _ and - only"
    return InputError(where, f"'{name}' cannot serve as a name", remedy)


def checked_name(name: str, where: str) -> str:
    """Such a name is safe in a path and in a shell."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise _misnamed(name, where)
    return name


def stock_files(project: Project) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Stock: its settings file. And for each file whose name will not do, a harmless one: why."""
    paths = [
        path
        for path in sorted(Path(STOCKS_FOLDER).glob("[!.]*"))
        if path.suffix.lower() in (".yaml", ".yml")
    ]
    names, found, refused = [path.stem for path in paths], {}, dict[str, list[str]]()
    for path in (own for own in paths if not project.stocks or own.stem in project.stocks):
        name = path.stem
        if re.fullmatch(NAME_PATTERN, name) and names.count(name) == 1:
            found[name] = path.as_posix()
            continue
        while not re.fullmatch(NAME_PATTERN, name) or (name != path.stem and name in names):
            name = "_" + re.sub(r"[^\w-]", "_", name)
        refused.setdefault(name, []).append(str(_misnamed(path.stem, path.as_posix())))
    if absent := [name for name in project.stocks or [] if name not in names]:
        raise InputError(
            f"{PROJECT_FILE}, key stocks",
            f"{STOCKS_FOLDER}/ has no file for {listing(absent)}",
            "Correct the name, or add the file",
        )
    if not (found or refused):
        raise InputError(
            STOCKS_FOLDER,
            "there is no stock here",
            "Add a file such as cod.yaml, or start a project with: baranov init DIR",
        )
    return found, refused


def read_with_sensitivities(settings_file: str) -> tuple[Stock, list[tuple[Override, Stock]]]:
    file = read_yaml(Path(settings_file), settings_file)
    stock = _stock_in(file)
    found: dict[str, tuple[Override, Stock]] = {}
    errors, chunks = [], chunk_count(stock)
    for override in overrides_in(file):
        where = file.place(("sensitivities", override.sensitivity))
        if override.name in found:
            raise InputError(where, f"a grid's point is called {override.name} too", "Rename one")
        _refuse_unknown_names(override, stock, where)
        try:
            content = overridden(file.content, stock.plain(), override.changes)
            found[override.name] = override, _stock_in(YamlFile(where, content, {}), stock)
            if not (found[override.name][1].models or found[override.name][1].advises_by_index):
                errors.append(InputError(where, "it leaves no model", "Keep one, or add another"))
        except SettingError as error:
            errors.append(InputError(where, error.cause, error.remedy))
        except InputErrors as error:
            errors += error.errors
        chunks += chunk_count(found[override.name][1] if override.name in found else stock)
        if chunks > MOST_CHUNKS_IN_ALL and not errors:
            raise InputError(
                where,
                f"up to this sensitivity, the runs have {chunks:,} chunks and chains in all, and "
                f"the limit is {MOST_CHUNKS_IN_ALL:,}",
                "Raise uncertainty.chunk_size, or ask for fewer replicates or sensitivities",
            )
    if errors:
        raise InputErrors(errors)
    return stock, list(found.values())


def _refuse_unknown_names(override: Override, stock: Stock, where: str) -> None:
    """Otherwise a misspelt name would pass for a new entry that lacks its other keys."""
    for path in override.changes:
        section, name, *deeper = [*path.split("."), ""]
        if section in ("data", "indices", "models") and any(deeper):
            named = {*getattr(stock, section), *(own.partition(".")[2] for own in override.changes)}
            is_defined = (
                f"{section}.{name}.{'kind' if section == 'data' else 'method'}" in override.changes
            )
            if name not in named and not is_defined:
                what = {"data": "table", "indices": "index", "models": "model"}[section]
                remedy = f"Name one of: {listing(getattr(stock, section))}"
                raise InputError(where, f"no {what} is called {name}", remedy)


def _stock_in(file: YamlFile, base: Stock | None = None) -> Stock:
    """`base` is the stock of which this is a sensitivity."""
    for section in ("advice", "trends"):
        if isinstance(file.content, dict) and file.content.get(section, {}) is None:
            file.content[section] = {}
    stock = validated(Stock, file).with_implied_names()
    if base and base.advice and stock.advice:
        idle = {
            key: default
            for key, default in stock.advice.idle_keys().items()
            if getattr(stock.advice, key) == getattr(base.advice, key)
        }
        stock = stock.model_copy(update={"advice": stock.advice.model_copy(update=idle)})
    broken = [
        InputError(file.place(tuple(error.where.split("."))), error.cause, error.remedy)
        for error in (*broken_references(stock), *excessive_chunks(stock))
    ]
    if broken:
        raise InputErrors(broken)
    return stock
