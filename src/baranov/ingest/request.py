"""What is asked of the reader for one entry of the `data` section."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from baranov.columns import COLUMNS
from baranov.ingest.kinds import FOUND_EXTRAS, KINDS, Wanted, wanted_in
from baranov.ingest.layout.words import ERROR_COLUMNS, header_key
from baranov.settings.data import AnySource
from baranov.units import is_count


@dataclass(frozen=True, eq=False)
class Request:
    source: AnySource
    stock_unit: str
    wanted: Wanted
    # The stock's other entries that read some of the same files.
    siblings: Sequence[AnySource] = ()
    # The stock's unit of length, if it has one.
    length_unit: str | None = None

    @cached_property
    def catch_unit(self) -> str:
        """The unit in which catches are stored. Counts are never turned into a mass."""
        given = getattr(self.source, "unit", None) or ""
        if self.source.kind in ("haul_catches", "datras"):
            return "t" if is_count(self.stock_unit) else self.stock_unit
        is_catch = self.source.kind in ("catch", "daily_reports")
        is_other = is_catch and given and is_count(given) != is_count(self.stock_unit)
        return given if is_other else self.stock_unit

    def type_of(self, name: str) -> str:
        """Return the type of one of our columns, or `extra` for a column of the user's own."""
        if name in ERROR_COLUMNS and name in self.wanted.names:
            return "number"
        if name in FOUND_EXTRAS and name in self.wanted.names:
            return "label"
        return COLUMNS[self.source.kind].get(name, "extra")

    @cached_property
    def wanted_by_siblings(self) -> list[tuple[AnySource, Wanted]]:
        return [(source, wanted_in(source)) for source in self.siblings if source.kind in KINDS]

    @cached_property
    def headers_of_siblings(self) -> frozenset[str]:
        """The keys of the headers that the settings of other entries name."""
        return frozenset(
            header_key(text)
            for _, wanted in self.wanted_by_siblings
            for text in (*wanted.given.values(), *wanted.side_by_side)
        )
