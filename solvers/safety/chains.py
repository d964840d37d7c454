"""Builds the Markov chain of a voted subsystem, with common causes by the beta-factor model.

Channels are alike, so the chain is lumped: a state counts those in each condition.
A channel works, is under repair after detection or after a test, or hides a failure until a test
of some depth. A common cause strikes every working channel, and hides equally well in all.
Conditions that cannot occur are left out, as is a repair that takes no time.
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
    both_work: float = 0.0
    """For 1oo2D alone, as is the next."""
    one_switched_out: float = 0.0
    """And the other works."""


def indicators(space: StateSpace) -> Floats:
    """[state, column], with the columns in the order of `Means`."""
    working, detected = space.counts[:, WORKING], space.counts[:, DETECTED]
    needed = needed_and_channels(space.shape.voting)[0]
    failed, more = working < needed, []
    if space.shape.voting == "1oo2D":
        failed &= detected < 2
        more = [working == 2, (working == 1) & (detected == 1)]
    return np.array([failed, ~failed, working >= needed, working == needed, *more], float).T


def failure_rates(subsystem: Subsystem, means: Means) -> tuple[float, float]:
    """How often an undetected failure leaves too few channels, and how often a detected one does,
    for each hour in which the subsystem has not failed."""
    needed = subsystem.needed
    # Dividing by next to nothing would give noise, so such a subsystem is taken at its worst.
    if needed == subsystem.channels or means.not_failed < _NEVER:
        undetected = detected = float(needed)
    else:
        able, critical = means.able / means.not_failed, means.critical / means.not_failed
        undetected, detected = (b * able + (1 - b) * needed * critical for b in _betas(subsystem))
    if subsystem.voting == "1oo2D":
        detected = 0.0  # It trips instead, which `trips_of_1oo2d` counts.
    return subsystem.lambda_du * undetected, subsystem.lambda_dd * detected


def trips_of_1oo2d(subsystem: Subsystem, means: Means) -> float:
    """Per hour: at an undetected safe failure, or when both channels are switched out."""
    both, last = means.both_work, means.one_switched_out
    dangerous = subsystem.lambda_du + subsystem.lambda_dd
    unseen = subsystem.lambda_s * (subsystem.lambda_du / dangerous if dangerous else 1)
    switching = _detected_rate(subsystem) * (subsystem.common_detected * both + last)
    return unseen * ((2 - subsystem.common_undetected) * both + means.critical) + switching
