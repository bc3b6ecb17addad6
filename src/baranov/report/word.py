"""Turns the HTML of our templates, and of the author's Markdown, into a Word document."""

import base64
import io
import re
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import docx
import lxml.html
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from PIL import Image

from baranov.report.language import language, say
from baranov.report.wording import printable

# The same results give the same file, so it holds no time of its own.
_NO_DATE = datetime(2000, 1, 1)
_FONT, _TEXT_WIDTH_CM = "Times New Roman", 17.0
_HEADING_LEVELS = {"h2": 1, "h3": 2, "h4": 3}
_BLOCKS = {*_HEADING_LEVELS, "p", "div", "table", "figure", "ul", "ol", "pre", "blockquote", "hr"}


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _add_field(paragraph: Any, code: str, text: str) -> None:
    """Word renumbers a field when the author adds a table or a page."""
    field = _element("w:fldSimple", instr=code)
    field.append(paragraph.add_run(text)._r)
    paragraph._p.append(field)


def _blank(title: str) -> Any:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin, page.right_margin = Cm(2.5), Cm(1.5)
    page.top_margin = page.bottom_margin = Cm(2)
    sizes = {
        "Normal": 12,
        "Title": 18,
        "Caption": 11,
        "Heading 1": 14,
        "Heading 2": 13,
        "Heading 3": 12,
    }
    for name, points in sizes.items():
        style = document.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # Or the theme's font would win.
        style.font.name, style.font.size, style.font.color.rgb = (
            _FONT,
            Pt(points),
            RGBColor(0, 0, 0),
        )
    document.styles["Caption"].font.bold = False
    document.styles["Normal"].paragraph_format.space_after = Pt(6)
    for mark in document.styles.element.iter(qn("w:lang")):
        mark.set(qn("w:val"), {"en": "en-GB", "ru": "ru-RU"}[language()])
    number = page.footer.paragraphs[0]
    number.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(number, "PAGE", "1")
    about = document.core_properties
    about.title, about.author, about.comments, about.last_modified_by = title[:255], "", "", ""
    about.created = about.modified = _NO_DATE
    document.add_heading(title, 0)
    return document


