"""The files of a Lowestoft set, sorted into data, fleets and what is not read."""

import re
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from pathlib import Path

from baranov.errors import InputError, InputErrors, SettingError, listing
from baranov.ingest.lowestoft import blocks as parsing
from baranov.ingest.lowestoft.blocks import Block
from baranov.ingest.lowestoft.ica import ica_blocks, is_ica_file
from baranov.ingest.lowestoft.ignored import entry, ignored_in_file
from baranov.ingest.lowestoft.lines import TextFile, TooLargeError, beside, listed_names, read_lines
from baranov.ingest.lowestoft.roles import role_by_name
from baranov.settings.data import Lowestoft

_USUAL_SUFFIXES = ("", ".dat", ".txt", ".low", ".tun", ".idx", ".ind", ".prn")


@dataclass
class FileSet:
    data: dict[str, tuple[TextFile, Block]] = field(default_factory=dict)
    fleets: list[tuple[TextFile, Block]] = field(default_factory=list)
    ica_series: list[tuple[TextFile, Block]] = field(default_factory=list)
    index_files: list[list[str]] = field(default_factory=list)
    # What belongs to no table: files that are not read, and the comments of index files.
    ignored: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_set(paths: list[str], source: Lowestoft) -> FileSet:
    """An index file brings in the files that it lists."""
    found, waiting, seen = FileSet(), list(paths), set()
    errors, skipped = [], []
    # File with an unusual name: its fault, which stops the run only if an index file lists it.
    faults: dict[str, InputError] = {}
    while waiting:
        path = waiting.pop(0)
        if Path(path).resolve() in seen:
            continue
        seen.add(Path(path).resolve())
        file, has_usual_suffix = None, Path(path).suffix.lower() in (*_USUAL_SUFFIXES, ".csv")
        try:
            file = read_lines(path, source.encoding)
            names = listed_names(file)
            if names and not has_usual_suffix and not any(beside(path, n) for n in names if n):
                skipped.append(path)  # It only looks like an index file, as SAM's model.cfg does.
                continue
            if names is not None:
                waiting += _follow_index(found, file, names)
            elif parsing.is_tuning_file(file):
                found.fleets += [(file, b) for b in parsing.fleet_blocks(file, source.decimal)]
            elif is_ica_file(file):
                found.ica_series += [(file, b) for b in ica_blocks(file, source.decimal)]
            elif parsing.looks_like_data(file) or _is_expected(path, source):
                found.data[path] = (file, parsing.data_block(file, source.decimal))
            elif long_title := _long_title(file):
                raise long_title
            else:
                skipped.append(path)
                continue
            found.warnings += _numbers_after_the_end(file)
        except InputError as caught:
            error = (file and _long_title(file)) or caught
            is_foreign = isinstance(error, TooLargeError) or not has_usual_suffix
            if is_foreign and not _is_expected(path, source):
                skipped.append(path)
                faults |= {path: error} if file else {}
            else:
                errors.append(error)
    listed = {Path(path).resolve() for paths in found.index_files for path in paths if path}
    errors += [error for path, error in faults.items() if Path(path).resolve() in listed]
    if errors:
        raise InputErrors(errors)
    if not (found.data or found.fleets or found.ica_series):
        raise SettingError(
            "files", "none of them is a Lowestoft file", "Check the path and the kind"
        )
    tuning = {file.path: Path(file.path).resolve() in listed for file, _ in found.fleets}
    if len(tuning) > 1 and (
        extra := [p for p, is_listed in tuning.items() if not is_listed and p not in source.files]
    ):
        found.warnings.append(
            f"There are several tuning files. Check that all are meant, {listing(extra)} too."
        )
    if skipped:
        found.warnings.append(
            f"These are not Lowestoft files, and are not read: {listing(skipped)}."
        )
    for path in skipped:
        fault = f" ({faults[path].cause})" if path in faults else ""
        found.ignored.append(entry(f"file {path}", f"it is not a Lowestoft file{fault}"))
    return found


def _long_title(file: TextFile) -> InputError | None:
    """Return the cause of a file's fault, if that is a title of several lines."""
    headed = replace(
        file, lines=list(dropwhile(lambda line: not line.leading_numbers(), file.lines))
    )
    if len(headed.lines) == len(file.lines) or is_ica_file(file):
        return None
    is_data = [len(line.leading_numbers()) for line in headed.lines[:4]] == [2, 2, 2, 1]
    if is_data or parsing.is_tuning_file(headed) or is_ica_file(headed):
        cause = "the title goes on here, and the format allows it one line"
        return InputError(file.place(file.lines[0]), cause, "Join its lines, or put # before them")
    return None


def _numbers_after_the_end(file: TextFile) -> list[str]:
    """Joining two DOS files leaves the end-of-file mark of the first between them."""
    numbers = [n for n, text in file.after_the_end.items() if re.search(r"\d", text)]
    return [
        f"{file.path} has numbers after an end-of-file mark (Ctrl-Z): those from line {number} "
        "on are not read."
        for number in numbers[:1]
    ]


def _is_expected(path: str, source: Lowestoft) -> bool:
    """Such a file is faulty, and not foreign, if it cannot be read."""
    file = Path(path)
    is_tuning = re.search(r"(?i)survey|fleet|tun", file.name)
    is_usual = file.suffix.lower() in _USUAL_SUFFIXES and (role_by_name(path)[1] > 2 or is_tuning)
    return bool(is_usual) or path in source.files or file.name in source.roles


def _follow_index(found: FileSet, index: TextFile, names: list[str]) -> list[str]:
    path = index.path
    found.ignored += [
        entry(f"{item['what']} of {path}", item["reason"]) for item in ignored_in_file(index)
    ]
    listed = [(beside(path, name) or "") if name else "" for name in names]
    if absent := [name for name, file in zip(names, listed, strict=True) if name and not file]:
        found.warnings.append(f"{path} lists files that are not beside it: {listing(absent)}.")
        found.ignored += [entry(f"file {n}", f"{path} lists it, but it is absent") for n in absent]
    for name, file in zip(names, listed, strict=True):
        is_relative = "/" in name and not re.match(r"\w:|/", name)
        if file and is_relative and not file.lower().endswith(name.lower().removeprefix("./")):
            found.warnings.append(f"{path} lists {name}, which is absent; {file} is read instead.")
    found.index_files.append(listed)
    return [file for file in listed if file]
