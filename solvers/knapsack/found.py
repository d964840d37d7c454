"""What every search returns, how its ties are broken, and the check that withholds a wrong one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from schemas.errors import AnalysisError
from schemas.searches import StopReason
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack.table import Choice

SAME_LOSS = 1e-12
"""Losses this close, relatively, are equal, so that rounding cannot miss an exact target."""
SAME_SYSTEM = 1e-14
"""Two designs whose whole losses are this close show the same figures, so the cheaper wins."""


@dataclass(frozen=True)
class Found:
    """The end of a search."""

    choice: Choice | None
    """The best design that was found. If the search is proven and has none, there is none."""
    bound: float
    """No design has an objective below this. The objective is a cost or a loss."""
    stop: StopReason = "search_ended"
    tie_settled: bool = False
    """Whether no design with the same objective is better by the other measure."""
    method: str = ""
    prices: Floats | None = None
    """[resource]: the loss that one more unit of each would save, if the search has learnt it."""

    @property
    def proven(self) -> bool:
        return self.stop == "proven"

    def mapped(self, origin: Callable[[Choice], Choice]) -> "Found":
        """Return the same result, with its design in the terms of another table."""
        return self if self.choice is None else replace(self, choice=origin(self.choice))


NO_DESIGN = Found(None, math.inf, "proven")


def tie_broken(
    found: Found, among_equals: Callable[[Choice, Control], Found], control: Control
) -> Found:
    """Choose among the designs that equal a proven optimum, by asking the other question.

    `among_equals` starts from that optimum. It looks for the least loss at its cost, or for the
    least cost at its loss.
    """
    if found.choice is None or not found.proven or found.tie_settled:
        return found
    control.report("choosing among equally good designs")
    # The figures of a tie-break are in the other measure, so they are not told as progress.
    tie = among_equals(found.choice, replace(control, on_progress=None, max_gap=0))
    verify(tie.choice is not None)
    return replace(found, choice=tie.choice, tie_settled=tie.proven)


def verify(holds: bool) -> None:
    if not holds:
        raise AnalysisError(
            "The engine's answer failed the independent check, so it is withheld. "
            "Try another engine."
        )
