"""The safety integrity levels of IEC 61508-1, for low demand (PFD) and high demand (PFH)."""

from collections.abc import Mapping

PFD_LIMITS = {1: 1e-1, 2: 1e-2, 3: 1e-3, 4: 1e-4}
"""A level needs an average probability of failure on demand below its limit."""
PFH_LIMITS = {1: 1e-5, 2: 1e-6, 3: 1e-7, 4: 1e-8}
"""A level needs a frequency of dangerous failure, per hour, below its limit."""


def level(figure: float, limits: Mapping[int, float], error_bound: float = 0.0) -> int:
    """The highest SIL that the figure is sure to meet, or 0 for none. The bound is relative."""
    met = (sil for sil, limit in limits.items() if figure < sure_below(limit, error_bound))
    return max(met, default=0)


def sure_below(limit: float, error_bound: float) -> float:
    """A figure under this is under the limit, whatever its error."""
    return limit * (1 - error_bound)


def warn_if_borderline(figure: float, error_bound: float, limits: Mapping[int, float]) -> list[str]:
    """`error_bound` is relative."""
    return [
        f"The verdict on SIL {sil} is not certain: {figure:.15g} lies within the error bound of "
        f"that level's limit, {limit:g}. The limit is taken as missed."
        for sil, limit in limits.items()
        if sure_below(limit, error_bound) <= figure <= limit * (1 + error_bound)
    ]
