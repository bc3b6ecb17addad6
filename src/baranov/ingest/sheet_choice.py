"""Chooses the sheets of a file that are read, and accounts for the others."""

import re
from dataclasses import dataclass, field
from functools import partial

from baranov.errors import InputError, SettingError, listing, place
from baranov.ingest.account import Account
from baranov.ingest.formats.opening import Splittings, open_file
from baranov.ingest.formats.sheet import Sheet
from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.header import Header
from baranov.ingest.layout.heading import heading_of
from baranov.ingest.layout.search import best_header, closeness, header_of, refuse_bad_header
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.words import REMOVALS, has_letter, header_key, is_figure
from baranov.ingest.request import Request
from baranov.ingest.values import looks_like_date, year_in
from baranov.labels import label_key

# A table with so many more or fewer columns, most of them unlike, is of another kind.
_MOST_WIDTH_GAP = 4
_DOCUMENTATION = re.compile(
    r"(?i)notes?|info|read ?me|change|history|meta|legend|codes?|lookup|dictionary|vessels|register"
    r"|описан|справоч|примеч|коды|изменени|суда|реестр"
)


@dataclass(frozen=True)
class Located:
    sheet: Sheet
    header: Header
    # What the file's sheets of text say about catches.
    notes_elsewhere: list[str] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return not self.header.missing

    @property
    def holds_numbers(self) -> bool:
        return sum(is_figure(cell) for row in self.sheet.head for cell in row.cells) > 1


def located(file: str, splittings: Splittings, wanted: Wanted) -> Located | None:
    """Return the sheet as it is best split, with its header, or None if it is empty."""
    best = None
    for sheet in splittings():
        is_spaced = sheet.delimiter == " "
        if (
            is_spaced
            and best
            and (
                best.is_complete or len(best.header.heading.paths) > 3 or len(best.header.names) > 1
            )
        ):
            break
        sheet.read_head(partial(wanted.ignored.line, file, sheet.name))
        if sheet.has_fixed_header and sheet.head[0].cells:
            header: Header | None = header_of(heading_of(sheet.head, 0, 0, [], wanted), wanted)
        else:
            header = best_header(sheet.head, sheet.merged, wanted)
        if header is None or (is_spaced and best and not _is_aligned_table(header, best)):
            continue
        if best is None or closeness(header) > closeness(best.header):
            best = Located(sheet, header)
    return best


def _is_aligned_table(header: Header, rival: Located) -> bool:
    """Any sentence splits at its spaces, so the rows below must have the header's width too."""
    widths = [len(row.cells) == len(header.heading.paths) for row in header.heading.sample]
    is_better = not header.missing or len(rival.header.heading.paths) == 1
    return is_better and any(widths) and 3 * sum(widths) >= len(widths)


def chosen_sheets(file: str, request: Request) -> tuple[list[Located], Account]:
    wanted, account = request.wanted, Account(file)
    opened = open_file(file, request.source.encoding)
    for name in opened.documentation:
        account.leave(name, "it is documentation")
    sheets = {}
    for name, splittings in opened.sheets.items():
        if name and wanted.ignored.sheet(name):
            account.leave(f"sheet {name}", "the setting `ignore` names it")
        else:
            sheets[name] = splittings
    found = {name: one for name in sheets if (one := located(file, sheets[name], wanted))}
    names = request.source.sheet if any(opened.sheets) else None
    if names:
        chosen = [_sheet_called(name, file, found, list(sheets)) for name in names]
    else:
        chosen = [only_sheet(file, list(found.values()))]
    for one in chosen:
        refuse_bad_header(one.header, wanted, place(file, one.sheet.name, one.header.line))
    for name, other in found.items():
        if not any(other is one for one in chosen):
            is_taken = _is_read_by_sibling(file, name, sheets[name], request)
            _account_for(other, chosen, bool(names), is_taken, account)
            if not other.holds_numbers or _DOCUMENTATION.search(name):
                texts = (", ".join(filter(None, row.cells)) for row in other.sheet.head)
                notes = list(filter(REMOVALS.search, texts))
                for one in chosen if request.wanted.amount == "catch" else ():
                    one.notes_elsewhere.extend(notes)
    return chosen, account


