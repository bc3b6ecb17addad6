"""Reads all the files of one source into one set of rows."""

from typing import Any

from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import InputError, InputErrors, SettingError, listing, nearest
from baranov.ingest.account import Account, condensed
from baranov.ingest.datras import read_exchange_file
from baranov.ingest.files import raw_files
from baranov.ingest.joining import joined
from baranov.ingest.kinds import FOUND_EXTRAS, SIDE_BY_SIDE
from baranov.ingest.layout.words import ERROR_COLUMNS
from baranov.ingest.lowestoft.table import read_lowestoft_files
from baranov.ingest.parts import Part
from baranov.ingest.records import Records
from baranov.ingest.request import Request
from baranov.ingest.sheet_choice import chosen_sheets
from baranov.ingest.sheet_reading import read_sheet
from baranov.settings.data import Datras, Lowestoft


def data_files(request: Request) -> tuple[list[str], list[str]]:
    """Return the files of the table, and those that the setting `ignore` takes out of them."""
    source = request.source
    others = {
        file
        for key in ("corrections", "error_files")
        for file in raw_files(getattr(source, key, None) or [], key)
    }
    matched = [file for file in raw_files(source.files) if file not in others]
    ignored = list(filter(request.wanted.ignored.file, matched))
    if len(ignored) == len(matched):
        cause = "only files that other keys of this table name are matched"
        raise SettingError("files", cause, "Name the raw files here")
    return [file for file in matched if file not in ignored], ignored


def read_files(files: list[str], request: Request) -> tuple[Records, list[dict[str, Any]]]:
    """Return the rows of all files, in their stored units, and how each file was read."""
    source = request.source
    if isinstance(source, Lowestoft):
        parts, warnings = read_lowestoft_files(files, source, request.stock_unit)
    else:
        parts, warnings = _parts_of(files, request)
        warnings += [] if isinstance(source, Datras) else _differences(parts)
    descriptions = [part.description for part in parts]
    records = joined(parts, COLUMNS[source.kind])
    records.warnings += warnings
    guessed = {file["encoding"] for file in descriptions if file["encoding"][:3] not in ("", "utf")}
    if guessed and not source.encoding:
        records.warnings.append(
            f"The text is taken to be in {listing(sorted(guessed))}. If its labels look right, "
            "confirm that with the setting `encoding`."
        )
    return records, descriptions


def _parts_of(files: list[str], request: Request) -> tuple[list[Part], list[str]]:
    parts, accounts, errors = [], [], []
    is_side_by_side = False
    for file in files:
        try:
            if isinstance(request.source, Datras):
                parts.append(read_exchange_file(file, request.source, request.catch_unit))
                continue
            sheets, of_file = chosen_sheets(file, request)
            accounts.append(of_file)
            for found in sheets:
                accounts.append(Account(file, found.sheet.name))
                accounts[-1].ignored += of_file.ignored if found is sheets[0] else []
                parts += read_sheet(found, request, accounts[-1])
                is_side_by_side |= _has_listed_columns(found.header.groups, request)
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputErrors(errors)
    if not request.wanted.holds_errors:
        _refuse_idle_settings(request, is_side_by_side)
        _refuse_misspelt_columns(request, parts)
    return parts, condensed(accounts)


def _has_listed_columns(groups: list[Any], request: Request) -> bool:
    label = SIDE_BY_SIDE.get(request.source.kind, ("", ""))[1]
    return any(label in group.labels for group in groups)


def _refuse_idle_settings(request: Request, is_side_by_side: bool) -> None:
    for text in sorted(request.source.headers.keys() - request.wanted.met_headers):
        raise SettingError("headers", f"no header is '{text}'", "Correct the entry, or remove it")
    if request.wanted.side_by_side not in ([], ["all"]) and not is_side_by_side:
        key, label = SIDE_BY_SIDE[request.source.kind]
        remedy = f"To choose among rows, use keep: {{{label}: [...]}} instead"
        raise SettingError(key, f"the {key} do not stand side by side in columns", remedy)


def _differences(parts: list[Part]) -> list[str]:
    """Return warnings on files of one table that are not alike."""
    described = [part.description for part in parts]
    found = []
    for name in dict.fromkeys(name for one in described for name in one.get("columns", {})):
        having = [one for one in described if name in one.get("columns", {})]
        lacking = dict.fromkeys(
            one["file"] for one in described if name not in one.get("columns", {})
        )
        is_error = name in ERROR_COLUMNS and all(
            set(ERROR_COLUMNS) & set(one.get("columns", {})) for one in described
        )
        if lacking and name not in ("year", "month", "type") and not is_error:
            found.append(
                f"There is no column {name} in {listing(lacking, 3)}, unlike the other files."
            )
        is_stated = {name in one.get("units_stated", []) for one in having}
        if len(is_stated) > 1 and len({one["units"].get(name) for one in having}) > 1:
            titles = sorted({one["columns"][name] for one in having})
            found.append(f"Only some files state a unit for {name}: {listing(titles)}.")
    for one in described:
        one.pop("units_stated", None)
    return found


def _refuse_misspelt_columns(request: Request, parts: list[Part]) -> None:
    """An extra column called `efort` would leave the effort unread without a word."""
    source, own = request.source, request.wanted.names
    if not source.columns:
        return
    absent = [
        name
        for name in own
        if name not in FOUND_EXTRAS and not any(name in part.columns for part in parts)
    ]
    for name in sorted(source.columns.keys() - set(own)):
        if meant := nearest(name, absent, cutoff=0.8):
            remedy = f"Write '{meant}', or give an extra column a name less like it"
        elif name in ORIGIN or not (request.wanted.kind.takes_extras or name in source.keep):
            remedy = f"Use one of: {listing(own, 20)}"
        else:
            continue
        raise SettingError(f"columns.{name}", f"'{name}' is not one of our columns", remedy)
