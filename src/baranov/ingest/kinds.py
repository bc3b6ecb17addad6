"""What each kind of table must have, and the headers by which its columns are known."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from baranov.columns import COLUMNS, ORIGIN, dimension_of
from baranov.ingest.ignored import Ignored
from baranov.settings.data import AnySource
from baranov.units import is_count, mass_unit

CATCH_TYPES = ("landings", "discards", "unreported")
# A column of catch beside one of landings: the total, against which the types are checked.
ALL_TYPES = "all types"
# Extra columns of daily reports that are read unasked, since they show whether these are complete.
FOUND_EXTRAS = ("fleet", "quarter")
SYNONYMS = {
    "year": "yr|год|год промысла|fishing year|season|сезон",
    "month": "месяц",
    "quarter": "квартал",
    "date": "report date|datetime|дата|отчетная дата|дата ссд|дата вылова",
    "vessel": "vessel id|vessel code|ship|boat|судно|код судна",
    "latitude": "lat|широта",
    "longitude": "lon|long|долгота",
    "area": "region|subarea|zone|район|подзона|район промысла|промысловая подзона",
    "gear": "gear type|gear code|орудие|орудие лова",
    "depth": "глубина|глубина траления|глубина лова",
    "species": "вид|объект|объект промысла",
    "catch": "catches|landings|улов|вылов|суточный улов",
    "total_catch": "общий улов|общий вылов|суммарный улов|суммарный вылов",
    "operations": "hauls|tows|sets|операции|операций|число операций|количество операций",
    "hours": "duration|hours fished|fishing hours|часы|часов|часы лова|часы траления",
    "effort": "усилие|промысловое усилие",
    "operation": "operation id|номер операции",
    "report": "report id|номер донесения|номер ссд",
    "submitted": "received|дата подачи|дата получения",
    "version": "revision|версия",
    "class": "vessel class|класс|класс судна",
    "power": "engine power|мощность|мощность двигателя",
    "fleet": "флот|флотилия",
    "type": "catch type|category|тип|категория",
    "landings": "landed|выгрузки|выгрузка",
    "discards": "discard|discarded|выбросы",
    "unreported": "iuu|iuu catch|unreported catch|ннн|ннн вылов|неучтенный вылов",
    "index": "series|group|индекс|ряд",
    "value": "cpue|biomass|значение|биомасса|улов на усилие|индекс численности",
    "cv": "коэффициент вариации",
    "unit": "units|uom|unit of measure|ед изм|единица|единицы|единица измерения|единицы измерения",
    "age": "возраст|ages",
    "length": "len|length class|size class|длина|размерная группа",
    "number": "n|count|numbers|catch n|численность|количество|экз|freq|frequency|кол во"
    "|no of fish|number of fish|noatalk|число рыб",
    "haul": "haul id|haul no|tow|tow id|трал|траление|номер трала|номер траления",
    "stratum": "strata|страта",
    "swept_area": "area swept|площадь облова|обловленная площадь",
    "distance": "tow length|tow distance|дистанция",
    "spread": "doorspread|door spread|wingspread|wing spread|net width|раскрытие",
    "duration": "tow duration|продолжительность",
    "speed": "скорость",
    "region": "район",
    "first_year": "from year|year from|start year|valid from|первый год|с года",
    "last_year": "to year|year to|end year|valid to|valid until|последний год|по год",
    "design_year": "year of design|год схемы",
    "min_depth": "depth min|depth from|from depth|minimum depth|глубина от|мин глубина",
    "max_depth": "depth max|depth to|to depth|maximum depth|глубина до|макс глубина",
    "min_latitude": "min lat|lat min|latitude min|lat from|широта от",
    "max_latitude": "max lat|lat max|latitude max|lat to|широта до",
    "min_longitude": "min lon|lon min|longitude min|lon from|долгота от",
    "max_longitude": "max lon|lon max|longitude max|lon to|долгота до",
    "column": "столбец|поле",
    "new_value": "new|новое значение",
    "old_value": "old|старое значение",
    "action": "действие",
    "reason": "note|comment|причина",
    "file": "файл",
    "sheet": "лист",
    "line": "row|строка",
}


@dataclass(frozen=True)
class Kind:
    # Each entry is met by any one of its columns.
    required: list[list[str]]
    # In a wide table, the values of one of `wide_axes` are headers, over cells of `wide_value`.
    wide_axes: tuple[str, ...] = ()
    wide_value: str = ""
    takes_extras: bool = False
    own_synonyms: dict[str, str] = field(default_factory=dict)


_COUNTS = {"value": "значение|number|n|численность"}
_WEIGHTS = {"value": "значение|weight|mean weight|масса|вес|навеска"}
_LANDED = {"value": "catch|landings|number|numbers|n|улов|вылов|численность"}
_OF_GROWTH = {
    "length": "from|from length|from/to|before|premoult|premolt|длина|из|до линьки",
    "to_length": "to|after|postmoult|postmolt|в|после линьки",
    "value": "probability|share|p|вероятность|доля",
}
_OF_RELEASES = {
    "year": "год|season|release year|year released|год мечения|год выпуска",
    "area": "region|район|release area|район мечения|район выпуска",
    "length": "len|длина|release length",
    "number": "n|count|numbers|released|releases|tagged|количество|выпущено|помечено",
}
_OF_RECAPTURES = {
    "release_year": _OF_RELEASES["year"].removeprefix("год|season|") + "|tag year",
    "release_area": _OF_RELEASES["area"].removeprefix("region|район|"),
    "year": "год|season|recapture year|year recaptured|год поимки|год повторной поимки",
    "area": "region|район|recapture area|район поимки",
    "length": "len|длина|recapture length",
    "number": "n|count|numbers|recaptured|recaptures|количество|поймано",
}
KINDS = {
    "daily_reports": Kind([["catch"], ["year", "date"]], takes_extras=True),
    "vessels": Kind([["vessel"]], takes_extras=True),
    "catch": Kind(
        [["year"], ["catch"]], ("year",), "catch", own_synonyms={"catch": "catches|улов|вылов"}
    ),
    "catch_numbers": Kind([["year"], ["value"]], ("year",), "value", own_synonyms=_LANDED),
    "growth_matrix": Kind(
        [["length"], ["to_length"], ["value"]], ("to_length",), "value", own_synonyms=_OF_GROWTH
    ),
    "index": Kind([["year"], ["value"]], ("year",), "value"),
    "by_age": Kind([["age"], ["value"]], ("age", "year"), "value", own_synonyms=_COUNTS),
    "by_length": Kind(
        [["year"], ["length"], ["value"]], ("length", "year"), "value", own_synonyms=_COUNTS
    ),
    "hauls": Kind(
        [["haul"], ["year", "date"], ["swept_area", "distance", "duration"]], takes_extras=True
    ),
    "haul_catches": Kind(
        [["haul"], ["catch", "number"]], own_synonyms={"catch": "weight|улов|вес|масса"}
    ),
    "haul_lengths": Kind([["haul"], ["length"]], ("length",), "number"),
    "age_samples": Kind([["length"], ["age"], ["year"]], ("age",), "number"),
    "strata": Kind([["stratum"], ["area"]], own_synonyms={"area": "площадь"}),
    "tag_releases": Kind([["year"]], own_synonyms=_OF_RELEASES),
    "tag_recaptures": Kind([["release_year"], ["year"]], own_synonyms=_OF_RECAPTURES),
    "tag_scans": Kind([["year"], ["number"]], own_synonyms={"number": "n|scanned|проверено"}),
}


# Kind: the setting that lists the columns which stand side by side, and the column that they fill.
SIDE_BY_SIDE = {
    "catch": ("fleets", "fleet"),
    "index": ("series", "index"),
    "daily_reports": ("species", "species"),
    "haul_catches": ("species", "species"),
}


@dataclass(frozen=True, eq=False)
class Wanted:
    """The columns to look for in a file, and what the settings say of its headers."""

    kind: Kind
    names: list[str]
    given: Mapping[str, str]
    kind_name: str = ""
    # The headers of the columns that stand side by side, or ["all"].
    side_by_side: list[str] = field(default_factory=list)
    renamed: Mapping[str, str] = field(default_factory=dict)
    ignored: Ignored = field(default_factory=Ignored)
    # Whether the file holds the errors of another file's values.
    holds_errors: bool = False
    # Whether the catches are counts of animals.
    is_counted: bool = False
    # The entries of `renamed` that some header has met.
    met_headers: set[str] = field(default_factory=set)

    def dimensions(self, name: str) -> str:
        """Return the dimensions of the units with which a header of that column may end."""
        if name in ("value", "number"):
            return "mass count" if name == "value" else "count"
        return "count" if self.is_counted and dimension_of(name) == "mass" else dimension_of(name)

    def synonyms(self, name: str) -> str:
        return self.kind.own_synonyms.get(name) or SYNONYMS.get(name, name)

    @property
    def amount(self) -> str:
        """The column that holds the table's main figure."""
        required = [name for names in self.kind.required for name in names]
        return next((name for name in ("catch", "value", "area") if name in required), "number")


