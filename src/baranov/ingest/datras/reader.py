"""Turns the fields of DATRAS records into the columns of our table."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from baranov.errors import InputError, place
from baranov.ingest.datras.download import exchange_files
from baranov.ingest.datras.fields import HAUL_KEY, NOT_EXCHANGE, RECORDS
from baranov.ingest.datras.text import Contents, Splitter
from baranov.ingest.encodings import as_utf8
from baranov.ingest.parts import Part, origin_columns
from baranov.settings.data import Datras
from baranov.units import conversion

_LABELS = ("survey", "country", "vessel", "gear", "stratum", "rectangle")
_MEASURES = ("year", "quarter", "month", "depth", "distance", "age", "duration", "speed", "spread")
_CM_PER_LENGTH_UNIT = {".": 0.1, "0": 0.1, "1": 1.0, "2": 1.0, "5": 1.0}
_MISSING = r"(?i)[-−]9([.,]0*)?|n/a|nan|null|(?-i:NA)|"
_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?"
_THOUSANDS = r"-?[1-9]\d{0,2}[.,]\d{3}"
# DATRAS gives these in whole grams and metres, so 16.640 may be a spreadsheet's 16640.
_WHOLE_NUMBERS = ("catch", "distance", "depth", "year", "length")
_WITH_DECIMALS = (
    *_MEASURES,
    "latitude",
    "longitude",
    "number",
    "total_number",
    "subsampling_factor",
    "catch",
)


def read_exchange_file(file: str, source: Datras, stock_unit: str) -> Part:
    """Read a text file or a zip archive. The name of a file in an archive serves as its sheet."""
    contents, ignored, encoding = _contents(file, source)
    fields = _Fields(file, contents)
    per_gram = conversion("g", stock_unit)
    columns = _columns(fields)
    columns |= _amounts(fields, columns, per_gram)
    origin = origin_columns(file, "", fields.lines)
    if fields.text("member").iloc[0]:
        origin["sheet"] = fields.text("member").array
    arrays = {
        name: column.to_numpy(copy=True) if column.dtype == float else column.array
        for name, column in columns.items()
    }
    names = {ours: ", ".join(theirs) for ours, theirs in contents.names.items()}
    used = {f"column {name}" for theirs in contents.names.values() for name in theirs}
    for what, reason in contents.ignored.items():
        if what in used:
            reason = "baranov uses this field only in the other kinds of record"
        ignored.append({"what": what, "reason": reason})
    return Part(
        origin | arrays,
        unreadable=fields.unreadable,
        multipliers={"catch": per_gram},
        description={
            "file": file,
            "sheet": "",
            "encoding": encoding,
            "rows": len(fields.lines),
            "records": {
                code: int((columns["record"] == record).sum()) for code, record in RECORDS.items()
            },
            "columns": names,
            "ignored": ignored,
        },
    )


def _contents(file: str, source: Datras) -> tuple[Contents, list[dict[str, str]], str]:
    """Return the records, the files that are not read, and the least certain encoding."""
    members, ignored = exchange_files(file)
    contents, encodings = Contents(), []
    for name in list(members):
        text, encoding = as_utf8(members.pop(name), place(file, name), source.encoding)
        encodings.append(encoding)
        count = len(contents.tables)
        Splitter(file, name, source.spread, contents).read(text)
        # Rows are read in groups of one record type, and are put back in the order of the file.
        if tables := contents.tables[count:]:
            table = pa.concat_tables(tables, promote_options="default")
            contents.tables[count:] = [table.unify_dictionaries().sort_by("line")]
    if not contents.tables:
        raise InputError(file, "there are no DATRAS records in it", NOT_EXCHANGE)
    return contents, ignored, min(encodings, key=lambda name: name.startswith("utf"))


class _Fields:
    """The fields are held as text, since rectangle 44E3 looks like a number. -9 is missing."""

    def __init__(self, file: str, contents: Contents) -> None:
        self.file, self.names = file, contents.names
        self.table = pa.concat_tables(contents.tables, promote_options="default")
        self.lines = self.table["line"].to_numpy().copy()
        self.unreadable: dict[str, dict[int, str]] = {}
        self.delimiters = contents.delimiters
        self.decimal_marks = self._shown_decimal_marks()

    def text(self, name: str) -> pd.Series:
        if name not in self.table.column_names:
            codes = np.full(len(self.lines), -1, dtype=np.int8)
            return pd.Series(pd.Categorical.from_codes(codes, pd.Index([], dtype="str")))
        return self.table[name].to_pandas()

    def label(self, name: str) -> pd.Series:
        return _relabelled(self.text(name), lambda texts: texts.mask(texts.str.fullmatch(_MISSING)))

    def code(self, name: str) -> pd.Series:
        """Return a label without the decimals that a spreadsheet or R may add to 126436."""
        return _relabelled(
            self.label(name), lambda texts: texts.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
        )

    def letter(self, name: str) -> pd.Series:
        return _relabelled(self.code(name), lambda texts: texts.str.upper())

    def signed_number(self, name: str) -> pd.Series:
        labels = self.label(name)
        texts = labels.cat.categories.to_series().str.replace("−", "-")
        self._refuse_thousands(name, labels, texts)
        texts = texts.str.replace(",", ".")
        if (is_faulty := ~texts.str.fullmatch(_NUMBER)).any():
            self._refuse(name, labels.isin(texts.index[is_faulty]), "is not a number")
        values = np.append(texts.astype(float).to_numpy(), np.nan)
        return pd.Series(np.where(values == -9, np.nan, values)[labels.cat.codes])

    def number(self, name: str, column: str | None = None) -> pd.Series:
        """Any other negative number is noted as an unreadable cell of our `column`."""
        values = self.signed_number(name)
        self.note_unreadable(column or name, name, values < 0)
        return values.mask(values < 0)

    def note_unreadable(self, column: str, name: str, where: pd.Series) -> None:
        if where.any():
            self.unreadable.setdefault(column, {}).update(self.text(name)[where].to_dict())

    def _shown_decimal_marks(self) -> set[str]:
        """Return the marks that stand in a number where they cannot split thousands."""
        marks: set[str] = set()
        for name in _WITH_DECIMALS:
            texts = self.text(name).cat.categories
            if name not in ("latitude", "longitude"):
                texts = texts[~texts.str.fullmatch(_THOUSANDS)]
            marks |= {mark for mark in ",." if texts.str.fullmatch(rf"-?\d*[{mark}]\d+").any()}
        return marks

    def _refuse_thousands(self, name: str, labels: pd.Series, texts: pd.Series) -> None:
        """A mark before three digits may split thousands, unless the file shows otherwise."""
        if name in ("latitude", "longitude"):
            return
        for text in texts.index[texts.str.fullmatch(_THOUSANDS)]:
            mark = text[-4]
            if self.decimal_marks:
                is_decimal = self.decimal_marks == {mark}
            elif mark == ".":
                is_decimal = ";" not in self.delimiters or name not in _WHOLE_NUMBERS
            else:
                is_decimal = ";" in self.delimiters and name not in _WHOLE_NUMBERS
            if not is_decimal:
                self._refuse(name, labels == text, "may have either decimals or thousands")

    def _refuse(self, name: str, where: pd.Series, fault: str) -> None:
        row = int(where.argmax())
        cause = f"{' or '.join(self.names[name])} '{self.text(name)[row]}' {fault}"
        where_in_file = place(self.file, self.text("member")[row], int(self.lines[row]))
        raise InputError(where_in_file, cause, NOT_EXCHANGE)


def _relabelled(labels: pd.Series, change: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """Change each distinct label once, however many rows have it."""
    codes, levels = pd.factorize(change(pd.Series(labels.cat.categories, dtype="str")), sort=True)
    recoded = np.append(codes, -1)[labels.cat.codes]
    return pd.Series(pd.Categorical.from_codes(recoded, pd.Index(levels, dtype="str")))


def _group_numbers(keys: list[pd.Series]) -> Any:
    """Number the combinations of the labels in the order of their first rows."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        numbers = pd.factorize(numbers * (len(key.cat.categories) + 1) + key.cat.codes + 1)[0]
    return numbers


