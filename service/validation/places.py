"""Where in a request a mistake lies.

Pydantic's locations hold steps that the user never wrote: the tags of unions, and "[key]".
Walking the model's core schema beside the data tells those from the real steps.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from schemas.problems import Mistake
from service.validation.rewriting import schema_of

Path = tuple[str | int, ...]
Schema = Mapping[str, Any]

_UNIONS = ("union", "tagged-union")


def shorten(text: str, limit: int = 60) -> str:
    """The user's text, fit to be echoed: short, and with control characters spelt out."""
    cut = text if len(text) <= limit else text[:limit] + "…"
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in cut)


@dataclass(frozen=True)
class Place:
    path: Path = ()
    element: str | None = None
    unused_fields: tuple[str, ...] = ()
    """The fields that the enclosing object could take, and has not."""
    fields: tuple[str, ...] = ()
    """All that it could take."""
    is_key: bool = False
    """The mistake is in the last step's key, not in its value."""

    def mistake(self, message: str) -> Mistake:
        pointer = field = ""
        for step in self.path:
            pointer += "/" + str(step)[:500].replace("~", "~0").replace("/", "~1")
            if isinstance(step, int):
                field += f"[{step}]"
            elif step.isidentifier():
                field += f".{shorten(step)}"
            else:
                field += f'["{shorten(step)}"]'
        return Mistake(
            pointer=pointer,
            field=field.removeprefix("."),
            element=shorten(self.element, 200) if self.element else None,
            message=shorten(f"This key is refused. {message}" if self.is_key else message, 1000),
        )


class Places:
    """Finds places in one request's data."""

    def __init__(self, model: type[BaseModel], data: object) -> None:
        self._root: Schema = schema_of(model)
        self._definitions = {each["ref"]: each for each in self._root.get("definitions", ())}
        self._data = data

    def find(self, location: Path = (), path: Path = ()) -> Place:
        """Follow Pydantic's `location`, and from there `path`, which has only real steps."""
        place, schema, value = Place(), self._unwrap(self._root), self._data
        for index, step in enumerate((*location, *path)):
            if index < len(location) and schema.get("type") in _UNIONS:
                schema = self._branch(schema, value, tag=step)
                continue
            if step == "[key]" and index == len(location) - 1 and not _has(value, step):
                return replace(place, is_key=True)
            while schema.get("type") in _UNIONS:
                schema = self._branch(schema, value)
            fields = fields_of(schema)
            unused = tuple(name for name in fields if not _has(value, name))
            value = _child(value, step)
            element = _name(schema, step, value) or place.element
            place = Place((*place.path, step), element, unused, tuple(fields))
            inner = schema.get("items_schema") or schema.get("values_schema") or fields.get(step)
            schema = self._unwrap(inner) if isinstance(inner, Mapping) else {}
        return place

    def _unwrap(self, schema: Schema) -> Schema:
        """Skip the layers that add no step: defaults, validators, references and the like."""
        while True:
            if schema["type"] == "definition-ref":
                schema = self._definitions[schema["schema_ref"]]
            elif "schema" in schema:
                schema = schema["schema"]
            else:
                return schema

    def _branch(self, union: Schema, value: object, tag: str | int | None = None) -> Schema:
        """The branch that `tag` names or, failing that, the one that `value` most resembles."""
        choices = union["choices"]
        if isinstance(choices, Mapping):
            if tag in choices:
                return self._unwrap(choices[tag])
            choices = choices.values()
        branches = [self._unwrap(c[0] if isinstance(c, tuple) else c) for c in choices]

        def likeness(branch: Schema) -> tuple[bool, int, bool]:
            return (
                tag is not None and branch.get("model_name") == tag,
                sum(_has(value, name) for name in fields_of(branch)),
                branch["type"] == type(value).__name__,
            )

        return max(branches, key=likeness)


def fields_of(schema: Schema) -> dict[Any, Schema]:
    """An object's fields, by the names that users write."""
    return {
        alias if isinstance(alias := field.get("validation_alias"), str) else name: field
        for name, field in schema.get("fields", {}).items()
    }


def _has(value: object, key: str | int) -> bool:
    return isinstance(value, dict) and key in value


def _child(value: object, step: str | int) -> object:
    if isinstance(value, dict):
        return value.get(step)
    if isinstance(value, Sequence) and isinstance(step, int) and step < len(value):
        return value[step]
    return None


def _name(parent: Schema, step: str | int, value: object) -> str | None:
    """An object is named by its key in a table of objects, or by its `name` in a list."""
    if not isinstance(value, dict):
        return None
    if isinstance(step, str):
        return step if parent.get("type") == "dict" else None
    name = value.get("name")
    return name if isinstance(name, str) else None
