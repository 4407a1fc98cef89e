"""A JSON Schema of scenario files, with which an editor checks and completes them.

It is generated from the models. A validator that accepts more or less than its key's type is
marked with `fields.accepts`.
"""

import math
import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from dumsor.scenario.fields import Schema, Section, accepted_by
from dumsor.scenario.model import Scenario

#: The latest draft that the usual TOML editors all read.
_DIALECT = "http://json-schema.org/draft-07/schema#"
_LINK = re.compile(r"\[([^]]+)]\([^)]+\)")


def model_schema(model: type[Section]) -> Schema:
    schema = model.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_ForToml
    )
    schema["definitions"] = schema.pop("$defs")
    return schema


def scenario_schema() -> Schema:
    schema = model_schema(Scenario)
    definitions = schema.pop("definitions")
    heading = {"$schema": _DIALECT, "title": "dumsor scenario"}
    needs = [{"required": ["load"]}, {"required": ["bills"]}]
    return heading | schema | heading | {"anyOf": needs, "definitions": definitions}


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and pydantic cannot see into a validator."""

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value  # the models' own order reads best

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        if schema.get("default") in (None, (), math.inf):
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def float_schema(self, schema: Any) -> Schema:
        number = super().float_schema(schema)
        if schema.get("le") == math.inf:
            number.pop("maximum", None)
            number["type"] = ["number", "null"]  # an editor reads TOML's inf as null
        return number

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"]}

    def function_before_schema(self, schema: Any) -> Schema:
        return _with_accepted(schema, super().function_before_schema(schema))

    def function_after_schema(self, schema: Any) -> Schema:
        return _with_accepted(schema, super().function_after_schema(schema))

    def function_plain_schema(self, schema: Any) -> Schema:
        return _with_accepted(schema, super().function_plain_schema(schema))

    def model_schema(self, schema: Any) -> Schema:
        table = super().model_schema(schema)
        table["properties"] = {key: _for_editors(item) for key, item in table["properties"].items()}
        excluded: dict[str, list[Schema]] = {}
        for group in schema["cls"].exclusive():
            for key in group:
                excluded.setdefault(key, []).extend({"required": [x]} for x in group if x != key)
        if excluded:
            table["dependencies"] = {
                key: {"not": {"anyOf": each}} for key, each in excluded.items()
            }
        return _for_editors(table)


def _with_accepted(core: Any, schema: Schema) -> Schema:
    return accepted_by(core["function"]["function"], schema)


def _for_editors(schema: Schema) -> Schema:
    """The first paragraph of the description, without links into the manual.

    A $ref is moved into `allOf` if it has keywords beside it, since draft 7 would ignore them.
    """
    schema = dict(schema)
    if "description" in schema:
        schema["description"] = _LINK.sub(r"\1", schema["description"].partition("\n\n")[0])
    if "$ref" in schema and len(schema) > 1:
        schema["allOf"] = [{"$ref": schema.pop("$ref")}]
    return schema
