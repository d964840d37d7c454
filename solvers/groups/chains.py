"""The chances of the states of many small Markov chains, at many times, by scaling and squaring.

A step of one mean stay in the quickest state is summed by uniformisation, and then squared, with
its rows brought back to a sum of 1. Every term is non-negative, so small chances keep their digits.
"""

import numpy as np

from solvers.arrays import Floats

_TERMS = 19
"""Of the series, beyond the moves that a state needs: 1 / 19! is below the rounding error."""
_VALUES_AT_ONCE = 1 << 21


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

    chances = _within_a_step(identity[:1], move, rest[:, :, None], depth)
    step = _within_a_step(identity, move, 1.0, depth) if steps.any() else move
    while steps.any():
        half, steps = np.modf(steps / 2)
        chances = np.where(half[:, :, None] > 0, chances @ step, chances)
        before, step = step, _normalised(step @ step)
        if (np.abs(step - before) <= 1e-14 * step).all():
            return np.where(steps[:, :, None] > 0, chances @ step, chances)
    return chances


def _within_a_step(start: Floats, move: Floats, share: Floats | float, depth: int) -> Floats:
    """The series of exp(share × move), applied to the rows of `start`."""
    total, weight = start, share
    for term in range(1, depth + _TERMS):
        start = start @ move
        total = total + weight * start
        weight = weight * share / (term + 1)
    return _normalised(total)


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))
