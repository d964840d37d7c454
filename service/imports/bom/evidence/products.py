"""Whether one column of numbers is the product of others."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

Figures = Sequence[float | None]

_SAMPLE = 2000
_ROUNDING = 0.02
_HALF_A_CENT = 0.0051


def ratios(total: Figures, *factors: Figures) -> Iterator[tuple[int, float, float]]:
    """The row, the total and the product, in the first rows that have them all."""
    rows = enumerate(zip(total, *factors, strict=True))
    for row, (whole, *parts) in islice((each for each in rows if all(each[1])), _SAMPLE):
        yield row, whole or 0, math.prod(part or 0 for part in parts)


def close(total: float, product: float) -> bool:
    """Within the rounding of what a sheet shows."""
    in_cents = total >= 0.01 and round(total, 2) == total
    return math.isclose(total, product, rel_tol=_ROUNDING, abs_tol=_HALF_A_CENT * in_cents)


def is_product(total: Figures, each: Figures, times: Figures, *, witnesses: int = 1) -> bool:
    """In every row, for `witnesses` different values, and not only where `times` is 1."""
    seen, differs = set(), False
    for row, whole, product in ratios(total, each, times):
        if not close(whole, product):
            return False
        seen.add(each[row])
        differs |= not close(whole, each[row] or 0)
    return differs and len(seen) >= witnesses


def multiplied(columns: Sequence[Figures]) -> list[float]:
    """A blank factor is 1."""
    return [
        math.prod(1 if factor is None else factor for factor in row)
        for row in zip(*columns, strict=True)
    ]
