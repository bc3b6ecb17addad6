"""The Russian wording: that it is whole, and says what the English says."""

import ast
import re
import string

import jinja2
import pytest
from helpers import ROOT
from jinja2 import nodes

from baranov.report import numbers
from baranov.report.findings import retold, retold_name
from baranov.report.language import catalogue, say, speaking, unit_name

SOURCE = ROOT / "src/baranov"
PAGES, FINDINGS = catalogue("ru", "pages"), catalogue("ru", "findings")
LIBRARY = ("advice", "diagnostics", "indices", "inference", "ingest", "models", "stages")


@pytest.fixture(autouse=True)
def in_russian():
    with speaking("ru"):
        yield


def fields(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def texts_in(file):
    """Each string that is not a docstring, as its stretches of plain words."""
    tree = ast.parse(file.read_text(encoding="utf-8"))
    inner = {id(n.value) for n in ast.walk(tree) if isinstance(n, ast.Expr)}
    inner |= {id(v) for n in ast.walk(tree) if isinstance(n, ast.JoinedStr) for v in n.values}
    for node in (node for node in ast.walk(tree) if id(node) not in inner):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        yield [p.value for p in parts if isinstance(p, ast.Constant) and isinstance(p.value, str)]


def test_a_translation_has_the_fields_of_its_original():
    assert not [key for key, own in (PAGES | FINDINGS).items() if fields(key) != fields(own)]


def test_every_text_of_the_templates_has_a_translation():
    environment, missing = jinja2.Environment(extensions=["jinja2.ext.do"]), []
    for file in SOURCE.glob("report/templates/**/*.html"):
        tree = environment.parse(file.read_text(encoding="utf-8"))
        texts = [
            own.value.strip() for own in tree.find_all(nodes.Const) if isinstance(own.value, str)
        ]
        is_prose = re.compile(r"[A-Z][a-z]{2}.*|.*[a-z}] [a-z{(].*").fullmatch
        missing += [
            own for own in texts if is_prose(own) and own not in PAGES and "msy" not in own[:4]
        ]
        markup = "".join(own.data for own in tree.find_all(nodes.TemplateData))
        missing += re.findall(
            "[a-z]{3,}", re.sub(r"(?s)<code>.*?</code>|<[^>]*>|&\w+;", "", markup)
        )
    assert set(missing) <= {"single haul"}


def test_every_sentence_of_the_library_has_a_translation():
    """Causes and remedies of errors have no full stop, and so are not asked for."""
    known = "\n".join(FINDINGS)
    missing = [
        f"{file.name}: {words}"
        for folder in LIBRARY
        for file in (SOURCE / folder).rglob("*.py")
        for parts in texts_in(file)
        if parts and parts[-1].endswith(".")
        for part in parts
        for words in re.split(r"(?<=\.) |\{.*?\}", part)
        if len(words.split()) > 2 and words.strip(" .,:;") not in known
    ]
    assert not missing


def test_every_check_has_a_name_in_russian():
    code = "".join(file.read_text(encoding="utf-8") for file in SOURCE.rglob("*.py"))
    names = re.findall(r'\b(?:Check|judged|resting_check)\(\s*"(\w+)"', code)
    assert len(names) > 50 and {name.replace("_", " ") for name in names} <= set(PAGES)


def test_no_translation_has_outlived_its_original():
    code = [" ".join(parts) for file in SOURCE.rglob("*.py") for parts in texts_in(file)]
    code += [file.read_text(encoding="utf-8") for file in SOURCE.glob("report/templates/**/*.html")]
    code = "\n".join(code)
    assert not [key for key in PAGES if len(key.split()) > 3 and key not in code]


def test_each_finding_is_read_by_its_own_pattern_and_keeps_its_figures():
    """A looser pattern must not take it over, and no figure may move to the place of another."""
    for english, russian in FINDINGS.items():
        kinds = {name: name.rstrip("0123456789") for name in fields(english)}
        if english.endswith(".") and "ours" not in kinds.values():
            values = {name: str(1905 + n) for n, name in enumerate(sorted(kinds))}
            values |= {name: f"Q{values[name]}" for name in kinds if kinds[name] != "n"}
            assert retold(english.format(**values)) == say(russian, **values), english


@pytest.mark.parametrize(
    ("english", "russian"),
    [
        (
            "Model St. Paul: K is on its upper bound of 3,400.5 kt. Raise `starts`.",
            "Модель St. Paul: K лежит на верхней границе: 3 400,5 тыс. т. Увеличьте starts.",
        ),
        (
            "The adjusted MASE of one-year forecasts is: ICES 27.7 0.85, eggs 1.20.",
            "Скорректированная MASE прогнозов на год вперёд: ICES 27.7 0,85; eggs 1,20.",
        ),
        (
            "Nothing was caught in 2001, 2002 and 3 more.",
            "Уловов не было в годы: 2001, 2002 и ещё 3.",
        ),
        ("Some new words. Add an index.", "Some new words. Добавьте индекс."),
    ],
)
def test_whole_warnings(english, russian):
    assert retold(english).replace("\u00a0", " ") == russian


def test_numbers_units_and_names():
    assert numbers.number(-1234.567, 5) == "−1\u00a0234,6" and numbers.percent(0.125) == "12,5%"
    assert (
        unit_name("(t/vessel-day)/kt") == "(т/судо-сутки)/тыс.\u00a0т"
        and unit_name("g/own") == "г/own"
    )
    assert (
        retold_name("ICES 27.7") == "ICES 27.7" and retold_name("cpue, age 3") == "cpue, возраст 3"
    )
    years = [say("{n:год|года|лет}", n=n) for n in (1, 2, 5, 11, 21, 112, "1,5")]
    assert years == ["1 год", "2 года", "5 лет", "11 лет", "21 год", "112 лет", "1,5 года"]
