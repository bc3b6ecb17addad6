"""Models of biomass alone: `production` and `state_space`."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from baranov.settings.base import Bound, ModelKeys, OneOrMore, Positive, Section, refusal
from baranov.settings.priors import PriorOrNumber, Sampler

Curve = Literal["schaefer", "fox", "pella_tomlinson"]


def catch_sources(entries: list[str]) -> dict[str, tuple[str, str]]:
    return {
        f"catch.{position}": (name.partition(".")[0], "catch or daily_reports")
        for position, name in enumerate(entries)
    }


class BiomassModel(ModelKeys):
    """Keys of both methods."""

    catch: OneOrMore[str] = Field(
        description="Tables of annual catch, or daily reports, all added up. "
        "`name.species` takes one species from reports of several."
    )
    indices: OneOrMore[str] = Field(
        description="Indices to fit. `name.series` takes one series from a file of several."
    )

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        indices = enumerate(self.indices)
        return catch_sources(self.catch) | {
            f"indices.{position}": (name.partition(".")[0], "index") for position, name in indices
        }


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


class ProductionModel(BiomassModel):
    method: Literal["production"]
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


class IndexPriors(Section):
    q: PriorOrNumber | None = Field(
        None, description="Catchability: index units per unit of biomass. Default: flat in the log."
    )
    extra_error: PriorOrNumber | None = Field(
        None,
        description="Standard deviation of the log index, beyond its given CV. 0 for none. "
        "Default: median 0.15, CV 0.8.",
    )


class StateSpacePriors(IndexPriors):
    k: PriorOrNumber | None = Field(
        None, description="Default: median 10 times the largest catch, CV 1.5."
    )
    r: PriorOrNumber | None = Field(
        None, description="Default: what makes the median Fmsy 0.15, with CV 0.8 and r under 2."
    )
    msy: PriorOrNumber | None = Field(None, description="In place of `r`.")
    initial_depletion: PriorOrNumber | None = Field(
        None, description="First-year biomass over K. Default: median 0.9, CV 0.25, under 1.1."
    )
    initial_b_bmsy: PriorOrNumber | None = Field(None, description="In its place: over Bmsy.")
    shape: PriorOrNumber | None = Field(
        None, description="Pella-Tomlinson n. Default: median 1.5, CV 0.5."
    )
    process_error: PriorOrNumber | None = Field(
        None, description="Standard deviation of yearly log biomass. Default: median 0.1, CV 0.6."
    )
    by_index: dict[str, IndexPriors] = Field(
        {}, description="Series: its own `q` and `extra_error`."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in (("r", "msy"), ("initial_depletion", "initial_b_bmsy")):
            if getattr(self, one) and getattr(self, other):
                raise refusal(f"{one} and {other} follow from each other", "Keep one", other)
        own = {f"by_index.{name}.q": priors.q for name, priors in self.by_index.items()}
        for key, prior in (dict(self) | own).items():
            if key != "extra_error" and getattr(prior, "fixed", None) == 0:
                remedy = "Give a value above zero"
                remedy += ", or use method: production" * (key == "process_error")
                raise refusal("this cannot be zero", remedy, key)
        return self


class StateSpaceModel(BiomassModel):
    has_mode: ClassVar[bool] = False

    method: Literal["state_space"]
    curve: Curve = Field("schaefer")
    shape: Positive | None = Field(
        None, description="Fixes the Pella-Tomlinson n (2 is Schaefer, 1 is Fox)."
    )
    index_timing: Literal["start", "middle"] = Field(
        "start", description="When in the year the indices see the stock."
    )
    given_cv: bool = Field(True, description="Whether the CVs that come with an index are used.")
    priors: StateSpacePriors = Field(StateSpacePriors(), description="Parameter: its prior.")
    sampler: Sampler = Field(Sampler(), description="The chains of NUTS.")

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        key = "priors.shape" if self.priors.shape else "shape"
        if (self.shape or self.priors.shape) and self.curve != "pella_tomlinson":
            raise refusal("only pella_tomlinson has a shape", "Remove this key", key)
        if self.shape and self.priors.shape:
            raise refusal("the shape is fixed", "Remove this key, or shape", key)
        return self
