"""What the words of a header or of a row's label mean, in English and Russian."""

import re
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
# A label that may be that of a total, which the sum must then confirm.
LIKE_TOTAL = _whole_words(
    r"(?:sub)?totals?|tot|sum|all|overall|combined|whole fleet|^fleet$|итог\w*|всего|все|сумм\w+"
    r"|общий|в целом|по флоту|по всем|^флот$"
)
# Figures that stand beside a catch or an index, and are neither.
OTHER_QUANTITY = _whole_words(
    r"tacs?|quotas?|advice|advised|limit|ssb|tsb|stock size|recruit\w*|f|fbar|m|mortality|effort"
    r"|hours|days|hooks|vessels|boats|hauls|tows|sets|trips|stations|samples|price|revenue|usd|eur"
    r"|temp\w*|depth|change|perc\w*|pct|share|ratio|rate|uptake|month|quarter|id|code|age|length"
    r"|оду|квот\w+|лимит|рв|освоение|усилие|пополнение|доля|цена|стоимость|судо\w*|судов|код"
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
    r"|observed|fitted|predicted|smoothed|scaled|mean|median|n|номинальн\w+|стандартиз\w+"
    r"|официальн\w+|оценка|расч[её]т\w*|стар\w+|нов\w+"
)
REMARK = _whole_words(r"notes?|comments?|remarks?|source|status|flag|примеч\w+|коммент\w+|источник")
COUNTRY_OR_GEAR = _whole_words(
    r"russia\w*|ussr|norway|norwegian|iceland|faroes?|faroe islands|greenland|denmark|sweden"
    r"|finland|estonia|latvia|lithuania|poland|germany|netherlands|belgium|france|spain|portugal"
    r"|ireland|uk|united kingdom|england|scotland|eu|usa|canada|japan|korea|china|ukraine|turkey"
    r"|kazakhstan|others?|foreign|\w*trawl\w*|\w*seine\w*|long ?lin\w+|lines?|gill ?nets?|nets?"
    r"|pots?|traps?|dredges?|росси\w+|рф|ссср|норвеги\w+|исланди\w+|япони\w+|коре\w+|китай|ес"
    r"|проч\w+|друг\w+|иностранн\w+|трал\w*|снюрревод\w*|невод\w*|ярус\w*|сети|ловушк\w+"
)
_FLEET_WORDS = _whole_words(
    r"f|m|b|survey|hours|days|hooks|vessels|boats|hauls|tows|sets|trips|stations|samples|depth"
    r"|length|age|code|id|судов|съ[её]мк\w+"
)
_COUNT_WORDS = _whole_words(r"n|no|nr|num|numbers?|of|fishing|fished|mean|at|sea|число|количество")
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
    "cv": r"(?:c ?v|rse|coef\w* of variation|коэф\w* вариации)(?: ?(?:%|pct|perc\w*|per cent))?",
    "se": r"(?:(?:log|ln) ?)?(?:s ?e|sem|std ?err\w*|standard error|(?:станд\w* |ст )?ошибка)"
    r"(?: ?(?:of )?(?:log|ln)(?: scale)?)?|sd ?log|log ?sd",
    "lower": rf"{_LEVEL}(?:lower|low|lo|lwr|lcl|lci|ll|l(?=\d)|нижн\w*) ?{_LEVEL}|2[., ]5 ?%",
    "upper": rf"{_LEVEL}(?:upper|high|hi|upr|up|ucl|uci|ul|u(?=\d)|верхн\w*) ?{_LEVEL}|97[., ]5 ?%",
}
_ERROR_PATTERNS = {
    name: re.compile(rf"(?<!\S)(?:% ?)?(?:{words})(?!\S)", re.IGNORECASE)
    for name, words in _ERRORS.items()
}
ERROR_COLUMNS = tuple(_ERRORS)
LIKE_ERROR = _whole_words(r"sd|std ?dev\w*|deviation|var|variance|err\w*|ci|sigma|дисперсия|ско")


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
    words = spaced(header[:200])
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
    if _RATE.search(header) or (error_in(header) or ("",))[0] in ("cv", "se"):
        return True
    if REMOVALS.search(header):
        return False
    plain = _FLEET_WORDS.sub("", header)
    if OTHER_QUANTITY.search(plain) or ABUNDANCE.search(plain):
        return True
    is_alone = plain != header and not has_letter(_COUNT_WORDS.sub("", plain))
    return is_alone and not is_among_fleets
