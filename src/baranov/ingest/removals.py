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
    years = set(range(rows["year"].min(), rows["year"].max() + 1))
    last, warnings = max(years), []
    spans = rows.groupby(["source", "fleet", "type"], sort=False)["year"].agg(set)
    for (source, fleet, kind), present in spans.items():
        is_table = tables[source].kind == "catch"
        others = [
            own for key, own in spans.items() if key != (source, fleet, kind) and key[2] == kind
        ]
        end = max(present)
        # A fleet may join a fishery, or hand over to another, but it seldom skips years.
        has_successor = any(min(own) == end + 1 for own in others)
        has_forerunner = any(max(own) == min(present) - 1 for own in others)
        start = min(present) if fleet or has_forerunner or not is_table else min(years)
        is_gone = has_successor or (bool(fleet) and last - end > _YEARS_MISSED)
        absent = set(range(start, (end if is_gone else last) + 1)) - present
        if not is_table and fleet:
            # A gear that is seldom used may well have no report in some years.
            share = _usual_share(rows, (source, fleet, kind), present)
            reported = set(rows["year"][rows["source"] == source])
            absent = absent & reported if share >= _LEAST_SHARE else set()
        if kind != "landings" and (landed := spans.get((source, fleet, "landings"))):
            absent &= landed  # The fleet's other years are named with its landings.
        if absent:
            which = f"{source} has no {kind}{f' of {fleet}' if fleet else ''}"
            warnings.append(f"{which} for {listing(sorted(absent), 6)}, so none are counted.")
    for source in (name for name in tables if tables[name].kind != "catch"):
        part = rows[rows["source"] == source]
        rest = rows["year"][(rows["source"] != source) & (rows["type"] == "landings")]
        has_successor = (rest.groupby(rows["source"]).min() == part["year"].max() + 1).any()
        end = part["year"].max() if has_successor else last
        absent = set(range(part["year"].min(), end + 1)) - set(part["year"])
        if absent and (part["fleet"] != "").all():
            warnings.append(
                f"{source} has no landings for {listing(sorted(absent), 6)}, so none are counted."
            )
    return warnings


def _usual_share(rows: pd.DataFrame, key: tuple[str, str, str], years: set[int]) -> float:
    """Return a fleet's share of the removals in its last years."""
    recent = rows[rows["year"].isin(sorted(years)[-_YEARS_MISSED:])]
    is_fleet = (recent[["source", "fleet", "type"]] == list(key)).all(axis=1)
    return float(recent["catch"][is_fleet].sum() / (recent["catch"].sum() or 1))


def _short_seasons(tables: Mapping[str, Table]) -> list[str]:
    """Return warnings on a species or a fleet, beyond those that the whole table already has."""
    warnings = []
    for entry, table in tables.items():
        if table.kind != "daily_reports" or "month" not in table.rows:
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
