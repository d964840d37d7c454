"""Validators made from a changed copy of a model's core schema. The model itself stays as it is."""

from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic_core import CoreConfig, SchemaValidator

Schema = dict[str, Any]
Change = Callable[[Schema], Any]

ENTRIES = ("items_schema", "keys_schema", "values_schema")
_NESTED = (
    *ENTRIES,
    *("schema", "definitions", "choices", "fields", "steps"),
    *("lax_schema", "strict_schema", "json_schema", "python_schema"),
)
"""The keys of a core schema that hold other schemas."""


@cache
def validator_of(model: type[BaseModel], change: Change) -> SchemaValidator:
    """`change` gives what replaces each part of the schema, from the innermost outwards."""
    config = CoreConfig(
        strict=model.model_config.get("strict", False),
        allow_inf_nan=model.model_config.get("allow_inf_nan", True),
    )
    # A prebuilt validator is the model's own, which would ignore the change.
    schema = _rewrite(model.__pydantic_core_schema__, change)
    return SchemaValidator(schema, config, _use_prebuilt=False)


def _rewrite(node: Any, change: Change) -> Any:
    if isinstance(node, list | tuple):
        return type(node)(_rewrite(each, change) for each in node)
    if not isinstance(node, dict):
        return node
    if not isinstance(node.get("type"), str):  # fields by name, or choices by tag
        return {key: _rewrite(each, change) for key, each in node.items()}
    schema = node | {key: _rewrite(node[key], change) for key in _NESTED if key in node}
    reference = schema.pop("ref", None)
    return change(schema) | {"ref": reference} if reference else change(schema)
