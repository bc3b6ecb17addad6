"""Priors in plain terms, and the keys of the sampler."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from baranov.settings.base import NotNegative, Positive, Section, number_in, refusal

Family = Literal["fixed", "lognormal", "normal", "uniform", "log_uniform", "gamma"]
# Each way to write a prior: the keys that it needs, and what they make.
_FORMS: dict[tuple[str, ...], Family] = {
    ("median", "cv"): "lognormal",
    ("median", "log_sd"): "lognormal",
    ("range",): "lognormal",
    ("log_mean", "log_sd"): "lognormal",
    ("log_mean", "precision"): "lognormal",
    ("mean", "sd"): "normal",
    ("uniform",): "uniform",
    ("log_uniform",): "log_uniform",
    ("gamma", "of"): "gamma",
    ("fixed",): "fixed",
}
_LARGEST_LOG = 50
ESTIMATE: Final = "estimate"


def _as_pair(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise refusal(f"'{given}' is not two numbers", "Write them as [first, second]")
    return given


Pair = Annotated[list[Positive], BeforeValidator(_as_pair)]


class Prior(Section):
    median: Positive | None = Field(None, description="Lognormal, with `cv` or `log_sd`.")
    cv: Positive | None = Field(None, le=10, description="As a share: 0.5 is 50%.")
    range: Pair | None = Field(None, description="Lognormal, with 95% of it between these two.")
    log_mean: float | None = Field(
        None,
        gt=-_LARGEST_LOG,
        lt=_LARGEST_LOG,
        description="Lognormal, with `log_sd` or `precision`.",
    )
    log_sd: Positive | None = Field(None, le=100, description="Standard deviation of the log.")
    precision: float | None = Field(None, ge=1e-6, description="1 / log_sd², as BUGS writes it.")
    mean: Positive | None = Field(None, description="Normal above zero, with `sd`.")
    sd: Positive | None = Field(None, description="Its standard deviation.")
    uniform: Annotated[list[NotNegative], BeforeValidator(_as_pair)] | None = Field(
        None, description="Lowest and highest value."
    )
    log_uniform: Pair | None = Field(None, description="The same, uniform in the log.")
    gamma: Pair | None = Field(None, description="Shape and rate, with `of`.")
    of: Literal["value", "inverse", "variance", "precision"] | None = Field(
        None,
        description="What has the gamma distribution: the `value` x, its `inverse`, or for an "
        "error the `variance` x² or the `precision` 1/x².",
    )
    fixed: NotNegative | None = Field(None, description="Not estimated. A bare number says so too.")
    min: Positive | None = Field(None, description="Cuts the prior off below, on the value itself.")
    max: Positive | None = Field(None, description="Cuts it off above.")

    @property
    def family(self) -> Family:
        return next(family for keys, family in _FORMS.items() if set(keys) == self._keys())

    def _keys(self) -> set[str]:
        return {name for name, value in self if value is not None} - {"min", "max"}

    @model_validator(mode="after")
    def _one_whole_form(self) -> Self:
        if not any(set(keys) == self._keys() for keys in _FORMS):
            near = [keys for keys in _FORMS if self._keys() & set(keys)] or list(_FORMS)
            forms = "; or ".join(" and ".join(keys) for keys in near)
            raise refusal("these keys do not make one prior", f"Give {forms}")
        for key in ("range", "uniform", "log_uniform"):
            if (pair := getattr(self, key)) and pair[0] >= pair[1]:
                raise refusal("the first number is not below the second", "Give lowest first", key)
        if (self.min or self.max) and self.family in ("fixed", "uniform", "log_uniform"):
            key = "min" if self.min else "max"
            raise refusal("this prior has its own limits", "Remove this key", key)
        if self.min and self.max and self.min >= self.max:
            raise refusal("min is not below max", "Swap them", "min")
        return self


def _number_as_fixed(given: Any) -> Any:
    if isinstance(given, dict | Prior):
        return given
    if isinstance(given, list) or number_in(given) is None:
        remedy = "Write {median: 5, cv: 0.5}, {range: [2, 12]}, or one number to fix the value"
        raise refusal(f"'{given}' does not say which prior is meant", remedy)
    return {"fixed": given}


PriorOrNumber = Annotated[Prior, BeforeValidator(_number_as_fixed)]
# A number, a prior, or the word for the default prior.
Estimable = Annotated[
    Annotated[PriorOrNumber, Tag("(prior)")] | Annotated[Literal["estimate"], Tag("(word)")],
    Discriminator(lambda given: "(word)" if given == ESTIMATE else "(prior)"),
]


class Sampler(Section):
    chains: int = Field(4, ge=2, le=64, description="Each is a job, from a start of its own.")
    warmup: int = Field(
        600, ge=0, le=100_000, description="Iterations that tune a chain and are not kept."
    )
    draws: int = Field(4000, ge=10, le=100_000, description="Kept, in each chain.")
    target_acceptance: float = Field(
        0.9, ge=0.5, lt=1, description="A higher one takes smaller steps, and diverges less."
    )
