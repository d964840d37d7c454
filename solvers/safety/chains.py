"""Builds the Markov chain of a voted subsystem, with common causes by the beta-factor model.

Channels are alike, so the chain is lumped: a state counts those in each condition.
A channel works, is under repair after detection or after a test, or hides a failure until a test
of some depth. A common cause strikes every working channel, and hides equally well in all.
Conditions that cannot occur are left out, as is a repair that takes no time.

The logic believes in every channel that works or hides a failure. It can trip the plant only when
it believes in too few, so a hidden failure can mask a detected one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from schemas.safety import Subsystem, needed_and_channels
from solvers.arrays import Floats, Ints
from solvers.safety.schedule import Depth

# The first three conditions are the depths at which a failure hides.
DETECTED, FOUND, WORKING = 3, 4, 5
State = tuple[int, ...]

_NEVER = 1e-250


class Shape(NamedTuple):
    """Subsystems of one shape have the same states, and differ only in their rates."""

    voting: str
    depths: tuple[int, ...]
    detects: bool
    found: int
    """The condition in which a test leaves a failure that it finds."""

    @property
    def merged(self) -> "Shape":
        """Between two tests all hidden failures act alike, so one depth will do."""
        return self._replace(depths=self.depths[:1])


@dataclass(frozen=True)
class StateSpace:
    shape: Shape
    number: dict[State, int]
    counts: Ints
    """[state, condition]. In state 0 every channel works."""
    moves: Ints
    """Rows of source, target, which of `_rates`, and how many channels have that rate."""
    after: dict[Depth, Ints]
    """The state in which a test leaves each state."""


def shape_of(subsystem: Subsystem) -> Shape:
    depths = tuple(depth for depth, share in enumerate(_hidden_shares(subsystem)) if share)
    repair = subsystem.repair_after_test_hours
    detects = bool(subsystem.mttr_hours and _detected_rate(subsystem))
    alike = detects and repair == subsystem.mttr_hours and subsystem.voting != "1oo2D"
    found = DETECTED if alike else FOUND if repair else WORKING
    return Shape(subsystem.voting, depths, detects, found)


@lru_cache(maxsize=128)
def state_space(shape: Shape) -> StateSpace:
    failures = [*shape.depths, *[DETECTED] * shape.detects]
    conditions = sorted({WORKING, shape.found, *failures}, reverse=True)
    picks = combinations_with_replacement(conditions, needed_and_channels(shape.voting)[1])
    number = {tuple(map(pick.count, range(6))): at for at, pick in enumerate(picks)}
    moves = []
    for state, at in number.items():
        if working := state[WORKING]:
            for failure in failures:
                one = number[_moved(state, [WORKING], failure, 1)]
                every = number[_moved(state, [WORKING], failure)]
                moves += [(at, one, failure, working), (at, every, 4 + failure, 1)]
        for repair, rate in ((DETECTED, 8), (FOUND, 9)):
            if state[repair]:
                moves.append((at, number[_moved(state, [repair], WORKING, 1)], rate, state[repair]))
    after = {
        test: np.array([number[_moved(state, range(test + 1), shape.found)] for state in number])
        for test in Depth
    }
    return StateSpace(shape, number, np.array(list(number)), np.array(moves).T, after)


def merging(space: StateSpace) -> Ints:
    """Each state's number in the state space of the merged shape."""
    number, depth = state_space(space.shape.merged).number, space.shape.depths[0]
    return np.array([number[_moved(state, range(3), depth)] for state in space.number])


def _moved(state: State, sources: Sequence[int], target: int, count: int | None = None) -> State:
    """`count` channels of each source condition, or all of them."""
    counts = list(state)
    for source in sources:
        moving = state[source] if count is None else count
        counts[source] -= moving
        counts[target] += moving
    return tuple(counts)


def rate_matrices(space: StateSpace, subsystems: Sequence[Subsystem]) -> Floats:
    """[subsystem, from, to]"""
    sources, targets, which, channels = space.moves
    rates = np.array([_rates(each, len(space.shape.depths) == 1) for each in subsystems])
    matrices = np.zeros((len(subsystems), len(space.counts), len(space.counts)))
    np.add.at(matrices.T, (targets, sources), (rates[:, which] * channels).T)
    return matrices


