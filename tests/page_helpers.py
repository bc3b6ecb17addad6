"""What every page must be, as headless Chromium shows it."""

import base64
import contextlib
import csv
import html
import io
import json
import os
import re
import shutil
from pathlib import Path
from unittest import mock
from urllib.parse import unquote, urlsplit

import docx
import openpyxl
import pytest
from helpers import FILES, PAGES
from playwright.sync_api import sync_playwright

from baranov.report.figures import drawing
from baranov.workflow import runner
from baranov.workflow.plan import make_plan

_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
# Latin that a Russian page keeps, as Russian papers do.
_SYMBOLS = re.compile(
    r"[A-Z]+|[BFEUI](msy|lim|tr|trigger|buf|max|med)|L[cm]\w*|baranov|hat|Lowestoft|Word|Itrigger"
)


@contextlib.contextmanager
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS)


def readable(page):
    """The text of a page and of its figures."""
    figures = (
        base64.b64decode(own).decode() for own in re.findall(r"svg\+xml;base64,([^\"]+)", page)
    )
    texts = [text for own in figures for text in re.findall(r">([^<]+)</text>", own)]
    body = re.sub(r"(?s)<(style|code)>.*?</\1>|<[^>]*>", " ", page)
    return html.unescape(" ".join([body, *texts]))


def tables_held(page):
    """Name: the rows of each CSV that the page holds."""
    found = re.findall(r'download="([^"]+)" href="data:text/csv;base64,([^"]+)"', page)
    return [
        (name, list(csv.DictReader(io.StringIO(base64.b64decode(own).decode("utf-8-sig")))))
        for name, own in found
    ]


def english_in(text, own_words=""):
    """Words that are not symbols, keys of the settings or the user's `own_words`."""
    text = re.sub(r"\S*[a-z][_./][a-z]\S*|\S+…", " ", text)
    own = set(re.findall(r"[A-Za-z]+", own_words))
    words = set(re.findall(r"[A-Za-z]{3,}", text)) - own
    return sorted(word for word in words if not _SYMBOLS.fullmatch(word))


def _number_in(text, language):
    """Its value, and half a unit of its last digit."""
    digits = text.replace("\u00a0", "").replace(",", "." if language == "ru" else "")
    return float(digits), 0.5 * 10 ** -len(digits.partition(".")[2])


def _check_tac(tab, advice):
    sentence, language = tab.inner_text("#advice"), tab.get_attribute("html", "lang")
    year, *figures = re.findall(r"\d(?:[\d\u00a0,.]*\d)?", sentence)
    assert int(year) == advice["year"]
    if advice["tac"] is None:
        assert not figures
    else:
        shown, rounding = _number_in(figures[0], language)
        assert abs(shown - advice["tac"]) <= rounding * (1 + 1e-9) <= 6e-4 * (shown or 1)


def _check_links(tab, file):
    for address in tab.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))"):
        link = urlsplit(address)
        if link.scheme != "data":
            assert not link.scheme and (file.parent / unquote(link.path)).exists(), address
            if link.fragment:
                assert tab.evaluate("id => !!document.getElementById(id)", unquote(link.fragment))


def check_pages(results: Path):
    """Returns how many pages there are."""
    files = [results / "index.html", *sorted(results.glob("*/*.html"))]
    with browser() as chromium:
        tab, faults = chromium.new_page(viewport={"width": 380, "height": 800}), []
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        tab.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "file:")) or faults.append(request.url)
            ),
        )
        tab.route(re.compile("^(?!file:|data:)"), lambda route: route.abort())
        for file in files:
            tab.goto(file.as_uri())
            tab.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
            assert not faults and file.stat().st_size < 5e6, file
            assert tab.evaluate("[...document.images].every(one => one.naturalWidth && one.alt)"), (
                file
            )
            assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth"), file
            assert tab.locator("script").count() == 0
            assert tab.locator("table").count() == tab.locator(".caption a[download]").count(), file
            assert not re.search(r"\b(nan|None)\b|\{\w+\}", readable(file.read_text("utf-8"))), file
            _check_links(tab, file)
            if file.name == "report.html" and (advice := file.with_name("advice.json")).is_file():
                _check_tac(tab, json.loads(advice.read_text(encoding="utf-8")))
    return len(files)


def document_text(path):
    return "".join(
        node.text or "" if node.tag.endswith("}t") else "\n" * node.tag.endswith("}p")
        for node in docx.Document(path).element.iter()
    )


def workbook_cells(path):
    """Sheet: its rows of cells."""
    return {sheet.title: list(sheet.iter_rows()) for sheet in openpyxl.load_workbook(path)}


def _unlabelled_axes(figure):
    """An axis with numbers needs a label of its own, or one of the whole figure."""
    figure.draw_without_rendering()
    return [
        f"{axis.axis_name} of '{axes.get_title('left')}'"
        for axes in figure.axes
        for axis, shared in (
            (axes.xaxis, figure.get_supxlabel()),
            (axes.yaxis, figure.get_supylabel()),
        )
        if not (axis.get_label_text().strip() or shared)
        and (ticks := [tick.get_text() for tick in axis.get_ticklabels()])
        and all(re.fullmatch(r"[−\d\u00a0.,e-]+", text) for text in ticks)
    ]


def check_handouts(project, stock, own_words=""):
    """Makes a finished stock's pages and files anew in Russian, and looks them over."""
    unlabelled, save = [], drawing._svg

    def spy(figure):
        content = save(figure)
        unlabelled.extend(_unlabelled_axes(figure))
        return content

    with contextlib.chdir(project.folder), mock.patch.object(drawing, "_svg", spy):
        for job in make_plan({"language": "ru", "stocks": [stock]}).jobs.values():
            if job.stage in (*PAGES, *FILES):
                assert runner.run(job), job.log.read_text(encoding="utf-8")
    assert not unlabelled
    folder = project.folder / "results" / stock
    check_pages(folder.parent)
    settings = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["settings"]
    names = [
        name for part in ("data", "indices", "models", "sensitivities") for name in settings[part]
    ]
    own_words = " ".join(
        [own_words, stock, settings.get("title", ""), settings.get("note", ""), *names]
    )
    for page in folder.glob("*.html"):
        assert not english_in(readable(page.read_text(encoding="utf-8")), own_words), page
    assert "7. Обоснование рекомендуемого объёма ОДУ" in document_text(folder / "report.docx")
    assert "Содержание" in openpyxl.load_workbook(folder / "tables.xlsx", read_only=True).sheetnames
