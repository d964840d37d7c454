"""Costs and resources as whole numbers of their last decimal place, so that sums are exact."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from solvers.arrays import Floats, Ints

_LARGEST_INTEGER = 2**59
_MOST_DIGITS = 15


@dataclass(frozen=True)
class Scale:
    """A fixed-point scale: the integer 1 stands for 10^-places."""

    places: int
    exact: bool = True

    @classmethod
    def fitting(cls, amounts: Floats, largest_total: float) -> "Scale":
        """The fewest places that hold every amount, or else the most that 64-bit sums allow."""
        if not largest_total:
            return cls(0)
        most = min(
            22,  # the last power of ten that a double holds exactly
            math.floor(math.log10(_LARGEST_INTEGER) - math.log10(largest_total)),
            _MOST_DIGITS - math.ceil(math.log10(amounts.max())),
        )
        for places in range(min(0, most), most + 1):
            scale = cls(places)
            if (scale.amounts(scale.integers(amounts)) == amounts).all():
                return scale
        return cls(most, exact=False)

    def integers(self, amounts: Floats) -> Ints:
        return np.rint(amounts * 10.0**self.places).astype(np.int64)

    def integer_limit(self, limit: float) -> int:
        return math.floor(
            min(Decimal(repr(limit)).scaleb(self.places), Decimal(2 * _LARGEST_INTEGER))
        )

    def amounts(self, scaled: Ints) -> Floats:
        return scaled / 10.0**self.places

    def amount(self, scaled: float) -> float:
        return float(Decimal(scaled).scaleb(-self.places))
