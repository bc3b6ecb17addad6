"""Reads a table that is given as text, in which ¶ is a line break."""

import openpyxl
import pytest
from helpers import read

from baranov.errors import InputError, InputErrors


def load(folder, kind, text, name="a.csv", **settings):
    (folder / name).write_text(text.replace("¶", "\n") + "\n", encoding="utf-8")
    return read(folder / name, kind, **settings)


def figures(result, *keys, of=None):
    """Return the sums of the main figure by those columns, with "" for a missing label."""
    rows = result.table.rows
    of = of or next(name for name in ("catch", "value", "number", "area") if name in rows)
    labels = [rows[key].astype(object).fillna("") for key in keys]
    return rows[of].groupby(labels[0] if len(labels) == 1 else labels).sum().to_dict()


def warnings(result):
    return " ".join(result.summary["warnings"])


def stops(words):
    return pytest.raises((InputError, InputErrors), match=words)


def workbook(path, sheets, merged=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for span in merged:
        book.worksheets[0].merge_cells(span)
    book.active = next(n for n, name in enumerate(sheets) if name not in hidden)
    book.save(path)
    return path
