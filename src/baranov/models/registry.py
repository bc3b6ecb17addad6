"""Each method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Mapping
from typing import Any

from baranov.inference.model import Method, Model, SampledModel
from baranov.settings.models import model_settings
from baranov.settings.production import StateSpaceModel


def model_from(plain: Mapping[str, Any]) -> Model[Any]:
    settings = model_settings(plain)
    if settings.method == "isvpa":
        from baranov.models.isvpa.model import Isvpa

        return Isvpa(settings)
    if settings.method == "xsa":
        from baranov.models.xsa.model import Xsa

        return Xsa(settings)
    from baranov.models.production.model import Production

    assert settings.method == "production", "a sampled model has no optimum"
    return Production(settings)


def sampled_model_from(plain: Mapping[str, Any]) -> SampledModel[Any]:
    from baranov.models.state_space.model import StateSpace

    return StateSpace(StateSpaceModel.model_validate(plain))


def is_sampled(plain: Mapping[str, Any]) -> bool:
    return "sampler" in plain


def method_from(plain: Mapping[str, Any]) -> Method[Any]:
    return sampled_model_from(plain) if is_sampled(plain) else model_from(plain)
