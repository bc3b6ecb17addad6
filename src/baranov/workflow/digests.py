"""Digests of files, and of the code that a stage runs."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from baranov.workflow.bundle import PACKAGE

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "python-calamine",
    "rdata",
    "xlrd",
    "jax",
    "jaxlib",
    "numpyro",
    "matplotlib",
    "jinja2",
    "python-docx",
    "xlsxwriter",
    "pydantic",
)
# Each of these runs any of the steps within its own job.
VARIANT_STAGES = ("peel", "sensitivity", "leave_out")
_STEPS = (
    "ingest",
    "cut",
    "index",
    "removals",
    "age_data",
    "chain",
    "fit",
    "bootstrap",
    "summarise",
    "trends",
    "advise",
)
_IMPORT = re.compile(
    r"^\s*(?:from|import) baranov([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)


def text_digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def files_in(folder: Path) -> list[Path]:
    """Less Snakemake's hidden time stamp."""
    return sorted(folder.glob("[!.]*"))


def content_digest(path: Path) -> str:
    if path.is_dir():
        return text_digest([(file.name, content_digest(file)) for file in files_in(path)])
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@cache
def code_files(stage: str) -> list[Path]:
    """The stage's module, all of ours that it imports at any depth, and the texts of reports."""
    found: set[Path] = set()
    waiting = [
        PACKAGE / "stages" / f"{name}.py"
        for name in (_STEPS if stage in VARIANT_STAGES else [stage])
    ]
    waiting += [PACKAGE / "workflow" / "variant_jobs.py"] * (stage in VARIANT_STAGES)
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _imports_of(module)
    return sorted(found.union(_texts() if PACKAGE / "report/language.py" in found else ()))


def _texts() -> list[Path]:
    return [*PACKAGE.glob("report/templates/**/*.*"), *PACKAGE.glob("report/*/*.toml")]


@cache
def _imports_of(module: Path) -> list[Path]:
    candidates = [module.parent / "__init__.py"]
    for dotted, names in _IMPORT.findall(module.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*dotted.split("."))
        candidates += [base / "__init__.py", *([base.with_suffix(".py")] if dotted else [])]
        candidates += (
            [base / f"{name}.py" for name in re.findall(r"\w+", names)] if base.is_dir() else []
        )
    return [path for path in candidates if path.is_file()]


@cache
def versions() -> dict[str, str]:
    """Of all beside our own code that a result can depend on."""
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


@cache
def _stamped_digest(file: Path, *stamp: int) -> tuple[str, str]:
    return file.relative_to(PACKAGE).as_posix(), content_digest(file)


def _digest_of_code(files: Iterable[Path]) -> str:
    """Within one process, a file is read again only if it has been written to."""
    stamps = ((file, file.stat()) for file in files)
    digests = [_stamped_digest(file, own.st_mtime_ns, own.st_size) for file, own in stamps]
    return text_digest([digests, versions()])


def code_digest(stage: str) -> str:
    return _digest_of_code(code_files(stage))


def package_digest() -> str:
    files = [*PACKAGE.glob("*.py"), *_texts()]
    for module in PACKAGE.glob("*/__init__.py"):
        files += module.parent.rglob("*.py")
    return _digest_of_code(sorted(files))
