"""The names by which a place, such as `/elements/pump/cost`, refers to the rows of a list."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from service.labels import value_text

_MATCHED_BY = (("name",), ("from", "to"), ("blocks",), ("hours",), ("parameters",), ("sil",))


def naming_fields(rows: Sequence[Any]) -> Sequence[str]:
    """Return the first set of fields that tells rows apart and that they all have, or none."""
    if not all(isinstance(row, dict) for row in rows):
        return ()
    return next(
        (fs for fs in _MATCHED_BY if all(r.get(f) is not None for r in rows for f in fs)), ()
    )


def by_name(rows: Sequence[Any], fields: Sequence[str]) -> dict[str, Any]:
    """Name each row by these fields or, without any, by its position from 1."""
    named: dict[str, Any] = {}
    seen = Counter[str]()
    for position, row in enumerate(rows, 1):
        name = stem = " → ".join(_name(row[field]) for field in fields) or str(position)
        while name in named:
            seen[stem] += 1
            name = f"{stem} ({seen[stem] + 1})"
        named[name] = row
    return named


def _name(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {value_text(each)}" for key, each in sorted(value.items()))
    return ", ".join(sorted(map(str, value))) if isinstance(value, list) else value_text(value)
