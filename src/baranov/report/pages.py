"""Renders the templates."""

import base64
import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from baranov import __version__
from baranov.report import findings, numbers, titles, wording
from baranov.report.language import language, say, unit_name, with_unit
from baranov.spreadsheet_text import shielded


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.12g}" if value == value else ""
    if isinstance(value, list):
        return " to ".join(map(str, value))
    return shielded(value) if isinstance(value, str) else value


def _csv_address(rows: Any) -> str:
    """Of a DataFrame or a list of records. The page holds it, so that it can travel alone."""
    records = rows if isinstance(rows, list) else rows.to_dict("records")
    if not records:
        return ""
    columns, stream = list(dict.fromkeys(key for one in records for key in one)), io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(one.get(key)) for key in columns] for one in records)
    # Without the mark, Excel misreads Cyrillic.
    return (
        "data:text/csv;base64," + base64.b64encode(stream.getvalue().encode("utf-8-sig")).decode()
    )


def _of_group(tables: dict[str, Any], group: str) -> dict[str, Any]:
    own = {name: rows[rows["group"] == group] for name, rows in tables.items() if "group" in rows}
    return {name: rows for name, rows in own.items() if len(rows)}


def _in_parts(items: Sequence[Any], most: int) -> list[Sequence[Any]]:
    """Of nearly equal lengths."""
    size = -(-len(items) // -(-len(items) // most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def _interval(row: Any) -> str:
    is_mapping = isinstance(row, Mapping)
    return numbers.span(*((row["lower"], row["upper"]) if is_mapping else (row.lower, row.upper)))


_FILTERS: dict[str, Any] = {
    **{
        name: getattr(numbers, name)
        for name in (
            "number",
            "rough",
            "decimals",
            "plain",
            "rate",
            "doubled",
            "change",
            "percent",
            "p_value",
        )
    },
    "interval": _interval,
    "unit": unit_name,
    "with_unit": with_unit,
    "retold": findings.retold,
    "name": findings.retold_name,
    "named": titles.title,
    "words": titles.words,
    "term": titles.term_name,
    "link": titles.link_name,
    "prior": wording.prior_in_words,
    "index_status": wording.index_status,
    "sentence": wording.advice_sentence,
    "yes_or_no": lambda is_so: say("yes" if is_so else "no"),
    "as_text": lambda heading: f"{heading} ",
    "of_group": _of_group,
    "in_parts": _in_parts,
    "csv": _csv_address,
}


def render(page: str, figures: Any = None, **context: Any) -> str:
    """`figures` holds the modules that draw, which the index page does without."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )
    environment.filters |= _FILTERS
    environment.globals |= {
        "_": say,
        "span": numbers.span,
        "figures": figures,
        "is_document": page == "document",
        "language": language(),
        "version": __version__,
    }
    parts = environment.get_template("parts.html").module
    return environment.get_template(f"pages/{page}.html").render(parts=parts, **context)