def _rates(subsystem: Subsystem, one_depth: bool) -> list[float]:
    """Four failures of one channel alone, the same of all together, and the two repairs."""
    shares = (1.0, 1.0, 1.0) if one_depth else _hidden_shares(subsystem)
    beta, beta_d = _betas(subsystem)
    failures = [(share * subsystem.lambda_du, beta) for share in shares]
    failures.append((_detected_rate(subsystem), beta_d))
    repairs = (subsystem.mttr_hours, subsystem.repair_after_test_hours)
    return [
        *(rate * (1 - beta) for rate, beta in failures),
        *(rate * beta for rate, beta in failures),
        *(1 / hours if hours else 0.0 for hours in repairs),
    ]


def _betas(subsystem: Subsystem) -> tuple[float, float]:
    """Of undetected and detected failures. NooN gets none: any one failure fails it, so counting
    several as one event would only flatter it."""
    if subsystem.needed == subsystem.channels:
        return 0.0, 0.0
    return subsystem.common_undetected, subsystem.common_detected


def _hidden_shares(subsystem: Subsystem) -> tuple[float, float, float]:
    partial = subsystem.partial_test.coverage if subsystem.partial_test else 0.0
    return partial, subsystem.proof_test_coverage - partial, 1 - subsystem.proof_test_coverage


def _detected_rate(subsystem: Subsystem) -> float:
    """1oo2D also switches a channel out for a detected safe failure."""
    if subsystem.voting != "1oo2D" or not subsystem.lambda_dd:
        return subsystem.lambda_dd
    coverage = subsystem.lambda_dd / (subsystem.lambda_dd + subsystem.lambda_du)
    return subsystem.lambda_dd + coverage * subsystem.lambda_s


class Means(NamedTuple):
    """The shares of time that the columns of `indicators` measure."""

    failed: float
    not_failed: float
    able: float
    """Enough channels work. Only a 1oo2D that has tripped is neither able nor failed."""
    critical: float
    """Just enough work."""
    masks_one: float
    """Just enough work, and the logic believes in more."""
    masks_all: float
    """Enough work, and enough others hide a failure to satisfy the logic by themselves."""
    trips_at_one: float
    """The logic believes in just enough. Each state is weighted by the share of them that work."""
    trips_at_all: float
    """The logic believes in enough, but would not without those that work."""


def indicators(space: StateSpace) -> Floats:
    """Returns [state, column], with the columns in the order of `Means`."""
    working, hiding = space.counts[:, WORKING], space.counts[:, :DETECTED].sum(axis=1)
    needed, believed = needed_and_channels(space.shape.voting)[0], working + hiding
    able, critical = working >= needed, working == needed
    failed = ~able & (space.counts[:, DETECTED] < 2) if space.shape.voting == "1oo2D" else ~able
    masks = critical & (hiding > 0), able & (hiding >= needed)
    trips = (believed == needed) * working / needed, (believed >= needed) & (hiding < needed)
    return np.array([failed, ~failed, able, critical, *masks, *trips], float).T


def failure_rates(subsystem: Subsystem, means: Means) -> tuple[float, float, float]:
    """Returns how often too few channels are left, for each hour in which the subsystem has not
    failed: by an undetected failure, by any detected one, and by a detected one that is masked."""
    needed, (beta, beta_d) = subsystem.needed, _betas(subsystem)

    def times(common: float, by_all: float, by_one: float) -> float:
        # Dividing by next to nothing would give noise, so such a subsystem is taken at its worst.
        if needed == subsystem.channels or means.not_failed < _NEVER:
            return needed
        return (common * by_all + (1 - common) * needed * by_one) / means.not_failed

    can_mask = needed < subsystem.channels
    return (
        subsystem.lambda_du * times(beta, means.able, means.critical),
        subsystem.lambda_dd * times(beta_d, means.able, means.critical),
        _detected_rate(subsystem) * times(beta_d, means.masks_all, means.masks_one) * can_mask,
    )


def detected_trips(subsystem: Subsystem, means: Means) -> float:
    """Returns how often per hour a detected failure leaves the logic too few channels."""
    beta_d = _betas(subsystem)[1]
    by_one = (1 - beta_d) * subsystem.needed * means.trips_at_one
    return _detected_rate(subsystem) * (beta_d * means.trips_at_all + by_one)


def safe_trips_of_1oo2d(subsystem: Subsystem, means: Means) -> float:
    """Returns how often per hour a working channel has a safe failure that is not detected."""
    dangerous = subsystem.lambda_du + subsystem.lambda_dd
    unseen = subsystem.lambda_s * (subsystem.lambda_du / dangerous if dangerous else 1)
    return unseen * (means.able + (1 - subsystem.common_undetected) * (means.able - means.critical))
