"""The `models` section."""

from typing import Annotated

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


def model_settings(plain: object) -> AnyModel:
    return TypeAdapter(ModelSettings).validate_python(plain)


def chain_count(model: AnyModel) -> int:
    """Zero for a model that is not sampled. The trials of `gy` are drawn as one chain."""
    if isinstance(model, IntegratedModel | LengthBasedModel):
        return model.sampler.chains * (model.uncertainty in ("nuts", "sir"))
    return model.sampler.chains if isinstance(model, StateSpaceModel) else int(model.method == "gy")
