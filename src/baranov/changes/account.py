"""The whole account of the changes, stock by stock."""

from collections.abc import Iterator
from pathlib import Path

from baranov.changes import inputs, outcomes
from baranov.report.discretion import Discretion
from baranov.results import Results, stock_folders
from baranov.tables import Table


def _discretion(new: Results, tables: list[Table]) -> Discretion:
    settings = new.manifest["settings"] if new.manifest else {}
    private = [own.rows for own in tables if own.kind in ("daily_reports", "vessels")]
    if not private or settings.get("report", {}).get("show_vessels"):
        return Discretion()
    return Discretion.of(private, settings.get("indices", {}))


def _of_stock(old: Results, new: Results, most: int | None) -> Iterator[str]:
    before, after = inputs.data_tables(old), inputs.data_tables(new)
    discretion, sections = _discretion(new, [*before.values(), *after.values()]), {}
    if old.manifest and new.manifest:
        files = inputs.file_changes(old.manifest, new.manifest)
        sections["Raw files"] = inputs.at_most(list(map(discretion.text, files)), most)
        sections["Settings"] = list(
            map(discretion.setting, inputs.setting_changes(old.manifest, new.manifest))
        )
        sections["Software"] = inputs.software_changes(old.manifest, new.manifest)
    else:
        sections["Settings"] = ["not known, since a run refused them or did not finish"]
    sections["Records"] = [
        line
        for name in after | before
        for line in (
            inputs.table_changes(name, before[name], after[name], (old, new), discretion, most)
            if name in before and name in after
            else [f"{name}: {'new' if name in after else 'no longer there'}"]
        )
    ]
    sections["Indices"] = list(outcomes.index_changes(old, new, discretion.series))
    sections["Status"] = list(outcomes.status_changes(old, new))
    sections["Advice"] = list(map(discretion.text, outcomes.advice_changes(old, new)))
    for heading, lines in sections.items():
        if lines:
            yield from (f"  {heading}", *(f"    {line}" for line in lines))
        elif heading in ("Settings", "Records"):
            yield f"  {heading}: unchanged"


def account(old_path: Path, new_path: Path, most: int | None) -> Iterator[str]:
    """`most` limits the records and files that are listed."""
    old, new = stock_folders(old_path), stock_folders(new_path)
    if len(old) == len(new) == 1 and old.keys() != new.keys():
        name = f"{next(iter(old))} -> {next(iter(new))}"
        old, new = ({name: next(iter(own.values()))} for own in (old, new))
    for name in sorted({*old, *new}):
        if name in old and name in new:
            yield from (name, *_of_stock(Results(old[name]), Results(new[name]), most), "")
        else:
            yield from (f"{name}: only in {old_path if name in old else new_path}", "")
