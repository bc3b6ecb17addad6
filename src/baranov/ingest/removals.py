"""Total removals: landings, discards and unreported catch, from yearly tables or from reports."""

from collections.abc import Mapping

import pandas as pd

from baranov.errors import SettingError, listing
from baranov.labels import label_key
from baranov.tables import Table


def removals(tables: Mapping[str, Table]) -> tuple[pd.DataFrame, list[str]]:
    """By year, source, fleet and type. `tables` are by their entries in a model's `catch`."""
    parts = {entry: _by_fleet(entry, table) for entry, table in tables.items()}
    rows = pd.concat(parts.values(), ignore_index=True).sort_values("year", kind="stable")
    years = set(range(rows["year"].min(), rows["year"].max() + 1))
    if gaps := sorted(years - set(rows["year"])):
        cause = f"the catch series has a gap: there is nothing for {listing(gaps)}"
        raise SettingError(
            "catch", cause, "Add a table of kind catch for those years, even if it is 0"
        )
    warnings = []
    for (source, fleet, kind), part in rows.groupby(["source", "fleet", "type"], sort=False):
        # A fleet may join or leave a fishery, but seldom skips years.
        span = years if not fleet else set(range(part["year"].min(), part["year"].max() + 1))
        absent = sorted(span - set(part["year"]))
        if absent and tables[source].kind == "catch":
            which = f"{source} has no {kind}{f' of {fleet}' if fleet else ''}"
            warnings.append(f"{which} for {listing(absent, 6)}, so none are counted.")
    landed = rows[rows["type"] == "landings"].groupby("year")["source"].unique()
    twice = [year for year, sources in landed.items() if len({tables[s].kind for s in sources}) > 1]
    if twice:
        warnings.append(
            f"The reports and a table both give landings for {listing(twice, 6)}, and are summed. "
            "Check that they are different catches."
        )
    return rows, warnings


def _by_fleet(entry: str, table: Table) -> pd.DataFrame:
    """Every report counts, whether or not it is fit for CPUE. Its fleet is `fleet`, or its gear."""
    rows = of_species(table.rows, entry.partition(".")[2], entry)
    fleet = rows.get("fleet", rows.get("gear", pd.Series("", rows.index)))
    kind = (
        rows["type"]
        if table.kind == "catch" and "type" in rows
        else pd.Series("landings", rows.index)
    )
    totals = (
        rows["catch"]
        .groupby(
            [rows["year"], fleet.rename("fleet"), kind.rename("type")], observed=True, dropna=False
        )
        .sum()
        .reset_index()
    )
    totals[["fleet", "type"]] = totals[["fleet", "type"]].astype("str").fillna("")
    return totals.assign(source=entry, unit=table.unit)[
        ["year", "source", "fleet", "type", "catch", "unit"]
    ]


def of_species(rows: pd.DataFrame, species: str, entry: str) -> pd.DataFrame:
    found = list(rows["species"].dropna().unique()) if "species" in rows else []
    chosen = [name for name in found if label_key(name) == label_key(species)]
    if (species and not chosen) or (not species and len(found) > 1):
        name = entry.partition(".")[0]
        raise SettingError(
            "catch",
            f"the species of {name} are: {listing(found)}",
            f"Name one as {name}.SPECIES, if there are several",
        )
    return rows[rows["species"] == chosen[0]] if species else rows
