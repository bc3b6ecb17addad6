"""Each method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Mapping
from typing import Any

from baranov.inference.model import Model
from baranov.settings.models import model_settings


def model_from(plain: Mapping[str, Any]) -> Model[Any]:
    settings = model_settings(plain)
    if settings.method == "isvpa":
        from baranov.models.isvpa.model import Isvpa

        return Isvpa(settings)
    if settings.method == "xsa":
        from baranov.models.xsa.model import Xsa

        return Xsa(settings)
    from baranov.models.production.model import Production

    return Production(settings)
