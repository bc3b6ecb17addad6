"""The command line."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from validation import ROOT, ValidationError, page
from validation.results import check_finished, run_examples
from validation.sources import Sources

REFERENCE = ROOT.parent / "shared" / "reference"


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m validation",
        description="Computes our figures beside published and peer ones, into docs/validation.md.",
    )
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"print only these, and leave the page as it is: {', '.join(page.SECTIONS)}",
    )
    parser.add_argument(
        "--results",
        type=Path,
        metavar="DIR",
        help="finished results of the examples; without it, snakemake brings results/ up to date",
    )
    arguments = parser.parse_args(words)
    for name in arguments.sections:
        if name not in page.SECTIONS:
            parser.error(f"no section is called {name}; they are {', '.join(page.SECTIONS)}")
    return arguments


def _validate(chosen: Sequence[str], results: Path | None) -> None:
    if not REFERENCE.is_dir():
        raise ValidationError(
            f"The reference data are not at {REFERENCE}. They are not part of the repository: "
            "put them there, and run again."
        )
    names = chosen or page.SECTIONS
    examples = [stock for name in names for stock in page.examples_of(name)]
    if examples and not results:
        run_examples()
    results = (results or ROOT / "results").resolve()
    check_finished(results, examples)
    started, sections = time.monotonic(), []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", f"{scratch}/compiled")
        for name in names:
            print(f"Computing the section {name}.", file=sys.stderr)
            sections.append(page.section(name, Sources(REFERENCE, results, Path(scratch))))
    if chosen:
        print(*sections, sep="\n", end="")
    else:
        text = "\n".join([page.heading(time.monotonic() - started), *sections])
        page.PATH.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {page.PATH}.", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    arguments = _arguments(words)
    try:
        _validate(arguments.sections, arguments.results)
    except ValidationError as error:
        print(error, file=sys.stderr)
        return 1
    return 0
