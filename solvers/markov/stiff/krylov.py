"""The shift-and-invert Krylov method.

The chain is projected on a few dozen steps of its `resolvent`, and the small projection is
exponentiated. Each state is scaled by how likely it gets by the longest time.

A projection can settle on a wrong figure that is far smaller than its neighbours. So a second is
made, with another length of step. The error adds their difference to each one's own estimate.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, schur, solve_sylvester

from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov.squaring import EPSILON
from solvers.markov.stiff.resolvent import FAINT, Estimate, Part, Resolvent

NAME = "shift-and-invert Krylov"
SPAN = 16
"""One window serves the times within this factor of its longest."""
_STEPS = (10, 15)
"""The longest time is this many steps of the resolvent, in each of the two projections."""
_AIM = 1e-11
_MOST_VECTORS, _MOST_STORED = 72, 40_000_000
_SAFETY = 10
_BETWEEN_CHECKS = 4


class _Projection(NamedTuple):
    figures: Floats
    errors: Floats
    """These are absolute, and shaped like the figures."""
    final: Floats


def project(part: Part, hours: Floats, control: Control) -> tuple[Estimate, Floats, float]:
    """The times are sorted. Also return the last distribution, and the sum of its errors."""
    one, other = (_project(part, hours, steps, control) for steps in _STEPS)
    errors = one.errors + other.errors + _SAFETY * abs(one.figures - other.figures)
    stray = _SAFETY * float(abs(one.final - other.final).sum())
    return Estimate.of(other.figures, errors), other.final, stray


def _project(part: Part, hours: Floats, steps: int, control: Control) -> _Projection:
    resolvent = Resolvent(part, hours[-1] / steps, control)
    # A state's scale is the most that it holds on the way, or what would not matter to any figure.
    taken = resolvent.steps(steps)
    first = stepped = scale = next(taken)
    for stepped in taken:
        scale = np.maximum(scale, stepped)
    least = (scale @ part.columns / part.columns.max(axis=0)).min()
    scale = scale.clip(max(least, FAINT) / len(scale))
    probes = part.columns * scale[:, None]

    length, spans = float(np.linalg.norm(first / scale)), hours / resolvent.hours
    most = min(_MOST_VECTORS, _MOST_STORED // len(scale))
    basis, recent = _converged(resolvent, first / scale / length, scale, probes, spans, most)
    readings = length * basis @ probes
    paths = np.array([_paths(small, spans, len(basis)) for small in recent])
    figures = paths[-1] @ readings
    moved = abs(paths[:-1] @ readings - figures).max(axis=0)

    # The projection should give the steps that were taken directly. What it misses is its noise.
    power = np.linalg.matrix_power(recent[-1], steps - 1)[:, 0]
    missed = abs(length * power @ basis - stepped / scale) @ probes / np.linalg.norm(power)
    noise = _SAFETY * missed + 1000 * EPSILON * probes.sum(axis=0)
    errors = moved + noise * _norm(paths[-1])[..., None]
    units = np.array([1, resolvent.hours])[:, None, None]
    final = np.maximum(length * paths[-1, 0, -1] @ basis, 0) * scale
    return _Projection(figures * units, errors * units, final)


def _converged(
    resolvent: Resolvent, start: Floats, scale: Floats, probes: Floats, spans: Floats, most: int
) -> tuple[Floats, list[Floats]]:
    """Run Arnoldi's process. Return its basis and the three projections in a row that agree best.

    They must agree at the last time, and are given a little longer to agree at the first.
    """
    basis, small = np.empty((most + 1, len(start))), np.zeros((most + 1, most))
    basis[0] = start
    paths, ends = [], spans[[0, -1]]
    best, best_size = math.inf, most - most % _BETWEEN_CHECKS
    for size in range(1, most + 1):
        vector = resolvent(basis[size - 1], scale)
        for _ in range(2):
            small[:size, size - 1] += (parts := basis[:size] @ vector)
            vector -= parts @ basis[:size]
        small[size, size - 1] = rest = np.linalg.norm(vector)
        if rest < 1e-14 or size == len(start):
            return basis[:size], [small[:size, :size]] * 3
        basis[size] = vector / rest
        if size % _BETWEEN_CHECKS:
            continue
        paths.append(_paths(small[:size, :size], ends, most))
        if len(paths) < 3:
            continue
        now, moved = paths[-1][..., :size], (np.array(paths[-3:-1]) - paths[-1])[..., :size]
        readings = basis[:size] @ probes
        in_figures = (abs(moved @ readings) / abs(now @ readings).clip(FAINT)).max(axis=(0, 1, 3))
        in_states = (_norm(moved) / _norm(now).clip(FAINT)).max(axis=(0, 1))
        early, late = np.maximum(in_figures, in_states / 100)
        if max(late, _AIM) <= best:
            best, best_size = max(late, _AIM), size
            if late <= _AIM and (early <= _AIM * 10 or size >= most * 2 // 3):
                break
        elif best < _AIM * 100 and size >= best_size + 2 * _BETWEEN_CHECKS:
            break
    sizes = range(best_size - 2 * _BETWEEN_CHECKS, best_size + 1, _BETWEEN_CHECKS)
    return basis[:best_size], [small[:size, :size] for size in sizes]


def _norm(vectors: Floats) -> Floats:
    """The length along the last axis, without the underflow of squares."""
    return np.asarray(np.hypot.reduce(vectors, axis=-1))


def _paths(small: Floats, spans: Floats, width: int) -> Floats:
    """[value or integral, time, basis vector]: the solution after each number of steps.

    The basis starts one step on, which is undone here. Modes that have died by the first time are
    split off, since their huge rates would cost the exponential its digits.
    """

    def lasts(root: complex) -> bool:
        # A mode that grows is an artefact of the projection.
        return bool(root and -700 / spans[0] < (1 - 1 / root).real < 1)

    form, turn, count = schur(small, output="complex", sort=lasts)
    slow, fast, start = form[:count, :count], form[count:, count:], turn[0].conj()
    link = np.zeros((count, len(fast)))
    if link.size:
        link = solve_sylvester(slow, -fast, form[:count, count:])
    inverse = np.linalg.inv(slow)
    begun = inverse @ (start[:count] + link @ start[count:])
    # The added last column gathers the integral.
    generator = np.zeros((count + 1, count + 1), complex)
    generator[:count] = np.column_stack([np.eye(count) - inverse, begun])
    spent = (turn[:, count:] - turn[:, :count] @ link) @ np.linalg.solve(
        np.eye(len(fast)) - fast, start[count:]
    )
    paths = np.zeros((2, len(spans), width))
    for row, span in enumerate(spans):
        power = expm(span * generator)[:count]
        paths[0, row, : len(small)] = (turn[:, :count] @ (power[:, :count] @ begun)).real
        paths[1, row, : len(small)] = (turn[:, :count] @ power[:, count] + spent).real
    return paths
