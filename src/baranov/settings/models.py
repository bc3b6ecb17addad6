"""The `models` section."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import Field, TypeAdapter

from baranov.settings.age_structured import GyModel
from baranov.settings.cohort import IsvpaModel, XsaModel
from baranov.settings.integrated import IntegratedModel
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.production import ProductionModel, StateSpaceModel

AnyModel = (
    ProductionModel
    | StateSpaceModel
    | IsvpaModel
    | XsaModel
    | IntegratedModel
    | GyModel
    | LengthBasedModel
)
ModelSettings = Annotated[AnyModel, Field(discriminator="method")]


@cache
def _adapter(method: object) -> TypeAdapter[AnyModel]:
    """Of that method alone, since to build all of them takes longer than a small fit."""
    for kind in get_args(AnyModel):
        if method in get_args(kind.model_fields["method"].annotation):
            return TypeAdapter(kind)
    return TypeAdapter(ModelSettings)


def model_settings(plain: Mapping[str, Any]) -> AnyModel:
    return _adapter(plain.get("method")).validate_python(plain)


def chain_count(model: AnyModel) -> int:
    """Zero for a model that is not sampled. The trials of `gy` are drawn as one chain."""
    if isinstance(model, IntegratedModel | LengthBasedModel):
        return model.sampler.chains * (model.uncertainty in ("nuts", "sir"))
    return model.sampler.chains if isinstance(model, StateSpaceModel) else int(model.method == "gy")