def _combined(keys: list[pd.Series], join: Callable[[list[pd.Series]], pd.Series]) -> pd.Series:
    """Join the labels once for each combination of them."""
    numbers = _group_numbers(keys)
    firsts = np.flatnonzero(~pd.Series(numbers).duplicated())
    codes, levels = pd.factorize(join([key.iloc[firsts].astype("str") for key in keys]), sort=True)
    return pd.Series(pd.Categorical.from_codes(codes[numbers], pd.Index(levels, dtype="str")))


def _columns(fields: _Fields) -> dict[str, pd.Series]:
    """`data_type`, `species_validity` and `absent_fields` serve the checks, and are not stored."""
    columns = {name: fields.code(name) for name in (*_LABELS, "absent_fields")}
    columns |= {name: fields.letter(name) for name in ("validity", "data_type", "species_validity")}
    columns |= {name: fields.number(name) for name in _MEASURES}
    record = _relabelled(fields.letter("record"), lambda codes: codes.map(RECORDS))
    is_haul = record == "haul"
    latitude, longitude = fields.signed_number("latitude"), fields.signed_number("longitude")
    # Beside a latitude, -9 is a real longitude.
    minus_nines = [
        text for text in fields.text("longitude").cat.categories if re.match("[-−]9", text)
    ]
    is_real = latitude.notna() & longitude.isna() & fields.text("longitude").isin(minus_nines)
    days = {"year": columns["year"], "month": columns["month"], "day": fields.number("day", "date")}
    dates = pd.DataFrame(days)[is_haul].dropna()
    dates = dates[(dates["year"] < 3000) & (dates[["month", "day"]] < 32).all(axis=1)]
    moments = pd.to_datetime(dates, errors="coerce").astype("datetime64[s]")
    species_code = fields.code("species_code")
    return columns | {
        "record": record,
        "haul": _combined(
            [fields.code(name) for name in HAUL_KEY],
            lambda keys: keys[0].str.cat(keys[1:], sep=":", na_rep="-9"),
        ),
        "date": (moments - np.datetime64(0, "s")).dt.days.astype(float).reindex(record.index),
        "latitude": latitude,
        "longitude": longitude.mask(is_real, -9.0),
        "species_recorded": _combined(
            [fields.code("standard_species"), fields.code("bycatch_species")],
            lambda keys: keys[0].str.cat(keys[1], sep="/", na_rep=""),
        ).where(is_haul),
        "species": _combined(
            [fields.code("species"), species_code], lambda keys: keys[0].fillna(keys[1])
        ),
        "species_code": species_code,
    }


