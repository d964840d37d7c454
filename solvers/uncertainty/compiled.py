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
QUANTILES: Floats = special.ndtri(_EDGES / (1 << _ZOOM_BITS * np.arange(_ZOOMS))[:, None]).ravel()
"""Normal scores at even chances up to a half; and again for ever smaller parts of the tail."""


@kernel(fastmath={"contract"})
def draw_scores(
    numbers: Ints, rows: Ints, first: int, count: int, quantiles: Floats, scores: Floats
) -> None:
    """`count` points of each replicate, a power of two, from a multiple of that on."""
    replicates, levels = numbers.shape[2], numbers.shape[1] - 1
    points, cells = np.empty(count * replicates, np.int64), np.empty(count * replicates, np.uint32)
    shares, signs = np.empty(len(points)), np.empty(len(points))
    for dimension in range(len(rows)):
        own, out = numbers[dimension], scores[rows[dimension]]
        for level in range(levels, -1, -1):
            if level == levels or first >> level & 1:
                for r in range(replicates):
                    points[r] = own[level, r] ^ (0 if level == levels else points[r])
        done, level = replicates, 0
        while done < len(points):
            for start in range(0, done, replicates):
                old, new = np.uint64(start), np.uint64(done + start)
                for r in range(replicates):
                    points[new + np.uint64(r)] = points[old + np.uint64(r)] ^ own[level, r]
            done, level = 2 * done, level + 1
        # Apart from the look-up, so that the processor takes several points at once.
        for j in range(len(points)):
            upper = points[j] >> BITS - 1
            tail, zoom = (points[j] ^ -upper) & (1 << BITS - 1) - 1, 0
            for _ in range(_ZOOMS - 1):
                far = tail < 1 << BITS - 1 - _ZOOM_BITS
                tail, zoom = tail << _ZOOM_BITS if far else tail, zoom + far
            cells[j] = zoom * ((1 << _CELL_BITS) + 1) + (tail >> _REST_BITS)
            shares[j], signs[j] = (tail & (1 << _REST_BITS) - 1) * 2.0**-_REST_BITS, 1 - 2 * upper
        for j in range(len(points)):
            low, high = quantiles[cells[j]], quantiles[cells[j] + np.uint32(1)]
            out[j] = (low + shares[j] * (high - low)) * signs[j]


@kernel(fastmath={"contract"})
def look_up(
    cubics: Floats, variable: Ints, scores: Floats, first: int, start: float, per_unit: float,
    out: Floats,
) -> None:  # fmt: skip
    """`cubics` is [table, cell, power]. The last cell serves for a score that is not a number."""
    last, width = cubics.shape[1] - 1, out.shape[1]
    cells, within, flat = np.empty(width, np.uint64), np.empty(width), cubics.reshape(-1)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for table in range(len(cubics)):
        row = variable[table]
        if table == 0 or row != variable[table - 1]:
            for j in range(width):
                score = scores[row, np.uint64(first + j)]
                place = min(max((score - start) * per_unit, 0.0), last - 1e-9)
                place = place if score == score else last
                cells[j], within[j] = 4 * np.int32(place), place - np.int32(place)
        base = np.uint64(4 * table * (last + 1))
        for j in range(width):
            at, x = base + cells[j], within[j]
            higher = flat[at + two] + x * flat[at + three]
            out[table, j] = flat[at] + x * (flat[at + one] + x * higher)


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


@kernel
def reuse_rows(steps: Ints, first: int, top: int, row: Ints) -> None:
    """Gives each step's value the row of one that is no longer needed, where there is one."""
    last_use, free, spare, rows = np.zeros_like(row), np.empty_like(row), 0, first
    for step in range(len(steps)):
        for operand in range(3):
            last_use[steps[step, operand]] = step
    last_use[top] = -1
    for step in range(len(steps)):
        if spare:
            spare -= 1
            row[first + step] = free[spare]
        else:
            row[first + step], rows = rows, rows + 1
        for operand in range(3):
            value = steps[step, operand]
            if value >= first and last_use[value] == step:
                free[spare], last_use[value], spare = row[value], -1, spare + 1


@kernel(fastmath={"contract"})
def forward(steps: Ints, rows: Ints, works: Floats, fails: Floats) -> None:
    """Over [row, point], each step into one of the `rows`. Where a failure never mends the system,
    `works` may be empty: the rounding of 1 - f(x) is then small beside the step's own chance."""
    for step in range(len(steps)):
        x, high, low, node = steps[step, 0], steps[step, 1], steps[step, 2], rows[step]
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
