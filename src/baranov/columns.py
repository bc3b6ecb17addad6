"""The columns of each kind of table."""

from typing import Literal

# A `class` is an age, a version or the lower limit of a length class.
# A `code` is an identifier, which unlike a label is never merged with one that looks alike.
ColumnType = Literal[
    "year", "month", "date", "moment", "class", "label", "code", "number", "mass", "line"
]


ORIGIN: dict[str, ColumnType] = {"file": "label", "sheet": "label", "line": "line"}
COLUMNS: dict[str, dict[str, ColumnType]] = {
    "daily_reports": {
        "year": "year",
        "month": "month",
        "date": "date",
        "vessel": "label",
        "latitude": "number",
        "longitude": "number",
        "area": "label",
        "gear": "label",
        "depth": "number",
        "species": "label",
        "catch": "mass",
        "total_catch": "mass",
        "operations": "number",
        "hours": "number",
        "effort": "number",
        "operation": "code",
        "report": "code",
        "submitted": "moment",
        "version": "class",
    },
    "vessels": {"vessel": "label", "class": "label", "power": "number"},
    "catch": {"year": "year", "fleet": "label", "type": "label", "catch": "mass"},
    "catch_numbers": {"year": "year", "value": "number"},
    "growth_matrix": {"length": "class", "to_length": "class", "value": "number"},
    "index": {"year": "year", "index": "label", "value": "number", "cv": "number"},
    "by_age": {
        "year": "year",
        "age": "class",
        "plus_group": "number",
        "value": "number",
        "effort": "number",
        "cv": "number",
    },
    "by_length": {"year": "year", "length": "class", "plus_group": "number", "value": "number"},
    # `quantity` is a file's role, or `index` in the rows of a fleet, whose value is per effort.
    "lowestoft": {
        "quantity": "label",
        "fleet": "label",
        "fleet_number": "number",
        "year": "year",
        "age": "class",
        "value": "number",
        "effort": "number",
        "start": "number",
        "end": "number",
    },
    # All that a cohort model sees. A value covers the ages from `age` to `last_age`.
    "age_data": {
        "quantity": "label",
        "source": "label",
        "entry": "label",
        "year": "year",
        "age": "class",
        "last_age": "class",
        "value": "number",
        "start": "number",
        "end": "number",
        "unit": "label",
    },
    "hauls": {
        "haul": "code",
        "year": "year",
        "month": "month",
        "date": "date",
        "stratum": "label",
        "vessel": "label",
        "gear": "label",
        "latitude": "number",
        "longitude": "number",
        "depth": "number",
        "swept_area": "number",
        "distance": "number",
        "spread": "number",
        "duration": "number",
        "speed": "number",
    },
    "haul_catches": {
        "haul": "code",
        "year": "year",
        "species": "label",
        "catch": "mass",
        "number": "number",
    },
    "haul_lengths": {
        "haul": "code",
        "year": "year",
        "species": "label",
        "length": "class",
        "number": "number",
    },
    "age_samples": {
        "year": "year",
        "species": "label",
        "length": "class",
        "age": "class",
        "number": "number",
    },
    "strata": {
        "stratum": "label",
        "region": "label",
        "area": "number",
        "first_year": "year",
        "last_year": "year",
        "design_year": "year",
        "min_depth": "number",
        "max_depth": "number",
        "min_latitude": "number",
        "max_latitude": "number",
        "min_longitude": "number",
        "max_longitude": "number",
    },
    "tag_releases": {"year": "year", "area": "label", "length": "number", "number": "number"},
    "tag_recaptures": {
        "release_year": "year",
        "year": "year",
        "release_area": "label",
        "area": "label",
        "length": "number",
        "number": "number",
    },
    "tag_scans": {"year": "year", "area": "label", "length": "number", "number": "number"},
}
# One row for each HH, HL or CA record, which `record` calls haul, length or age.
COLUMNS["datras"] = {
    "record": "label",
    **COLUMNS["hauls"],
    "quarter": "number",
    "survey": "label",
    "country": "label",
    "rectangle": "label",
    "validity": "label",
    "species_recorded": "label",
    "species": "label",
    "species_code": "label",
    "catch": "mass",
    "number": "number",
    "length": "class",
    "age": "class",
}
# Numeric column: its dimension, the unit that it is stored in, and the setting for the file's.
MEASURES = {
    "hours": ("duration", "h", "duration_unit"),
    "duration": ("duration", "min", "duration_unit"),
    "swept_area": ("area", "km2", "swept_area_unit"),
    "area": ("area", "km2", "area_unit"),
    "distance": ("distance", "m", "distance_unit"),
    "spread": ("distance", "m", ""),
    "depth": ("distance", "m", ""),
    "min_depth": ("distance", "m", ""),
    "max_depth": ("distance", "m", ""),
    "speed": ("speed", "kn", "speed_unit"),
    "power": ("power", "hp", ""),
}
INDEX_COLUMNS = ["year", "group", "value", "cv", "lower", "upper", "n", "unit"]


def dimension_of(column: str) -> str:
    """Return the dimension of the unit that a header may give for the column."""
    if column in MEASURES:
        return MEASURES[column][0]
    return "length" if column.endswith("length") else "mass"
