"""Validates a settings file and words what is wrong with it."""

from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from baranov.errors import InputError, InputErrors, listing, nearest
from baranov.settings.base import Section, as_list, number_in
from baranov.settings.punctuation import NUMBER_REMEDY, has_number_with_comma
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
_OF_KEYS = ("missing", "extra_forbidden", "union_tag_not_found")


def validated(section: type[S], file: YamlFile) -> S:
    try:
        return section.model_validate(file.content)
    except ValidationError as failure:
        details = failure.errors()
    worded = [
        (detail, *_naming_commas(detail, file, *_worded(detail, section, file.content)))
        for detail in details
    ]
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


def _naming_commas(
    detail: ErrorDetails, file: YamlFile, key: Key, cause: str, remedy: str
) -> tuple[Key, str, str]:
    """Give a comma as the cause where it is one, and else leave the wording as it is."""
    given = detail["input"]
    values = list(given.values()) if isinstance(given, dict) else as_list(given)
    texts = [value for value in values if isinstance(value, str)]
    faulty = [text for text in texts if has_number_with_comma(text)]
    are_numbers = len(faulty) + sum(number_in(text) is not None for text in texts) == len(values)
    if faulty and (are_numbers or faulty[0] in cause) and detail["type"] not in _OF_KEYS:
        cause = f"'{faulty[0]}' has a comma, which a number cannot have"
        return key, cause, f"{NUMBER_REMEDY}, and a list in brackets, as in [4, 7]"
    if key in file.commas:
        return key, f"{cause}, and {file.commas[key][0]}", f"{file.commas[key][1]}. {remedy}"
    return key, cause, remedy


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
    if kind == "too_long":
        cause = f"there are {len(given):,} entries, and the limit is {context['max_length']:,}"
        return key, cause, "Give fewer"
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
