"""A cohort model's data as Lowestoft files, for FLR, SAM and the VPA suite."""

import re

import numpy as np
import pandas as pd

from baranov.ingest.lowestoft.roles import ROLES
from baranov.tables import Table

_TITLES = {
    "total_catch": "Total catch (tonnes)",
    "catch_numbers": "Catch in numbers (thousands)",
    "catch_weights": "Mean weight in the catch (kilograms)",
    "stock_weights": "Mean weight in the stock (kilograms)",
    "m": "Natural mortality",
    "maturity": "Proportion mature",
    "f_before_spawning": "Proportion of F before spawning",
    "m_before_spawning": "Proportion of M before spawning",
    "landed_share": "Proportion of the catch in numbers that is landed",
    "landed_weights": "Mean weight in the landings (kilograms)",
}
_UNUSED = "****"


def lowestoft_texts(data: Table, tonnes_per_unit: float) -> dict[str, str]:
    """File name: its text. `data` is of kind age_data."""
    rows = data.rows
    is_mass = rows["quantity"].isin(["ssb_index", "biomass_index"]) & (rows["unit"] == data.unit)
    is_mass |= rows["quantity"] == "total_catch"
    rows = rows.assign(value=rows["value"] * np.where(is_mass, tonnes_per_unit, 1))
    catch = rows[rows["quantity"] == "catch_numbers"]
    years = range(catch["year"].min(), catch["year"].max() + 1)
    ages = range(int(catch["age"].min()), int(catch["age"].max()) + 1)
    texts, names = {}, []
    for role, title in _TITLES.items():
        cells, (code, usual_names) = rows[rows["quantity"] == role], ROLES[role]
        name = f"{usual_names.split()[0]}.dat"
        names.append(name if len(cells) else _UNUSED)
        if role == "total_catch":
            layout, body = 5, cells.set_index("year")[["value"]].reindex(years)
        else:
            layout, body = 1, _wide(cells, years, ages)
        if len(cells):
            header = [title, f"1 {code or 1}", _ends(years), _ends(ages), str(layout)]
            texts[name] = _text(header, body)
    fleets = [] if "source" not in rows else list(rows.groupby("source", observed=True, sort=False))
    if fleets:
        blocks = [_fleet_text(str(name), cells) for name, cells in fleets]
        texts["survey.dat"] = f"Tuning series\n{100 + len(fleets)}\n" + "".join(blocks)
    listed = [*names[:8], _UNUSED, _UNUSED, "survey.dat" if fleets else _UNUSED]
    return texts | {"index.txt": "\n".join(["Index file", "1", *listed, ""])}


def _fleet_text(name: str, rows: pd.DataFrame) -> str:
    """A series without ages has the ages -1 -1, as SAM reads it."""
    years = range(rows["year"].min(), rows["year"].max() + 1)
    if rows["quantity"].iloc[0] != "numbers_index":
        rows = rows.assign(age=-1)
    ages = range(int(rows["age"].min()), int(rows["age"].max()) + 1)
    body = _wide(rows, years, ages)
    body.insert(0, "effort", 1.0)
    timing = f"1 1 {rows['start'].iloc[0]:g} {rows['end'].iloc[0]:g}"
    return _text([_fleet_name(name), _ends(years), timing, _ends(ages)], body)


def _fleet_name(name: str) -> str:
    """SAM finds a fleet by the Latin letter that starts its name, and FLCore cuts it at a #."""
    name = " ".join(re.sub(r"[#'\"]", " ", name).split())
    return name if re.match("[A-Za-z]", name) else f"Fleet {name}"


def _wide(rows: pd.DataFrame, years: range, ages: range) -> pd.DataFrame:
    return rows.pivot(index="year", columns="age", values="value").reindex(years, columns=ages)


def _ends(values: range) -> str:
    return f"{values[0]} {values[-1]}"


def _text(header: list[str], body: pd.DataFrame) -> str:
    """A missing value is NA, since FLCore would take -1 for a number."""
    rows = [
        " ".join("NA" if np.isnan(cell) else f"{cell:.12g}" for cell in row)
        for row in body.to_numpy(float)
    ]
    return "\n".join([*header, *rows, ""])
