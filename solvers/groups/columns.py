"""The fields of many models as arrays, with little work for each model."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from schemas.base import Model

_Row = TypeVar("_Row", bound=Model, covariant=True)


class Columns(Generic[_Row]):
    def __init__(self, rows: Sequence[_Row]) -> None:
        self.rows = rows
        self.given: set[str] = set().union(*map(attrgetter("__pydantic_fields_set__"), rows))
        """The fields that any row sets. A large request sets few, and the rest need no reading."""

    def __call__(self, field: str, blank: float) -> NDArray[Any]:
        """`blank` stands for None, and gives the array its type."""
        if field not in self.given:
            value = getattr(self.rows[0], field) if self.rows else None
            return np.full(len(self.rows), blank if value is None else value, type(blank))
        values = map(attrgetter(field), self.rows)
        return np.array([blank if value is None else value for value in values], type(blank))
