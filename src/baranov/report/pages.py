"""Renders the templates."""

from pathlib import Path
from typing import Any

import jinja2

from baranov import __version__
from baranov.labels import number_label
from baranov.report import wording


def _of_group(tables: dict[str, Any], group: str) -> dict[str, Any]:
    own = {name: rows[rows["group"] == group] for name, rows in tables.items() if "group" in rows}
    return {name: rows for name, rows in own.items() if len(rows)}


def render(template: str, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "label": number_label,
        "named": wording.title,
        "number": wording.number,
        "decimals": wording.decimals,
        "rate": wording.rate,
        "doubled": wording.doubled,
        "index_status": wording.index_status,
        "change": wording.change,
        "percent": wording.percent,
        "p_value": wording.p_value,
        "of_group": _of_group,
        "sentence": wording.advice_sentence,
    }
    return environment.get_template(template).render(version=__version__, **context)
