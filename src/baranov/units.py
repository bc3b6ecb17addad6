"""Units of measure, and index units built on them such as `t/vessel-day`."""

from baranov.labels import label_key

# Dimension: unit: its size, and the ways in which headers spell it.
UNITS = {
    "mass": {
        "g": (1e-6, "grams|gram|grammes|г|гр|грамм|граммов|граммах"),
        "kg": (1e-3, "kgs|kilo|kilos|kilogram|kilograms|kilogrammes|кг|килограммов|килограммах"),
        "lb": (0.45359237e-3, "lbs|pounds"),
        "centner": (0.1, "centners|ц|центнеров|центнеры|центнерах"),
        "t": (
            1.0,
            "mt|ton|tonn|tonne|tonnes|tons|metric tons|metric tonnes|т|тн|тонн|тонны|тоннах",
        ),
        "kt": (
            1e3,
            "kilotonne|kilotonnes|kilotons|kton|ktons|ktonnes|килотонн|thousand t|thousand tonnes"
            "|thousand tons|1000 t|'000 t|тыс т|тыс тонн",
        ),
    },
    "count": {
        "individuals": (
            1.0,
            "fish|crabs|crab|numbers|number|n|ind|pcs|nos|no of|animals|экз"
            "|экземпляров|экземплярах|шт|штук|штуках|особей|особях|голов",
        ),
        "thousands": (1e3, "thousand|1000|1000s|'000|000s|тыс|тыс экз|тыс шт"),
        "millions": (1e6, "million|млн|млн экз|млн шт"),
        "billions": (1e9, "billion|млрд|млрд экз|млрд шт"),
    },
    "length": {
        "mm": (0.1, "millimetres|millimeters|мм"),
        "cm": (1.0, "centimetres|centimeters|см"),
        "inches": (2.54, "inch"),
    },
    "duration": {
        "s": (1 / 60, "sec|secs|seconds|сек"),
        "min": (1.0, "mins|minutes|мин|минут|минуты|минутах"),
        "h": (60.0, "hr|hrs|hour|hours|ч|час|часы|часов|часах"),
    },
    "distance": {
        "ft": (0.3048, "feet"),
        "m": (1.0, "metres|meters|м|метры|метров|метрах"),
        "fathoms": (1.8288, "fathom|fm|fms|fth"),
        "km": (1e3, "kilometres|kilometers|км"),
        "nm": (1852.0, "nmi|n mi|n m|n miles|nautical miles|м миль|миль|мили|милях"),
    },
    "area": {
        "m2": (1e-6, "m²|m^2|sq m|sqm|square metres|square meters|м2|м²|кв м"),
        "ha": (1e-2, "hectares|га"),
        "km2": (1.0, "km²|km^2|sq km|sqkm|square km|square kilometres|square kilometers|кв км"),
        "nm2": (
            1.852**2,
            "nm²|nm^2|nmi2|nmi²|sq nm|sqnm|sq nmi|sqnmi|square nm|square nautical miles"
            "|sq nautical miles|кв миль|кв мили|миль2|миль²|миля²|мили2|мили²",
        ),
    },
    "speed": {
        "m/min": (1.0, "m per min|м/мин"),
        "kn": (1852 / 60, "knots|kts|уз|узлы"),
        "km/h": (1000 / 60, "km per h|kmh|км/ч"),
        "m/s": (60.0, "m per s|м/с"),
    },
    "power": {"hp": (1.0, "л с"), "kw": (1 / 0.73549875, "квт")},
}
_SIZES = {unit: size for units in UNITS.values() for unit, (size, _) in units.items()}


def _key(text: str) -> str:
    return label_key(text.replace(".", " ").replace("_", " "))


_UNIT_BY_KEY = {
    (dimension, _key(word)): unit
    for dimension, units in UNITS.items()
    for unit, (_, words) in units.items()
    for word in [unit, *words.split("|")]
}


def unit_of(dimension: str, text: str) -> str | None:
    """The unit of that dimension which `text` spells, if any."""
    return _UNIT_BY_KEY.get((dimension, _key(text)))


def mass_unit(text: str) -> str | None:
    return unit_of("mass", text)


def is_count(unit: str) -> bool:
    return unit in UNITS["count"]


def size_of(unit: str) -> float:
    return _SIZES[unit]


def conversion(source: str, target: str) -> float:
    if is_count(source) != is_count(target):
        raise ValueError(f"{source} cannot be converted to {target}")
    return _SIZES[source] / _SIZES[target]


def effort_unit(catch_unit: str, index_unit: str) -> tuple[float, str]:
    """The multiplier and the unit that turn catch / index into effort."""
    mass, _, effort = index_unit.partition("/")
    unit = unit_of("count" if is_count(catch_unit) else "mass", mass)
    if unit and effort:
        return conversion(catch_unit, unit), effort.strip()
    return 1.0, f"{catch_unit}/({index_unit or 'index'})"


def multiplier(source: str, target: str) -> float | None:
    """Between masses or counts, perhaps per the same effort. None if the two do not convert."""
    (first, _, per), (second, _, target_per) = source.partition("/"), target.partition("/")
    for dimension in ("mass", "count") if per == target_per else ():
        if (old := unit_of(dimension, first)) and (new := unit_of(dimension, second)):
            return conversion(old, new)
    return 1.0 if source == target else None
