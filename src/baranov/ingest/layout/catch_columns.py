"""Recognises the fleets and the types of catch that stand side by side in an annual catch."""

import re
from collections.abc import Sequence

import numpy as np

from baranov.errors import listing
from baranov.ingest.kinds import ALL_TYPES, CATCH_TYPES, Wanted
from baranov.ingest.layout.header import Group, Header, means
from baranov.ingest.layout.side_by_side import adds_up, as_setting, listed_columns, numeric_columns
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import (
    LIKE_TOTAL,
    OF_WHICH,
    PLAIN_TOTAL,
    SPECIES,
    UNCOUNTED_REMOVALS,
    are_fleets,
    header_key,
    is_no_catch,
)

TOTAL_FLEET = "Total"
_TYPES = ("catch", *CATCH_TYPES)


def spread_catch(header: Header, wanted: Wanted) -> None:
    """Make a group of each fleet and type of an annual catch."""
    heading, matches = header.heading, header.matches
    for name in _TYPES:
        # Under a header that spans several columns, a TAC or a remark is not part of the catch.
        found = [
            n
            for n in matches.get(name, [])
            if len(heading.paths[n]) < 2 or _may_be_catch(header, n)
        ]
        if name not in wanted.given or found:
            matches.pop(name, None)
            matches |= {name: found} if found else {}
    matched = [n for name in _TYPES for n in matches.get(name, [])]
    others = [n for n in numeric_columns(header) if not is_no_catch(heading.titles[n])]
    possible = [n for n in numeric_columns(header) if not is_no_catch(heading.titles[n], True)]
    for n in (n for n in {*matched, *possible} if OF_WHICH.match(heading.paths[n][-1])):
        header.doubt = (
            f"The column '{heading.paths[n][-1]}' of {{place}} is taken as part of another, and is "
            "not added."
        )
        header.set_aside[n] = "it is part of another column"
    matched, others, possible = (
        [n for n in found if n not in header.set_aside] for found in (matched, others, possible)
    )
    if _has_total_of_all(header, possible):
        others = possible
    if wanted.side_by_side:
        _spread_fleets(header, listed_columns(header, wanted, sorted(matched + possible)), wanted)
    elif any(len(matches.get(name, [])) > 1 for name in _TYPES):
        if "catch" in wanted.given:
            matched = matches["catch"]
        _spread_fleets(
            header, sorted(matched + [n for n in others if _is_total(header, n)]), wanted
        )
    elif (
        not {"catch", "landings"} & set(matches)
        and len(others) > 1
        and _are_fleets(header, others, wanted)
    ):
        _spread_fleets(header, sorted(matched + others), wanted)
    else:
        _spread_types(header, wanted, bool(others))


def _may_be_catch(header: Header, position: int) -> bool:
    leaf = header.heading.paths[position][-1]
    return header.heading.holds_numbers(position) and not is_no_catch(leaf, True)


def _spread_types(header: Header, wanted: Wanted, has_other_figures: bool) -> None:
    matches = header.matches
    found = [name for name in CATCH_TYPES if name in matches]
    types = {matches.pop(name)[0]: name for name in found}
    # Discards alone are the whole table only if no other column might be the landings.
    is_doubtful = (
        has_other_figures
        and not {"catch", "landings"} & {*matches, *found}
        and not set(found) & set(wanted.given)
    )
    if "catch" in wanted.given:
        types = {n: name for n, name in types.items() if name in wanted.given}
    if not types or is_doubtful:
        return
    for position in matches.pop("catch", []):
        types[position] = ALL_TYPES if "landings" in types.values() else "landings"
    header.groups = [Group({"type": name}, {"catch": n}) for n, name in types.items()]


def fleet_and_type_in(path: Sequence[str], wanted: Wanted) -> tuple[str, str]:
    """Split a header, such as "Norway landings (t)", into its fleet and its type."""
    fleet, kind = [], ""
    for text in (text for text in path if not is_unit(text)):
        if header_key(text) == header_key(wanted.given.get("catch", "")):
            continue
        words = re.split(r"[\s_]+", without_unit(text))
        splits = [
            (words, []),
            *((words[:n], words[n:]) for n in (2, 1)),
            *((words[-n:], words[:-n]) for n in (2, 1)),
        ]
        for ours, rest in splits:
            if name := next((one for one in _TYPES if means([" ".join(ours)], one, wanted)), ""):
                kind, words = kind if name == "catch" else name, rest
                break
        fleet += words
    return re.sub(r"^\((.*)\)$", r"\1", " ".join(fleet).strip(" ,:")), kind


def _fleet_and_type(header: Header, position: int, wanted: Wanted) -> tuple[str, str]:
    fleet, kind = fleet_and_type_in(header.heading.paths[position], wanted)
    given = [name for name in CATCH_TYPES if position in header.matches.get(name, [])]
    return fleet, given[0] if given else kind


def _is_total(header: Header, position: int) -> bool:
    return any(LIKE_TOTAL.search(text) for text in header.heading.paths[position])


def _totals_among(header: Header, positions: list[int], wanted: Wanted) -> list[int]:
    """A column is a total if it is called just that, or has a like name and is a sum of others."""
    called = [n for n in positions if _is_total(header, n)]
    totals = [n for n in called if PLAIN_TOTAL.fullmatch(_fleet_and_type(header, n, wanted)[0])]
    for n in sorted(set(called) - set(totals), key=lambda n: sum(header.heading.numbers(n))):
        rest = [m for m in positions if m != n and m not in totals]
        left, right = [m for m in rest if m < n], [m for m in rest if m > n]
        runs = [left[-size:] for size in range(2, len(left) + 1)]
        runs += [right[:size] for size in range(2, len(right) + 1)]
        if any(adds_up(header, n, run) for run in [rest, *runs[:100]] if run):
            totals.append(n)
    return totals


