"""The chances of the states of many small Markov chains, at many times, by scaling and squaring.

A step of one mean stay in the quickest state is summed by uniformisation, and then squared, with
its rows brought back to a sum of 1. Every term is non-negative, so small chances keep their digits.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

import numpy as np

from solvers.arrays import Floats

_TERMS = 19
"""Of the series, beyond the moves that a state needs: 1 / 19! is below the rounding error."""
_VALUES_AT_ONCE = 1 << 16
"""So few stay in the processor's cache."""
_MANY_STATES, _KEPT_VALUES = 32, 400**2


def state_chances(rates: Floats, hours: Floats, depth: int) -> Floats:
    """[chain, time, state], from state 0. No state is more than `depth` moves from another.

    `rates` is [chain, from, to], with a diagonal of 0. `hours` is [chain, time].
    """
    chains, states, _ = rates.shape
    at_once = max(1, _VALUES_AT_ONCE // (max(states, hours.shape[1]) * states))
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
    doublings, later = _doublings(move, depth), chances
    while (going := steps.any(axis=0)).any():  # The early times are soon done.
        later, steps = later[:, going.argmax() :], steps[:, going.argmax() :]
        step, settled = next(doublings)
        half = 0 * steps if settled else np.floor(steps / 2)
        np.copyto(later, later @ step, where=(steps > 2 * half)[:, :, None])
        steps = half
    return chances


def _doublings(move: Floats, depth: int) -> Iterator[tuple[Floats, bool]]:
    """The chances over 1, 2, 4 ... steps, and whether doubling has stopped changing them."""
    worth_keeping = move.shape[1] >= _MANY_STATES and move.size <= _KEPT_VALUES
    steps = _kept(move.tobytes(), move.shape) if worth_keeping else []
    if not steps:
        steps.append(_normalised(_series(move, depth + _TERMS)))
    yield steps[0], False
    before = steps[0]
    for index in count(1):
        step = steps[index] if index < len(steps) else _normalised(before @ before)
        if worth_keeping and index == len(steps):
            steps.append(step)
        yield step, _same(step[:, 0], before[:, 0]) and _same(step, before)
        before = step


def _same(after: Floats, before: Floats) -> bool:
    return bool((np.abs(after - before) <= 1e-14 * after).all())


def _series(move: Floats, terms: int) -> Floats:
    """Return so many terms of exp(move), in about twice their root of products: Paterson and
    Stockmeyer, "On the Number of Nonscalar Multiplications Necessary to Evaluate Polynomials"."""
    width = math.isqrt(terms) + 1
    powers = np.empty((width, *move.shape))
    powers[0], powers[1] = np.eye(move.shape[1]), move
    for power in range(2, width):
        np.matmul(powers[power - 1], move, out=powers[power])
    factors = np.cumprod(1 / np.arange(-(-terms // width) * width).clip(1)).reshape(-1, width)
    leap, (*lower, total) = powers[-1] @ move, np.tensordot(factors, powers, 1)
    for part in reversed(lower):
        total = total @ leap + part
    return np.asarray(total)


@lru_cache(maxsize=8)
def _kept(move: bytes, shape: tuple[int, ...]) -> list[Floats]:
    """A large chain's doublings so far: a search asks about the same chain many times."""
    return []


def _within_a_step(move: Floats, shares: Floats, depth: int) -> Floats:
    """Return the chances [chain, time, state] after some shares [chain, time] of a step."""
    terms = np.zeros((count := depth + _TERMS, len(move), 1, move.shape[1]))
    powers = np.ones((count, *shares.shape))
    terms[0, :, :, 0] = 1
    for term in range(1, count):
        np.matmul(terms[term - 1], move, out=terms[term])
        np.multiply(powers[term - 1], shares / term, out=powers[term])
    return _normalised(powers.transpose(1, 2, 0) @ terms[:, :, 0].transpose(1, 0, 2))


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows * (1 / np.einsum("...s->...", rows))[..., None])
