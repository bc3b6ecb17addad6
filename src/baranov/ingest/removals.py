"""Total removals: landings, discards and unreported catch, from yearly tables or from reports."""

from collections.abc import Mapping

import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.completeness import season_warnings, short_seasons
from baranov.labels import label_key
from baranov.tables import Table

# A fleet that has had no catch for longer than this has left the fishery.
_YEARS_MISSED = 5
# In daily reports, a fleet with less than this share of the catch is not expected every year.
_LEAST_SHARE = 0.05
# In a table, neither is a fleet with less than this share that has fished in only one or two years.
_LEAST_SHARE_IN_TABLE = 0.01
# Fleets that start as another ends are its successors if they take this much of its last catch.
_LEAST_TAKEN_OVER = 0.25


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
    warnings = _absent_years(rows, tables) + _short_seasons(tables)
    landed = rows[rows["type"] == "landings"].groupby("year")["source"].unique()
    twice = [year for year, sources in landed.items() if len({tables[s].kind for s in sources}) > 1]
    if twice:
        warnings.append(
            f"The reports and a table both give landings for {listing(twice, 6)}, and are summed. "
            "Check that they are different catches."
        )
    return rows, warnings


def _absent_years(rows: pd.DataFrame, tables: Mapping[str, Table]) -> list[str]:
    """Return a warning for each source, fleet and type that lacks a year which it should have."""
    totals = rows.groupby("year")["catch"].sum()
    series = {
        key: part.set_index("year")["catch"]
        for key, part in rows.groupby(["source", "fleet", "type"], sort=False)
    }
    for source in (name for name in tables if tables[name].kind != "catch"):
        series[source, "", "landings"] = (
            rows[rows["source"] == source].groupby("year")["catch"].sum()
        )
    warnings = []
    for (source, fleet, kind), catch in series.items():
        others = [one for key, one in series.items() if key[2] == kind and one is not catch]
        is_table = tables[source].kind == "catch"
        absent = _expected_years(catch, others, totals, bool(fleet), is_table) - set(catch.index)
        # A year that the whole source, or the fleet's landings, lack is named only there.
        wider = (source, fleet, "landings") if is_table else (source, "", kind)
        if wider in series:
            absent &= set(series[wider].index) if series[wider] is not catch else absent
        if absent:
            which = f"{source} has no {kind}{f' of {fleet}' if fleet else ''}"
            warnings.append(f"{which} for {listing(sorted(absent), 6)}, so none are counted.")
    return warnings


def _expected_years(
    catch: pd.Series, others: list[pd.Series], totals: pd.Series, is_fleet: bool, is_table: bool
) -> set[int]:
    """A fleet may join a fishery, leave it or hand over to another, but it seldom skips years."""
    first, last, end = catch.index[0], catch.index[-1], totals.index[-1]
    recent = catch.iloc[-_YEARS_MISSED:]
    share = recent.sum() / (totals[recent.index].sum() or 1)
    if is_fleet and share < (
        _LEAST_SHARE_IN_TABLE * (len(catch) < 3) if is_table else _LEAST_SHARE
    ):
        return set()
    taken_over = sum(one.iloc[0] for one in others if one.index[0] == last + 1)
    has_successor = taken_over > _LEAST_TAKEN_OVER * catch.iloc[-1]
    has_forerunner = any(one.index[-1] == first - 1 for one in others)
    start = first if is_fleet or has_forerunner or not is_table else totals.index[0]
    has_left = has_successor or (is_fleet and end - last > _YEARS_MISSED)
    return set(range(start, (last if has_left else end) + 1))


def _short_seasons(tables: Mapping[str, Table]) -> list[str]:
    """Return warnings on a species or a fleet, beyond those that the whole table already has."""
    warnings = []
    for entry, table in tables.items():
        if table.kind != "daily_reports" or {"month", "quarter"}.isdisjoint(table.rows):
            continue
        rows = of_species(table.rows, entry.partition(".")[2], entry)
        known = set(short_seasons(table.rows))
        parts = {entry: rows}
        if label := next((name for name in ("fleet", "gear") if name in rows), None):
            shares = rows.groupby(label, observed=True)["catch"].sum() / rows["catch"].sum()
            large = shares.index[shares.between(2 * _LEAST_SHARE, 1, "left")]
            parts |= {f"{entry} ({fleet})": rows[rows[label] == fleet] for fleet in large}
        for subject, part in parts.items():
            is_fleet = part is not rows
            seasons = {
                year: share
                for year, share in short_seasons(part).items()
                if year not in known
                and (not is_fleet or (year == rows["year"].max() and share > 0.2))
            }
            warnings += season_warnings(seasons, subject)
            known |= set() if is_fleet else set(seasons)
    return warnings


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
