"""Decides the unit of a column from its header, its setting, and the text around the table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from baranov.arrays import Ints
from baranov.columns import MEASURES
from baranov.errors import SettingError, listing
from baranov.ingest.account import Account
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.unit_words import (
    StatedUnit,
    unconvertible_unit,
    units_in,
    unknown_multiple,
    unknown_words,
)
from baranov.ingest.layout.words import ABUNDANCE, REMOVALS, header_key
from baranov.ingest.request import Request
from baranov.units import UNITS, is_count, size_of, unit_of

# These words name what is counted or caught, and do not say in what unit.
_NOUNS = re.compile(r"(?i)(?<![^\W\d_])(?:fish|crabs?|n)(?![^\W\d_])")
_NUMBER_WORDS = re.compile(r"(?i)(?<![^\W\d_])(?:fish|crabs?|n|numbers?)(?![^\W\d_])")
_GIVE_UNIT = "Give the unit of the file here, or state it in the column's header with `headers`"
_YEAR = r"y|yr|year|annum|год|г"
_OPERATION = r"d|day|haul|tow|set|trip|сут\w*|трал\w*|улов"


class Remark(NamedTuple):
    """A text outside the table that may state a unit. `role` is such as "title"."""

    role: str
    text: str
    line: int | None


@dataclass(frozen=True)
class Measure:
    """How a column is measured."""

    dimension: str
    # The unit in which it is stored, or None if the file's own unit is kept.
    stored: str | None
    # The key of the setting that gives the file's unit, and its value.
    key: str = ""
    given: StatedUnit | None = None
    # The unit that later steps take for granted where the file's own is kept.
    assumed: str | None = None

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The dimensions of the units that are looked for."""
        is_amount = self.dimension in ("mass", "count", "")
        return ("mass", "count") if is_amount else (self.dimension,)


@dataclass
class Units:
    """The units of one column. `codes` points into `choices`, and is None if there is only one."""

    measure: Measure
    choices: list[StatedUnit | None]
    codes: Ints | None = None

    def per_line(self, by_choice: Sequence[Any]) -> Any:
        return by_choice[0] if self.codes is None else np.array(by_choice)[self.codes]

    def multipliers(self) -> Any:
        stored = self.measure.stored
        return self.per_line(
            [unit.size / size_of(stored) if unit and stored else 1.0 for unit in self.choices]
        )

    def labels(self) -> list[str]:
        return [unit_label(unit) if unit else "" for unit in self.choices]


def measure_of(name: str, request: Request) -> Measure | None:
    source, kind = request.source, request.type_of(name)
    text = getattr(source, "unit", None) or ""
    if kind == "mass":
        stored = request.catch_unit
        return Measure(dimension_of_unit(stored), stored, "unit", unit_in_setting(text))
    if name == "value" and source.kind in ("index", "by_age", "by_length", "catch_numbers"):
        given = unit_in_setting(text)
        if not given or not given.unit:
            assumed = request.stock_unit if source.kind == "index" else None
            return None if text else Measure("", None, "unit", None, assumed)
        is_absolute = source.kind == "index" and not given.per
        is_converted = is_absolute and is_count(given.unit) == is_count(request.stock_unit)
        stored = request.stock_unit if is_converted else given.unit
        return Measure(dimension_of_unit(given.unit), stored, "unit", given)
    if name == "number" and kind == "number":
        return Measure("count", "individuals")
    if name.endswith("length") and kind != "extra":
        unit = getattr(source, "length_unit", None)
        given = StatedUnit(unit, 1) if unit else None
        return Measure("length", unit, "length_unit", given, request.length_unit)
    if kind == "number" and name in MEASURES:
        dimension, stored, key = MEASURES[name]
        unit = getattr(source, key, None)
        return Measure(dimension, stored, key, StatedUnit(unit, 1) if unit else None)
    return None


def unit_in_setting(text: str) -> StatedUnit | None:
    amount, _, per = text.partition("/")
    unit = unit_of("mass", amount) or unit_of("count", amount)
    return StatedUnit(unit, 1.0, per.strip()) if unit else None


def dimension_of_unit(unit: str) -> str:
    return next(dimension for dimension, units in UNITS.items() if unit in units)


def stated_units(text: str, measure: Measure, is_prose: bool = False) -> list[StatedUnit]:
    """Return the units that a text gives for such a column. A mass outranks a count."""
    for dimension in measure.dimensions:
        words = text
        if dimension == "count":
            words = (_NOUNS if measure.dimension == "mass" else _NUMBER_WORDS).sub("", text)
        found = [
            stated if stated.unit else stated._replace(unit=_bare_unit(measure))
            for stated in units_in(words, dimension, is_prose)
        ]
        is_last = dimension == measure.dimensions[-1]
        if is_last or any(stated.unit for stated in units_in(words, dimension, is_prose)):
            return list(dict.fromkeys(found))
    return []


