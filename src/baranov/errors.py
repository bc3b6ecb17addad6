"""Problems that the user can mend. Each has a place, a cause and a remedy."""

import difflib
import traceback
from collections.abc import Iterable, Sequence
from pathlib import Path


class InputError(Exception):
    """A problem at a named place in one of the user's files."""

    def __init__(self, where: str, cause: str, remedy: str) -> None:
        super().__init__(f"{where}: {cause}. {remedy}.")
        self.where, self.cause, self.remedy = where, cause, remedy


class SettingError(InputError):
    """A problem at a key, named from within its own section: `keep.month`, or "" for all of it."""

    def located(self, settings_file: str, section: str) -> InputError:
        key = ".".join(part for part in (section, self.where) if part)
        return InputError(f"{settings_file}, key {key}", self.cause, self.remedy)


class InputErrors(Exception):
    """Several problems found in one pass."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        self.errors = list({str(error): error for error in errors}.values())
        super().__init__("\n".join(map(str, self.errors)))


def messages(error: InputError | InputErrors, settings_file: str, section: str) -> list[str]:
    errors = error.errors if isinstance(error, InputErrors) else [error]
    return [
        str(one.located(settings_file, section) if isinstance(one, SettingError) else one)
        for one in errors
    ]


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in known}
    found = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[found[0]] if found else None


def listing(items: Iterable[object], most: int = 12) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "none"


def rounded(value: float, digits: int = 4) -> str:
    """To that many significant digits, for a message."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def fault_in_words(error: Exception) -> str:
    """For a fault of our own in work that the rest can do without."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    fault = f"{type(error).__name__} in {Path(place.filename).name}, line {place.lineno}"
    return f"It met a fault in baranov ({fault}); please report it."


def disk_problem(error: OSError, place: str) -> str:
    remedy = "Check that the disk has room and that no other program holds the file, then run again"
    return str(InputError(str(error.filename or place), str(error.strerror or error), remedy))


def place(file: str, sheet: str | float = "", line: int | None = None) -> str:
    """Name a place in a raw file. A text file's sheet is empty, or NaN as a table gives it."""
    return (
        file
        + (f", sheet {sheet}" if sheet and isinstance(sheet, str) else "")
        + (f", line {line}" if line else "")
    )
