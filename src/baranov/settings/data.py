"""The `data` section: where the raw files are and how to read them."""

import codecs
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, field_validator

from baranov.settings.base import MassUnit, Name, OneOrMore, Section, Share, refusal


class Source(Section):
    """Keys that every kind of data has."""

    files: OneOrMore[str] = Field(
        description="Paths from the project folder; `*` and `**` match many files."
    )
    columns: dict[Name, str] = Field(
        {}, description="Our name: the file's header. Needed only for headers not recognised."
    )
    sheet: OneOrMore[str] | None = Field(
        None, description="Workbook sheets to read. Default: the one that has the needed columns."
    )
    encoding: str | None = Field(None, description="Of text files. Default: detected.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark. Default: detected."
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


class MassSource(Source):
    unit: MassUnit | None = Field(
        None, description="Of the catches in the files. Default: the header's, else the stock's."
    )


class DailyReports(MassSource):
    kind: Literal["daily_reports"]
    date_order: Literal["day_first", "month_first"] | None = Field(
        None, description="For dates such as 03/04/2020. Default: detected."
    )
    negative_catch: Literal["stop", "drop"] = Field(
        "stop", description="Stop at a negative catch, or send its row to the audit."
    )
    max_rejected: Share = Field(
        0.1, description="The run stops when a larger share of the rows cannot be read."
    )


class AnnualCatch(MassSource):
    kind: Literal["catch"]


class ReadyIndex(Source):
    kind: Literal["index"]
    unit: str | None = Field(
        None,
        description="A unit of mass is converted to the stock's; any other, such as "
        "`t/vessel-day`, is kept as a label.",
    )


class VesselRegister(Source):
    kind: Literal["vessels"]


AnySource = DailyReports | AnnualCatch | ReadyIndex | VesselRegister
DataSettings = Annotated[AnySource, Field(discriminator="kind")]


def data_settings(plain: object) -> AnySource:
    return TypeAdapter(DataSettings).validate_python(plain)
