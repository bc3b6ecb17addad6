"""A set of Lowestoft files as one table, in thousands of fish, kg and the stock's unit."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.errors import InputError, SettingError, listing
from baranov.ingest.lowestoft.blocks import Block
from baranov.ingest.lowestoft.file_set import FileSet, read_set
from baranov.ingest.lowestoft.file_units import UNIT_KEYS, unit_key, unit_of_file, units_in_remarks
from baranov.ingest.lowestoft.ignored import ignored_in_block, ignored_in_file
from baranov.ingest.lowestoft.landings import catch_has_discards, has_discards
from baranov.ingest.lowestoft.lines import TextFile
from baranov.ingest.lowestoft.roles import TOTALS, assign_roles
from baranov.ingest.parts import Part, origin_columns
from baranov.ingest.records import Records
from baranov.labels import label_key
from baranov.settings.data import Lowestoft
from baranov.units import conversion

_SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_share")


def read_lowestoft_files(
    paths: list[str], source: Lowestoft, stock_unit: str
) -> tuple[list[Part], list[str]]:
    found = read_set(paths, source)
    blocks = {path: block for path, (_, block) in found.data.items()}
    roles, warnings = assign_roles(blocks, found.index_files, source.roles)
    parts, assumed = [], {}
    for name in source.units:
        if not any(
            Path(path).name.lower() == name.lower() and unit_key(roles[path]) for path in roles
        ):
            raise SettingError(
                "units", f"no file of numbers or weights is called {name}", "Correct the name"
            )
    for path, (file, block) in found.data.items():
        multiplier = 1.0
        if roles[path] in TOTALS:
            _undo_recycling(block)
        if roles[path] == "other":
            block.ignored["all values"] = "the file has the role `other`, which no model uses"
        if key := unit_key(roles[path]):
            unit, is_known = unit_of_file(file, key, source)
            multiplier = conversion(unit, stock_unit if key == "unit" else UNIT_KEYS[key][0])
            if not is_known and roles[path] in ("catch_numbers", "catch_weights"):
                assumed[key] = unit
            warnings += units_in_remarks(file, block, key, unit, source)
        parts.append(_part(file, block, roles[path], multiplier))
        warnings += _empty_edges(file, block, roles[path])
    is_discarding = has_discards(lambda role: _cells_of(parts, role))
    warnings += _doubted_layouts(blocks, roles)
    warnings += _landings_as_catch(found, roles, source, parts)
    has_landings_only = "total_landings" in roles.values() and not is_discarding
    if assumed and not ("total_catch" in roles.values() or has_landings_only):
        warnings.append(
            "No title or total catch shows the units, and the TAC scales with them. If they are "
            f"as assumed, confirm it: {listing(f'{key}: {unit}' for key, unit in assumed.items())}."
        )
    # They come last, so that the numbers of the fleets are those of the tuning file.
    found.fleets += found.ica_series
    _name_fleets_apart(found)
    parts += [
        _part(file, block, "index", 1.0, n) for n, (file, block) in enumerate(found.fleets, 1)
    ]
    tables, noted = [*found.data.values(), *found.fleets], set()
    for part, (file, block) in zip(parts, tables, strict=True):
        part.description["ignored"] = ignored_in_block(block)
        if file.path not in noted:
            noted.add(file.path)
            part.description["ignored"] += ignored_in_file(file)
        warnings += block.warnings
    parts[0].description["ignored"] += found.ignored
    return parts, found.warnings + warnings


def _cells_of(parts: list[Part], role: str) -> pd.DataFrame:
    for part in parts:
        if part.description["holds"] == role:
            cells = pd.DataFrame({name: part.columns[name] for name in ("year", "age", "value")})
            return cells.dropna(subset="value")
    return pd.DataFrame()


def _undo_recycling(block: Block) -> None:
    """FLCore's writeVPA fills a table of years by ages with a total's series, over and over."""
    height, width = block.values.shape
    repeats = block.values.reshape(width, height)
    if block.layout == 1 and width > 1 and np.array_equal(repeats[1:], repeats[:-1], True):
        block.values = np.broadcast_to(repeats[0][:, None], (height, width))
        block.lines = block.lines[np.arange(height) // width]
        block.ignored[f"all values after the first {height}"] = "they repeat the yearly totals"


def _doubted_layouts(blocks: dict[str, Block], roles: dict[str, str]) -> list[str]:
    return [
        f"{path} has one value a year (layout 5), which is taken for the number at every age."
        for path, block in blocks.items()
        if roles[path].endswith("_numbers") and block.layout == 5 and len(block.ages) > 1
    ]


def _landings_as_catch(
    found: FileSet, roles: dict[str, str], source: Lowestoft, parts: list[Part]
) -> list[str]:
    """The code and the place of the total catch are also those of the total landings."""
    stated = {name.lower() for name in source.roles}
    return [
        f"{path} is read as the total catch, but seems to hold only the landings, and the catch "
        "at age has discards. Settle it with the setting `roles`."
        for path, (file, _) in found.data.items()
        if roles[path] == "total_catch"
        and Path(path).name.lower() not in stated
        and _names_landings(file)
        and catch_has_discards(lambda role: _cells_of(parts, role))
    ]


def _names_landings(file: TextFile) -> bool:
    title, name = file.title.lower(), Path(file.path).name.lower()
    if re.search(r"catch|discard|вылов", title):
        return False
    return bool(re.search(r"landing|выгруз", title) or re.search(r"land|laton|(\b|_)la\b", name))


def _empty_edges(file: TextFile, block: Block, role: str) -> list[str]:
    """Missing cells have no rows, so a table would silently end before its header does."""
    is_empty = np.isnan(block.values)
    if role == "catch_numbers" and is_empty[:, -1].all():
        cause = (
            f"age {block.ages[-1]:g} has no value, and the age before would pass for the plus group"
        )
        raise InputError(file.path, cause, "Fill it in, or correct the ages in the header")
    if is_empty.all():
        return [f"{file.path} has no values."]
    years = block.years[[0, -1]][is_empty[[0, -1]].all(axis=1)]
    return [
        f"The catch at age leaves out {year}, which has no values."
        for year in years
        if role == "catch_numbers"
    ]


def _name_fleets_apart(found: FileSet) -> None:
    files: dict[str, list[str]] = {}
    for file, block in found.fleets:
        earlier = files.setdefault(label_key(block.fleet), [])
        if earlier and earlier[0] != file.path:
            cause = f"the fleet {block.fleet} is in both {earlier[0]} and {file.path}"
            remedy = "Name only the file that is to be used, or rename one of the two fleets"
            raise SettingError("files", cause, remedy)
        earlier.append(file.path)
        if len(earlier) > 1:
            block.fleet += f" ({len(earlier)})"


def _part(
    file: TextFile, block: Block, role: str, multiplier: float, fleet_number: float = np.nan
) -> Part:
    """A row a cell, and one for each line that is not wholly read."""
    is_repeated = np.array_equal(block.values, block.values[:, :1].repeat(len(block.ages), 1), True)
    has_ages = not (role in TOTALS and is_repeated) and not np.isnan(block.ages[0])
    values, ages = (block.values, block.ages) if has_ages else (block.values[:, :1], [np.nan])
    count, unread = values.size, np.full(len(block.unread), np.nan)
    effort = np.full(len(block.years), np.nan) if block.effort is None else block.effort
    numbers = {
        "fleet_number": np.full(count, float(fleet_number)),
        "year": np.repeat(block.years, len(ages)),
        "age": np.tile(ages, len(block.years)),
        "value": values.ravel() * multiplier,
        "effort": np.repeat(effort, len(ages)),
        "start": np.full(count, block.timing[0]),
        "end": np.full(count, block.timing[1]),
    }
    lines = np.append(np.repeat(block.lines, len(ages)), list(block.unread)).astype(int)
    labels = {
        name: pd.Categorical(pd.Series([text or None] * len(lines), dtype="str"))
        for name, text in (("quantity", role), ("fleet", block.fleet))
    }
    description = {"file": file.path, "sheet": "", "encoding": file.encoding, "rows": len(lines)}
    description |= {"holds": role, "years": [int(block.years.min()), int(block.years.max())]}
    description |= {
        "ages": [] if np.isnan(block.ages[0]) else block.ages[[0, -1]].astype(int).tolist()
    }
    if block.fleet:
        description |= {
            "fleet": block.fleet,
            "timing": [] if np.isnan(block.timing[1]) else list(block.timing),
        }
    else:
        description |= {"code": block.code, "layout": block.layout}
    return Part(
        origin_columns(file.path, "", lines)
        | labels
        | {name: np.append(column, unread) for name, column in numbers.items()},
        asides=dict(enumerate(block.unread.values(), count)),
        multipliers={"value": multiplier},
        description=description,
    )


def check_lowestoft(records: Records) -> None:
    rows = records.rows
    is_index = rows["quantity"] == "index"
    records.drop(rows["value"].isna(), "no value: missing, and not zero")
    records.drop(is_index & ~(rows["effort"] > 0), "the fleet has no effort in this year")
    records.refuse(rows["value"] < 0, "the value is negative", "Correct it, or make it NA")
    records.refuse(
        rows["quantity"].isin(_SHARES) & (rows["value"] > 1 + 1e-6),
        lambda row: f"{rows['quantity'][row]} is a share, and cannot be {rows['value'][row]:g}",
        "Correct it; if the file holds something else, say what under `roles`",
    )
    records.stop_if_refused()
    rows.loc[is_index & records.kept, "value"] /= rows["effort"]
