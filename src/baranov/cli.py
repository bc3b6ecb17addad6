"""The `baranov` command."""

import argparse
import contextlib
import io
import sys
from pathlib import Path

from baranov import __version__
from baranov.errors import InputError, InputErrors, listing, messages

_MOST_LISTED = 20


def _init(arguments: argparse.Namespace) -> int:
    from baranov.workflow.new_project import create_project

    create_project(arguments.folder, arguments.example)
    first = "" if arguments.example else "describe your stock in config/stocks/, then "
    print(f"The project is in {arguments.folder}. In that folder, {first}run: snakemake --cores 8")
    return 0


def _check(arguments: argparse.Namespace) -> int:
    from baranov.settings.project import read_project, stock_files
    from baranov.workflow.check import Findings, check_file

    problem_count = 0
    with contextlib.chdir(arguments.folder):
        project = read_project({})
        if arguments.stock:
            files, _ = stock_files(project.model_copy(update={"stocks": None}))
            for name in (name for name in arguments.stock if name not in files):
                raise InputError(
                    "--stock", f"there is no stock '{name}'", f"Name one of: {listing(files)}"
                )
            project = project.model_copy(update={"stocks": arguments.stock})
        files, refused = stock_files(project)
        for name in sorted([*files, *refused]):
            try:
                found = (
                    check_file(files[name]) if name in files else Findings(refused[name], [], [])
                )
            except (InputError, InputErrors) as error:
                found = Findings(messages(error, files[name], ""), [], [])
            problems, warnings, readings = found
            count = len(problems)
            print(f"{name}: {count or 'no'} problem{'' if count == 1 else 's'}")
            for text in [*readings, *problems, *(f"Warning: {warning}" for warning in warnings)]:
                print(f"  {text}")
            problem_count += count
    return 1 if problem_count else 0


def _diff(arguments: argparse.Namespace) -> int:
    from baranov.changes.account import account

    for line in account(arguments.old, arguments.new, None if arguments.all else _MOST_LISTED):
        print(line)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="baranov",
        description="Stock assessment from raw data to a TAC. "
        "The assessment itself runs with: snakemake --cores 8",
    )
    parser.add_argument("--version", action="version", version=f"baranov {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    init = commands.add_parser("init", help="start a project")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--example", metavar="NAME", help="fill it with an example, such as pollock")
    init.set_defaults(run=_init)
    check = commands.add_parser("check", help="check settings and raw files, and show the reading")
    check.add_argument(
        "folder", type=Path, metavar="DIR", nargs="?", default=Path(), help="default: here"
    )
    check.add_argument(
        "--stock", metavar="NAME", action="append", help="check only this stock; may be repeated"
    )
    check.set_defaults(run=_check)
    diff = commands.add_parser("diff", help="tell what changed between two folders of results")
    diff.add_argument("old", type=Path, metavar="OLD", help="a copy of results/ from before")
    diff.add_argument("new", type=Path, metavar="NEW")
    diff.add_argument(
        "--all", action="store_true", help=f"list every record, not {_MOST_LISTED} a table"
    )
    diff.set_defaults(run=_diff)
    return parser


def main(argv: list[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Cyrillic.
    try:
        return int(arguments.run(arguments))
    except (InputError, InputErrors) as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(f"{error.filename}: {error.strerror}. Check the path.", file=sys.stderr)
    return 1
