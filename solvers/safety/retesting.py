"""Finds how much more often the loops that fail must be tested, for many loops at once.

Testing f times as often is the same chain on a clock that runs f times as fast: the failure and
repair rates fall by f, and the calendar stays. So subsystems still share their batches, whatever
their factors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.safety import LoopRequest, Subsystem
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.safety.subsystems import Figures, evaluate_for
from solvers.safety.targets import Target

PRECISION = 1e-6
_SHORTEST_PROOF_TEST_HOURS = 1.0


class Failing(NamedTuple):
    own: Sequence[Subsystem]
    """Those whose intervals may shrink. Like ones are the same object, and are solved once."""
    shared: Sequence[Figures]
    targets: Sequence[Target]
    """Those on PFDavg and PFH."""
    trip_targets: Sequence[Target]
    error_bound: float


def interval_factors(
    request: LoopRequest, loops: Sequence[Failing], control: Control
) -> list[float | None]:
    """Give each loop's factor, or None where testing cannot make it pass.

    The loops are all judged as `request` is, and it has a limit on every figure that any has.
    """
    from scipy.optimize.elementwise import find_root  # Slow to import.

    known: dict[tuple[int, float], Figures] = {}

    def excess(shares: Floats, which: Ints, *, of_trips: bool = False) -> Floats:
        """Return how far each loop is over its limits, at this share of its intervals."""
        asked = [(loops[at], x) for at, x in zip(which.tolist(), shares.tolist(), strict=True)]
        wanted = {(id(each), x): each for loop, x in asked for each in loop.own}
        new = [key for key in wanted if key not in known]
        slowed = [_slowed(wanted[key], key[1]) for key in new]
        known.update(zip(new, evaluate_for(request, slowed, control), strict=True))
        return np.array(
            [
                _excess(loop, [known[id(each), x] for each in loop.own], x, of_trips)
                for loop, x in asked
            ]
        )

    longest = np.array([max(each.proof_test_hours for each in loop.own) for loop in loops])
    least = np.minimum(_SHORTEST_PROOF_TEST_HOURS / longest, 1)
    (able,) = (excess(least, np.arange(len(loops))) < 0).nonzero()
    factors: list[float | None] = [None] * len(loops)
    if len(able):
        # The end is past 1, since a loop may fail by no more than its rounding.
        bracket, tolerances = (least[able], 1 + PRECISION / 4), {"xrtol": PRECISION / 2}
        found = find_root(excess, bracket, args=(able,), tolerances=tolerances)
        shares = np.minimum(found.x, 1) * (1 - PRECISION / 2)
        capped = np.array([bool(loops[at].trip_targets) for at in able.tolist()])
        passes = np.ones(len(able), bool)
        passes[capped] = excess(shares[capped], able[capped], of_trips=True) <= 0
        for at, share in zip(able[passes].tolist(), shares[passes].tolist(), strict=True):
            factors[at] = 1 / share
    return factors


def _slowed(subsystem: Subsystem, share: float) -> Subsystem:
    return subsystem.model_copy(
        update={
            "lambda_du": subsystem.lambda_du * share,
            "lambda_dd": subsystem.lambda_dd * share,
            "lambda_s": subsystem.lambda_s * share,
            "mttr_hours": subsystem.mttr_hours / share,
            "mrt_hours": subsystem.repair_after_test_hours / share,
        }
    )


def _excess(loop: Failing, slowed: Sequence[Figures], share: float, of_trips: bool) -> float:
    def over(target: Target) -> float:
        # A probability is the same on either clock, and a rate is not.
        clock = 1 if target.measure == "pfd_avg" else share
        figure: float = sum(getattr(each, target.figure) for each in slowed) / clock
        figure += sum(getattr(each, target.figure) for each in loop.shared)
        most = target.most(loop.error_bound)
        return (figure - most) / (most or 1)

    return max(map(over, loop.trip_targets if of_trips else loop.targets))
