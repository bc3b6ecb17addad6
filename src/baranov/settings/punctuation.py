"""Commas and quotes that YAML reads otherwise than their writer meant."""

import re
from collections.abc import Sequence
from itertools import pairwise

import yaml

SMART_QUOTES = "“”„‟‘’‚‛«»‹›″＂"
NUMBER_REMEDY = "Write numbers as 12.5 and 12500"
QUOTES_REMEDY = (
    'Remove them, or type straight ones, as in "kt". If they are part of the text, put straight '
    "quotes around the whole of it"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_YEARS = re.compile(r"(1[7-9]|2[0-2])\d\d,(1[7-9]|2[0-2])\d\d")
# The keys whose lists hold small whole numbers, two numbers of a prior, and codes.
_OF_WHOLE_NUMBERS = {"ages", "fbar", "cohort_factors", "spr"}
_OF_PAIRS = {"range", "uniform", "log_uniform", "gamma"}
_OF_CODES = {"keep", "species", "sheet", "labels", "validity", "stocks", "leave_out"}
# The keys whose lists hold small numbers, or always more than one.
_OF_SERIES = {"bins", "lengths", "groups", "seasons", "grid"}
# The lists that may well hold a single number with decimals.
_OF_OPTIONS = {("advice", "catch_options"), ("rule", "shape")}


def is_unquoted(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style and node.value != ""


def is_in_smart_quotes(text: str) -> bool:
    """A name such as `«Murman» Ltd` is not, since it goes on after its closing quote."""
    marks = SMART_QUOTES + "\"'"
    if not text or text[0] not in SMART_QUOTES:
        return False
    return text[-1] in marks or not any(mark in text[1:] for mark in marks)


def is_split_number(left: yaml.Node, right: yaml.Node) -> bool:
    """Tell whether nothing but a comma stands between a digit of one node and one of the next."""
    return (
        is_unquoted(left)
        and is_unquoted(right)
        and right.start_mark.index == left.end_mark.index + 1
        and left.value[-1].isdecimal()
        and right.value[0].isdecimal()
    )


def has_number_with_comma(text: str) -> bool:
    return bool(re.match(r"[-+]?\d[\d .]{0,30},\d", text))


def runs_in(items: Sequence[yaml.Node]) -> list[list[yaml.Node]]:
    """Group the items of a list that are joined by a comma between two digits."""
    runs: list[list[yaml.Node]] = []
    for item in items:
        if runs and is_split_number(runs[-1][-1], item):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs


def ambiguous_run(runs: list[list[yaml.Node]], key: Sequence[str]) -> list[yaml.Node] | None:
    """Return the items of a list in brackets that may be one number with a comma in it.

    A list without spaces, such as [1,2,3], is common, so its commas are doubted only where the
    items make a poor list and a good number. `key` is the path to the list.
    """
    names = [name for part in key for name in part.split(".") if not name.isdecimal()]
    last = next((name for name in reversed(names) if name != "grid"), "")
    joined = [run for run in runs if len(run) > 1]
    if not joined or (last in _OF_WHOLE_NUMBERS and names[-1] != "grid"):
        return None
    pairs = [list(pair) for run in joined for pair in pairwise(run) if _is_one_number(pair)]
    if len(runs) > 1 and pairs and all(len(run) == 2 for run in joined):
        return pairs[0]
    if _OF_CODES.intersection(names[-3:]):
        return next((pair for pair in pairs if pair[1].value == "000"), None)
    if padded := [pair for pair in pairs if re.match(r"0\d", pair[1].value)]:
        return padded[0]
    if last in _OF_PAIRS and len(runs) == 1 and len(runs[0]) == 2:
        return None
    is_one_pair = len(runs) == 1 and len(runs[0]) == 2
    if is_one_pair and tuple(names[-2:]) in _OF_OPTIONS and _has_decimals(runs[0]):
        return runs[0]
    is_series = bool(_OF_SERIES.intersection(names[-2:]))
    for run in joined:
        if _is_rather_one_number(run, is_series):
            return run
    for pair in pairs:
        if _is_rather_one_number(pair, is_series=True):
            return pair
    if last == "seasons" or _is_in_order([item for run in runs for item in run]):
        return None
    return next((pair for pair in pairs if _is_usual_number(pair)), None)


def written(run: Sequence[yaml.Node]) -> str:
    return ",".join(item.value for item in run)


def _is_one_number(pair: Sequence[yaml.Node]) -> bool:
    # A multiple such as `0,8 fmsy` has a word after its number.
    text = written(pair).partition(" ")[0]
    is_number = _DECIMAL.fullmatch(text) or _THOUSANDS.fullmatch(text)
    return bool(is_number) and not _YEARS.fullmatch(text)


def _is_usual_number(pair: Sequence[yaml.Node]) -> bool:
    """Tell 12,5 and 1,250 from 30,20 and 300,200, which people do not mean as one number."""
    return bool(re.fullmatch(r"-?(\d+,\d?[1-9]|0,\d*[1-9]|[1-9]\d?,\d{3}(\.\d+)?)", written(pair)))


def _has_decimals(pair: Sequence[yaml.Node]) -> bool:
    """Tell whether two items read as a number such as 1,5, 0,75 or 1.250,5."""
    return bool(re.fullmatch(r"\d+(\.\d{3})*,\d?[1-9]", written(pair)))


def _is_rather_one_number(run: list[yaml.Node], is_series: bool) -> bool:
    """A list seldom leaps tenfold, as 1,250,500 would, or falls, as 12,5 would."""
    if len(written(run)) > 40 or not all(_NUMBER.fullmatch(item.value) for item in run):
        return False
    first, second = (float(item.value) for item in run[:2])
    may_be_alone = len(run) == 2 and not is_series
    if _THOUSANDS.fullmatch(written(run)):
        return may_be_alone or second > 10 * abs(first)
    return may_be_alone and _is_usual_number(run) and second <= first


def _is_in_order(items: list[yaml.Node]) -> bool:
    numbers = [float(i.value) for i in items if is_unquoted(i) and _NUMBER.fullmatch(i.value)]
    return len(set(numbers)) == len(numbers) and sorted(numbers) in (numbers, numbers[::-1])