def _sheet_called(name: str, file: str, found: dict[str, Located], known: list[str]) -> Located:
    for other in known:
        if label_key(other) == label_key(name):
            if other not in found:
                raise InputError(place(file, other), "there is nothing in it", "Name another sheet")
            return found[other]
    raise SettingError("sheet", f"{file} has no sheet '{name}'", f"Name one of: {listing(known)}")


def only_sheet(file: str, found: list[Located]) -> Located:
    if not found:
        raise InputError(file, "there is nothing in it", "Fill it, or leave it out of `files`")
    visible = [one for one in found if not one.sheet.is_hidden]
    complete = [one for one in visible if one.is_complete]
    if not complete:
        complete = [one for one in found if one.is_complete]
        if complete and (shown := [one.sheet.name for one in visible if one.holds_numbers]):
            cause = (
                f"in {file}, only the hidden sheet {complete[0].sheet.name} has the needed "
                f"columns, and the visible {listing(shown)} has other headers"
            )
            remedy = "Name the sheet to read here, and any unknown headers under `columns`"
            raise SettingError("sheet", cause, remedy)
    if len(complete) > 1:
        names = listing(one.sheet.name for one in complete)
        cause = f"in {file}, several sheets have the needed columns: {names}"
        raise SettingError("sheet", cause, "Name the one to read, or list all that are to be read")
    return complete[0] if complete else max(visible or found, key=lambda one: closeness(one.header))


def _is_read_by_sibling(file: str, name: str, splittings: Splittings, request: Request) -> bool:
    for source, wanted in request.wanted_by_siblings:
        if source.sheet:
            if label_key(name) in map(label_key, source.sheet):
                return True
        elif (one := located(file, splittings, wanted)) and one.is_complete:
            return True
    return False


def _account_for(
    other: Located, chosen: list[Located], are_named: bool, is_taken: bool, account: Account
) -> None:
    name, is_doubtful = other.sheet.name, False
    if is_taken:
        reason = "another entry under `data` reads it"
    elif not other.holds_numbers:
        reason = "it holds no table of numbers"
    elif are_named:
        reason = "the setting `sheet` does not name it"
        is_doubtful = other.is_complete and _is_later_year(name, [one.sheet.name for one in chosen])
    elif other.sheet.is_hidden:
        reason, is_doubtful = "it is hidden", other.is_complete
    else:
        reason = "it lacks the needed columns"
        is_doubtful = _could_be_more_rows(other, chosen[0])
    account.leave(f"sheet {name}", reason)
    if is_doubtful:
        account.warnings.append(
            f"The sheet '{name}' of {account.file} holds numbers, and is not read. List it under "
            f"`sheet` with any unknown headers under `headers`, or set "
            f"ignore: [{as_setting(name)}]."
        )


def _is_later_year(name: str, chosen: list[str]) -> bool:
    years = [re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text) for text in (name, *chosen)]
    return all(years) and max(years[0]) > max(map(max, years[1:]))


def _could_be_more_rows(other: Located, chosen: Located) -> bool:
    names = {re.sub(r"\d+", "", one.sheet.name) for one in (other, chosen)}
    is_dated = bool({"year", "date"} & chosen.header.names)
    rows = [list(filter(is_figure, row.cells)) for row in other.sheet.head]
    has_data = any(
        len(figures) > is_dated and (not is_dated or any(map(_is_time, figures)))
        for figures in rows
    )
    if len(names) == 1 and re.search(r"\d{4}", other.sheet.name):
        return True  # The sheets are named for their years.
    is_other = _DOCUMENTATION.search(other.sheet.name) or _is_another_table(
        other.header, chosen.header
    )
    return has_data and not is_other


def _is_time(figure: str) -> bool:
    return bool(year_in(figure.strip()) or looks_like_date(figure.strip()))


def _is_another_table(other: Header, header: Header) -> bool:
    theirs, ours = (
        {header_key(title) for title in one.heading.titles if has_letter(title)}
        for one in (other, header)
    )
    is_headed = len(theirs) > 1 and not any(map(is_figure, other.heading.titles))
    is_unlike = 2 * len(theirs & ours) < min(len(theirs), len(ours))
    return is_headed and is_unlike and abs(len(theirs) - len(ours)) > _MOST_WIDTH_GAP
