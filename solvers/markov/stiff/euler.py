"""Implicit Euler with ever more steps, extrapolated to steps of no length (Richardson's method).

A step subtracts nothing, so a figure keeps its digits however far it lies below its neighbours. Its
logarithm is what is extrapolated, as that stays smooth where the figure grows or decays steeply.
The error is how far the extrapolation moves when it gives up its coarsest or its finest run.
"""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov.stiff.resolvent import FAINT, Estimate, Part, Resolvent

NAME = "extrapolated implicit Euler"
SPAN = 8
"""One window serves the times within this factor of its longest."""
_STEPS = tuple(round(16 * 2 ** (run / 2)) for run in range(17))
_RUNS = 8
"""The extrapolation uses up to this many of the finest runs."""
_NODES = np.arange(-5, 5)
"""A time between two steps is interpolated from these neighbours."""
_NOISE = 1e-13
"""This is the relative error that a step may add."""


def extrapolate(part: Part, hours: Floats, control: Control) -> Iterator[Estimate]:
    """The times are sorted. Yield an estimate after each finer run."""
    runs, lengths = np.empty((0, 2, len(hours), part.columns.shape[1])), 1 / np.array(_STEPS)

    def limit(first: int, end: int) -> Floats:
        chosen = slice(max(0, first), end)
        weights = _lagrange(lengths[chosen], np.zeros(1))[0]
        return np.asarray(np.exp(np.tensordot(weights, runs[chosen], 1)))

    for count, steps in enumerate(_STEPS, 1):
        runs = np.concatenate([runs, [_run(part, hours, steps, control)]])
        if count < 4:
            continue
        first = max(0, count - _RUNS)
        figures = limit(first, count)
        moved = abs(limit(first + 1, count) - figures) + abs(limit(first, count - 1) - figures)
        # A run that still lies far above the limit could hide another term in its noise.
        noise = _NOISE * steps * np.maximum(figures, np.exp(runs[-1]))
        yield Estimate.of(figures, moved + noise)


def _run(part: Part, hours: Floats, steps: int, control: Control) -> Floats:
    """The logarithms of the figures [value or integral, time, column], at one length of step."""
    resolvent = Resolvent(part, hours[-1] / steps, control)
    values = np.array([now @ part.columns for now in resolvent.steps(steps + _NODES[-1])])
    logarithms = np.log(
        np.stack([values, values.cumsum(axis=0) * resolvent.hours]).clip(FAINT / 1e20)
    )
    places = hours / hours[-1] * steps - 1
    middles = np.maximum(places.round().astype(int), -_NODES[0])
    near = logarithms[:, middles[:, None] + _NODES]
    weights = _lagrange(_NODES.astype(float), places - middles)
    return np.asarray((weights[:, :, None] * near).sum(axis=2))


def _lagrange(nodes: Floats, places: Floats) -> Floats:
    """The weights [place, node] that give the polynomial through the nodes at each place."""
    itself = np.eye(len(nodes), dtype=bool)
    ratios = (places[:, None, None] - nodes) / (nodes[:, None] - nodes + itself)
    return np.asarray(np.where(itself, 1, ratios).prod(axis=2))
