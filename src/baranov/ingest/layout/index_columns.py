"""Recognises the columns of errors of an index, and series that stand side by side."""

import re

from baranov.errors import listing
from baranov.ingest.formats.sheet import column_letters
from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.header import Group, Header, means
from baranov.ingest.layout.side_by_side import as_setting, listed_columns, numeric_columns
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import (
    AVERAGE,
    COMPASS,
    INTERVAL,
    LIKE_ERROR,
    LIKE_TOTAL,
    OTHER_QUANTITY,
    PLAIN_TOTAL,
    REMOVALS,
    VERSION,
    error_in,
    header_key,
    keys_of,
    spaced,
)

_ESTIMATES = "value|index|estimate|est|mean|median|значение|оценка|среднее|индекс"
# So many unknown columns beside the years are taken for series, with a warning.
_LEAST_UNNAMED_SERIES = 3


def _errors_among(
    header: Header, positions: list[int], wanted: Wanted
) -> dict[int, tuple[str, str]]:
    """Return each column of errors with its kind, and the series that its header names."""
    heading, found = header.heading, {}
    # Beside NW or NE, SE is a region.
    has_regions = any(COMPASS.fullmatch(text) for path in heading.paths for text in path)
    named = {*map(header_key, wanted.side_by_side), header_key(wanted.given.get("value", ""))}
    for n in positions:
        path = heading.paths[n]
        if not heading.holds_numbers(n) or header_key(heading.name_of(n)) in named:
            continue
        for level, text in enumerate(path):
            if (error := error_in(text)) and not (has_regions and text == "SE"):
                is_limit = error[0] in ("lower", "upper")
                rest = [*path[:level], error[1], *path[level + 1 :]]
                found[n] = (
                    error[0],
                    _label(
                        [
                            one
                            for one in rest
                            if one != "%" and not (is_limit and INTERVAL.fullmatch(one))
                        ]
                    ),
                )
    return found


def _label(texts: list[str] | tuple[str, ...]) -> str:
    worded = [without_unit(text) for text in texts if text and not is_unit(text)]
    return " ".join(text for text in worded if header_key(text) not in keys_of(_ESTIMATES))


def match_errors(header: Header, wanted: Wanted) -> None:
    """Match the errors of a table's only column of values."""
    heading, values = header.heading, header.matches.get("value", [])
    errors = _errors_among(header, header.free, wanted)
    if len(values) != 1 and not wanted.holds_errors:
        return
    names = {header_key(_label(heading.paths[n])) for n in values}
    names |= {header_key(without_unit(text)) for n in values for text in heading.paths[n]}
    others = [n for n in numeric_columns(header) if n not in errors]
    rivals = [n for n in others if not _is_sample_size(heading.titles[n])]
    rival_names = {header_key(without_unit(heading.titles[n])) for n in others}
    has_other_series = any(may_be_series(heading.titles[n]) for n in others)
    for n, (name, label) in errors.items():
        is_named = bool(label) and (header_key(label) in names or means([label], "value", wanted))
        is_named = is_named and header_key(label) not in rival_names
        # A bare header belongs to the nearest figure on its left, if there are several.
        is_bare = not label and not any(values and values[0] < m < n for m in rivals)
        is_stray = not label and any(m < n for m in rivals) and values and n < values[0]
        is_only_cv = [kind for kind, _ in errors.values()].count("cv") == 1 and name == "cv"
        is_only_cv = is_only_cv and (not label or not (has_other_series or label in rival_names))
        is_twin = sum(errors.get(m) == errors[n] for m in (n - 1, n + 1)) > 0
        if (is_named or (is_bare and not is_stray) or is_only_cv) and not is_twin:
            header.matches.setdefault(name, [n])
        elif any(header_key(label) in one for one in rival_names) and label:
            header.set_aside[n] = "it is the error of a column that is not read"


def _is_sample_size(title: str) -> bool:
    words = r"n|no|number|hauls|tows|sets|stations|samples|число|станций|тралений"
    return bool(re.fullmatch(rf"(?i)(?:{words})(?: (?:of )?(?:{words}))?", spaced(title)))


def may_be_series(title: str) -> bool:
    is_other = OTHER_QUANTITY.search(title) and not title.lower().startswith(("ssb", "tsb", "recr"))
    return not (
        is_other or REMOVALS.fullmatch(title) or LIKE_ERROR.search(title) or title in ("n", "N")
    )


def _sums_up_series(title: str) -> bool:
    is_summary = AVERAGE.fullmatch(title) and " " not in title
    is_spread = LIKE_ERROR.search(title) and title != "SE"
    return bool(is_summary or is_spread or PLAIN_TOTAL.fullmatch(title) or _is_sample_size(title))


def _holds_values(header: Header, position: int) -> bool:
    """Series may be numbered, but not with fractions, or with a new number in each row."""
    if not header.heading.samples(position) or not header.heading.holds_numbers(position):
        return False
    numbers = header.heading.numbers(position)
    years = header.heading.samples(header.positions.get("year", position))
    is_single = len(set(years)) == len(years) and len(set(numbers)) == len(numbers)
    return is_single and (
        sorted(numbers) not in (numbers[:1], [1, 2]) or any(number % 1 for number in numbers)
    )


