"""The settings as JSON Schema, from which an editor completes and explains keys."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from baranov.settings.base import Section
from baranov.settings.stock import Project, Stock

SCHEMAS: dict[str, type[Section]] = {
    "config/schemas/config.json": Project,
    "config/schemas/stock.json": Stock,
}


class _Lenient(GenerateJsonSchema):
    """It must pass whatever baranov accepts, so it knows the keys better than the values.
    A setting that has short forms is checked only where it is written out in full."""

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        full = self.generate_inner(schema["schema"])
        if schema["schema"]["type"] == "model-fields":
            return full
        if {"$ref", "oneOf"} & set(full) or isinstance(full.get("additionalProperties"), dict):
            return {"anyOf": [full, {"not": {"type": "object"}}, *self._without_a_kind(full)]}
        return {"anyOf": [full, {}]}

    @staticmethod
    def _without_a_kind(full: JsonSchemaValue) -> list[JsonSchemaValue]:
        return [{"not": {"required": ["kind"]}}] * ("oneOf" in full)

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        choices = super().tagged_union_schema(schema)["oneOf"]
        return {"oneOf" if isinstance(schema["discriminator"], str) else "anyOf": choices}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return {"type": ["string", "number", "boolean"]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        """Any key may be left empty."""
        found = super().model_schema(schema)
        for key, own in found["properties"].items():
            if key not in found.get("required", ()):
                about = {name: own.pop(name) for name in ("description", "default") if name in own}
                about = {
                    name: value for name, value in about.items() if value not in (None, {}, [])
                }
                choices = [one for one in own.get("anyOf", [own]) if one != {"type": "null"}]
                found["properties"][key] = {"anyOf": [*choices, {"type": "null"}]} | about
        found.pop("title", None)
        return found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text(section: type[Section]) -> str:
    schema = {"$schema": _Lenient.schema_dialect} | section.model_json_schema(
        schema_generator=_Lenient
    )
    return json.dumps(schema, ensure_ascii=False, separators=(",", ":")) + "\n"
