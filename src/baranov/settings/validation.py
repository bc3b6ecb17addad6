"""Validates a settings file and words what is wrong with it."""

from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from baranov.errors import InputError, InputErrors, listing, nearest
from baranov.settings.base import Section
from baranov.settings.yaml_file import Key, YamlFile

S = TypeVar("S", bound=Section)

_EXPECTED = {
    "dict_type": "keys with values, as in {name: value}",
    "model_type": "keys with values, as in {name: value}",
    "model_attributes_type": "keys with values, as in {name: value}",
    "list_type": "a list, as in [a, b]",
    "string_type": "a single name or text",
    "too_short": "at least one value",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number, with a decimal point and no spaces or unit",
    "bool_parsing": "true or false",
    "float_type": "a number",
}


def validated(section: type[S], file: YamlFile) -> S:
    try:
        return section.model_validate(file.content)
    except ValidationError as failure:
        details = failure.errors()
    worded = [(detail, *_worded(detail, section, file.content)) for detail in details]
    # A misspelt key is one problem, though it also leaves the right key missing.
    meant = {
        (*key[:-1], nearest(key[-1], _keys_at(section, detail["loc"][:-1])))
        for detail, key, _, _ in worded
        if detail["type"] == "extra_forbidden"
    }
    raise InputErrors(
        [
            InputError(file.place(key), cause, remedy)
            for detail, key, cause, remedy in worded
            if not (detail["type"] == "missing" and key in meant)
        ]
    )


def _worded(detail: ErrorDetails, root: type[Section], content: Any) -> tuple[Key, str, str]:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    key = _key_in_file(detail["loc"], content)
    if kind == "refused":
        inner = tuple(filter(None, context["key"].split(".")))
        return key + inner, context["cause"], context["remedy"]
    if kind == "missing":
        last = str(detail["loc"][-1])
        return (*_key_in_file(detail["loc"][:-1], content), last), "this key is needed", "Add it"
    if kind == "extra_forbidden":
        known = _keys_at(root, detail["loc"][:-1])
        remedy = f"The nearest known key is '{nearest(key[-1], known)}'"
        return key, "this key is unknown", f"{remedy}; all of them here: {listing(known, 30)}"
    if kind == "union_tag_not_found":
        tag = context["discriminator"].strip("'")
        if misspelt := nearest(tag, set(given) - {tag}, cutoff=0.7):
            return (*key, misspelt), "this key is unknown", f"The nearest known key is '{tag}'"
        return (*key, tag), "this key is needed", "Add it"
    if kind == "union_tag_invalid":
        tag = context["discriminator"].strip("'")
        return (*key, tag), f"'{context['tag']}' is unknown", f"Use {context['expected_tags']}"
    if kind == "literal_error":
        return key, f"'{given}' is unknown", f"Use {context['expected']}"
    expected = _EXPECTED.get(kind) or detail["msg"].replace("Input should be", "a value").strip()
    shown = "an empty value" if given in (None, [], {}) else f"'{given}'"
    return key, f"{shown} does not fit here", f"Give {expected}"


def _key_in_file(location: tuple[int | str, ...], content: Any) -> Key:
    """Pydantic's location, less the parts that the user did not write."""
    key: list[str] = []
    for position, part in enumerate(location):
        if not isinstance(content, dict) or str(part) not in content:
            continue
        is_tag = (
            part in (content.get("kind"), content.get("method")) and position < len(location) - 1
        )
        if not is_tag:
            key.append(str(part))
            content = content[str(part)]
    return tuple(key)


def _sections_in(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for argument in get_args(annotation) for section in _sections_in(argument)]


def _holds_names(annotation: Any) -> bool:
    return get_origin(annotation) is dict or any(map(_holds_names, get_args(annotation)))


def _keys_at(root: type[Section], location: tuple[int | str, ...]) -> list[str]:
    sections, naming = [root], False
    for part in map(str, location):
        if naming:
            naming = False
            continue
        tagged = [section for section in sections if part in _tags_of(section)]
        fields = [s.fields_by_key()[part] for s in sections if part in s.fields_by_key()]
        if tagged:
            sections = tagged
        elif fields:
            sections = _sections_in(fields[0].annotation)
            naming = _holds_names(fields[0].annotation)
    return list(dict.fromkeys(name for section in sections for name in section.fields_by_key()))


def _tags_of(section: type[Section]) -> tuple[str, ...]:
    field = section.model_fields.get("kind") or section.model_fields.get("method")
    return get_args(field.annotation) if field else ()
