"""Reads the labels of the rows of a catch or an index that has its years across the columns."""

import numpy as np
import pyarrow as pa

from baranov.errors import InputError, listing
from baranov.ingest.account import Account
from baranov.ingest.kinds import ALL_TYPES
from baranov.ingest.layout.catch_columns import fleet_and_type_in
from baranov.ingest.layout.header import means
from baranov.ingest.layout.index_columns import may_be_series
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.unit_words import without_unit
from baranov.ingest.layout.wide import ANY_ROWS
from baranov.ingest.layout.words import (
    LIKE_TOTAL,
    SPECIES,
    UNCOUNTED_REMOVALS,
    VERSION,
    are_fleets,
    error_in,
    header_key,
    is_no_catch,
    keys_of,
)
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request
from baranov.labels import trimmed

OTHER_QUANTITY = "a row of another quantity than catch"


def position_of_labels(lines: Lines) -> int | None:
    header = lines.header
    if not any("year" in group.labels for group in header.groups):
        return None
    found = [n for name, n in header.positions.items() if name in ("fleet", "index", "type")]
    return found[0] if found else None


def read_row_labels(
    lines: Lines, position: int, asides: dict[int, str], request: Request, account: Account
) -> None:
    texts = [trimmed(text) for text in lines.cells.texts[position].to_pylist()]
    rows = [row for row in range(len(texts)) if row not in asides]
    is_chosen = bool(request.wanted.side_by_side) or any(
        name in request.source.keep for name, n in lines.labels if n == position
    )
    if ("index", position) in lines.labels:
        _read_series(lines, position, texts, [] if is_chosen else rows, request, account)
    elif ("fleet", position) in lines.labels:
        _read_fleets(lines, position, texts, rows, asides, request)
        if not is_chosen:
            _question_fleets(lines, position, asides, request, account)


def _read_fleets(
    lines: Lines,
    position: int,
    texts: list[str],
    rows: list[int],
    asides: dict[int, str],
    request: Request,
) -> None:
    """A label may name a fleet, a type of catch, both, or another quantity such as the TAC."""
    for row in rows:
        if is_no_catch(texts[row], is_among_fleets=True):
            asides[row] = OTHER_QUANTITY
    labels = [fleet_and_type_in([text], request.wanted) for text in texts]
    if "type" in lines.header.matches:
        return
    lines.labels["fleet", position] = pa.array([fleet for fleet, _ in labels]).dictionary_encode()
    if any(kind for _, kind in labels):
        # A catch beside landings of the same fleet is the total of its types.
        types = [
            kind or (ALL_TYPES if (fleet, "landings") in labels else "") for fleet, kind in labels
        ]
        lines.labels["type", position] = pa.array(types).dictionary_encode()


def _question_fleets(
    lines: Lines, position: int, asides: dict[int, str], request: Request, account: Account
) -> None:
    labels = lines.labels["fleet", position].to_pylist()
    fleets = {label for row, label in enumerate(labels) if row not in asides}
    named = sorted(fleet for fleet in fleets if fleet and not LIKE_TOTAL.search(fleet))
    title = lines.header.heading.titles[position]
    is_headed = bool(title) and not any(
        means([title], name, request.wanted) for name in ("year", "catch")
    )
    is_headed &= header_key(title) not in keys_of(ANY_ROWS)
    has_total = any(LIKE_TOTAL.search(label) for label in labels)
    is_plain = is_headed or has_total or are_fleets(named)
    is_odd = any(
        VERSION.search(fleet)
        or SPECIES.fullmatch(fleet)
        or UNCOUNTED_REMOVALS.search(fleet)
        or (len(fleet) > 1 and is_no_catch(fleet))
        for fleet in named
    )
    if len(fleets) > 1 and named and (is_odd or not is_plain):
        account.warnings.append(
            f"The rows {listing(named, 5)} of {account.place()} are added up as fleets. Confirm "
            "that with fleets: all, or choose among them with `keep`."
        )


def _read_series(
    lines: Lines,
    position: int,
    texts: list[str],
    rows: list[int],
    request: Request,
    account: Account,
) -> None:
    names = [text if error_in(text) else without_unit(text) for text in texts]
    values = sorted({names[row] for row in rows if names[row] and not error_in(names[row])})
    if len(values) > 1 and any(VERSION.search(name) or not may_be_series(name) for name in values):
        raise InputError(
            account.place(lines.header.line),
            f"several rows could be the index: {listing(values)}",
            f"Choose among them, as in keep: {{index: [{as_setting(values[0])}]}}; or, to read "
            "each as a series, set series: all",
        )
    lines.labels["index", position] = pa.array(np.array(names, dtype=object)).dictionary_encode()