class WordWriter:
    def __init__(self, title: str, pictures: Mapping[str, Path]) -> None:
        self._document, self._pictures = _blank(printable(title)), pictures
        self._counts = {"Table": 0, "Figure": 0}

    def add(self, html: str) -> None:
        self._add_children(lxml.html.fragment_fromstring(printable(html), create_parent="div"))

    def save(self, path: Path) -> None:
        self._document.save(stream := io.BytesIO())
        with zipfile.ZipFile(stream) as dated, zipfile.ZipFile(path, "w") as undated:
            for name in dated.namelist():
                entry = zipfile.ZipInfo(name, _NO_DATE.timetuple()[:6])
                undated.writestr(entry, dated.read(name), zipfile.ZIP_DEFLATED)

    def _add_children(self, parent: Any) -> None:
        """Text between blocks makes a paragraph of its own."""
        loose = lxml.html.Element("p")
        loose.text = parent.text
        for child in list(parent):
            if child.tag in _BLOCKS:
                self._add_block(loose)
                self._add_block(child)
                loose = lxml.html.Element("p")
                loose.text = child.tail
            else:
                loose.append(child)
        self._add_block(loose)

    def _add_block(self, block: Any) -> None:
        if block.tag in _HEADING_LEVELS:
            self._add_text(self._document.add_heading(level=_HEADING_LEVELS[block.tag]), block)
        elif block.tag == "table":
            self._add_table(block)
        elif block.tag == "figure":
            self._add_figure(
                [own.get("src") for own in block.iter("img")], block.findtext("figcaption")
            )
        elif block.tag in ("ul", "ol"):
            self._add_list(block, 0)
        elif block.tag == "pre":
            self._document.add_paragraph().add_run(
                block.text_content().rstrip()
            ).font.name = "Courier New"
        elif block.tag != "p":
            self._add_children(block)
        elif "caption" in block.classes:
            self._add_caption(
                "Table", (block.text or "").strip()
            ).paragraph_format.keep_with_next = True
        else:
            if block.text_content().strip():
                self._add_text(
                    self._document.add_paragraph(), block, bold="headline" in block.classes
                )
            self._add_pictures_in(block)

    def _add_pictures_in(self, block: Any) -> None:
        for picture in block.iter("img"):
            self._add_figure([picture.get("src")], picture.get("alt"))

    def _add_text(self, paragraph: Any, block: Any, **look: Any) -> None:
        for text, own in _runs(block, look):
            run = paragraph.add_run(text)
            run.bold, run.italic = own.get("bold") or None, own.get("italic")

    def _add_caption(self, kind: str, text: str) -> Any:
        self._counts[kind] += 1
        paragraph = self._document.add_paragraph(f"{say(kind)} ", "Caption")
        _add_field(paragraph, f"SEQ {say(kind)} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f" – {text}" if text else "")
        return paragraph

    def _add_list(self, block: Any, depth: int) -> None:
        for number, item in enumerate(block.findall("li"), int(block.get("start", 1))):
            paragraph = self._document.add_paragraph(f"{number}.\t" if block.tag == "ol" else "–\t")
            shape = paragraph.paragraph_format
            shape.left_indent, shape.first_line_indent = Cm(0.75 * (depth + 1)), Cm(-0.75)
            inner = [child for child in item if child.tag in ("ul", "ol", "table")]
            for child in inner:
                child.drop_tree()
            self._add_text(paragraph, item)
            self._add_pictures_in(item)
            for child in inner:
                self._add_table(child) if child.tag == "table" else self._add_list(child, depth + 1)

    def _add_figure(self, addresses: list[str], caption: str) -> None:
        """Several pictures stand two to a line."""
        for first in range(0, len(addresses), 2):
            paragraph = self._document.add_paragraph()
            paragraph.alignment, paragraph.paragraph_format.keep_with_next = (
                WD_ALIGN_PARAGRAPH.CENTER,
                True,
            )
            paragraph.paragraph_format.space_after = Pt(0)
            for address in addresses[first : first + 2]:
                stream = self._picture(address)
                width, height = Image.open(stream).size
                widest = _TEXT_WIDTH_CM if len(addresses) == 1 else _TEXT_WIDTH_CM / 2 - 0.7
                size = Cm(min(widest, 22 * width / height, width * 2.54 / 96))
                paragraph.add_run().add_picture(stream, width=size)
        if caption:
            self._add_caption("Figure", caption).alignment = WD_ALIGN_PARAGRAPH.CENTER

    def _picture(self, address: str) -> io.BytesIO:
        if address not in self._pictures:
            return io.BytesIO(base64.b64decode(address.partition(",")[2]))
        # Saved anew, since python-docx knows only some kinds of JPEG.
        with Image.open(self._pictures[address]) as picture:
            kind, stream = picture.format, io.BytesIO()
            (picture if kind == "PNG" else picture.convert("RGB")).save(
                stream, "PNG" if kind == "PNG" else "JPEG", quality=95
            )
        return stream

    def _table_style(self, points: float) -> str:
        styles, name = self._document.styles, f"Table text {points:g}"
        if name not in styles:
            style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style, style.font.size = styles["Normal"], Pt(points)
            style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(0), 1
        return str(styles[name].style_id)

    def _add_table(self, block: Any) -> None:
        lines = [list(line) for line in block.iter("tr")]
        table = self._document.add_table(0, len(lines[0]), "Table Grid")
        widths, points = _layout(lines)
        style = self._table_style(points)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(width)
        table.autofit = False
        for number, (line, given) in enumerate(zip(block.iter("tr"), lines, strict=True)):
            row = table.add_row()
            marks = row._tr.get_or_add_trPr()
            marks.extend(map(_element, ["w:cantSplit", *["w:tblHeader"] * (number == 0)]))
            cells = row.cells
            for place, (cell, own) in enumerate(zip(cells, given, strict=False)):
                if (span := int(own.get("colspan", 1))) > 1:
                    cell.merge(cells[place + span - 1])
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style
                if number < min(len(lines) - 1, 2):
                    paragraph.paragraph_format.keep_with_next = True
                if place and "text" not in own.classes and "left" not in own.get("style", ""):
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                is_bold = number == 0 or "used" in line.classes or "fail" in own.classes
                self._add_text(paragraph, own, bold=is_bold)
        self._document.add_paragraph().paragraph_format.space_after = Pt(0)
        self._add_pictures_in(block)


def _layout(lines: list[list[Any]]) -> tuple[list[float], float]:
    """Widths in cm, and the size of type at which no word or number is broken."""
    whole = [[" ".join(text for text, _ in _runs(cell, {})) for cell in line] for line in lines]
    columns = list(zip(*(line for line in whole if len(line) == len(whole[0])), strict=True))
    least = [
        max(len(word) for text in own for word in text.replace("\n", " ").split(" ")) + 0.5
        for own in columns
    ]
    wanted = [
        max([own, *(min(len(text), 70) for text in texts[1:])])
        for own, texts in zip(least, columns, strict=True)
    ]
    margins, cm_a_point = 0.4, 0.0195
    room = _TEXT_WIDTH_CM - margins * len(columns)
    most = 10.0 if sum(wanted) * 10 * cm_a_point < room else 8.0
    points = min(most, max(5.0, int(2 * room / sum(least) / cm_a_point) / 2))
    spare = max(room / (points * cm_a_point) - sum(least), 0)
    extra = [want - own + 0.5 for want, own in zip(wanted, least, strict=True)]
    letters = [own + spare * more / sum(extra) for own, more in zip(least, extra, strict=True)]
    return [margins + room * own / sum(letters) for own in letters], points


def _runs(block: Any, look: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Its text, with the look of each stretch, and white space as a browser would show it."""

    def walk(node: Any, look: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        look = look | {"strong": {"bold": True}, "em": {"italic": True}}.get(node.tag, {})
        found = [("\0" if node.tag == "br" else node.text or "", look)]
        for child in node:
            found += [*walk(child, look), (child.tail or "", look)]
        address = node.get("href", "")
        if address.startswith(("http", "mailto")) and node.text_content() not in address:
            found.append((f" ({address})", look))
        return found

    runs, follows_space = [], True
    for raw, own in walk(block, look):
        text = re.sub(r"[ \t\r\n]+", " ", raw).replace("\0", "\n")
        if text := text.lstrip(" ") if follows_space else text:
            runs.append((text, own))
            follows_space = text[-1] in " \n"
    return [*runs[:-1], *((text.rstrip(" "), own) for text, own in runs[-1:])]
