"""The `models` section."""

from typing import Annotated

from pydantic import Field, TypeAdapter

from baranov.settings.cohort import IsvpaModel, XsaModel
from baranov.settings.production import ProductionModel, StateSpaceModel

AnyModel = ProductionModel | StateSpaceModel | IsvpaModel | XsaModel
ModelSettings = Annotated[AnyModel, Field(discriminator="method")]


def model_settings(plain: object) -> AnyModel:
    return TypeAdapter(ModelSettings).validate_python(plain)
