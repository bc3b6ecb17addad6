"""Units of mass, and index units built on them such as `t/vessel-day`."""

from baranov.labels import label_key

TONNES_PER_UNIT = {"g": 1e-6, "kg": 1e-3, "lb": 0.45359237e-3, "t": 1.0, "kt": 1e3}

_SPELLINGS = {
    "g": "g|grams|г",
    "kg": "kg|kgs|kilograms|кг",
    "lb": "lb|lbs|pounds",
    "t": "t|tonne|tonnes|tons|т|тн|тонн|тонны",
    "kt": "kt|thousand t|thousand tonnes|thousand tons|1000 t|'000 t|тыс т|тыс тонн",
}


def _key(text: str) -> str:
    return label_key(text.replace(".", " ").replace("_", " "))


_UNIT_BY_KEY = {_key(word): unit for unit, words in _SPELLINGS.items() for word in words.split("|")}


def mass_unit(text: str) -> str | None:
    """The unit of mass that `text` spells, if any."""
    return _UNIT_BY_KEY.get(_key(text))


def conversion(source: str, target: str) -> float:
    return TONNES_PER_UNIT[source] / TONNES_PER_UNIT[target]


def effort_unit(catch_unit: str, index_unit: str) -> tuple[float, str]:
    """The multiplier and the unit that turn catch / index into effort."""
    mass, _, effort = index_unit.partition("/")
    unit = mass_unit(mass)
    if unit and effort:
        return conversion(catch_unit, unit), effort.strip()
    return 1.0, f"{catch_unit}/({index_unit or 'index'})"
