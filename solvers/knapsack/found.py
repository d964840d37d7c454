"""What a search returns, and the check that withholds a wrong answer."""

import math
from dataclasses import dataclass, replace

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.knapsack.table import Choice

SAME_LOSS = 1e-12
"""Losses this close, relatively, are equal, so that rounding cannot miss an exact target."""
SAME_SYSTEM = 1e-14
"""Two designs whose whole losses are this close show the same figures, so the cheaper wins."""


@dataclass(frozen=True)
class Found:
    choice: Choice | None
    """The best design found. Proven with none, there is none."""
    bound: float
    """On the objective: a cost, or a loss."""
    proven: bool
    tie_settled: bool = False
    """Whether it is also proven the best by the other measure, among its equals."""


NO_DESIGN = Found(None, math.inf, proven=True)


def settling_ties(control: Control) -> Control:
    """The figures of a tie-break are in the other measure, and would only confuse."""
    control.report("choosing among equally good designs")
    return replace(control, on_progress=None)


def verify(holds: bool) -> None:
    if not holds:
        raise AnalysisError(
            "The engine's answer failed the independent check, so it is withheld. "
            "Try another engine."
        )
