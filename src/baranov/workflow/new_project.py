"""Starts a project in a folder of the user's."""

from pathlib import Path

from baranov.errors import InputError, listing
from baranov.settings.project import PROJECT_FILE, STOCKS_FOLDER
from baranov.workflow.bundle import BUNDLE

_SCHEMAS = "config/schemas"
_PROFILES = ("profiles/default/profile.yaml", "workflow/profiles/slurm/profile.yaml")
_SNAKEFILE = """\
# Runs the workflow of the installed baranov on this folder: snakemake --cores 8
from baranov.workflow.bundle import SNAKEFILE


include: SNAKEFILE


rule default:
    input:
        rules.all.input,
"""
_STOCK = """\
# yaml-language-server: $schema=../schemas/stock.json
# One file a stock. Rename this one, and put the data under data/raw/.
title: My stock
unit: t

data:
  landings: {kind: catch, files: data/raw/my_stock/catch.csv}     # year, catch
  cpue: {kind: index, files: data/raw/my_stock/index.csv}         # year, value

models:
  schaefer: {method: production, catch: landings, indices: [cpue]}

advice:
  rule: {kind: logistic, shape: 2}
"""


def examples() -> list[str]:
    return sorted(path.stem for path in (BUNDLE / STOCKS_FOLDER).glob("*.yaml"))


def _frame() -> dict[str, bytes]:
    return {
        "Snakefile": _SNAKEFILE.encode(),
        **{name: (BUNDLE / name).read_bytes() for name in (PROJECT_FILE, *_PROFILES)},
        ".gitignore": b"/results/\n.baranov/\n.snakemake/\n",
    }


def _write_absent(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)


def create_frame(folder: Path) -> None:
    """A project less its stocks. Only the schemas are written anew, to keep up with an upgrade."""
    _write_absent(folder, _frame())
    for name in (STOCKS_FOLDER, "data/raw"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / _SCHEMAS).mkdir(exist_ok=True)
    for schema in (BUNDLE / _SCHEMAS).glob("*.json"):
        (folder / _SCHEMAS / schema.name).write_bytes(schema.read_bytes())


def create_project(folder: Path, example: str | None) -> None:
    """Overwrites nothing of the user's. Adding an example to an existing project is fine."""
    if example and example not in examples():
        raise InputError("--example", f"'{example}' is unknown", f"Use {listing(examples())}")
    if example:
        sources = [
            *(BUNDLE / STOCKS_FOLDER).glob(f"{example}.*"),
            *(BUNDLE / "data/raw" / example).rglob("*"),
        ]
        stock = {p.relative_to(BUNDLE).as_posix(): p.read_bytes() for p in sources if p.is_file()}
    elif any((folder / STOCKS_FOLDER).glob("*.y*ml")):
        stock = {}
    else:
        stock = {f"{STOCKS_FOLDER}/my_stock.yaml": _STOCK.encode()}
    for name, content in (stock | {"Snakefile": _SNAKEFILE.encode()}).items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise InputError(
                str(folder / name), "this file exists already", "Choose another folder"
            )
    create_frame(folder)
    _write_absent(folder, stock)
