"""The `models` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from baranov.settings.base import Bound, ModelKeys, OneOrMore, Positive, Section, refusal
from baranov.settings.cohort import IsvpaModel, XsaModel

Curve = Literal["schaefer", "fox", "pella_tomlinson"]


class ProductionBounds(Section):
    r: Bound | None = Field(None, description="Default: 0.01 to 2.")
    k: Bound | None = Field(None, description="Default: 1 to 1,000 times the largest catch.")
    q: Bound | None = Field(None, description="Of each index, in index units per unit of biomass.")
    initial_depletion: Bound | None = Field(
        None, description="First-year biomass over K. Default: 0.01 to 3."
    )
    shape: Bound | None = Field(None, description="Default: 0.2 to 8.")

    @model_validator(mode="after")
    def _positive(self) -> Self:
        for name, bound in self:
            if bound and ((bound.min or 0) < 0 or (bound.max is not None and bound.max <= 0)):
                raise refusal(f"{name} is always above zero", "Give positive bounds", name)
        return self


class ProductionModel(ModelKeys):
    method: Literal["production"]
    catch: OneOrMore[str] = Field(
        description="Tables of annual catch, or daily reports, all added up. "
        "`name.species` takes one species from reports of several."
    )
    indices: OneOrMore[str] = Field(
        description="Indices to fit. `name.series` takes one series from a file of several."
    )
    curve: OneOrMore[Curve] = Field(
        ["schaefer"], description="A list: choose the one with the lowest objective."
    )
    shape: Positive | None = Field(
        None, description="Pella-Tomlinson n (2 is Schaefer, 1 is Fox). Default: estimated."
    )
    error: Literal["observation", "process"] = Field(
        "observation", description="Where the error lies: in the index, or in the dynamics."
    )
    objective: Literal["log", "squares", "median"] = Field(
        "log", description="Squared log residuals, squared residuals, or the median absolute one."
    )
    initial_biomass: Literal["k", "free"] | None = Field(
        None, description="Default: `k`. Observation error only."
    )
    index_timing: Literal["start", "middle"] | None = Field(
        None, description="Default: `start`. Process error always takes the middle."
    )
    bounds: ProductionBounds = Field(
        ProductionBounds(),
        description="Parameter: `{min, max}`, `[min, max]`, or one value to fix it.",
    )
    added_sigma: Positive | None = Field(
        None,
        description="Added in quadrature to each index's relative error when they are weighted, "
        "so that a short index cannot take over the fit. 0.1 is usual.",
    )
    starts: int = Field(12, ge=1, le=200, description="Starting points of the optimiser.")

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        has_shape = "pella_tomlinson" in self.curve
        process = self.error == "process"
        for key, idle, cause in (
            (
                "added_sigma",
                self.added_sigma and self.objective == "median",
                "the median weights no index by its error",
            ),
            ("shape", self.shape and not has_shape, "only pella_tomlinson has a shape"),
            (
                "bounds.shape",
                self.bounds.shape and (self.shape or not has_shape),
                "the shape is not estimated",
            ),
            (
                "bounds.initial_depletion",
                self.bounds.initial_depletion and self.initial_biomass != "free",
                "initial_biomass is not free",
            ),
            (
                "initial_biomass",
                process and self.initial_biomass,
                "with error: process, biomass is read from the index and has no starting value",
            ),
            (
                "index_timing",
                process and self.index_timing == "start",
                "with error: process, the index always stands for the middle of the year",
            ),
        ):
            if idle:
                raise refusal(cause, "Remove this key", key)
        return self

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        entries = (
            ("catch", self.catch, "catch or daily_reports"),
            ("indices", self.indices, "index"),
        )
        return {
            f"{key}.{position}": (name.partition(".")[0], kind)
            for key, names, kind in entries
            for position, name in enumerate(names)
        }


AnyModel = ProductionModel | IsvpaModel | XsaModel
ModelSettings = Annotated[AnyModel, Field(discriminator="method")]


def model_settings(plain: object) -> AnyModel:
    return TypeAdapter(ModelSettings).validate_python(plain)
