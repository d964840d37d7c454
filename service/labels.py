"""Plain words for the API's fields, from the table that the page reads too: web/labels.json."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

NAMED = frozenset(
    {"blocks", "diagrams", "parameters", "resources", "limits", "groups", "labels", "units"}
    | {"initial", "moves", "over", "at", "subdiagrams", "devices", "shared_subsystems"}
    | {"site_stock", "site_held", "site_backorders", "site_fill_rate", "crew_pools", "choose"}
)
"""Where one of these fields holds an object, its keys are users' names."""
CHOICES = frozenset(
    {"objective", "measure", "measures", "rank_by", "ranked_by", "mode", "basis", "design_for"}
)
"""These fields hold words of the API, where other text is the user's."""

_FIELD = re.compile(r"(?<![\w./-])[a-z]+(?:_[a-z0-9]+)+(?![\w/-])")
_REFERENCE = re.compile(
    rf"(?<!\w)'[^']*'(?!\w)|`(?P<marked>limits\.[^`]+|[a-z][\w.]*)`|(?P<bare>{_FIELD.pattern})"
)
"""It also matches users' names in quotes, to pass over them."""
_SUFFIX = re.compile("_(hours|seconds)$")


@cache
def _table() -> dict[str, dict[str, str]]:
    table: dict[str, dict[str, str]] = json.loads(
        (Path(__file__).parent / "web" / "labels.json").read_bytes()
    )
    return table


def label(field: str) -> str:
    return _table()["labels"].get(field) or _SUFFIX.sub("", field).replace("_", " ").capitalize()


def is_money(field: str) -> bool:
    priced = not {"cost", "saving"}.isdisjoint(field.split("_"))
    return priced or field in ("surplus_value", "expected_loss")


def unit(field: str, currency: str | None = None) -> str | None:
    if is_money(field):
        return currency
    suffix = _SUFFIX.search(field)
    return _table()["units"].get(field, suffix[1] if suffix else None)


def with_unit(text: str, its_unit: str | None) -> str:
    return f"{text} ({its_unit})" if its_unit else text


def value_text(value: Any, field: str = "") -> str:
    """Every digit, and no grouping, so that it can be typed in again."""
    if isinstance(value, list):
        return "; ".join("never" if each is None else value_text(each, field) for each in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e-0", "e-")
    if isinstance(value, str) and field in CHOICES and "_" in value:
        return label(value)[0].lower() + label(value)[1:]
    return str(value)


def reference(field: str) -> str:
    """How a message refers to a field: by its name, in backticks if that is a single word."""
    return field if "_" in field else f"`{field}`"


def renamed(message: str, name_of: Callable[[str], str | None]) -> str:
    """Puts another name in place of each reference to a field, where `name_of` gives one."""

    def name(found: re.Match[str]) -> str:
        field = found["marked"] or found["bare"]
        return (field and name_of(field)) or found[0]

    return _REFERENCE.sub(name, message)


def plain(message: str, names: Collection[str] = ()) -> str:
    """A message with labels for its fields. Text in quotes, and `names`, are the user's."""

    def labelled(field: str) -> str | None:
        if field.startswith("limits."):
            return f"“{limit_label(field.removeprefix('limits.'))}”"
        known = "_" not in field or field in _table()["labels"] or field in _fields()
        return f"“{label(field)}”" if known and field not in names else None

    return renamed(message, labelled)


def limit_label(resource: str) -> str:
    return label("limits.cost") if resource == "cost" else f"Limit on {resource}"


@cache
def _fields() -> frozenset[str]:
    """Of every request and result."""
    from schemas.base import Model

    def under(model: type[Model]) -> Iterator[str]:
        yield from model.model_fields
        for each in model.__subclasses__():
            yield from under(each)

    return frozenset(under(Model))


def names_template_parameters(request: dict[str, Any], field: str) -> bool:
    """Whether this field of a Markov request or model holds our names, and not the user's."""
    if field not in ("parameters", "over", "solve_for"):
        return False
    models = request, *(request.get(key) for key in ("model", "left", "right"))
    keys = {key for model in models if isinstance(model, dict) for key in model}
    return "template" in keys and "transitions" not in keys


def names_in(value: Any, field: str = "") -> Iterator[str]:
    """The words in a request's own text that could be taken for fields."""
    if isinstance(value, dict):
        for key, each in value.items():
            if field not in NAMED and names_template_parameters(value, key):
                continue
            if field in NAMED:
                yield from _FIELD.findall(key)
            yield from names_in(each, "" if field in NAMED else key)
    elif isinstance(value, list):
        for each in value:
            yield from names_in(each, "" if field in NAMED else field)
    elif isinstance(value, str) and "_" in value and field not in CHOICES:
        yield from _FIELD.findall(value)
