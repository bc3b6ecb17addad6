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
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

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
