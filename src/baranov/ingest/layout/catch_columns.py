"""Recognises catches that stand side by side: fleets, types of catch, and species."""

import re
from collections.abc import Sequence

import numpy as np

from baranov.errors import listing
from baranov.ingest.kinds import ALL_TYPES, CATCH_TYPES, SYNONYMS, Wanted
from baranov.ingest.layout.header import Group, Header, means
from baranov.ingest.layout.side_by_side import as_setting, listed_columns, numeric_columns
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import (
    COUNTRY_OR_GEAR,
    LIKE_TOTAL,
    PLAIN_TOTAL,
    REMOVALS,
    UNCOUNTED_REMOVALS,
    header_key,
    is_no_catch,
    keys_of,
)
from baranov.ingest.sums import is_sum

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
    totals = [n for n in possible if _is_total(header, n)]
    if any(_adds_up(header, n, [m for m in possible if m not in totals] or [n]) for n in totals):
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
    return " ".join(fleet).strip(" ,:()"), kind


def _fleet_and_type(header: Header, position: int, wanted: Wanted) -> tuple[str, str]:
    fleet, kind = fleet_and_type_in(header.heading.paths[position], wanted)
    given = [name for name in CATCH_TYPES if position in header.matches.get(name, [])]
    return fleet, given[0] if given else kind


def _is_total(header: Header, position: int) -> bool:
    return any(LIKE_TOTAL.search(text) for text in header.heading.paths[position])


def _are_fleets(header: Header, positions: list[int], wanted: Wanted) -> bool:
    """Tell whether the names of the columns, or a total among them, show that they add up."""
    heading = header.heading
    totals = [n for n in positions if _is_total(header, n)]
    parts = [n for n in positions if n not in totals]
    fleets = [_fleet_and_type(header, n, wanted)[0] for n in parts]
    if (
        len(parts) > 1
        and all(COUNTRY_OR_GEAR.fullmatch(fleet) for fleet in fleets if fleet)
        and any(fleets)
    ):
        return True
    return (
        len(parts) > 1
        and any(_adds_up(header, total, parts) for total in totals)
        and bool(heading.sample)
    )


def _adds_up(header: Header, total: int, parts: list[int]) -> bool:
    """Judge by most of the first rows. Every row is checked once the table has been read."""
    whole = np.array(header.heading.numbers(total))
    sums = np.sum([header.heading.numbers(n) for n in parts], axis=0)
    rows = (sums > 0) & (whole > 0)
    return bool(rows.any() and is_sum(whole, sums, len(parts))[rows].mean() > 0.5)


def _spread_fleets(header: Header, positions: list[int], wanted: Wanted) -> None:
    heading = header.heading
    if "fleet" in header.matches and positions:
        remedy = f"Read one, as in columns: {{catch: {as_setting(heading.name_of(positions[0]))}}}"
        header.refusal = "there is a column of fleets, and also several columns of catch", remedy
    labels = {n: _fleet_and_type(header, n, wanted) for n in positions}
    totals = [n for n in positions if _is_total(header, n)]
    parts = [n for n in positions if n not in totals]
    if len(parts) > 2 and not totals and wanted.side_by_side in ([], ["all"]):
        totals = [n for n in parts if _is_sum_throughout(header, n, [m for m in parts if m != n])][
            :1
        ]
        parts = [n for n in parts if n not in totals]
    # A fleet's own "catch" beside its landings is the total of its types.
    totals += [
        n for n in parts if not labels[n][1] and (labels[n][0], "landings") in labels.values()
    ]
    parts = [n for n in parts if n not in totals] or positions
    totals = [n for n in totals if n not in parts]
    is_confirmed = wanted.side_by_side or _are_fleets(header, parts + totals, wanted)
    is_confirmed = is_confirmed or (
        len(parts) > 1 and any(_adds_up(header, n, parts) for n in totals)
    )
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
        is_of_all = PLAIN_TOTAL.fullmatch(fleet) or _adds_up(header, n, parts)
        if n == largest and is_of_all:
            header.groups.append(
                Group(
                    {"fleet": TOTAL_FLEET} | ({"type": kind or ALL_TYPES} if has_types else {}),
                    {"catch": n},
                )
            )
        else:
            header.set_aside[n] = "it is a total, by its label"


def _is_sum_throughout(header: Header, total: int, parts: list[int]) -> bool:
    whole = np.array(header.heading.numbers(total))
    figures = np.array([header.heading.numbers(n) for n in parts])
    is_telling = ((figures > 0).sum(axis=0) > 1).sum() > 1
    return bool(is_telling and np.allclose(whole, figures.sum(axis=0), rtol=1e-3))


def spread_species(header: Header, wanted: Wanted) -> None:
    """Make a group of each species that has a column of its own, in reports or survey catches."""
    heading, matches = header.heading, header.matches
    amounts = [name for name in ("catch", "number") if name in matches]
    spanned = [n for name in amounts for n in matches[name] if len(heading.paths[n]) > 1]
    if wanted.side_by_side:
        usable = sorted({*numeric_columns(header), *spanned})
        positions = listed_columns(header, wanted, usable)
    elif any(len(matches[name]) > 1 for name in amounts) and len(spanned) > 1:
        positions = [n for n in spanned if heading.holds_numbers(n)]
    else:
        return
    groups: dict[str, dict[str, int]] = {}
    totals = []
    for n in positions:
        name = "number" if n in matches.get("number", []) else "catch"
        texts = [without_unit(text) for text in heading.paths[n] if not is_unit(text)]
        given = header_key(wanted.given.get(name, ""))
        texts = [t for t in texts if not means([t], name, wanted) and header_key(t) != given]
        label = " ".join(texts)
        if LIKE_TOTAL.search(label):
            totals.append(n)
        elif (
            not label
            or name in groups.get(label, ())
            or _is_no_species(label)
            or "species" in matches
        ):
            if wanted.side_by_side:
                header.refusal = (
                    f"the column '{heading.titles[n]}' cannot be a species",
                    "List only the columns of species under `species`",
                )
            return
        else:
            groups.setdefault(label, {})[name] = n
    for name in amounts:
        matches[name] = [
            n
            for n in matches[name]
            if n not in positions and not wanted.side_by_side and n not in spanned
        ]
        if not matches[name]:
            del matches[name]
    header.set_aside |= dict.fromkeys(totals, "it is a total, by its label")
    header.groups = [Group({"species": label}, found) for label, found in groups.items()]


def _is_no_species(label: str) -> bool:
    types = keys_of("|".join(f"{name}|{SYNONYMS[name]}" for name in CATCH_TYPES))
    is_period = re.search(
        r"(?i)\b(day|daily|cumulative|to date|retained|kept|сутки|начала|нараст\w+|факт)\b", label
    )
    return bool(
        header_key(label) in types or REMOVALS.search(label) or is_no_catch(label) or is_period
    )
