"""A set of Lowestoft files as one table, in thousands of fish, kg and the stock's unit."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.errors import InputError, InputErrors, SettingError, listing
from baranov.ingest.lowestoft import blocks as parsing
from baranov.ingest.lowestoft.blocks import Block
from baranov.ingest.lowestoft.lines import TextFile, beside, listed_names, read_lines
from baranov.ingest.lowestoft.roles import TOTALS, assign_roles, role_by_name
from baranov.ingest.parts import Part, origin_columns
from baranov.ingest.records import Records
from baranov.labels import label_key
from baranov.settings.data import Lowestoft
from baranov.units import UNITS, conversion, unit_of

_USUAL_SUFFIXES = ("", ".dat", ".txt", ".low", ".tun", ".idx", ".ind", ".prn")
_SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_share")
# Setting: its default, and how a title spells each unit. The first that fits counts.
_UNITS = {
    "numbers_unit": (
        "thousands",
        {
            "millions": r"million|млн|10\W{0,3}6\b",
            "thousands": r"thousand|тыс|\b1?000s?\b|10\W{1,3}3",
        },
    ),
    "weight_unit": (
        "kg",
        {"kg": r"kilo|\bkgs?\b|\bкг\b", "g": r"\bgram|грамм|(in|в|[(:,]) ?(g|г)\b"},
    ),
    "unit": (
        "t",
        {
            "kt": r"\bkt\b|(thousand|(?<!\d)1?000|тыс)\W{0,2}(t|т|tonn\w*|тонн)\b",
            "t": r"\btonn|\((t|т)\)|тонн",
        },
    ),
}


@dataclass
class _Set:
    data: dict[str, tuple[TextFile, Block]] = field(default_factory=dict)
    fleets: list[tuple[TextFile, Block]] = field(default_factory=list)
    index_files: list[list[str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_lowestoft_files(
    paths: list[str], source: Lowestoft, stock_unit: str
) -> tuple[list[Part], list[str]]:
    found = _read_set(paths, source)
    blocks = {path: block for path, (_, block) in found.data.items()}
    roles, warnings = assign_roles(blocks, found.index_files, source.roles)
    parts, assumed = [], {}
    for name in source.units:
        if not any(
            Path(path).name.lower() == name.lower() and _unit_key(roles[path]) for path in roles
        ):
            raise SettingError(
                "units", f"no file of numbers or weights is called {name}", "Correct the name"
            )
    for path, (file, block) in found.data.items():
        multiplier = 1.0
        if key := _unit_key(roles[path]):
            unit, is_known = _unit_of(file, key, source)
            multiplier = conversion(unit, stock_unit if key == "unit" else _UNITS[key][0])
            if not is_known and roles[path] in ("catch_numbers", "catch_weights"):
                assumed[key] = unit
        parts.append(_part(file, block, roles[path], multiplier))
        warnings += _empty_edges(file, block, roles[path])
    if assumed and "total_catch" not in roles.values():
        warnings.append(
            "No title or total catch shows the units, and the TAC scales with them. If they are "
            f"as assumed, confirm it: {listing(f'{key}: {unit}' for key, unit in assumed.items())}."
        )
    _name_fleets_apart(found)
    parts += [
        _part(file, block, "index", 1.0, n) for n, (file, block) in enumerate(found.fleets, 1)
    ]
    own = [text for _, block in [*found.data.values(), *found.fleets] for text in block.warnings]
    return parts, found.warnings + warnings + own


def _read_set(paths: list[str], source: Lowestoft) -> _Set:
    """An index file brings in the files that it lists."""
    found, waiting, seen = _Set(), list(paths), set()
    errors, skipped = [], []
    while waiting:
        path = waiting.pop(0)
        if Path(path).resolve() in seen:
            continue
        seen.add(Path(path).resolve())
        try:
            file = read_lines(path, source.encoding)
            if (names := listed_names(file)) is not None:
                waiting += _follow_index(found, path, names)
            elif parsing.is_tuning_file(file):
                found.fleets += [(file, b) for b in parsing.fleet_blocks(file, source.decimal)]
            elif parsing.looks_like_data(file) or _is_expected(path, source):
                found.data[path] = (file, parsing.data_block(file, source.decimal))
            else:
                skipped.append(path)
        except InputError as error:
            if Path(path).suffix.lower() in (*_USUAL_SUFFIXES, ".csv") or _is_expected(
                path, source
            ):
                errors.append(error)
            else:
                skipped.append(path)
    if errors:
        raise InputErrors(errors)
    if not found.data and not found.fleets:
        raise SettingError(
            "files", "none of them is a Lowestoft file", "Check the path and the kind"
        )
    listed = {Path(path).resolve() for paths in found.index_files for path in paths if path}
    tuning = {file.path: Path(file.path).resolve() in listed for file, _ in found.fleets}
    if len(tuning) > 1 and (
        extra := [p for p, is_listed in tuning.items() if not is_listed and p not in source.files]
    ):
        found.warnings.append(
            f"There are several tuning files. Check that all are meant, {listing(extra)} too."
        )
    if skipped:
        found.warnings.append(
            f"These are not Lowestoft files, and are not read: {listing(skipped)}."
        )
    return found


def _is_expected(path: str, source: Lowestoft) -> bool:
    """Such a file is faulty, and not foreign, if it cannot be read."""
    file = Path(path)
    is_tuning = re.search(r"(?i)survey|fleet|tun", file.name)
    is_usual = file.suffix.lower() in _USUAL_SUFFIXES and (role_by_name(path)[1] > 2 or is_tuning)
    return bool(is_usual) or path in source.files or file.name in source.roles


def _follow_index(found: _Set, path: str, names: list[str]) -> list[str]:
    listed = [(beside(path, name) or "") if name else "" for name in names]
    if absent := [name for name, file in zip(names, listed, strict=True) if name and not file]:
        found.warnings.append(f"{path} lists files that are not beside it: {listing(absent)}.")
    for name, file in zip(names, listed, strict=True):
        is_relative = "/" in name and not re.match(r"\w:|/", name)
        if file and is_relative and not file.lower().endswith(name.lower().removeprefix("./")):
            found.warnings.append(f"{path} lists {name}, which is absent; {file} is read instead.")
    found.index_files.append(listed)
    return [file for file in listed if file]


def _unit_key(role: str) -> str:
    by_ending = {"numbers": "numbers_unit", "weights": "weight_unit"}
    return "unit" if role in TOTALS else by_ending.get(role.rpartition("_")[2], "")


def _unit_of(file: TextFile, key: str, source: Lowestoft) -> tuple[str, bool]:
    """And whether anything vouches for it. Titles are often stale, so one is only asked about."""
    default, spellings = _UNITS[key]
    titled = [unit for unit, words in spellings.items() if re.search(words, file.title.lower())]
    if own := {name.lower(): unit for name, unit in source.units.items()}.get(
        Path(file.path).name.lower()
    ):
        dimension = "count" if key == "numbers_unit" else "mass"
        if not (unit := unit_of(dimension, own)):
            raise SettingError(
                "units", f"'{own}' is no unit for {file.path}", f"Use {listing(UNITS[dimension])}"
            )
        return unit, True
    unit = getattr(source, key) or default
    if titled and titled[0] != unit:
        cause = f"the title '{file.title}' of {file.path} suggests {titled[0]}, and not {unit}"
        remedy = (
            f"Set {key} for all such files, or units: {{{Path(file.path).name}: UNIT}} for this one"
        )
        raise SettingError(key, cause, remedy)
    return unit, bool(titled or getattr(source, key))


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


def _name_fleets_apart(found: _Set) -> None:
    files: dict[str, list[str]] = {}
    for file, block in found.fleets:
        earlier = files.setdefault(label_key(block.fleet), [])
        if earlier and earlier[0] != file.path:
            cause = f"the fleet {block.fleet} is in both {earlier[0]} and {file.path}"
            raise SettingError("files", cause, "Name only the tuning file that is to be used")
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
    description |= {"holds": role, "years": block.years[[0, -1]].tolist()}
    description |= {
        "ages": [] if np.isnan(block.ages[0]) else block.ages[[0, -1]].astype(int).tolist()
    }
    if block.fleet:
        description |= {"fleet": block.fleet, "timing": list(block.timing)}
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
