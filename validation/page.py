"""Fills the blocks of the template."""

import importlib
import os
import platform
import re
from pathlib import Path

import jinja2

from validation import ROOT
from validation.filters import FILTERS
from validation.sources import Figures, Sources

PATH = ROOT / "docs/validation.md"
SECTIONS = (
    "pollock",
    "cpue",
    "surveys",
    "production",
    "state_space",
    "cohort",
    "integrated",
    "length_based",
)


def examples_of(name: str) -> tuple[str, ...]:
    return getattr(importlib.import_module(f"validation.{name}"), "EXAMPLES", ())


def section(name: str, sources: Sources) -> str:
    return _filled(name, importlib.import_module(f"validation.{name}").figures(sources))


def heading(seconds: float) -> str:
    about = {"minutes": seconds / 60, "cores": os.cpu_count(), "processor": _processor()}
    python = ".".join(platform.python_version_tuple()[:2])
    return _filled("heading", about | {"python": python, "sections": SECTIONS})


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    found = listing.is_file() and re.search(r"model name\s*: (.+)", listing.read_text())
    return found[1] if found else platform.processor() or platform.machine()


def _filled(block: str, figures: Figures) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= FILTERS
    template = environment.get_template("page.md.jinja")
    return "".join(template.blocks[block](template.new_context(figures)))
