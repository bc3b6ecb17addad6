"""report.docx: the results and the author's text, in the order of a TAC justification."""

import re
from html import escape
from pathlib import Path
from typing import Any

from baranov.report.illustrated import with_pictures
from baranov.report.language import say, unit_name
from baranov.report.manuscript import Manuscript, heading_of, read_manuscript
from baranov.report.numbers import number
from baranov.report.word import WordWriter
from baranov.report.wording import advice_sentence

_DOTS_PER_INCH = 150


def _figures_for_the_text(contents: dict[str, Any]) -> dict[str, str]:
    advice = contents["advice"] or {}
    return {
        "tac": number(advice.get("tac")),
        "lower": number(advice.get("lower"), 3),
        "upper": number(advice.get("upper"), 3),
        "year": str(advice.get("year", "–")),
        "unit": unit_name(contents["unit"]),
    }


def write_document(path: Path, contents: dict[str, Any], text_file: str, has_text: bool) -> None:
    figures, settings = _figures_for_the_text(contents), contents["settings"]
    manuscript = read_manuscript(text_file, figures) if has_text else Manuscript()
    html = with_pictures("document", _DOTS_PER_INCH, **contents)
    writer = WordWriter(settings["title"], manuscript.pictures)
    if "note" in settings:
        writer.add(f"<p><em>{escape(settings['note'])}</em></p>")
    if contents["advice"]:
        writer.add(f"<p class='headline'>{escape(advice_sentence(contents['advice']))}</p>")
    writer.add(manuscript.opening)
    for place, results in enumerate(re.findall(r"(?s)<section>(.*?)</section>", html)):
        part = manuscript.sections[place]
        body = part.before + results + part.after
        hint = say(
            "Write this section in {file}, under the heading # {n}.", file=text_file, n=place + 1
        )
        heading = f"<h2>{escape(heading_of(manuscript, place))}</h2>"
        writer.add(heading + (body.strip() or f"<p><em>{escape(hint)}</em></p>"))
    writer.add(manuscript.closing)
    writer.save(path)
