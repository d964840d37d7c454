"""The periods into which proof tests cut the horizon, and each test as a stochastic matrix."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from schemas.markov_pfd import ProofTest
from solvers.arrays import Floats

_SAME_TIME = 1 - Decimal("1e-12")
"""Seven times 8760 / 7 is meant to be 8760, though no float makes it so."""


class Schedule(NamedTuple):
    """The periods into which tests cut the horizon."""

    edges: Floats
    lengths: Floats
    """From decimal arithmetic, so that equal periods have equal lengths."""
    tests: list[list[int]]
    """Those that end each period, in the order of the request."""


def schedule(tests: Sequence[ProofTest], horizon_hours: float) -> Schedule:
    horizon = Decimal(repr(horizon_hours))
    intervals = [Decimal(repr(test.interval_hours)) for test in tests]
    events = sorted(
        (interval * count, index)
        for index, interval in enumerate(intervals)
        for count in range(1, int(horizon / interval) + 1)
        if interval * count < horizon * _SAME_TIME
    )
    edges = [Decimal(0)]
    due: list[list[int]] = []
    for time, index in events:
        if edges[-1] < time * _SAME_TIME:
            edges.append(time)
            due.append([])
        due[-1].append(index)
    edges.append(horizon)
    lengths = [end - start for start, end in pairwise(edges)]
    return Schedule(np.array(edges, float), np.array(lengths, float), [*map(sorted, due), []])


def move_matrix(test: ProofTest, states: Mapping[str, int]) -> csr_array:
    """The chance that the test takes the row's state to the column's."""
    chances = {(state, state): 1.0 for state in states.values()}
    for start, ends in test.moves.items():
        shares = {end: Decimal(repr(chance)) for end, chance in ends.items()}
        shares.setdefault(start, max(Decimal(0), 1 - sum(shares.values(), Decimal(0))))
        total = sum(shares.values())
        for end, share in shares.items():
            chances[states[start], states[end]] = float(share / total)
    places = tuple(np.array(list(chances)).T)
    matrix = csr_array((list(chances.values()), places), shape=(len(states), len(states)))
    matrix.eliminate_zeros()
    return matrix
