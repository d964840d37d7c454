"""The matrix exponential of small chains, however stiff, by scaling and squaring.

Adding the largest exit rate to the diagonal makes the generator non-negative, so its series for a
short step has no cancellation, and is summed until it has settled in every entry. That step is
squared again and again, with its rows scaled back to a sum of 1, which keeps rounding from
doubling each time. A time is reached by the powers that its binary digits name.

Every array may have leading dimensions, for many chains of one size at once.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solvers.arrays import Floats
from solvers.control import Control

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE = 1e-290
"""Smaller numbers become 0, as arithmetic near underflow is slow."""
_SPARSE_FROM = 200


class Evolution(NamedTuple):
    distributions: Floats
    """[..., row, state]"""
    integrals: Floats
    """[..., row, column]: of each column's expected value, from 0 to the row's time."""
    roundings: int
    """How many series terms and squarings lie behind a figure."""


def evolve(
    rates: Floats, starts: Floats, hours: Floats, columns: Floats, control: Control
) -> Evolution:
    """Each row of `starts` [..., row, state] is carried on for its own `hours` [row].

    `rates` [..., state, state] has an empty diagonal; `columns` [state, column] is non-negative.
    With the identity for `starts`, this gives the matrix exponential itself.
    """
    if rates.ndim == 3 and rates.shape[-1] >= _SPARSE_FROM:
        # Large chains go one by one, so that each series can multiply by a sparse matrix.
        starts = np.broadcast_to(starts, (len(rates), len(hours), rates.shape[-1]))
        each = [evolve(*pair, hours, columns, control) for pair in zip(rates, starts, strict=True)]
        ends, sums, counts = zip(*each, strict=True)
        return Evolution(np.array(ends), np.array(sums), max(counts))
    exits = rates.sum(-1)
    longest = float(hours.max())
    pace = float(exits.max()) or 1 / (longest or 1)
    step = 2.0 ** math.floor(math.log2(0.5 / pace))
    identity = np.eye(rates.shape[-1])
    jumps = (rates + identity * (pace - exits)[..., None]) / pace
    starts = np.broadcast_to(starts, (*rates.shape[:-2], len(hours), len(identity)))

    rest = np.fmod(hours, step)
    now, integrals, roundings = _series(jumps, starts, rest * pace, columns / pace, control)
    if longest < step:
        return Evolution(now, integrals, roundings)
    everywhere = np.broadcast_to(identity, rates.shape)
    means = np.full(len(identity), step * pace)
    power, gathered, terms = _series(jumps, everywhere, means, columns / pace, control)
    lengths = step * 2.0 ** np.arange(math.frexp(longest / step)[1])
    digits = np.fmod(hours, 2 * lengths[:, None]) >= lengths[:, None]
    for level, rows in enumerate(digits):
        if level:
            control.check_time()
            gathered += power @ gathered
            power = _stochastic(power @ power)
        if rows.any():
            moving = now[..., rows, :]
            integrals[..., rows, :] += moving @ gathered
            now[..., rows, :] = moving @ power
    return Evolution(_stochastic(now), integrals, roundings + terms + 2 * len(lengths))


def _series(
    jumps: Floats, starts: Floats, means: Floats, columns: Floats, control: Control
) -> tuple[Floats, Floats, int]:
    """Uniformisation, for `means` jumps [row] of at most 1/2.

    Once a term is below a share e of the sum in every entry, all later terms together are below
    e times the number of terms.
    """
    matrix = csr_array(jumps) if jumps.ndim == 2 and len(jumps) >= _SPARSE_FROM else jumps
    means = means[:, None]
    total = starts.copy()
    # The integral is e^-m times the sum over k of m^k / k! times the first k powers.
    powers, visited = starts, starts @ columns
    weight, integral = np.ones_like(means), np.zeros_like(visited)
    count = 0
    while True:
        count += 1
        weight = weight * means / count
        integral += (gained := weight * visited)
        powers = powers @ matrix
        total += (term := weight * powers)
        visited = visited + powers @ columns
        if count % 4 == 0:
            control.check_time()
            settled = (term <= EPSILON / 64 * total + NEGLIGIBLE).all()
            if settled and (gained <= EPSILON / 64 * integral + NEGLIGIBLE).all():
                return _stochastic(total), integral * np.exp(-means), count


def _stochastic(matrix: Floats) -> Floats:
    matrix[matrix < NEGLIGIBLE] = 0
    matrix /= matrix.sum(-1, keepdims=True)
    return matrix


def error_bound(roundings: int, states: int, values: Floats) -> float:
    """Each rounding acts as a relative change of the rates, to which a figure is sensitive by
    about the number of states, plus -ln of the figure where it decays exponentially."""
    smallest = float(values[values > 0].min(initial=1.0))
    return EPSILON * roundings * (states - math.log(smallest))