def wanted_in(source: AnySource, stock_unit: str = "t", holds_errors: bool = False) -> Wanted:
    names = [name for name in COLUMNS[source.kind] if name != "plus_group"]
    # Files of a fixed layout have no header to match.
    kind = KINDS.get(source.kind, Kind([]))
    if source.kind in ("by_age", "by_length") and mass_unit(getattr(source, "unit", None) or ""):
        kind = replace(kind, own_synonyms=_WEIGHTS)
    names += CATCH_TYPES if source.kind == "catch" else ()
    names += [name for name in ("se", "lower", "upper") if "cv" in names and name not in names]
    # A column that only `keep` names is found under that name.
    filtered = {name: name for name in source.keep if name not in (*COLUMNS[source.kind], *ORIGIN)}
    filtered = {} if holds_errors else filtered
    figures = ("value", "cv", "se", "lower", "upper") if holds_errors else ()
    # `columns` may name a header by its text in the file, or by that which replaces it.
    given = {
        name: source.headers.get(header, header)
        for name, header in source.columns.items()
        if name not in figures
    }
    if source.kind == "daily_reports":
        names += [name for name in FOUND_EXTRAS if name not in (*given, *filtered)]
    key = SIDE_BY_SIDE.get(source.kind, ("",))[0]
    side_by_side = getattr(source, key, None) or []
    return Wanted(
        kind,
        names,
        filtered | given,
        source.kind,
        ["all"] if holds_errors else side_by_side,
        source.headers,
        Ignored(source.ignore),
        holds_errors,
        is_count(getattr(source, "unit", None) or stock_unit) and source.kind != "haul_catches",
    )
