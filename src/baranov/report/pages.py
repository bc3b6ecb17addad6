"""Renders the templates."""

from pathlib import Path
from typing import Any

import jinja2

from baranov import __version__
from baranov.report import wording


def render(template: str, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "named": wording.title,
        "number": wording.number,
        "decimals": wording.decimals,
        "percent": wording.percent,
        "p_value": wording.p_value,
        "sentence": wording.advice_sentence,
    }
    return environment.get_template(template).render(version=__version__, **context)