def _bare_unit(measure: Measure) -> str | None:
    """A bare multiple, such as thousands, is a whole unit only where animals are counted."""
    return "individuals" if measure.dimension == "count" else None


def is_alike(one: StatedUnit, other: StatedUnit) -> bool:
    """Tell whether two statements can be of one unit, as kt and a bare "thousands" can."""
    if not (one.unit and other.unit):
        return math.isclose(one.size, other.size)
    return is_count(one.unit) == is_count(other.unit) and math.isclose(one.size, other.size)


def header_unit(
    path: Sequence[str], name: str, measure: Measure, account: Account
) -> StatedUnit | None:
    """Return the unit of a column by its header, or else by its setting."""
    title, given = " ".join(path), measure.given
    subject = f"the header '{title}' of {account.place()}"
    # The lines of a header may split a unit, and the lowest line that has one is the nearest.
    found = stated_units(", ".join(path), measure)
    if len(found) > 1:
        found = next(filter(None, (stated_units(text, measure) for text in reversed(path))), found)
    found = [one for one in found if not _is_columns_name(one, name, title)]
    multiples = (unknown_multiple(text, measure.dimensions[0]) for text in path if found)
    if foreign := unconvertible_unit(title) or next(filter(None, multiples), None):
        if name != "value" or measure.stored:
            _question_unknown(foreign, title, name, measure, account, is_sure=True)
        return given
    if not found:
        _question_other_words(path, name, measure, account)
        return given
    if given and any(is_alike(one, given) for one in found):
        stated = next(one for one in found if is_alike(one, given))
        _question_rate(stated, title, name, measure, account)
        return given
    if len(found) > 1 and not all(is_alike(one, found[0]) for one in found):
        raise _refusal(measure, f"{subject} gives several units", title)
    stated = found[0]
    if not stated.unit and measure.stored:
        if not given:
            raise _refusal(measure, f"{subject} does not say thousands of what", title)
        _warn_of_conflict(title, account.place(), given, account)
        return given
    if given:
        cause = f"{subject} and the setting {unit_label(given)} give different units"
        remedy = "Correct the setting; or, if the header is wrong, replace it under `headers`"
        raise SettingError(measure.key, cause, remedy)
    if measure.stored and dimension_of_unit(stated.unit or "") != measure.dimension:
        if name == "number":
            raise _refusal(measure, f"{subject} gives a mass, and not a number of animals", title)
        what = "a count of animals" if measure.dimension == "mass" else "a mass"
        raise _refusal(measure, f"{subject} gives {what}, and not {measure.stored}", title)
    _question_rate(stated, title, name, measure, account)
    if re.search(r"\bMt\b", title):  # It stands for megatonnes as well as for metric tons.
        _question_unknown("Mt", title, name, replace(measure, given=stated), account, False)
    return stated


def _is_columns_name(stated: StatedUnit, name: str, title: str) -> bool:
    """In "Hours (min)" the first word is the name of the column."""
    return name == "hours" and stated.unit == unit_of("duration", header_key(title).split()[0])


def unit_label(stated: StatedUnit) -> str:
    """Return the name of a unit of that size, or else the unit with its multiple."""
    units = UNITS[dimension_of_unit(stated.unit)] if stated.unit else UNITS["count"]
    named = next((unit for unit in units if math.isclose(size_of(unit), stated.size)), None)
    label = named or f"{stated.multiple:.0f} {stated.unit or 'individuals'}"
    return f"{label}/{stated.per}" if stated.per else label


def _refusal(measure: Measure, cause: str, title: str) -> SettingError:
    if measure.key:
        remedy = "Give the unit here, or replace the header under `headers`"
        return SettingError(measure.key, cause, remedy)
    remedy = (
        f"Replace it with one that is plain, as in headers: {{{as_setting(title)}: ITS_HEADER}}"
    )
    return SettingError("headers", cause, remedy)


def _question_other_words(
    path: Sequence[str], name: str, measure: Measure, account: Account
) -> None:
    """A header without a unit may still have a word where a unit would stand."""
    title = " ".join(path)
    if measure.given or not measure.stored or name == "number":
        return
    if measure.dimension == "mass" and name == "catch":
        is_whole = bool(path) and all(_NOUNS.fullmatch(text) for text in path)
        is_whole |= bool(re.search(r"(?i)\((fish|crabs?|n)\)|[ _.]no?$", title))
        if is_whole:
            account.warnings.append(
                f"The header '{title}' of {account.place()} may mean a count of animals, and is "
                f"read as {measure.stored}. Give the table its `unit`."
            )
            return
    words = [word for text in path for word in unknown_words(text) if not _NOUNS.fullmatch(word)]
    if words:
        is_sure = measure.dimension in ("mass", "area") and not all(map(str.istitle, words))
        is_sure &= bool(re.search(r"[(\[]", title)) or len(words[-1]) < 5
        _question_unknown(" ".join(words), title, name, measure, account, is_sure)


