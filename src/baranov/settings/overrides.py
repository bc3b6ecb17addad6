"""Sensitivities: a stock's settings with some keys overridden."""

import copy
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from baranov.errors import InputError, SettingError
from baranov.settings.cohort import XsaControl
from baranov.settings.yaml_file import YamlFile

MOST_GRID_POINTS = 100
# Of a stock, with each point of a grid counted as one.
MOST_SENSITIVITIES = 1000
_OF_THE_COMPARISON = (
    "title",
    "note",
    "unit",
    "sensitivities",
    "retrospective",
    "diagnostics",
    "report",
)
_DOTTED_KEYS = [key for key in XsaControl.fields_by_key() if "." in key]


@dataclass(frozen=True)
class Override:
    """One sensitivity, or one point of its grid."""

    name: str
    sensitivity: str
    # Path: value.
    changes: dict[str, Any]
    label: str


def overrides_in(file: YamlFile) -> list[Override]:
    overrides = list(itertools.islice(_each_override(file), MOST_SENSITIVITIES + 1))
    if len(overrides) > MOST_SENSITIVITIES:
        cause = f"with the points of their grids, they are over the limit of {MOST_SENSITIVITIES:,}"
        raise InputError(file.place(("sensitivities",)), cause, "Use fewer")
    return overrides


def _each_override(file: YamlFile) -> Iterator[Override]:
    for name, changes in (file.content.get("sensitivities") or {}).items():
        changes, where = changes or {}, file.place(("sensitivities", name))
        if name == "base":
            raise InputError(where, "the run without changes is called base", "Rename this one")
        for path in changes:
            if (section := path.partition(".")[0]) in _OF_THE_COMPARISON:
                cause = f"{section} is the same in every run that is compared"
                raise InputError(where, cause, "Remove it from this sensitivity")
        grids = {
            path: v["grid"] for path, v in changes.items() if isinstance(v, dict) and "grid" in v
        }
        for path, values in grids.items():
            if len(changes[path]) > 1 or not isinstance(values, list) or not values:
                raise InputError(where, f"the grid of {path} is not a list", "Write {grid: [a, b]}")
        points = list(itertools.islice(itertools.product(*grids.values()), MOST_GRID_POINTS + 1))
        if len(points) > MOST_GRID_POINTS:
            raise InputError(where, f"the grid has over {MOST_GRID_POINTS} points", "Use fewer")
        for number, point in enumerate(points, 1):
            own = changes | dict(zip(grids, point, strict=True))
            label = f"{name}: {', '.join(map(in_words, point))}" if grids else name
            yield Override(f"{name}-{number}" if grids else name, name, own, label)


def in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {in_words(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(in_words, value))}]"
    return "none" if value is None else str(value)


def overridden(
    content: dict[str, Any], resolved: dict[str, Any], changes: dict[str, Any]
) -> dict[str, Any]:
    """`resolved` is the same settings with every short form written out."""
    # An anchor in YAML makes two keys share one value, of which only one is to change.
    content = _unshared({key: value for key, value in content.items() if key != "sensitivities"})
    for path, value in changes.items():
        _put(content, resolved, path, value)
    return content


def _unshared(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unshared(own) for key, own in value.items()}
    return copy.deepcopy(value)


def _put(node: dict[str, Any], resolved: Any, path: str, value: Any) -> None:
    resolved = resolved if isinstance(resolved, dict) else {}
    known = [key for key in (*node, *resolved, *_DOTTED_KEYS) if f"{path}.".startswith(f"{key}.")]
    key = max(known, key=len, default=path.partition(".")[0])
    if key == path and value is None and key in (*node, *resolved):
        node.pop(key, None)
    elif key == path:
        node[key] = copy.deepcopy(value)
    else:
        rest = path[len(key) + 1 :]
        if not isinstance(node.get(key), dict):
            has_keys, is_given = isinstance(resolved.get(key), dict), node.get(key) is not None
            if not has_keys and (is_given or rest.isdecimal()):
                cause = f"{key} has no entry {rest} that could change alone"
                raise SettingError(path, cause, f"Give the whole of {key}")
            node[key] = copy.deepcopy(resolved[key]) if is_given else {}
        _put(node[key], resolved.get(key), rest, value)
