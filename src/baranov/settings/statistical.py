"""Keys that `integrated` and `length_based` share."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from baranov.settings.base import Section, Several, number_in, refusal
from baranov.settings.cohort import Span
from baranov.settings.counts import LAST_YEAR, Year
from baranov.settings.priors import PriorOrNumber, Sampler


class YearKeys(Section):
    years: Span | None = Field(None, description="`[first, last]` to fit. Default: all.")
    leave_out_years: Several[Year] = Field([], description="Years not to fit.")


class ErrorKeys(Section):
    extra_error: PriorOrNumber | None = Field(
        None,
        description="The process error: a log standard deviation beyond its own CV. 0 for none. "
        "Default: median 0.2, CV 1.",
    )
    given_cv: bool | None = Field(None, description="Whether its CVs are used. Default: true.")


def _sample_size(given: Any) -> Any:
    sizes = given.values() if isinstance(given, dict) else [given]
    is_by_year = not isinstance(given, dict) or all(str(year).isdecimal() for year in given)
    if given != "counts" and not (is_by_year and all((number_in(n) or 0) > 0 for n in sizes)):
        remedy = "Give a number above zero, {year: number}, or counts"
        raise refusal(f"'{given}' is not a sample size", remedy)
    if isinstance(given, dict) and (year := max(map(int, given), default=0)) > LAST_YEAR:
        raise refusal(f"{year} is above the limit of {LAST_YEAR} on a year", "Correct it")
    return given


class SampleKeys(Section):
    sample_size: Annotated[
        float | dict[Year, float] | Literal["counts"], BeforeValidator(_sample_size)
    ] = Field(
        100.0,
        description="Before reweighting: a number, `{year: number}`, or the table's `counts`.",
    )
    reweighting: Literal["francis", "mcallister_ianelli", "none"] = Field(
        "francis", description="How the sample sizes are scaled to the misfit."
    )


class ChainsFromMode(Sampler):
    warmup: int = Field(300, ge=0, le=100_000, description="Fewer, as they start near the mode.")
    draws: int = Field(1000, ge=10, le=100_000, description="Kept, in each chain.")
