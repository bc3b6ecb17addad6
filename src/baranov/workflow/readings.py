"""Tells how a table was read, for `baranov check`."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from baranov.errors import listing, place, rounded
from baranov.ingest.source import Ingested

_MOST_LAYOUTS = 20
_MOST_IGNORED = 12
_LABELS = ("fleet", "type", "species", "index")


def reading_of(name: str, result: Ingested) -> list[str]:
    """Return the lines that describe the table, each indented by its level."""
    summary, rows = result.summary, result.table.rows
    years = "-".join(map(str, dict.fromkeys(summary.get("years", []))))
    facts = [f"{summary['rows_kept']:,} of {summary['rows_read']:,} rows kept", years]
    if "catch_kept" in summary:
        facts.append(f"catch {rounded(summary['catch_kept'], 6)} {summary['unit']}")
    elif "value" in rows and summary["kind"] != "lowestoft":
        span = f"{rounded(rows['value'].min())} to {rounded(rows['value'].max())}"
        facts.append(f"values from {span} {summary['unit']}".strip())
    if "length_unit" in summary:
        facts.append(f"lengths in {summary['length_unit']}")
    lines = [f"Table {name} ({summary['kind']}): {', '.join(filter(None, facts))}"]
    lines += [f"  {text}" for text in (*_levels(result), *_dropped(result))]
    layouts: dict[str, list[Mapping[str, Any]]] = {}
    for file in summary["files"]:
        layouts.setdefault("\n".join(_layout(file)), []).append(file)
    for layout, files in list(layouts.items())[:_MOST_LAYOUTS]:
        lines.append(f"  From {listing((place(f['file'], f.get('sheet', '')) for f in files), 3)}")
        lines += [f"    {text}" for text in layout.splitlines()]
    if len(layouts) > _MOST_LAYOUTS:
        lines.append(
            f"  Further layouts: {len(layouts) - _MOST_LAYOUTS:,}, which the summary lists"
        )
    return lines


def _levels(result: Ingested) -> Iterator[str]:
    rows = result.table.rows
    for label in (label for label in _LABELS if label in rows):
        groups = rows.groupby(label, observed=True)
        if "catch" in rows:
            totals = groups["catch"].sum().sort_values(ascending=False)
            texts = [f"{level} {rounded(total, 6)}" for level, total in totals.items()]
            yield f"Catch by {label}: {listing(texts, 8)}"
        elif "year" in rows:
            spans = groups["year"].agg(["min", "max"]).itertuples()
            texts = [f"{level} {first}-{last}" for level, first, last in spans]
            yield f"Years by {'series' if label == 'index' else label}: {listing(texts, 8)}"


def _dropped(result: Ingested) -> Iterator[str]:
    dropped = result.audit[result.audit["action"] == "dropped"]
    # Reasons that name another row or quote a cell are alike up to there.
    reasons = (
        dropped["reason"].astype(str).str.replace(r" (?:by|in) \S+\.\w+.*| '.*'", "", regex=True)
    )
    for reason, count in reasons.value_counts().head(6).items():
        lines = listing(dropped["line"][reasons == reason].unique(), 4)
        yield f"Dropped {count:,}: {reason} (line {lines})"


def _layout(file: Mapping[str, Any]) -> Iterator[str]:
    if lines := file.get("header_lines"):
        yield (
            f"Header: line {lines[0]}"
            if len(lines) == 1
            else f"Header: lines {lines[0]}-{lines[-1]}"
        )
    if "holds" in file:
        yield f"Holds: {file.get('fleet') or file['holds']}"
    units = file.get("units", {})
    columns = []
    for name, titles in file.get("columns", {}).items():
        text = name if titles == name else f"{name} from {listing(titles.split(', '), 10)}"
        columns.append(f"{text.removesuffix(' from ')} [{units[name]}]" if name in units else text)
    if columns:
        yield from textwrap.wrap(f"Columns: {'; '.join(columns)}", 96, subsequent_indent="  ")
    by_reason: dict[str, list[str]] = {}
    for entry in file.get("ignored", []):
        by_reason.setdefault(entry["reason"], []).append(entry["what"])
    for reason, things in by_reason.items():
        yield f"Ignored: {listing(things, _MOST_IGNORED)} ({reason})"
