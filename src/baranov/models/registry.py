"""Each method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Callable, Mapping
from typing import Any

from baranov.inference.model import Model
from baranov.settings.models import ProductionModel


def _production(settings: Mapping[str, Any]) -> Model[Any]:
    from baranov.models.production.model import Production

    return Production(ProductionModel.model_validate(settings))


_METHODS: dict[str, Callable[[Mapping[str, Any]], Model[Any]]] = {"production": _production}


def model_from(settings: Mapping[str, Any]) -> Model[Any]:
    return _METHODS[settings["method"]](settings)
