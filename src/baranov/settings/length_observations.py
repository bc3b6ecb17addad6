"""What `length_based` is fitted to, and what it assumes of a fishery whose catch is not known."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.settings.base import Name, Positive, Section, as_list, refusal
from baranov.settings.cohort import Span, Timing
from baranov.settings.counts import MOST_OPTIONS
from baranov.settings.length_biology import AboveZero
from baranov.settings.statistical import ErrorKeys, SampleKeys, YearKeys


class LengthSighting(YearKeys):
    """Keys of an index and of length frequencies."""

    selectivity: Name | None = Field(
        None, description="A name in `selectivities`, or `all`. Default: the fishery's."
    )
    timing: Timing | None = Field(
        None,
        description="The share of the year gone, or `[start, end]`. Default: the fishing season.",
    )
    of: Literal["legal", "kept", "males", "females", "all"] | None = Field(
        None,
        description="Which of the crabs that the gear selects are counted. Default: `legal` for "
        "an index with the fishery's selectivity, `kept` for its mean weight, and else `males`.",
    )


class LengthIndex(LengthSighting, ErrorKeys):
    measures: Literal["numbers", "biomass", "mean_weight"] | None = Field(
        None, description="Default: as its unit says, as in `individuals/pot` or `t`."
    )
    q: AboveZero | None = Field(
        None,
        description="1 for an absolute estimate in a unit of mass or numbers. Otherwise index "
        "units per unit of biomass, or per thousand crabs. Default: flat in the log.",
    )
    pot_types: dict[str, AboveZero] | None = Field(
        None,
        min_length=1,
        description="Series of the table: how many standard pots one such pot is worth. They are "
        "then one index, with one q.",
    )

    @model_validator(mode="after")
    def _weight_has_no_q(self) -> Self:
        for key in ("q", "pot_types"):
            if self.measures == "mean_weight" and getattr(self, key):
                raise refusal("a mean weight has no catchability", "Remove this key", key)
        return self


class LengthFrequencies(LengthSighting, SampleKeys):
    smallest: Positive | None = Field(
        None, description="The limit of a class below which crabs are not measured, or not fitted."
    )


class MeanWeight(Section):
    kg: Positive = Field(description="Of a crab that is kept, on average over the years.")
    cv: float = Field(gt=0, le=1, description="Its error, as a share.")


class Effort(Section):
    index: str | None = Field(
        None,
        description="The catch per unit of it, whose q turns F into effort. Default: the first "
        "index of the fishing season with a unit such as `individuals/pot`.",
    )
    typical: AboveZero | None = Field(
        None, description="Where removals are estimated: the median effort of a year, in its unit."
    )
    typical_f: AboveZero | None = Field(
        None, description="The same for F. Default: median 0.2, log SD 1."
    )
    sigma: float | None = Field(
        None, gt=0, le=3, description="Of a year's log effort about that. Default: 0.7."
    )


class CatchCurve(Section):
    linf: Positive | None = Field(None, description="Default: the model's.")
    k: Positive | None = Field(None, description="Turns Z/K into Z. Default: the model's.")
    periods: Annotated[list[Span], BeforeValidator(as_list)] = Field(
        [],
        max_length=MOST_OPTIONS,
        description="Each `[first, last]` is pooled. Default: all years, and each half of them.",
    )

    @model_validator(mode="after")
    def _has_periods(self) -> Self:
        if len(self.periods) == 2 and all(first == last for first, last in self.periods):
            raise refusal("these are two single years", "Write [[first, last]]", "periods")
        return self
