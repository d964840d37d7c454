"""The points of a sweep, in order, and the request that each of them makes."""

from decimal import Decimal
from itertools import product
from typing import TYPE_CHECKING, Any

from schemas.errors import InputError
from service.sweeps.places import Match, Path, find, in_full, replaced

if TYPE_CHECKING:
    from service.sweeps.request import WhatIfRequest

Point = dict[int, float]
"""The value or factor of each variation that it sets, by the variation's index."""
_NEVER = 1e30
"""The longest MTBF that may be given, which stands for a rate of 0."""


class Points:
    """With `one_at_a_time`, the first point sets nothing: it is the request as given."""

    def __init__(self, sweep: "WhatIfRequest") -> None:
        self.sweep = sweep
        self._full = in_full(sweep.request)
        self._given = sweep.request.model_dump(mode="json", exclude_unset=True)
        self.matches: list[Match] = []
        for index, variation in enumerate(sweep.vary):
            try:
                self.matches.append(find(variation, self._full))
            except InputError as error:
                raise InputError(str(error), "vary", index, "place") from None
        axes = [[(index, n) for n in each.numbers] for index, each in enumerate(sweep.vary)]
        self.all: list[Point] = (
            [{}, *(dict([setting]) for axis in axes for setting in axis)]
            if sweep.one_at_a_time
            else list(map(dict, product(*axes)))
        )

    def numbers_at(self, point: Point) -> dict[Path, float]:
        """Return what the point writes into the request. Two factors on one number both count."""
        numbers: dict[Path, float] = {}
        for index, tried in point.items():
            variation = self.sweep.vary[index]
            for path, given in self.matches[index].numbers.items():
                if variation.factors is None:
                    numbers[path] = tried
                elif path[-1] == "mtbf_hours" and variation.place.endswith("/failure_rate"):
                    numbers[path] = (numbers.get(path, given) or 0) / tried if tried else _NEVER
                else:
                    numbers[path] = _times(numbers.get(path, given), tried)
        return numbers

    def request_at(self, point: Point) -> dict[str, Any]:
        gone = dict.fromkeys(path for index in point for path in self.matches[index].displaced)
        changes = gone | {
            path: int(number) if number.is_integer() and abs(number) < 1e15 else number
            for path, number in self.numbers_at(point).items()
        }
        request: dict[str, Any] = replaced(self._given, self._full, changes)
        return request


def _times(number: float | None, factor: float) -> float:
    """Multiply in decimal, so that 1.1 times a cost of 25 is 27.5 and has no stray digit."""
    return float(Decimal(repr(number)) * Decimal(repr(factor)))
