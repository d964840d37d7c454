"""Finds roots and peaks between the points of a scan, by Chandrupatla's methods in SciPy.

A scan covers several lines, such as the periods between tests. Its arrays are flat, in order of
line and then of position.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_minimum, find_root

from schemas.errors import AnalysisError
from solvers.arrays import Floats, Ints

Function = Callable[[Floats, Ints], Floats]
"""Of positions and the line of each."""

_NOISE = 1e-13


class Scan(NamedTuple):
    lines: Ints
    positions: Floats
    values: Floats


def with_peaks(scan: Scan, function: Function, level: float) -> Scan:
    """Add the top of each peak that was seen no higher than `level` and may yet reach it."""
    lines, positions, values = scan
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    peaks = 1 + np.flatnonzero((lines[:-2] == lines[2:]) & (rise > 0) & (fall >= 0))
    before, after = (abs(positions[peaks + side] - positions[peaks]) for side in (-1, 1))
    # A concave top stays below the line through the two points on either side of it.
    room = 2 * np.maximum(rise[peaks - 1] * after / before, fall[peaks - 1] * before / after)
    seen = values[peaks]
    peaks = peaks[(seen <= level) & (seen + room >= level) & (room > _NOISE * abs(seen))]
    if not len(peaks):
        return scan
    top = find_minimum(
        lambda x, line: -function(x, line.astype(np.int64)),
        tuple(positions[peaks + side] for side in (-1, 0, 1)),
        args=(lines[peaks],),
        tolerances={"frtol": 1e-15},
    )
    higher = (-top.f_x > values[peaks]) & (top.x != positions[peaks])
    places = (peaks + (top.x > positions[peaks]))[higher]
    return Scan(
        np.insert(lines, places, lines[peaks][higher]),
        np.insert(positions, places, top.x[higher]),
        np.insert(values, places, -top.f_x[higher]),
    )


def roots(scan: Scan, function: Function, level: float, steps: Ints) -> Floats:
    """Where the function meets the level, between each point in `steps` and the next."""
    if not len(steps):
        return np.empty(0)
    found = find_root(
        lambda x, line: function(x, line.astype(np.int64)) - level,
        (scan.positions[steps], scan.positions[steps + 1]),
        args=(scan.lines[steps],),
        tolerances={"xrtol": 1e-13, "xatol": 1e-30},
    )
    if (found.status < -1).any():
        raise AnalysisError("The search for a crossing did not converge. Narrow the range.")
    # An end that lies on the level can change sides by rounding, which spoils the bracket.
    nearer = steps + (abs(scan.values[steps + 1] - level) < abs(scan.values[steps] - level))
    return np.where(found.success, found.x, scan.positions[nearer])
