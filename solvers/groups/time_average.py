"""The mean and the peak over a mission of an unavailability that jumps at tests and renewals.

The mean is integrated piece by piece between those breaks, by Gauss-Legendre rules on panels that
are halved until that changes nothing. It is never made from the blocks' own means, which would
understate the failure of blocks that are tested together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from schemas.errors import AnalysisError
from solvers.arrays import Floats
from solvers.groups.course import Course
from solvers.groups.lives import Chance

Curve = Callable[[Floats], Chance]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
TOLERANCE, GRID_TOLERANCE = 1e-10, 1e-5
"""The relative error of a mean. The second is for lives that are followed on a grid."""
_MOST_HALVINGS = 30
_GROWTH = 4.0
_MOST_PEAKS, _ZOOMS = 200, 9


class Rule(NamedTuple):
    """Times, with weights that add up to 1, and the curve's values there."""

    hours: Floats
    weights: Floats
    chance: Chance


def panel_edges(course: Course, breaks: Floats, mission: float, failures: Floats) -> Floats:
    """Return the breaks, and panels that start short and widen, lest a rule step over a quick
    change. The greatest of `failures` bounds the rate at which any unit fails."""
    lives, times = course.lives, np.hstack([course.lives.repair, course.lives.upkeep.lead])
    repairs = np.divide(1, times, out=np.zeros_like(times), where=times > 1e-300).max(axis=1)
    restarts = lives.upkeep.renewed | [bool(each) for each in course.schedules]
    at_first, after_breaks = failures.max() + np.array(
        [repairs.max(), repairs[restarts].max(initial=0)]
    )
    pieces = np.unique(np.concatenate([[0, mission], breaks[breaks < mission * (1 - 1e-12)]]))
    pieces = pieces[np.diff(pieces, prepend=-1) > 1e-12 * pieces]  # Rounding tells some apart.
    widths = np.diff(pieces)

    def widening(rate: float, longest: float) -> Floats:
        # What is over within 1e-13 of the time adds nothing to the mean.
        shortest = max(1 / rate if rate else np.inf, 1e-13 * longest)
        steps = shortest * _GROWTH ** np.arange(23)
        return np.asarray(steps[steps < longest])

    steps = widening(after_breaks, widths.max(initial=0))
    within = (pieces[:-1, None] + steps)[steps < widths[:, None]]
    marks = course.marks()
    return np.unique(
        np.hstack([pieces, widening(at_first, mission), within, marks[marks < mission]])
    )


def mean_rule(curve: Curve, edges: Floats, course: Course) -> Rule:
    """A rule that gives the curve's mean between the first edge, which is 0, and the last."""
    mission, tolerance = edges[-1], GRID_TOLERANCE if course.error else TOLERANCE
    if not mission:
        return Rule(edges, np.ones(1), curve(edges))

    def sampled(starts: Floats, ends: Floats) -> Floats:
        """[(hours, weights, works, fails), panel, node]"""
        half = (ends - starts)[:, None] / 2
        hours = starts[:, None] + half * (1 + _NODES)
        chance = (side.reshape(hours.shape) for side in curve(hours.ravel()))
        return np.array([hours, half * _WEIGHTS / mission, *chance])

    def areas(samples: Floats) -> Floats:
        return np.asarray((samples[1] * samples[2:]).sum(axis=2))

    starts, ends = edges[:-1], edges[1:]
    coarse, kept = areas(sampled(starts, ends)), []
    settled = np.zeros((2, 1))
    for _ in range(_MOST_HALVINGS):
        middles, count = (starts + ends) / 2, len(starts)
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
        samples = sampled(starts, ends)
        halves = areas(samples)
        fine = halves[:, :count] + halves[:, count:]
        total = settled + fine.sum(axis=1, keepdims=True)
        # A panel may be off by a share of its own area, or by its turn of the whole.
        allowed = tolerance * np.maximum(fine, total / (len(edges) + count)) + 1e-300
        done = np.tile((np.abs(fine - coarse) <= allowed).all(axis=0), 2)
        kept.append(samples[:, done].reshape(4, -1))
        if done.all():
            hours, weights, works, fails = np.concatenate(kept, axis=1)
            return Rule(hours, weights, Chance(works, fails))
        settled += halves[:, done].sum(axis=1, keepdims=True)
        starts, ends, coarse = starts[~done], ends[~done], halves[:, ~done]
    raise AnalysisError(
        "The mean over the mission did not converge. Check the units of the rates and the times."
    )


def peak(curve: Curve, edges: Floats, rule: Rule) -> tuple[float, float]:
    """When the unavailability is first at its highest, and how high that is.

    Most peaks are just before a break, which is an edge. One between two samples is closed in on.
    """
    hours, first = np.unique(np.append(edges, rule.hours), return_index=True)
    values = np.append(curve(edges).fails, rule.chance.fails)[first]
    beside = np.pad(values, 1)
    (tops,) = ((values >= beside[:-2]) & (values >= beside[2:])).nonzero()
    # Rounded, so that of equal teeth the first are kept.
    heights = np.round(values[tops] / (values.max() or 1), 8)
    tops = np.sort(tops[np.argsort(-heights, kind="stable")[:_MOST_PEAKS]])
    low, high = hours[np.maximum(tops - 1, 0)], hours[np.minimum(tops + 1, len(hours) - 1)]
    hours, values, rows = hours[tops], values[tops], np.arange(len(tops))
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, 9, axis=1)
        found = curve(grid.ravel()).fails.reshape(grid.shape)
        best = found.argmax(axis=1)
        higher = found[rows, best] > values * (1 + 1e-14)
        hours = np.where(higher, grid[rows, best], hours)
        values = np.where(higher, found[rows, best], values)
        low, high = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, 8)]
    return float(hours[(values >= values.max() * (1 - 1e-9)).argmax()]), float(values.max())
