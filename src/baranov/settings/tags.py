"""Tagging: the keys of a model's `tags`, and the Petersen estimate."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.settings.base import OneOrMore, Positive, Section, Several, number_in, refusal
from baranov.settings.biology import GrowthCurve, Selectivity
from baranov.settings.cohort import Span
from baranov.settings.counts import LAST_YEAR, Year
from baranov.settings.priors import ESTIMATE

PositiveShare = Annotated[float, Field(gt=0, le=1)]


class Tagging(Section):
    """Keys of both."""

    releases: str = Field(description="A table of kind `tag_releases`.")
    recaptures: str = Field(description="A table of kind `tag_recaptures`.")
    scanned: str | None = Field(
        None, description="A table of kind `tag_scans`. `petersen` only shows it beside movement."
    )
    scanned_share: PositiveShare = Field(
        1.0, description="Of the reported catch. A model takes `scanned` in the years it has."
    )
    survival: PositiveShare = Field(1.0, description="The share of fish that survive tagging.")
    shedding: float = Field(0.0, ge=0, le=3, description="The yearly rate at which tags are lost.")
    detection: PositiveShare = Field(1.0, description="Of a tag on a fish that is scanned.")
    growth_check: float = Field(0.0, ge=0, le=5, description="Years of growth that tagging costs.")
    years: Span | None = Field(
        None, description="`[first, last]` year of recapture. Default: those that the table has."
    )
    leave_out_years: Several[Year] = Field([], description="Years of recapture not to use.")
    most_years_at_liberty: int | None = Field(
        None, ge=1, le=LAST_YEAR, description="Default: any number."
    )

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        kinds = {"releases": "tag_releases", "recaptures": "tag_recaptures", "scanned": "tag_scans"}
        return {key: (name, kind) for key, kind in kinds.items() if (name := getattr(self, key))}


def _dispersion(given: Any) -> Any:
    if given != ESTIMATE and (number_in(given) or 0) < 1:
        raise refusal(f"'{given}' does not fit here", "Give a number from 1 up, or estimate")
    return given


class ModelTags(Tagging):
    fleet: OneOrMore[str] | None = Field(
        None, description="That tags and recaptures: one in any year. Default: every fleet."
    )
    overdispersion: Annotated[float | Literal["estimate"], BeforeValidator(_dispersion)] = Field(
        ESTIMATE, description="The variance of recaptures over their mean, or `estimate`."
    )
    length_bin: Positive | None = Field(
        None, description="Width of a length class. Default: about a twentieth of the largest fish."
    )


class PetersenIndex(Tagging):
    method: Literal["petersen"]
    catch: str = Field(description="A table of annual catch, or daily reports.")
    m: float = Field(ge=0, le=3, description="Natural mortality.")
    overdispersion: float = Field(
        1.0, ge=1, description="The variance of recaptures over the mean."
    )
    selectivity: Selectivity | None = Field(
        None, description="With fixed values. It allows for tagged fish that outgrow the gear."
    )
    growth: GrowthCurve | None = Field(None, description="Gives those fish an age by their length.")

    def sources(self) -> dict[str, tuple[str, str]]:
        return super().sources() | {
            "catch": (self.catch.partition(".")[0], "catch or daily_reports")
        }

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        for key in ("growth", "growth_check"):
            if getattr(self, key) and not self.selectivity:
                raise refusal("it acts through selectivity", "Remove it, or give selectivity", key)
        if self.selectivity and (free := self.selectivity.estimated()):
            raise refusal(f"{free[0]} cannot be estimated here", "Give its value", "selectivity")
        if getattr(self.selectivity, "by", "") == "length" and not self.growth:
            raise refusal("the selectivity is by length", "Add this key", "growth")
        return self
