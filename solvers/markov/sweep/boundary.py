"""The values of a parameter at which a measure meets a threshold, as in Bulba et al.

A scan brackets every root, and Chandrupatla's method refines it.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from schemas.markov_sweep import Root, SweepRequest
from solvers.arrays import Floats, Ints
from solvers.markov.grid import Evaluator
from solvers.markov.roots import Function, Scan, roots, with_peaks

_LEAST_STEPS = 64
_STEPS_PER_DECADE = 8
_DECADES_ABOVE_ZERO = 9


def find_boundary(request: SweepRequest, evaluator: Evaluator) -> tuple[list[Root], list[str]]:
    """The roots, and warnings about them."""
    name, threshold = request.solve_for, request.threshold
    assert name is not None
    assert threshold is not None
    others = [{key: v} for key, values in request.over.items() if key != name for v in values]
    others = others or [{}]

    def excess(times: Sequence[float | None], positions: Floats, lines: Ints) -> Floats:
        """(value - threshold) / (value + threshold), which is finite even if the value is not."""
        pairs = zip(positions.tolist(), lines, strict=True)
        values = evaluator.at([{**others[line], name: x} for x, line in pairs], times)
        return np.asarray(1 - 2 * threshold / (values + threshold))

    def excess_at(hours: float | None, positions: Floats, lines: Ints) -> Floats:
        return np.asarray(excess([hours], positions, lines)[0])

    steps = _steps(request.over[name])
    lines, positions = np.arange(len(others)).repeat(len(steps)), np.tile(steps, len(others))
    boundary: list[Root] = []
    caveats: set[str] = set()
    crossed = 0
    for hours, row in zip(request.times, excess(request.times, positions, lines), strict=True):
        scan = Scan(lines, positions, row)
        found = _zeros(scan, partial(excess_at, hours), evaluator.error_bound, caveats)
        crossed += len({line for line, _ in found})
        boundary += [
            Root(hours=hours, at=next(iter(others[line].values()), None), value=value)
            for line, value in found
        ]
    if crossed < (total := len(others) * len(request.times)):
        where = f" in {total - crossed:,} of {total:,} cases" if crossed else ""
        caveats.add(
            f"The measure does not meet {threshold:g} for {name} from {steps[0]:g} to "
            f"{steps[-1]:g}{where}. The grid shows on which side it stays."
        )
    return boundary, sorted(caveats)


def _steps(listed: Sequence[float]) -> Floats:
    """The listed values and more between: evenly, and geometrically across a wide gap."""
    values = sorted(set(listed))
    parts = max(4, math.ceil(_LEAST_STEPS / (len(values) - 1)))
    steps = []
    for low, high in pairwise(values):
        even = np.linspace(low, high, parts + 1)
        steps.append(even)
        if 0 <= 2 * low < even[1]:
            start = low or even[1] / 10**_DECADES_ABOVE_ZERO
            count = math.ceil(_STEPS_PER_DECADE * (math.log10(even[1]) - math.log10(start)))
            steps.append(np.geomspace(start, even[1], count, endpoint=False))
    return np.unique(np.concatenate(steps))


def _zeros(
    scan: Scan, function: Function, noise: float, caveats: set[str]
) -> list[tuple[int, float]]:
    """Each as its line and position. Warnings about them are added to `caveats`."""
    # Two roots can hide within one step, on either side of a peak or of a trough.
    scan = with_peaks(scan, function, 0)
    scan = with_peaks(scan._replace(values=-scan.values), lambda x, line: -function(x, line), 0)
    scan = scan._replace(values=-scan.values)
    signs = np.sign(scan.values) * (abs(scan.values) > noise)
    joined = scan.lines[:-1] == scan.lines[1:]
    steps = np.flatnonzero(joined & (signs[:-1] * signs[1:] < 0))
    crossings = roots(scan, function, 0, steps)
    if len(steps) and (abs(function(crossings, scan.lines[steps])) > 1e-3).any():
        caveats.add(
            "At some values of the boundary the measure jumps across the threshold without "
            "meeting it, as it can where a rate becomes 0."
        )
    level = np.append(False, joined & (signs[:-1] == 0) & (signs[1:] == 0))
    if level.any():
        caveats.add(
            "Over a stretch of values the measure lies within the error bound of the threshold. "
            "The boundary gives the start of that stretch."
        )
    touching = (signs == 0) & ~level
    lines = np.append(scan.lines[steps], scan.lines[touching]).tolist()
    positions = np.append(crossings, scan.positions[touching]).tolist()
    return sorted(zip(lines, positions, strict=True))
