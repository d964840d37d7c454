"""What to call each uncertain rate, and warnings about the fields that describe them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Protocol

from scipy import special

from solvers.arrays import Ints
from solvers.uncertainty.rates import HIGH_SCORE
from solvers.wording import listed

_MEMBERS = 20
_LOW_MEDIAN = 0.5
"""A median below this share of the mean draws a warning. That is an error factor of about 7."""


class MaybeUncertain(Protocol):
    @property
    def varies_with(self) -> str | None: ...
    @property
    def error_factor(self) -> float | None: ...
    @property
    def is_uncertain(self) -> bool: ...


def described(
    names: Sequence[str | None], lives: Sequence[MaybeUncertain], variable: Ints
) -> list[tuple[str, list[str]]]:
    """Each variable's name and first members. A life without a name is not listed."""
    members: list[list[str]] = [[] for _ in range(variable.max() + 1)]
    labels = {}
    for name, life, own in zip(names, lives, variable.tolist(), strict=True):
        if own >= 0 and name is not None:
            members[own].append(name)
            labels[own] = life.varies_with
    return [
        (labels[own] or _after(own_names), own_names[:_MEMBERS])
        for own, own_names in enumerate(members)
    ]


def _after(names: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    return f"{names[0]} and {names[1] if len(names) == 2 else f'{len(names) - 1:,} more'}"


def about_labels(named: Sequence[tuple[str, MaybeUncertain]]) -> Iterator[str]:
    """Warns of spreads so wide that they flatter, and of `varies_with` that does nothing."""
    medians = [(name, _median(life)) for name, life in named if life.is_uncertain]
    if wide := {name: median for name, median in medians if median < _LOW_MEDIAN}:
        yield (
            f"The spread of {listed(list(wide))} is so wide that the median rate falls to as "
            f"little as {100 * min(wide.values()):.2g}% of the given one, which is the mean. So a "
            "wider error factor can raise the chance of passing: it is not the cautious choice. "
            "Judge by the mean and the 95th percentile. If your figure is a median, give the mean."
        )
    labelled = [(name, life) for name, life in named if life.varies_with]
    if certain := [name for name, life in labelled if not life.is_uncertain]:
        yield (
            f"varies_with has no effect on {listed(certain)}: its rate is certain. Give it an "
            "error_factor."
        )
    uses = Counter(life.varies_with for _, life in labelled)
    lone = {life.varies_with or "" for _, life in labelled if life.is_uncertain}
    if once := sorted(label for label in lone if uses[label] == 1):
        yield (
            f"The varies_with label{'s' * (len(once) > 1)} {listed(once)} "
            f"{'are each' if len(once) > 1 else 'is'} used only once, and so "
            f"{'do' if len(once) > 1 else 'does'} nothing. Check the spelling."
        )


def _median(life: MaybeUncertain) -> float:
    """Returns the median of a spread that the user chose, as a share of its mean."""
    if shape := getattr(life, "uncertainty_shape", None):
        return float(special.gammaincinv(shape, 0.5) / shape)
    return math.exp(-((math.log(life.error_factor or 1) / HIGH_SCORE) ** 2) / 2)
