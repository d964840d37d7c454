"""The chances of the states of many small Markov chains, at many times, by scaling and squaring.

A step of one mean stay in the quickest state is summed by uniformisation, and then squared, with
its rows brought back to a sum of 1. Every term is non-negative, so small chances keep their digits.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import count

import numpy as np

from solvers.arrays import Floats

_TERMS = 19
"""Of the series, beyond the moves that a state needs: 1 / 19! is below the rounding error."""
_VALUES_AT_ONCE = 1 << 21
_MANY_STATES, _KEPT_VALUES = 32, 1 << 17


def state_chances(rates: Floats, hours: Floats, depth: int) -> Floats:
    """[chain, time, state], from state 0. No state is more than `depth` moves from another.

    `rates` is [chain, from, to], with a diagonal of 0. `hours` is [chain, time].
    """
    chains, states, _ = rates.shape
    at_once = max(1, _VALUES_AT_ONCE // (max(states, hours.shape[1]) * (states + _TERMS)))
    parts = [slice(start, start + at_once) for start in range(0, chains, at_once)]
    return np.concatenate([_state_chances(rates[part], hours[part], depth) for part in parts])


def _state_chances(rates: Floats, hours: Floats, depth: int) -> Floats:
    leaving = rates.sum(axis=2)
    quickest = leaving.max(axis=1, keepdims=True)
    quickest[quickest == 0] = 1
    identity = np.eye(rates.shape[1])
    move = (rates + identity * (quickest - leaving)[:, :, None]) / quickest[:, :, None]
    with np.errstate(over="ignore"):
        rest, steps = np.modf(np.minimum(hours * quickest, 1e300))

    chances = _within_a_step(move, rest, depth)
    doublings = _doublings(move, depth)
    while steps.any():
        step, settled = next(doublings)
        half, steps = (steps, 0 * steps) if settled else np.modf(steps / 2)
        chances = np.where(half[:, :, None] > 0, chances @ step, chances)
    return chances


def _doublings(move: Floats, depth: int) -> Iterator[tuple[Floats, bool]]:
    """The chances over 1, 2, 4 ... steps, and whether doubling has stopped changing them."""
    worth_keeping = move.shape[1] >= _MANY_STATES and move.size <= _KEPT_VALUES
    steps = _kept(move.tobytes(), move.shape) if worth_keeping else []
    if not steps:
        steps.append(_normalised(reduce(np.add, _terms(np.eye(move.shape[1]), move, depth))))
    yield steps[0], False
    before = steps[0]
    for index in count(1):
        step = steps[index] if index < len(steps) else _normalised(before @ before)
        if worth_keeping and index == len(steps):
            steps.append(step)
        yield step, bool((np.abs(step - before) <= 1e-14 * step).all())
        before = step


@lru_cache(maxsize=8)
def _kept(move: bytes, shape: tuple[int, ...]) -> list[Floats]:
    """A large chain's doublings so far: a search asks about the same chain many times."""
    return []


def _within_a_step(move: Floats, shares: Floats, depth: int) -> Floats:
    """Return the chances [chain, time, state] after some shares [chain, time] of a step."""
    first = np.zeros_like(move[:, :1])
    first[:, :, 0] = 1
    terms = np.hstack(list(_terms(first, move, depth)))
    powers = np.vander(shares.ravel(), terms.shape[1], increasing=True)
    return _normalised(powers.reshape(*shares.shape, -1) @ terms)


def _terms(start: Floats, move: Floats, depth: int) -> Iterator[Floats]:
    """Yield the terms of the series of exp(move), applied to the rows of `start`."""
    yield start
    for term in range(1, depth + _TERMS):
        yield (start := start @ move / term)


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))