def _amounts(
    fields: _Fields, columns: dict[str, pd.Series], per_gram: float
) -> dict[str, pd.Series]:
    """A category's weight and total number repeat on all its rows; only the first keeps them.

    `category`, `total_number` and `first_weight` (the grams of a category whose rows differ in
    weight) serve the checks, and are not stored.
    """
    is_length = columns["record"] == "length"
    keys = [
        columns[name] for name in ("haul", "record", "species", "species_code", "species_validity")
    ]
    keys += [fields.text("member"), fields.letter("sex"), fields.code("category")]
    categories = pd.Series(_group_numbers(keys))
    is_first = ~categories.duplicated()
    length_class, length_code = fields.number("length"), fields.code("length_code")
    cm_per_unit = length_code.map(_CM_PER_LENGTH_UNIT).astype(float)
    fields.note_unreadable("length", "length", length_class.notna() & cm_per_unit.isna())
    length = (length_class * cm_per_unit).round(6)
    total = fields.number("total_number").groupby(categories).transform("first")
    weights = fields.number("catch")
    weight = weights.where(weights > 0).groupby(categories).transform("first")
    weight = weight.fillna(weights.groupby(categories).transform("first"))
    raised = _raised_numbers(fields, categories, total)
    # TotalNo gives the fish of the rows that have no number, whose lengths are then unknown.
    measured = raised.groupby(categories).transform("sum")
    is_gap = is_length & (raised.isna() | ((measured == 0) & (total > 0)))
    is_first_gap = is_gap & ~categories.where(is_gap).duplicated()
    rest = (total - measured).clip(lower=0).where(is_first_gap, 0.0)
    is_lost = is_gap & (measured > 0) & total.isna()
    fields.note_unreadable("number", "number", is_lost & length.notna())
    several_gaps = is_gap.groupby(categories).transform("sum") > 1
    several_weights = ((weights > 0) & (weights != weight)).groupby(categories).transform("any")
    return {
        "length": length.mask(is_gap & several_gaps),
        "number": raised.mask(is_gap, rest.mask(is_lost, 0.0)),
        "catch": per_gram * weight.where(is_first, 0.0).where(is_length),
        "category": categories.astype(float),
        "total_number": total,
        "first_weight": weight.where(several_weights),
    }


def _raised_numbers(fields: _Fields, categories: pd.Series, total: pd.Series) -> pd.Series:
    """A row without a subsampling factor takes that of its category, else what TotalNo implies."""
    numbers, factor = fields.number("number"), fields.number("subsampling_factor")
    factor = factor.where(factor > 0)
    factor = factor.fillna(factor.groupby(categories).transform("first"))
    measured = numbers.groupby(categories).transform("sum")
    has_gap = numbers.isna().groupby(categories).transform("any")
    implied = (total / measured).where((total > measured) & (measured > 0) & ~has_gap, 1.0)
    return numbers * factor.fillna(implied)