def _question_unknown(
    words: str, title: str, name: str, measure: Measure, account: Account, is_sure: bool
) -> None:
    if is_sure and not measure.given:
        known = listing(UNITS[measure.dimension])
        cause = (
            f"'{words}' in the header '{title}' of {account.place()} is none of the units {known}"
        )
        raise _refusal(measure, cause, title)
    unit = unit_label(measure.given) if measure.given else measure.stored
    account.warnings.append(
        f"The header '{title}' of {account.place()} may give a unit that is not known, and is "
        f"read as {unit}. If that is right, replace the header under `headers`."
    )


def _question_rate(
    stated: StatedUnit, title: str, name: str, measure: Measure, account: Account
) -> None:
    if name != "value" and stated.per and not re.fullmatch(f"(?i){_YEAR}|{_OPERATION}", stated.per):
        account.warnings.append(
            f"The header '{title}' of {account.place()} gives a rate, and is read as an amount. "
            "If that is right, replace the header under `headers`."
        )


def _warn_of_conflict(text: str, where: str, used: StatedUnit, account: Account) -> None:
    account.warnings.append(
        f"The text '{text[:120]}' in {where} suggests a unit other than {unit_label(used)}, and "
        "has no effect on the figures."
    )


def question_remarks(
    remarks: Sequence[Remark],
    used: Sequence[StatedUnit | None],
    measure: Measure,
    is_catch: bool,
    account: Account,
) -> None:
    """A title may speak of any column, so its unit is asked about and never used.

    `used` has the unit of each column of that measure, or None for one that states none.
    """
    usual = measure.stored or measure.assumed
    default = StatedUnit(usual, 1.0) if usual else None
    # An index is mostly relative, so its unit matters only where it is said to be a biomass.
    is_index = not measure.dimension and not any(used)
    remarks = [one for one in remarks if not is_index or _is_of_biomass(one.text)]
    units = [unit for one in used if (unit := one or default)]
    for role, text, line in remarks if units else ():
        text = re.sub(r"(?i)(converted from|пересчитан\w* из|переведен\w* из) \w+", "", text)
        # In the title of a catch, a lone г is a year or a town.
        stated = stated_units(text, measure, is_prose=True)
        stated = [one for one in stated if one.unit != "g" or not is_catch]
        is_of_rates = is_catch and not (ABUNDANCE.search(text) or "effort" in text.lower())
        found = [
            one
            for one in stated
            if bool(one.per) == bool(units[0].per) or re.fullmatch(f"(?i){_YEAR}", one.per)
        ]
        if (
            is_of_rates
            and not found
            and any(not re.fullmatch(_OPERATION, one.per) for one in stated)
        ):
            _warn_of_conflict(text, account.place(line), units[0], account)
        others = [one for one in found if not any(is_alike(one, unit) for unit in units)]
        is_unstated = not all(used)
        foreign = is_unstated and _has_unknown_unit(text, bool(found), measure, is_catch)
        if (others and len(others) == len(found)) or foreign:
            if is_unstated and measure.key and role != "remark" and not is_index:
                cause = (
                    f"the {role} '{text[:120]}' of {account.place()} suggests a unit other than "
                    f"{usual}"
                )
                raise SettingError(measure.key, cause, _GIVE_UNIT)
            _warn_of_conflict(text, account.place(line), units[0], account)
        elif others and is_unstated and not re.search(r"(?i)convert|пересч|перевед", text):
            _warn_of_conflict(text, account.place(line), units[0], account)


def _is_of_biomass(text: str) -> bool:
    return bool(re.search(r"(?i)biomass|ssb|биомасс|запас", text)) and not REMOVALS.search(text)


def _has_unknown_unit(text: str, has_known: bool, measure: Measure, is_catch: bool) -> bool:
    """Tell whether a title has a unit that cannot be converted, or speaks of a count."""
    if measure.dimension not in ("mass", "area"):
        return False
    brackets = re.findall(r"\([^()]*\)", text)
    if "(Mt)" in brackets or any(
        unknown_multiple(f"x {one}", measure.dimension) for one in brackets
    ):
        return True
    if has_known:
        return any(unconvertible_unit(one) for one in brackets)
    foreign = unconvertible_unit(text)
    is_placed = foreign and re.search(r"(?i)(\(|\bin |\bв )$", text[: text.index(foreign)])
    is_count = re.search(r"(?i)\bnumbers? (of \w+ )?(caught|landed|taken)|\(fish\)", text)
    return bool(is_placed or (is_count and is_catch))
