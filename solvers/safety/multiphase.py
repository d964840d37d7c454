"""The mean time in each condition of a tested subsystem, by the multi-phase Markov method.

A chain runs between tests, and each test moves its states. A cycle leaves no failure hidden, so it
can begin in few states. Carrying each of those through a cycle gives a small stochastic matrix,
whose stationary distribution, by GTH elimination, is the periodic regime. Nothing is subtracted
anywhere, so the rarest state keeps its digits.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schemas.safety import Subsystem
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.markov import NEGLIGIBLE, evolve
from solvers.safety.chains import StateSpace, indicators, rate_matrices
from solvers.safety.schedule import Depth, Phase


class PhaseMatrices(NamedTuple):
    """Through a phase, for each subsystem and from each state."""

    tested: Floats
    """The distribution after the test that ends the phase."""
    integrals: Floats
    """Of the indicators."""


class Regime(NamedTuple):
    space: StateSpace
    live: Ints
    """The states that can begin a phase, to which `matrices` and `start` are confined."""
    phases: Sequence[Phase]
    matrices: dict[Phase, PhaseMatrices]
    start: Floats
    """[subsystem, state]: how every cycle begins."""
    means: Floats
    """[subsystem, indicator]"""
    roundings: int

    def phase_starts(self, member: int) -> Iterator[Floats]:
        now = self.start[member]
        for phase in self.phases:
            yield now
            now = now @ self.matrices[phase].tested[member]


def periodic_regime(
    space: StateSpace, subsystems: Sequence[Subsystem], phases: Sequence[Phase], control: Control
) -> Regime:
    """For subsystems that share their states and a schedule."""
    # Only the states that the least test can leave ever begin a phase.
    live = np.unique(space.after[min(phase.test for phase in phases)])
    matrices, roundings = _phase_matrices(
        space, rate_matrices(space, subsystems), live, phases, control
    )
    entries = live.searchsorted(np.unique(space.after[Depth.OVERHAUL]))
    now, integrals = (each[:, entries] for each in matrices[phases[0]])
    for phase in phases[1:]:
        control.check_time()
        integrals += now @ matrices[phase].integrals
        now = now @ matrices[phase].tested
    weights = _stationary(now[..., entries])
    start = np.zeros((len(subsystems), len(live)))
    start[:, entries] = weights
    means = (weights[..., None] * integrals).sum(1) / math.fsum(phase.hours for phase in phases)
    roundings += 2 * len(phases) + len(entries)
    return Regime(space, live, phases, matrices, start, means, roundings)


def _phase_matrices(
    space: StateSpace, rates: Floats, live: Ints, phases: Sequence[Phase], control: Control
) -> tuple[dict[Phase, PhaseMatrices], int]:
    """For each distinct phase, with the most roundings that lie behind any."""
    columns, lengths = indicators(space), {phase.hours for phase in phases}
    starts = np.eye(len(columns))[live]
    spans = {h: evolve(rates, starts, np.full(len(live), h), columns, control) for h in lengths}
    matrices = {}
    for phase in set(phases):
        ends, integrals, _ = spans[phase.hours]
        tested = summed(ends, live.searchsorted(space.after[phase.test]), len(live))
        matrices[phase] = PhaseMatrices(tested, integrals)
    return matrices, max(roundings for *_, roundings in spans.values())


def summed(chances: Floats, targets: Ints, size: int) -> Floats:
    """Moves the chance of each state, along the last axis, to its target."""
    moved = np.zeros((size, *chances.shape[-2::-1]))
    np.add.at(moved, targets, chances.T)
    return np.ascontiguousarray(moved.T)


def _stationary(chances: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, on [chain, from, to]. Overwrites it."""
    size = chances.shape[-1]
    leaving, weights = np.ones(chances.shape[:2]), np.ones(chances.shape[:2])
    for last in range(size - 1, 0, -1):
        # The way back underflows only if failure within a cycle is all but certain.
        leaving[:, last] = np.maximum(chances[:, last, :last].sum(-1), NEGLIGIBLE)
        onward = chances[:, last, :last] / leaving[:, last, None]
        chances[:, :last, :last] += chances[:, :last, last, None] * onward[:, None]
    for last in range(1, size):
        weights[:, last] = (weights[:, :last] * chances[:, :last, last]).sum(-1) / leaving[:, last]
        weights[:, : last + 1] /= weights[:, : last + 1].sum(-1, keepdims=True)
    return weights