def _has_total_of_all(header: Header, positions: list[int]) -> bool:
    totals = [n for n in positions if _is_total(header, n)]
    choices = [[m for m in positions if m not in left] for n in totals for left in ([n], totals)]
    return any(
        len(parts) > 1 and adds_up(header, n, parts)
        for n in totals
        for parts in choices
        if n not in parts
    )


def _are_fleets(header: Header, positions: list[int], wanted: Wanted) -> bool:
    """Tell whether the names of the columns, or a total among them, show that they add up."""
    totals = _totals_among(header, positions, wanted)
    parts = [n for n in positions if n not in totals]
    fleets = [fleet for n in parts if (fleet := _fleet_and_type(header, n, wanted)[0])]
    if len(parts) < 2 or len(set(filter(SPECIES.fullmatch, fleets))) > 1:
        return False
    return (bool(fleets) and are_fleets(fleets)) or any(adds_up(header, n, parts) for n in totals)


def _spread_fleets(header: Header, positions: list[int], wanted: Wanted) -> None:
    heading = header.heading
    if "fleet" in header.matches and positions:
        remedy = f"Read one, as in columns: {{catch: {as_setting(heading.name_of(positions[0]))}}}"
        header.refusal = "there is a column of fleets, and also several columns of catch", remedy
    labels = {n: _fleet_and_type(header, n, wanted) for n in positions}
    totals = _totals_among(header, positions, wanted)
    parts = [n for n in positions if n not in totals]
    if len(parts) > 2 and not totals and wanted.side_by_side in ([], ["all"]):
        # A total without a label stands first or last.
        ends = ((parts[-1], parts[:-1]), (parts[0], parts[1:]))
        totals = [n for n, rest in ends if _is_sum_throughout(header, n, rest)][:1]
        parts = [n for n in parts if n not in totals]
    # A fleet's own "catch" beside its landings is the total of its types.
    totals += [
        n for n in parts if not labels[n][1] and (labels[n][0], "landings") in labels.values()
    ]
    parts = [n for n in parts if n not in totals] or positions
    totals = [n for n in totals if n not in parts]
    is_confirmed = wanted.side_by_side or _are_fleets(header, parts + totals, wanted)
    if (
        not is_confirmed
        and len(parts) > 1
        and not any(SPECIES.fullmatch(labels[n][0]) for n in parts)
    ):
        is_confirmed = any(adds_up(header, n, parts) for n in totals)
    if len({labels[n] for n in parts}) < len(parts):
        header.matches["catch"] = parts  # The columns are refused for their repeated header.
        return
    if not is_confirmed:
        names = [heading.name_of(n) for n in positions]
        one = heading.name_of(totals[-1]) if totals else "ITS_HEADER"
        listed = ", ".join(as_setting(heading.name_of(n)) for n in parts)
        header.refusal = (
            f"several columns could be catch: {listing(names)}",
            f"To add them up, set fleets: [{listed}]; "
            f"to read one alone, set columns: {{catch: {as_setting(one)}}}",
        )
    for n in _sums_of_neighbours(header, parts) if not wanted.side_by_side else ():
        header.doubt = (
            f"The column '{heading.name_of(n)}' of {{place}} equals the sum of those before it, "
            f"and is added to them. If it is a total, set "
            f"ignore: [{as_setting(heading.name_of(n))}]."
        )
    has_types = any(labels[n][1] for n in parts)
    for name in _TYPES:
        header.matches.pop(name, None)
    for n in parts:
        fleet, kind = labels[n]
        if not kind and UNCOUNTED_REMOVALS.search(fleet) and not header.refusal:
            name = as_setting(heading.name_of(n))
            header.refusal = (
                f"the column '{heading.titles[n]}' seems to be a type of catch, and not a fleet",
                f"Give it a plain header, as in headers: {{{name}: discards}}",
            )
        header.groups.append(
            Group({"fleet": fleet} | ({"type": kind} if has_types else {}), {"catch": n})
        )
    largest = max(totals, key=lambda n: sum(heading.numbers(n)), default=None)
    for n in totals:
        fleet, kind = labels[n]
        is_of_all = PLAIN_TOTAL.fullmatch(fleet) or adds_up(header, n, parts)
        if n == largest and is_of_all:
            header.groups.append(
                Group(
                    {"fleet": TOTAL_FLEET} | ({"type": kind or ALL_TYPES} if has_types else {}),
                    {"catch": n},
                )
            )
        else:
            header.set_aside[n] = "it is a total of other columns"


def _is_sum_throughout(header: Header, total: int, parts: list[int]) -> bool:
    whole = np.array(header.heading.numbers(total))
    figures = np.array([header.heading.numbers(n) for n in parts])
    is_telling = ((figures > 0).sum(axis=0) > 1).sum() > 1
    return bool(is_telling and np.allclose(whole, figures.sum(axis=0), rtol=1e-3))


def _sums_of_neighbours(header: Header, parts: list[int]) -> list[int]:
    """Find the columns such as UK, after England and Scotland."""
    return [
        n
        for at, n in enumerate(parts[:100])
        if any(
            _is_sum_throughout(header, n, parts[at - size : at])
            for size in range(2, min(at, 6) + 1)
        )
    ]
