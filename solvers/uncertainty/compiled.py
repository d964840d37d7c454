"""The inner loops of sampling: drawing scores, reading tables, and running steps both ways.

A step (x, high, low) is Shannon's decomposition: it fails with w(x) f(high) + f(x) f(low).
"""

import numpy as np
from scipy import special

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel
from solvers.uncertainty.recipe import CERTAIN, SEVERAL
from solvers.uncertainty.sobol import BITS

_CELL_BITS, _ZOOM_BITS, _ZOOMS = 12, 7, 5
_REST_BITS = BITS - 1 - _CELL_BITS
_EDGES = np.arange((1 << _CELL_BITS) + 1).clip(0.25) / (2 << _CELL_BITS)
QUANTILES: Floats = special.ndtri(_EDGES / (1 << _ZOOM_BITS * np.arange(_ZOOMS))[:, None])
"""Normal scores at even chances up to a half; and again for ever smaller parts of the tail."""


@kernel
def draw_scores(
    numbers: Ints, rows: Ints, first: int, count: int, quantiles: Floats, scores: Floats
) -> None:
    """`count` points of each replicate from the `first` on, in the order of the Gray code."""
    changed = np.zeros(count, np.uint64)
    for j in range(count - 1):
        while not (first + j + 1) >> np.int64(changed[j]) & 1:
            changed[j] += np.uint64(1)
    for dimension in range(len(rows)):
        for replicate in range(len(numbers)):
            own, out = numbers[replicate, dimension], scores[rows[dimension], replicate * count :]
            point = own[-1]
            for level in range(len(own) - 1):
                point ^= own[level] * ((first ^ first >> 1) >> level & 1)
            for j in range(count):
                upper = point >> BITS - 1
                tail, zoom = (point ^ -upper) & (1 << BITS - 1) - 1, 0
                while tail < 1 << BITS - 1 - _ZOOM_BITS and zoom < _ZOOMS - 1:
                    tail, zoom = tail << _ZOOM_BITS, zoom + 1
                row, cell = np.uint64(zoom), np.uint64(tail >> _REST_BITS)
                low, high = quantiles[row, cell], quantiles[row, cell + np.uint64(1)]
                share = (tail & (1 << _REST_BITS) - 1) * 2.0**-_REST_BITS
                out[j] = (low + share * (high - low)) * (1 - 2 * upper)
                point ^= own[changed[j]]


@kernel(fastmath={"contract"})
def look_up(
    cubics: Floats, variable: Ints, scores: Floats, first: int, start: float, per_unit: float,
    out: Floats,
) -> None:  # fmt: skip
    """`cubics` is [table, cell, power]. The last cell serves for a score that is not a number."""
    last = cubics.shape[1] - 1
    for table in range(len(cubics)):
        own, given, found = cubics[table], scores[variable[table], first:], out[table]
        for j in range(len(found)):
            place = min(max((given[j] - start) * per_unit, 0.0), last - 1e-9)
            place = place if given[j] == given[j] else last
            cell = np.uint64(np.int64(place))
            x = place - np.int64(place)
            found[j] = own[cell, 0] + x * (own[cell, 1] + x * (own[cell, 2] + x * own[cell, 3]))


@kernel
def dependence(steps: Ints, variable: Ints) -> None:
    """Fills in the variable of each step, given those of the values before the steps."""
    first = len(variable) - len(steps)
    for step in range(len(steps)):
        found = CERTAIN
        for operand in range(3):
            other = variable[steps[step, operand]]
            if other != CERTAIN:
                found = other if found in (CERTAIN, other) else SEVERAL
        variable[first + step] = found


@kernel(fastmath={"contract"})
def forward(steps: Ints, works: Floats, fails: Floats) -> None:
    """Over [value, point]. Where a failure never mends the system, `works` may be empty: the
    rounding of 1 - f(x) is then small beside the step's own chance to fail."""
    first = len(fails) - len(steps)
    for step in range(len(steps)):
        x, high, low, node = steps[step, 0], steps[step, 1], steps[step, 2], first + step
        if len(works):
            for j in range(fails.shape[1]):
                works[node, j] = works[x, j] * works[high, j] + fails[x, j] * works[low, j]
            for j in range(fails.shape[1]):
                fails[node, j] = works[x, j] * fails[high, j] + fails[x, j] * fails[low, j]
        else:
            for j in range(fails.shape[1]):
                fails[node, j] = (1 - fails[x, j]) * fails[high, j] + fails[x, j] * fails[low, j]


@kernel
def backward(steps: Ints, fails: Floats, slopes: Floats) -> None:
    """By the chain rule, from the top's slope of 1 to that with each value's chance to fail."""
    first = len(fails) - len(steps)
    for step in range(len(steps) - 1, -1, -1):
        x, high, low, node = steps[step, 0], steps[step, 1], steps[step, 2], first + step
        for j in range(fails.shape[1]):
            slopes[x, j] += slopes[node, j] * (fails[low, j] - fails[high, j])
        for j in range(fails.shape[1]):
            slopes[high, j] += slopes[node, j] * (1 - fails[x, j])
        for j in range(fails.shape[1]):
            slopes[low, j] += slopes[node, j] * fails[x, j]
