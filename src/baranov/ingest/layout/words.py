"""What the words of a header or of a row's label mean, in English and Russian."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

from baranov.labels import label_key, trimmed

FOOTNOTE_MARK = r"[*†‡]+|[¹²³⁴⁵⁶⁷⁸⁹]\)?|\[\w\]"
_TRAILING_MARK = re.compile(r"\s*(?:[*†‡]+|[¹⁴⁵⁷⁸⁹]\)?|\[\d\])(?=[\s,(]|$)")
_FIGURE = re.compile(r"[-+−]?[.,]?\d[\d\s.,'’/:–-]*(?:[eE][-+]?\d+)?[%*†‡+]*|\d{4}-\d\d-\d\dT.*")


def _whole_words(words: str) -> re.Pattern[str]:
    """An underscore or a digit ends a word, as in f_6_20 and ssb2020."""
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", re.IGNORECASE)


# A label that says by itself that its row or column is a total.
TOTAL = re.compile(
    r"((grand |sub-?)?totals?( for .*| \d{4})?|.* total|sum"
    r"|(итого|всего|сумма)( .*)?|.* итог):?",
    re.IGNORECASE,
)
PLAIN_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|итого?|всего|сумма|общий итог):?", re.I)
AVERAGE = re.compile(r"(mean|average|median|min|max|средн\w+|в среднем)\b.*", re.IGNORECASE)
# Labels that no vessel, haul or fleet has, of rows that sum up others in some other way.
SUMMARY = re.compile(
    r"(?i)(mean|average|среднее|в среднем)( (per|of|for|по|за|на) .*)?:?"
    r"|.*(с начала (года|месяца|сезона|путины)|нарастающ|cumulative|year to date).*"
)
# A label that may be that of a total, which the sum must then confirm.
LIKE_TOTAL = _whole_words(
    r"(?:sub)?total[est]?|tot|sum|summe|gesamt|all|overall|combined|whole|^fleet$|^eu$|^ес$|σ"
    r"|^\d+ (?:vessels|суд\w+)|итог\w*|и т о г о|всего|все|весь|вся|survey area"
    r"|сумм\w+|общ(?:ий|ая|ее)|в целом"
    r"|^по \w+|^за (?:сутки|день|месяц|год|период)|^флот$"
)
PART_OF_A_YEAR = re.compile(
    r"(?i)\b(?:incomplete|partial year|half[- ]year|first (?:half|\w+ months)|year to date"
    r"|неполн\w+"
    r"|полугоди\w+|за \d\d? месяц\w+|(?:jan|янв)\w* ?(?:[-–]|to) ?(?!dec|дек)[^\W\d]{3}"
    r"|(?:to|until|по) \d\d? (?:jun|jul|aug|sep|oct|nov|июн|июл|авг|сен|окт|ноя))"
)
OF_WHICH = re.compile(r"(?i)\W*(of which|incl(\.|uding)|в т\.? ?ч\b|в том числе|из них)")
# Figures that stand beside a catch or an index, and are neither.
OTHER_QUANTITY = _whole_words(
    r"tacs?|quotas?|advice|advised|limit|ssb|tsb|stock size|recruit\w*|f|fbar|m|mortality|effort"
    r"|hours|days|hooks|vessels|boats|hauls|tows|sets|trips|stations|samples|price|revenue|usd|eur"
    r"|temp\w*|depth|change|perc\w*|pct|share|ratio|rate|uptake|month|quarter|id|code|age|length"
    r"|оду|квот\w+|лимит|рв|освоение|усилие|пополнение|доля|цена|стоимость|судо\w*|судов|код"
    r"|[fb](?:msy|lim|pa)|msy|licen[cs]es|crew|mesh|wind|sop|nsamp\w*|sex|проб\w*|станций|тралений"
    r"|траления|aphiaid|assessmentyear|пол|abc|ofl|ghl|вду|agreed|sst|fishers|permits|gt|kw|ess"
    r"|utili[sz]ation|stockkey|timing|season|выручка|выборки|площадь"
)
ABUNDANCE = _whole_words(
    r"survey|index|indices|[cl]pue|biomass|abundance|density|value|b|индекс\w*|съ[её]мк\w+"
    r"|биомасс\w+|запас\w*|численность|на усилие|значение"
)
REMOVALS = _whole_words(
    r"catch(?:es)?|landings?|landed|discard\w*|by-?catch|iuu|unreported|unallocated|misreported"
    r"|removals|улов\w*|вылов\w*|выброс\w*|выгрузк\w+|прилов\w*|ннн|неучт\w+|изъяти\w+"
)
UNCOUNTED_REMOVALS = _whole_words(r"discard\w*|iuu|unreported|выброс\w*|ннн|неучт\w+")
# Columns so named are versions of one figure, and not parts of a sum or separate series.
VERSION = _whole_words(
    r"nominal|standardi[sz]ed|std|raw|old|new|revised|previous|official|ices|estimated?|reported"
    r"|observed|fitted|predicted|smoothed|corrected|adjusted|скоррект\w+|scaled|mean|median|n|номинальн\w+|стандартиз\w+"
    r"|официальн\w+|оценка|расч[её]т\w*|стар\w+|нов\w+"
)
REMARK = _whole_words(r"notes?|comments?|remarks?|source|status|flag|примеч\w+|коммент\w+|источник")
_OTHERS = r"(?:all )?others?|(?:все )?(?:проч\w+|друг\w+)"
COUNTRY = _whole_words(
    r"russia\w*|ussr|norway|norwegian|iceland|faroes?|faroe islands|greenland|denmark|sweden"
    r"|finland|estonia|latvia|lithuania|poland|germany|netherlands|belgium|france|spain|portugal"
    r"|ireland|uk|united kingdom|england|scotland|eu|usa|canada|japan|korea|china|ukraine|turkey"
    r"|kazakhstan|foreign|росси\w+|рф|ссср|норвеги\w+|исланди\w+|япони\w+|коре\w+|китай|ес"
    rf"|иностранн\w+|{_OTHERS}"
)
GEAR = _whole_words(
    r"\w*trawl\w*|\w*seine\w*|long ?lin\w+|lines?|gill ?nets?|nets?|pots?|traps?|dredges?"
    rf"|трал\w*|снюрревод\w*|невод\w*|ярус\w*|сети|ловушк\w+|{_OTHERS}"
)
SPECIES = _whole_words(
    r"cod|haddock|pollock|saithe|herring|hake|plaice|sole|halibut|flounder|shrimp|mackerel|tusk"
    r"|ling|redfish|whiting|capelin|sprat|sardine|anchovy|tuna|salmon|turbot|lobster|squid|wolffish"
    r"|toothfish|треск\w|пикш\w|минта\w|сельд\w|камбал\w|палтус\w*|креветк\w|сайд\w|мойв\w"
    r"|окун\w+|зубатк\w|скумбри\w|путассу|наваг\w|кальмар\w*|терпуг\w*"
)
# Catches that are named after a quota, and figures that are named after the catch.
_CATCH_BY_QUOTA = _whole_words(r"over|above|non|outside|research|scientific|сверх|вне|научн\w+")
_OF_THE_CATCH = _whole_words(
    r"limit|advice|advised|predicted|cumulative|value|reason|code|score|рекоменд\w+|возможный"
    r"|прогноз\w*|на (?:судо\w*|час|трал\w*)"
    r"|(?:mean|average) (?:length|weight|age)|средн\w+ (?:длина|масса|вес|возраст)"
)
_FLEET_WORDS = _whole_words(
    r"f|m|b|survey|hours|days|hooks|vessels|boats|hauls|tows|sets|trips|stations|samples|depth"
    r"|length|age|code|id|area|district|район|судов|часы|съ[её]мк\w+"
)
_COUNT_WORDS = _whole_words(
    r"n|no|nr|num|numbers?|of|fishing|fished|mean|at|sea|число|количество|кол|во"
)
_RATE = re.compile(
    r"%|\b(?:kg|t|кг|т)/(?!y|год)|(?<![a-z])(?:per(?![a-z])(?!.y)|rates?\b|price|ratio\b|share\b)"
    r"|на усилие",
    re.IGNORECASE,
)
PROVISIONAL = (
    r"p|e|pre?lim\w*|prel|prov\w*|est|estimated?|revised|предв\w*|оценка|оперативн\w*|уточн\w*"
)
_LEVEL = r"(?:(?:ci|cl|conf\w*+|limit|bound|[\d.,]++ ?%?|ди|граница|предел) ?){0,5}"
_ERRORS = {
    "cv": r"(?:[cс] ?vs?|[rp]se|rel(?:ative)? (?:se|std error|standard error|error)"
    r"|coef\w* of variation"
    r"|коэф\w* вар\w*|к ?в(?! [км])|относительная (?:ошибка|погрешность))"
    r"(?: ?(?:%|pct|perc\w*|per cent))?",
    "se": r"(?:± ?)?(?:(?:log|ln) ?)?"
    r"(?:s ?e|sem|std ?err\w*|standard error|(?:станд\w* |ст )?ошибка(?: средне[йг]о?)?)"
    r"(?: ?(?:of )?(?:log|ln)(?: scale)?)?|sd ?log|log ?sd",
    "lower": rf"{_LEVEL}(?:lower|low|lo|lwr|lcl|lci|ll|lb|l(?=\d)|нижн\w*) ?{_LEVEL}"
    r"|^(?:2[., ])?5 ?%$|2[., ]5 ?%|q ?(?:025|2 5)|q ?05",
    "upper": rf"{_LEVEL}(?:upper|high|hi|upr|up|ucl|uci|ul|ub|u(?=\d)|верхн\w*) ?{_LEVEL}"
    r"|^95 ?%$|97[., ]5 ?%|q ?97 ?5|q ?95",
}
INTERVAL = re.compile(rf"(?i){_LEVEL}(?:interval|limits|интервал|доверительный интервал)?")
_ERROR_PATTERNS = {
    name: re.compile(rf"(?<!\S)(?:% ?)?(?:{words})(?!\S)", re.IGNORECASE)
    for name, words in _ERRORS.items()
}
ERROR_COLUMNS = tuple(_ERRORS)
LIKE_ERROR = _whole_words(
    r"sd|std ?dev\w*|deviation|var|variance|err\w*|ci|se|sigma|±\w*|\+/-|uncertainty"
    r"|precision|^cv\w*|^[px]\d.*|дисперсия|ско|погрешность|ди|доверительн\w+"
)
COMPASS = _whole_words(r"n[ew]|sw")


@lru_cache(maxsize=100_000)
def spaced(header: str) -> str:
    """Return the words of a header, without its punctuation and its footnote marks."""
    return trimmed(re.sub(r"[\s_.,:;()\[\]#-]+", " ", without_marks(header)))


def without_marks(header: str) -> str:
    return trimmed(_TRAILING_MARK.sub("", header))


@lru_cache(maxsize=100_000)
def header_key(header: str) -> str:
    return label_key(spaced(header))


@cache
def keys_of(words: str) -> frozenset[str]:
    return frozenset(map(header_key, words.split("|")))


def has_letter(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def is_figure(cell: str) -> bool:
    """Tell whether a cell is a number or a date, in any of their spellings."""
    return bool(_FIGURE.fullmatch(cell.strip()))


@lru_cache(maxsize=10_000)
def error_in(header: str) -> tuple[str, str] | None:
    """Return the kind of error that a header names, and the rest of the header."""
    if re.match(r"[-+−] ?\w", header):
        return None  # The columns -SE and +SE may hold limits, or the distances to them.
    words = spaced(without_camel_case(header[:200]))
    for name, pattern in _ERROR_PATTERNS.items():
        if found := pattern.search(words):
            rest = trimmed(words[: found.start()] + " " + words[found.end() :])
            return name, re.sub(r"(?i)^(of|in) |%", "", rest).strip()
    return None


def is_no_catch(header: str, is_among_fleets: bool = False) -> bool:
    """Tell whether a header names a quantity that cannot be part of the removals.

    Words such as boats or survey can also name a fleet, so they count only if they stand alone,
    and never among fleets.
    """
    if _OF_THE_CATCH.search(header):
        return True
    if _RATE.search(header) or (error_in(header) or ("",))[0] in ("cv", "se"):
        return not UNCOUNTED_REMOVALS.search(header)
    if REMOVALS.search(header) or _CATCH_BY_QUOTA.search(header):
        return False
    plain = _FLEET_WORDS.sub("", header)
    if OTHER_QUANTITY.search(plain) or ABUNDANCE.search(plain):
        return True
    is_alone = plain != header and not has_letter(_COUNT_WORDS.sub("", plain))
    return is_alone and not is_among_fleets


def are_fleets(names: Iterable[str]) -> bool:
    """Tell whether the names are all of countries, or all of gears, and so add up."""
    names = [re.sub(r"(?i)\W*(total|всего)\W*", "", name) for name in names]
    return any(all(map(kind.fullmatch, names)) for kind in (COUNTRY, GEAR))


def is_remark(header: str) -> bool:
    """Tell whether a header is that of notes even if they are numbers, unlike "Foreign flag"."""
    return bool(REMARK.fullmatch(spaced(header)))


def without_camel_case(text: str) -> str:
    return re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