def spread_series(header: Header, wanted: Wanted) -> None:
    """Make a group of each series that has a column of its own, or else match the only one."""
    heading, matches = header.heading, header.matches
    has_no_value = "value" not in matches and "index" in matches and "index" not in wanted.given
    if has_no_value and all(map(heading.holds_numbers, matches["index"])):
        matches["value"] = matches.pop("index")  # The file is just `year, index`.
    elif (
        "index" in matches
        and "index" not in wanted.given
        and _holds_values(header, matches["index"][0])
    ):
        numeric = matches.pop("index")
        if "value" not in wanted.given:
            matches["value"] = sorted([*matches.get("value", []), *numeric])
    matched = matches.pop("value", [])
    free = numeric_columns(header)
    errors = _errors_among(
        header, sorted({*free, *(n for n in matched if len(heading.paths[n]) > 1)}), wanted
    )
    values = [n for n in matched if n not in errors]
    if len(values) > 1:
        values = [
            n for n in values if len(heading.paths[n]) < 2 or may_be_series(heading.paths[n][-1])
        ] or values
    others = [n for n in free if n not in errors]
    if not values and not wanted.side_by_side and "value" not in wanted.given:
        values = [
            n
            for n in others
            if header_key(without_unit(heading.paths[n][-1])) in keys_of(_ESTIMATES)
        ]
        values = values if errors or len(values) > 1 else []
    if wanted.side_by_side and "index" not in matches:
        usable = [n for n in others if not _sums_up_series(heading.titles[n])]
        listed = listed_columns(header, wanted, sorted({*values, *usable, *errors}))
        values = [n for n in listed if n not in errors]
        if (
            wanted.holds_errors
            and not any(_label(heading.paths[n]) for n in values)
            and not any(label for _, label in errors.values())
        ):
            matches |= {"value": values} if values else {}
            return match_errors(header, wanted)
        return _group(header, values, errors, wanted)
    if len(values) > 1 or (
        not values and len(others) > 1 and "value" not in wanted.given and "index" not in matches
    ):
        return _group_unlisted(header, values or others, errors, wanted, is_named=bool(values))
    matches |= {"value": values} if values else {}
    return match_errors(header, wanted)


def _group_unlisted(
    header: Header,
    values: list[int],
    errors: dict[int, tuple[str, str]],
    wanted: Wanted,
    is_named: bool,
) -> None:
    heading = header.heading
    labels = [_label(heading.paths[n]) for n in values]
    if len(set(labels)) < len(labels) or not all(labels) or "index" in header.matches:
        header.matches["value"] = values  # The columns are refused for their repeated header.
        return
    _group(header, values, errors, wanted)
    names = [heading.name_of(n) for n in values]
    is_doubtful = any(
        VERSION.search(label) or LIKE_TOTAL.search(label) or not may_be_series(label)
        for label in labels
    )
    has_errors = all(len(group.positions) > 1 for group in header.groups)
    is_spanned = is_named and all(len(heading.paths[n]) > 1 for n in values)
    if is_doubtful or not (
        has_errors or is_spanned or (len(values) >= _LEAST_UNNAMED_SERIES and not is_named)
    ):
        header.refusal = (
            f"several columns could be value: {listing(names)}",
            "To read one, name it, as in columns: {value: ITS_HEADER}; to read each as a series, "
            f"set series: [{', '.join(map(as_setting, names[:12]))}]",
        )
    elif not has_errors:
        header.doubt = (
            "The columns {columns} of {place} are each read as a series. Confirm that with "
            "`series`."
        ).replace("{columns}", listing(names, 5))


def _group(
    header: Header, values: list[int], errors: dict[int, tuple[str, str]], wanted: Wanted
) -> None:
    heading = header.heading
    groups: dict[str, Group] = {}
    keys = {}
    for n in values:
        texts = [text for text in heading.paths[n] if not means([text], "value", wanted)]
        label = _label(texts) or _label(heading.paths[n]) or heading.titles[n]
        keys[n] = header_key(label)
        if keys[n] in groups:
            header.matches["value"] = values
            return
        groups[keys[n]] = Group({"index": label}, {"value": n})
    for n, (name, label) in errors.items():
        left = max(
            (m for m in range(n) if m not in errors and heading.holds_numbers(m)), default=-1
        )
        named = [
            key
            for m, key in keys.items()
            if header_key(label) in (key, header_key(_label(heading.paths[m])))
        ]
        key = named[0] if named else None if label else keys.get(left)
        if key is None and label and wanted.holds_errors:
            key = header_key(label)
            groups.setdefault(key, Group({"index": label}, {}))
        if not label and (name in groups[key].positions if key else n < min(values, default=0)):
            header.refusal = (
                f"it is not clear which series the column {column_letters(n)} holds the errors of",
                f"Name the series, as in headers: {{column {column_letters(n)}: NAME {name}}}",
            )
        elif key is not None:
            groups[key].positions.setdefault(name, n)
        elif label:
            header.set_aside[n] = "it is the error of a column that is not read"
    header.groups = list(groups.values())
