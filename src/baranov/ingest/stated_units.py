"""Brings to one unit the values and lengths whose unit only the files state."""

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.column_units import dimension_of_unit, unit_in_setting
from baranov.ingest.records import Records
from baranov.ingest.request import Request
from baranov.units import conversion, is_count, size_of

_IN_UNIT_OF_VALUES = ("value", "lower", "upper")
_LENGTHS = ("length", "to_length")


def _split(label: str) -> tuple[str, float, str]:
    """Return the unit, the multiple and the rest of the rate in a label such as "1000 kg/h"."""
    amount, _, per = label.partition("/")
    multiple, _, unit = amount.rpartition(" ")
    return unit, float(multiple or 1), per


def _family(label: str) -> tuple[str, str]:
    unit, _, per = _split(label)
    return dimension_of_unit(unit), per.lower()


def _convert(records: Records, names: tuple[str, ...], labels: pd.Series, target: str) -> bool:
    """Return whether any figure has changed."""
    factors = {
        label: _split(label)[1] * size_of(_split(label)[0]) / size_of(_split(target)[0])
        for label in labels.unique()
        if label
    }
    by_row = labels.map(factors).reindex(records.rows.index).fillna(1.0).astype(float)
    for name in (name for name in names if name in records.rows):
        converted = records.rows[name] * by_row
        # Rounding keeps 205 mm in the class of 20.5 cm.
        records.rows[name] = converted.round(9) if name in _LENGTHS else converted
    return bool((by_row != 1).any())


def _without_multiple(label: str) -> str:
    unit, _, per = _split(label)
    return f"{unit}/{per}" if per else unit


def settle_value_unit(records: Records, request: Request) -> str:
    """Return the unit of the table's values, after converting those that are in another."""
    source, stock_unit = request.source, request.stock_unit
    if text := getattr(source, "unit", None):
        given = unit_in_setting(text)
        is_absolute = source.kind == "index" and given and given.unit and not given.per
        is_converted = is_absolute and given and is_count(given.unit or "") == is_count(stock_unit)
        return stock_unit if is_converted else text
    if "value" not in records.stated_units:
        return ""
    rows = records.rows
    labels = records.stated_units["value"][records.kept & rows["value"].notna()]
    series = (
        rows["index"].astype(object).fillna("") if "index" in rows else pd.Series("", rows.index)
    )
    targets, is_changed = set(), False
    for _, found in labels.groupby(series):
        stated = [label for label in found.unique() if label]
        if len(set(map(_family, stated))) > 1:
            cause = f"the files give the values in different units: {listing(stated)}"
            raise SettingError("files", cause, "Make a separate table of each")
        target = _without_multiple(stated[0]) if stated else ""
        if source.kind == "index" and stated and _family(target) == _family(stock_unit):
            target = stock_unit
        targets.add(target)
        is_changed |= bool(stated) and _convert(
            records, _IN_UNIT_OF_VALUES, found.replace("", stated[0]), target
        )
    if is_changed and source.kind == "index" and stock_unit in targets:
        records.warnings.append(
            f"The index is converted to {stock_unit} from the unit that the file states. Confirm "
            "that with the setting `unit`."
        )
    return targets.pop() if len(targets) == 1 else ""


def settle_length_unit(records: Records, request: Request) -> str:
    """Return the unit of the table's lengths, or "" if nothing states it."""
    wanted = request.length_unit
    if not records.has("length"):
        return ""
    given = (
        "cm" if request.source.kind == "datras" else getattr(request.source, "length_unit", None)
    )
    if given:
        if wanted and wanted != given:
            for name in (name for name in _LENGTHS if name in records.rows):
                records.rows[name] = np.round(records.rows[name] * conversion(given, wanted), 9)
        return wanted or given
    found = {name: records.stated_units[name] for name in _LENGTHS if name in records.stated_units}
    stated = [
        label for labels in found.values() for label in labels[records.kept].unique() if label
    ]
    if not stated:
        return ""
    target = wanted or _without_multiple(stated[0])
    for name in (name for name in _LENGTHS if name in records.rows):
        labels = found.get(name, next(iter(found.values())))
        _convert(records, (name,), labels.replace("", stated[0]), target)
    if not wanted and len(set(stated)) > 1:
        records.warnings.append(
            f"The files give lengths in {listing(dict.fromkeys(stated))}, and all are converted to "
            f"{target}. Choose the unit with the stock's `length_unit`."
        )
    return target
