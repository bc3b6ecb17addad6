"""The author's own text for the Word document: a Markdown file beside the stock's settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from baranov.errors import InputError
from baranov.ingest.encodings import as_utf8
from baranov.report.language import catalogue, say

# The order of a Russian TAC justification, as recalled: it is not checked against the regulation.
HEADINGS = (
    "Available information",
    "Choice of the assessment method",
    "History of the stock and the fishery",
    "Biological reference points",
    "Harvest control rule",
    "Forecast of the stock",
    "Recommended TAC",
    "Analysis and diagnostics of the results",
    "Impact of the fishery on the environment",
)
RESULTS_MARK = "{results}"
# Without references, a list of literature such as `[1]: Author` stays in the text.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("reference")
# Stands in for the asterisk of a product such as F*B, which Markdown would take for italics.
_TIMES = "\ue000"
_NUMBERED = re.compile(r"([1-9])(?:[.)]|[.)]? +(.*))?")


@dataclass
class Part:
    """`before` and `after` are HTML, on either side of the results."""

    heading: str = ""
    before: str = ""
    after: str = ""


@dataclass
class Manuscript:
    opening: str = ""
    sections: list[Part] = field(default_factory=lambda: [Part() for _ in HEADINGS])
    closing: str = ""
    # Its address in the HTML: the file.
    pictures: dict[str, Path] = field(default_factory=dict)


def text_file(settings_file: str) -> str:
    return Path(settings_file).with_suffix(".md").as_posix()


def _text(file: str) -> str:
    try:
        return as_utf8(Path(file).read_bytes(), file, None)[0].decode()
    except InputError as error:
        raise InputError(error.where, error.cause, "Save it as plain text in UTF-8") from None


def _pictures(file: str, tokens: list[Token]) -> dict[str, tuple[int, list[str]]]:
    """Address: its line, and where it may lie, from the text's own folder or from the project's."""
    found = {}
    for token in tokens:
        for address in (
            str(own.attrs["src"]) for own in token.children or () if own.type == "image"
        ):
            path = Path(unquote(address).replace("\\", "/"))
            places = [(Path(file).parent / path).as_posix(), path.as_posix()]
            found[address] = token.map[0] + 1 if token.map else 1, places
    return found


def picture_places(file: str) -> list[str]:
    pictures = _pictures(file, _MARKDOWN.parse(_text(file)))
    return [place for _, places in pictures.values() for place in places]


def _picture_file(where: str, places: list[str]) -> Path:
    from PIL import Image

    if not (path := next((Path(own) for own in places if Path(own).is_file()), None)):
        remedy = "Put the picture in the project, and give its path from the folder of this file"
        raise InputError(where, f"there is no picture at {places[1]}", remedy)
    try:
        with Image.open(path, formats=["PNG", "JPEG"]) as picture:
            picture.load()
    except (OSError, Image.DecompressionBombError):
        raise InputError(where, f"{places[1]} cannot be read", "Save it as PNG or JPEG") from None
    return path


def _section_of(heading: str) -> tuple[int, str] | None:
    """Its place, and the heading that the author gives it."""
    if numbered := _NUMBERED.fullmatch(heading):
        return int(numbered[1]) - 1, numbered[2] or ""
    for place, usual in enumerate(HEADINGS):
        known = (usual, catalogue("ru", "pages")[usual])
        if heading.casefold().replace("ё", "е") in (
            own.casefold().replace("ё", "е") for own in known
        ):
            return place, heading
    return None


def _plain(inline: Token) -> str:
    return " ".join("".join(own.content for own in inline.children or ()).split()).replace(
        _TIMES, "*"
    )


def _html(tokens: list[Token]) -> str:
    return str(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})).replace(_TIMES, "*")


def _blocks(tokens: list[Token]) -> list[list[Token]]:
    """The paragraphs, headings, lists and tables that lie within no other."""
    starts = [n for n, token in enumerate(tokens) if token.level == 0 and token.nesting >= 0]
    return [tokens[start:end] for start, end in pairwise([*starts, len(tokens)])]


def _add(part: Part, block: list[Token]) -> None:
    """The results go at the first mark, or after the list or the table that holds it."""
    text, split = _html(block), f"</p>{RESULTS_MARK}<p>"
    if part.after:
        part.after += text
    elif RESULTS_MARK not in text:
        part.before += text
    elif block[0].type == "paragraph_open":
        before, _, part.after = text.replace(RESULTS_MARK, split, 1).partition(RESULTS_MARK)
        part.before += before
    else:
        part.before, part.after = part.before + text.replace(RESULTS_MARK, "", 1), " "


def _refuse_lost_cells(file: str, lines: list[str], tokens: list[Token]) -> None:
    for first, end in (own.map for own in tokens if own.type == "table_open" and own.map):
        counts = [len(re.split(r"(?<!\\)\|", own.strip("|> \t\r"))) for own in lines[first:end]]
        if longer := [n for n, count in enumerate(counts, first + 1) if count > counts[0]]:
            cause = "this row of a table has more cells than its header"
            raise InputError(f"{file}, line {longer[0]}", cause, "Add a column, or join the cells")


def read_manuscript(file: str, figures: Mapping[str, str]) -> Manuscript:
    """`figures` replace their names in braces, so that the text keeps up with the results."""
    text = re.sub(r"\{(\w+)\}", lambda name: figures.get(name[1], name[0]), _text(file))
    text = re.sub(r"(?<=[\w)\]%])\*(?=[\w(\[])", _TIMES, text)
    # Strict Markdown would take `#7` for plain text.
    text = re.sub(r"(?m)^(#{1,6})(?:\u00a0|(?=\d))", r"\1 ", re.sub(r"\r\n?", "\n", text))
    tokens, manuscript, part = _MARKDOWN.parse(text), Manuscript(), None
    _refuse_lost_cells(file, text.split("\n"), tokens)
    for address, (line, places) in _pictures(file, tokens).items():
        manuscript.pictures[address] = _picture_file(f"{file}, line {line}", places)
    for token in (own for own in tokens if own.type.startswith("heading_")):
        token.tag = f"h{min(int(token.tag[1]) + 1, 4)}"
    has_begun = False
    for block in _blocks(tokens):
        heading = _plain(block[1]) if block[0].tag == "h2" else None
        if heading and (section := _section_of(heading)):
            part, has_begun = manuscript.sections[section[0]], True
            if not (part.heading and section[1]):
                part.heading = part.heading or section[1]
                continue
            block[0].tag = block[-1].tag = "h3"
        elif heading and (within := re.match(r"([1-9])\.\d", heading)):
            part, has_begun = manuscript.sections[int(within[1]) - 1], True
            block[0].tag = block[-1].tag = "h3"
        elif heading:
            part = None
        if part:
            _add(part, block)
        elif has_begun:
            manuscript.closing += _html(block)
        else:
            manuscript.opening += _html(block)
    return manuscript


def heading_of(manuscript: Manuscript, place: int) -> str:
    return f"{place + 1}. {manuscript.sections[place].heading or say(HEADINGS[place])}"
