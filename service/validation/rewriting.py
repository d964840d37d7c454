"""Validators made from a changed copy of a model's core schema. The model itself stays as it is."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, RootModel, TypeAdapter

Schema = dict[str, Any]
Change = Callable[[Schema], Any]
R = TypeVar("R", bound=BaseModel)

ENTRIES = ("items_schema", "keys_schema", "values_schema")
_NESTED = (
    *ENTRIES,
    *("schema", "definitions", "choices", "fields", "steps"),
    *("lax_schema", "strict_schema", "json_schema", "python_schema"),
)
"""The keys of a core schema that hold other schemas."""


@cache
def schema_of(model: type[BaseModel]) -> Schema:
    return dict(TypeAdapter(model).core_schema)


def validate_changed(model: type[R], change: Change, data: object, context: object = None) -> R:
    """`change` gives what replaces each part of the schema, from the innermost outwards."""
    request: R = _changed(model, change).model_validate(data, context=context).root
    return request


@cache
def _changed(model: type[BaseModel], change: Change) -> type[RootModel[Any]]:
    class Rewritten:
        @classmethod
        def __get_pydantic_core_schema__(cls, *_: object) -> Any:
            return _rewrite(schema_of(model), change)

    class Root(RootModel[Any]):
        model_config = model.model_config | ConfigDict(extra=None, defer_build=True)
        root: Rewritten

    # Only a forced build reads nested models from the schema. Any other reuses their validators.
    Root.model_rebuild(force=True)
    return Root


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
