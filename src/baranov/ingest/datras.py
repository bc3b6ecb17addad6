"""ICES DATRAS exchange files: hauls (HH), lengths (HL) and ages (CA) under three headers."""

import csv
import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.ingest import cleaning
from baranov.ingest.encodings import as_utf8
from baranov.ingest.limits import unpacked_bytes
from baranov.ingest.parts import Part, origin_columns
from baranov.ingest.records import Records
from baranov.ingest.survey_tables import derive_swept_area
from baranov.settings.data import Datras
from baranov.units import conversion

_RECORDS = {"HH": "haul", "HL": "length", "CA": "age"}
_HAUL_KEY = ["year", "quarter", "country", "ship", "gear", "stno", "haulno"]
_NEEDED = {
    "HH": [*_HAUL_KEY, "haulval", "datatype", "hauldur"],
    "HL": [*_HAUL_KEY, "speccode", "specval", "lngtcode", "lngtclass", "hlnoatlngt", "subfactor"],
    "CA": [*_HAUL_KEY, "speccode", "lngtcode", "lngtclass", "age", "noatalk"],
}
_OTHER_SPELLINGS = {
    "lngtclas": "lngtclass",
    "agerings": "age",
    "canoatlngt": "noatalk",
    "valid_aphia": "validaphiaid",
    "depthstratum": "stratum",
}
# Our name: the file's. The last two serve `check_datras`, and are not stored.
_LABELS = {
    "survey": "survey",
    "country": "country",
    "vessel": "ship",
    "gear": "gear",
    "stratum": "stratum",
    "rectangle": "statrec",
    "validity": "haulval",
    "species_code": "speccode",
    "data_type": "datatype",
    "species_validity": "specval",
}
_NUMBERS = {
    **{name: name for name in ("year", "quarter", "month", "depth", "distance", "age")},
    **{"latitude": "shootlat", "duration": "hauldur", "speed": "groundspeed"},
}
_CM_PER_LENGTH_UNIT = {".": 0.1, "0": 0.1, "1": 1.0, "2": 1.0, "5": 1.0}
_NOT_EXCHANGE = "Download the survey from DATRAS as exchange data, and leave the file unedited"


@dataclass(frozen=True)
class _Fields:
    """The records as text, since rectangle 49E6 looks like a number. -9 is missing."""

    file: str
    raw: pd.DataFrame

    def label(self, name: str) -> pd.Series:
        column = self.raw[name] if name in self.raw else pd.Series("", self.raw.index, dtype="str")
        return column.mask(column.str.fullmatch(r"-9(\.0*)?|NA|"))

    def number(self, name: str) -> pd.Series:
        texts = self.label(name)
        values = pd.to_numeric(texts, errors="coerce").astype(float)
        if (faulty := texts.notna() & ~np.isfinite(values)).any():
            where = f"{self.file}, line {self.raw['line'][faulty.idxmax()]}"
            raise InputError(
                where, f"{name} '{texts[faulty.idxmax()]}' is not a number", _NOT_EXCHANGE
            )
        return values.mask(values == -9)


def read_exchange_file(file: str, source: Datras, stock_unit: str) -> Part:
    text, encoding = as_utf8(unpacked_bytes(file), file, source.encoding)
    raw = _raw_records(file, text.decode())
    fields, kind = _Fields(file, raw), raw["recordtype"]
    columns = {name: fields.label(theirs) for name, theirs in _LABELS.items()}
    columns |= {name: fields.number(theirs) for name, theirs in _NUMBERS.items()}
    dates = pd.DataFrame({name: fields.number(name) for name in ("year", "month", "day")})
    longitude = fields.number("shootlong")
    recorded = fields.label("stdspecreccode").str.cat(
        fields.label("bycspecreccode"), sep="/", na_rep=""
    )
    columns |= {
        "record": kind.map(_RECORDS),
        "haul": raw[_HAUL_KEY[0]].str.cat(raw[_HAUL_KEY[1:]], sep=":"),
        "date": (pd.to_datetime(dates, errors="coerce") - pd.Timestamp(0)).dt.days.astype(float),
        "species_recorded": recorded.where(kind == "HH"),
        # Beside a latitude, -9 is a real longitude.
        "longitude": longitude.mask(columns["latitude"].notna() & longitude.isna(), -9.0),
        "spread": fields.number(f"{source.spread}spread"),
        "species": fields.label("validaphiaid").fillna(columns["species_code"]),
    }
    columns |= _amounts(fields, columns["haul"], conversion("g", stock_unit))
    arrays = {
        name: column.to_numpy(copy=True)
        if column.dtype == float
        else pd.Categorical(column.astype("str"))
        for name, column in columns.items()
    }
    counts = {name: int((kind == name).sum()) for name in _RECORDS}
    return Part(
        origin_columns(file, "", raw["line"].to_numpy()) | arrays,
        multipliers={"catch": conversion("g", stock_unit)},
        description={
            "file": file,
            "sheet": "",
            "encoding": encoding,
            "rows": len(raw),
            "records": counts,
        },
    )


