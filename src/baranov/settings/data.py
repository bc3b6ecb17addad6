"""The `data` section: where the raw files are and how to read them."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from baranov.settings.base import (
    CatchUnit,
    Filter,
    LengthUnit,
    MassUnit,
    Name,
    OneOrMore,
    Section,
    Several,
    Share,
    refusal,
)


class Source(Section):
    """Keys that every kind of data has."""

    files: OneOrMore[str] = Field(
        description="Paths from the project folder; `*` and `**` match many files."
    )
    columns: dict[Name, str] = Field(
        {}, description="Our name: the file's header. Needed only for headers not recognised."
    )
    headers: dict[str, str] = Field(
        {},
        description="A header, or a place such as `column C`: the text to read in its stead.",
    )
    sheet: OneOrMore[str] | None = Field(
        None,
        description="The sheets, data frames or files of an archive to read. Default: the one "
        "that has the needed columns.",
    )
    ignore: Several[str] = Field(
        [],
        description="What is not to be read, nor warned of: a header, `column D`, a sheet, a "
        "file, `lines 25-40`, `line 3 of 2021.csv`, or `error cells`.",
    )
    keep: dict[str, Filter] = Field(
        {},
        description="Column: the values to keep, as a list, `{min, max}` or `{exclude}`.",
    )
    encoding: str | None = Field(None, description="Of text files. Default: detected.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark. Default: detected."
    )

    corrections: OneOrMore[str] | None = Field(
        None, description="Tables of records to fix or drop, so that raw files stay untouched."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except LookupError:
            remedy = "Use utf-8, utf-16, windows-1251, koi8-r or latin-1"
            raise refusal(f"'{name}' is not an encoding", remedy) from None
        return codecs.lookup(name).name

    @property
    def all_files(self) -> list[str]:
        errors = getattr(self, "error_files", None)
        return [*self.files, *(errors or []), *(self.corrections or [])]

    def _refuse_keys(self, keys: tuple[str, ...], cause: str) -> None:
        for key in keys:
            if getattr(self, key):
                raise refusal(cause, "Remove this key", key)


class CatchSource(Source):
    unit: CatchUnit | None = Field(
        None,
        description="Of the catches in the files: a mass, or `individuals`, `thousands` or "
        "`millions`. Default: the header's, else the stock's.",
    )


class LengthSource(Source):
    length_unit: LengthUnit | None = Field(
        None, description="Of the lengths in the files. Default: the header's, if it has one."
    )


SpeciesColumns = Annotated[
    OneOrMore[str] | None,
    Field(description="The headers of the species that stand side by side, or `all`."),
]
Errors = Annotated[
    Literal["cv", "cv_percent", "se", "log_se", "limits"] | None,
    Field(description="What the errors of the values are. Default: told by their headers."),
]
DateOrder = Annotated[
    Literal["day_first", "month_first"] | None,
    Field(description="For dates such as 03/04/2020. Default: detected."),
]
AreaUnit = Annotated[
    Literal["km2", "ha", "m2", "nm2"] | None,
    Field(description="Default: the header's, else `km2`."),
]
MaxRejected = Annotated[
    Share, Field(description="The run stops when a larger share of the rows cannot be used.")
]


class DailyReports(CatchSource):
    kind: Literal["daily_reports"]
    species: SpeciesColumns = None
    date_order: DateOrder = None
    duration_unit: Literal["h", "min"] | None = Field(
        None, description="Of the column `hours`. Default: the header's, else `h`."
    )
    resubmitted: Literal["later_file", "later_row", "never"] = Field(
        "later_file",
        description="What replaces a report: its like in a later file or submission; any later "
        "row with its key; or nothing.",
    )
    report_key: OneOrMore[str] | None = Field(
        None,
        description="The columns that identify a report. Default: `report`, vessel and year, or "
        "else vessel and date; with species and operation.",
    )
    negative_catch: Literal["stop", "drop"] = Field(
        "stop", description="Stop at a negative catch, or send its row to the audit."
    )
    max_rejected: MaxRejected = 0.1

    @model_validator(mode="after")
    def _key_takes_effect(self) -> Self:
        if self.report_key and self.resubmitted == "never":
            raise refusal("no report is ever replaced", "Remove this key", "report_key")
        return self


class AnnualCatch(CatchSource):
    kind: Literal["catch"]
    fleets: OneOrMore[str] | None = Field(
        None, description="The headers of the fleets that stand side by side, or `all`."
    )


class CatchNumbers(Source):
    kind: Literal["catch_numbers"]
    unit: Literal["individuals", "thousands", "millions"] = Field(description="Of the files.")


class GrowthMatrix(LengthSource):
    kind: Literal["growth_matrix"]


class ReadyIndex(Source):
    kind: Literal["index"]
    unit: str | None = Field(
        None,
        description="A unit of mass is converted to the stock's; any other, such as "
        "`t/vessel-day`, is kept as a label. Default: the header's.",
    )
    series: OneOrMore[str] | None = Field(
        None, description="The headers of the series that stand side by side, or `all`."
    )
    errors: Errors = None
    error_files: OneOrMore[str] | None = Field(
        None, description="Files that hold the errors, for the same years and series."
    )
    confidence: float | None = Field(
        None, ge=0.5, lt=1, description="Of the limits. Default: their headers', else 0.95."
    )


class VesselRegister(Source):
    kind: Literal["vessels"]


class ByClass(LengthSource):
    kind: Literal["by_age", "by_length"]
    unit: str | None = Field(
        None,
        description="Of the values. A model needs it for numbers (`individuals`, `thousands`, "
        "`millions`) and for weights (`g`, `kg`). Default: the header's.",
    )
    errors: Errors = None

    @model_validator(mode="after")
    def _keys_take_effect(self) -> Self:
        if self.kind == "by_age":
            self._refuse_keys(("length_unit",), "a table by age has no lengths")
        else:
            self._refuse_keys(("errors",), "a table by length has no errors")
        return self


LowestoftRole = Literal[
    "total_catch",
    "catch_numbers",
    "catch_weights",
    "stock_weights",
    "m",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    "landed_share",
    "total_landings",
    "landed_numbers",
    "landed_weights",
    "total_discards",
    "discard_numbers",
    "discard_weights",
    "other",
]


class Lowestoft(Source):
    kind: Literal["lowestoft"]
    roles: dict[str, LowestoftRole] = Field(
        {}, description="A file's name: what it holds. Default: told by name, code and index file."
    )
    unit: MassUnit | None = Field(None, description="Of the total catch. Default: `t`.")
    numbers_unit: Literal["individuals", "thousands", "millions"] | None = Field(
        None, description="Of the catch at age. Default: `thousands`."
    )
    weight_unit: MassUnit | None = Field(None, description="Of one fish. Default: `kg`.")
    units: dict[str, str] = Field(
        {}, description="A file's name: its own unit, whatever its title."
    )

    @model_validator(mode="after")
    def _layout_is_fixed(self) -> Self:
        self._refuse_keys(("columns", "headers", "sheet"), "a Lowestoft file has a fixed layout")
        return self


class Hauls(Source):
    kind: Literal["hauls"]
    date_order: DateOrder = None
    swept_area_unit: AreaUnit = None
    distance_unit: Literal["m", "km", "nm"] | None = Field(
        None, description="Default: the header's, else `m`."
    )
    duration_unit: Literal["min", "h"] | None = Field(
        None, description="Default: the header's, else `min`."
    )
    speed_unit: Literal["kn", "m/min", "km/h"] | None = Field(
        None, description="Default: the header's, else `kn`."
    )


class HaulCatches(Source):
    kind: Literal["haul_catches"]
    unit: MassUnit | None = Field(
        None, description="Of the catches in the files. Default: the header's, else the stock's."
    )
    species: SpeciesColumns = None


class Samples(LengthSource):
    kind: Literal["haul_lengths", "age_samples"]


class TagTable(LengthSource):
    kind: Literal["tag_releases", "tag_recaptures", "tag_scans"]


class Strata(Source):
    kind: Literal["strata"]
    area_unit: AreaUnit = None


class Datras(Source):
    kind: Literal["datras"]
    validity: OneOrMore[str] = Field(["V"], description="The HaulVal codes to keep.")
    spread: Literal["door", "wing"] = Field("door", description="The spread of the swept area.")
    max_rejected: MaxRejected = 0.1

    @model_validator(mode="after")
    def _layout_is_fixed(self) -> Self:
        fixed = ("columns", "headers", "sheet", "decimal")
        self._refuse_keys(fixed, "an exchange file has a fixed layout")
        return self


AnySource = (
    DailyReports
    | AnnualCatch
    | CatchNumbers
    | GrowthMatrix
    | ReadyIndex
    | VesselRegister
    | ByClass
    | Lowestoft
    | Hauls
    | HaulCatches
    | Samples
    | TagTable
    | Strata
    | Datras
)
DataSettings = Annotated[AnySource, Field(discriminator="kind")]


def data_settings(plain: object) -> AnySource:
    return TypeAdapter(DataSettings).validate_python(plain)
