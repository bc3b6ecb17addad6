"""Each method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Mapping
from typing import Any

from baranov.inference.model import Method, Model, SampledModel
from baranov.settings.models import AnyModel, chain_count, model_settings


def _with_mode_and_sampler(settings: AnyModel) -> Any:
    if settings.method == "integrated":
        from baranov.models.integrated.model import Integrated

        return Integrated(settings)
    assert settings.method == "length_based", "this method has only one of the two"
    from baranov.models.length_based.model import LengthBased

    return LengthBased(settings)


def model_from(plain: Mapping[str, Any]) -> Model[Any]:
    settings = model_settings(plain)
    if settings.method == "isvpa":
        from baranov.models.isvpa.model import Isvpa

        return Isvpa(settings)
    if settings.method == "xsa":
        from baranov.models.xsa.model import Xsa

        return Xsa(settings)
    if settings.method == "production":
        from baranov.models.production.model import Production

        return Production(settings)
    return _with_mode_and_sampler(settings)


def sampled_model_from(plain: Mapping[str, Any]) -> SampledModel[Any]:
    settings = model_settings(plain)
    if settings.method == "gy":
        from baranov.models.integrated.gy import Gy

        return Gy(settings)
    if settings.method == "state_space":
        from baranov.models.state_space.model import StateSpace

        return StateSpace(settings)
    return _with_mode_and_sampler(settings)


def is_sampled(plain: Mapping[str, Any]) -> bool:
    return chain_count(model_settings(plain)) > 0


def method_from(plain: Mapping[str, Any]) -> Method[Any]:
    return sampled_model_from(plain) if is_sampled(plain) else model_from(plain)