def _amounts(fields: _Fields, haul: pd.Series, per_gram: float) -> dict[str, pd.Series]:
    """A category's weight and total number repeat on all its rows; only the first keeps them."""
    is_length = fields.raw["recordtype"] == "HL"
    keys = [haul, is_length, *map(fields.label, ("speccode", "specval", "sex", "catidentifier"))]
    cm_per_unit = fields.label("lngtcode").map(_CM_PER_LENGTH_UNIT).astype(float)
    measured = fields.number("hlnoatlngt") * fields.number("subfactor").fillna(1)
    categories = measured.groupby(keys, dropna=False)
    is_first = categories.cumcount() == 0
    counted = measured.mask(
        categories.transform("count") == 0, fields.number("totalno").where(is_first, 0.0)
    )
    return {
        "length": (fields.number("lngtclass") * cm_per_unit).round(6),
        "number": counted.where(is_length, fields.number("noatalk")),
        "catch": per_gram * fields.number("catcatchwgt").where(is_first, 0.0).where(is_length),
    }


def _raw_records(file: str, text: str) -> pd.DataFrame:
    first_header = re.search(r'(?i)recordtype"?([,;\t])', text[:10_000])
    delimiter = first_header[1] if first_header else ","
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    blocks: list[tuple[list[str], list[list[Any]]]] = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            # A spreadsheet pads the narrower tables out to the widest.
            while blocks and len(cells) > len(blocks[-1][0]) and not cells[-1]:
                cells.pop()
            if cells and cells[0].lower() == "recordtype":
                names = [cell.lower() for cell in cells if cell]
                blocks.append(([_OTHER_SPELLINGS.get(name, name) for name in names], []))
            elif any(cells):
                if not blocks or cells[0] not in _RECORDS or len(cells) != len(blocks[-1][0]):
                    raise csv.Error
                blocks[-1][1].append([*cells, reader.line_num])
    except csv.Error:
        cause = "this is not an HH, HL or CA record that fits its header"
        raise InputError(f"{file}, line {reader.line_num}", cause, _NOT_EXCHANGE) from None
    frames = []
    for names, rows in (block for block in blocks if block[1]):
        if absent := [name for name in _NEEDED[rows[0][0]] if name not in names]:
            cause = f"the {rows[0][0]} records have no column {absent[0]}"
            raise InputError(f"{file}, line {rows[0][-1] - 1}", cause, _NOT_EXCHANGE)
        frame = pd.DataFrame(rows, columns=[*names, "line"])
        frames.append(frame.loc[:, ~frame.columns.duplicated()])
    if not frames:
        raise InputError(file, "there are no DATRAS records in it", _NOT_EXCHANGE)
    return pd.concat(frames, ignore_index=True).fillna("")


def check_datras(records: Records, source: Datras) -> None:
    """HH records govern the HL records, which may stand in another file."""
    rows = records.rows
    is_haul, is_length, is_age = ((rows["record"] == name).to_numpy() for name in _RECORDS.values())
    rows["date"] = cleaning.as_moments(rows["date"])
    files = rows["file"].cat.codes
    last_file = files.groupby([rows["haul"], rows["record"]], observed=True).transform("max")
    records.drop(files < last_file, "the same haul is in a later file")
    hauls = rows[is_haul & records.kept]
    records.refuse(
        records.mask(hauls.index[hauls["haul"].duplicated()]), "the haul stands twice", "Keep one"
    )
    records.stop_if_refused()
    of_haul = (
        hauls.set_index(hauls["haul"].astype("str"))
        .reindex(rows["haul"].astype("str"))
        .reset_index(drop=True)
    )

    records.reject(is_length & of_haul["record"].isna(), "there is no HH record for this haul")
    wanted = of_haul["validity"].isin([code.upper() for code in source.validity])
    records.drop(
        ~is_age & ~wanted, lambda row: f"the haul's validity is {of_haul['validity'][row]}"
    )
    per_hour = (of_haul["data_type"] == "C") & (of_haul["duration"] > 0)
    scalable = per_hour | of_haul["data_type"].isin(["R", "S"])
    has_catch = rows["haul"].isin(rows["haul"][is_length & records.kept])
    records.reject(~is_age & has_catch & ~scalable, "DataType is not R, S, or C with a duration")
    invalid = is_length & (rows["species_validity"] == "0")
    if spoilt := rows["haul"][invalid & records.kept].nunique():
        records.warnings.append(
            f"{spoilt} hauls have records marked invalid (SpecVal 0), which add no catch."
        )
    records.drop(invalid, "SpecVal is 0: invalid")
    records.drop(
        is_age & rows[["age", "length", "number"]].isna().any(axis=1), "no age or no length"
    )
    for name in ("catch", "number"):
        rows[name] *= np.where(is_length & per_hour, of_haul["duration"] / 60, 1.0)
    derive_swept_area(records)
    cleaning.judge_rejections(records, source.max_rejected)
    del rows["data_type"], rows["species_validity"]
