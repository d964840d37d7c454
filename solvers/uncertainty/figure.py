"""A figure as a quick function of the scores.

Whatever depends on one variable alone is computed once, on a grid of scores. A sample then costs a
look-up in each of those tables, and the steps that join them.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from solvers.arrays import Flags, Floats, Ints
from solvers.uncertainty.compiled import backward, dependence, forward, reuse_rows
from solvers.uncertainty.recipe import CERTAIN, SEVERAL, Recipe
from solvers.uncertainty.tables import AT_MEAN, TINY, Grid, Tables

_WORKING_VALUES, _LEAVES_AT_ONCE = 1 << 16, 1 << 21
_LOOK_UP_COST = 6
"""Counted in steps."""
_NUDGE = 1e-3


def first_grid(recipe: Recipe) -> Grid:
    """A figure is at most 1, so the scores left out add next to nothing even to its square."""
    reach = -special.ndtri(max(1e-8 * min(recipe.at_given_rates, 1) ** 2, TINY))
    high = math.ceil(max(reach, recipe.highest_score))
    return Grid(-6 if recipe.coherent else -high, high, 4)


class _Layout(NamedTuple):
    """Steps over the rows of a table of values, and the row into which each goes."""

    steps: Ints
    rows: Ints
    top: int
    size: int

    @classmethod
    def of(cls, steps: Ints, top: int, size: int) -> "_Layout":
        return cls(steps, np.arange(size - len(steps), size), int(top), size)

    def compact(self) -> "_Layout":
        """In far fewer rows, which stay in the processor's cache. It cannot be run backward."""
        row, first = np.arange(self.size), self.size - len(self.steps)
        reuse_rows(self.steps, first, self.top, row)
        return _Layout(row[self.steps], row[first:], int(row[self.top]), int(row.max()) + 1)


class Figure:
    """Its values are numbered: the certain ones, the tables, the joints, and then the steps."""

    def __init__(self, recipe: Recipe, grid: Grid) -> None:
        self.recipe, self.grid, self.variables = recipe, grid, len(recipe.nonlinear)
        first_step, joints = 2 + len(recipe.variable), 2 + np.array(list(recipe.joints), int)
        variable = np.full(first_step + len(recipe.steps), CERTAIN)
        variable[2:first_step], variable[joints] = recipe.variable, SEVERAL
        dependence(recipe.steps, variable)
        (joining,) = (variable[first_step:] == SEVERAL).nonzero()
        needed = np.zeros(len(variable), bool)
        needed[recipe.steps[joining]] = needed[recipe.top] = True
        (kept,) = (needed & (variable != SEVERAL)).nonzero()
        kept = kept[variable[kept].argsort(kind="stable")]  # One score then serves several tables.
        chances = _tabulated(recipe, grid, variable[first_step:] != SEVERAL, kept)
        chances[1, chances[1] @ grid.weights < TINY] = 0
        # The lesser of the two chances tells whether a value varies, and not only by rounding.
        same = (chances == chances[:, :, :1]).all(axis=2)
        flat = same[1] & (same[0] | (chances[1, :, 0] < 0.5))

        order = np.concatenate([kept[flat], kept[~flat], joints, first_step + joining])
        number = np.zeros(len(variable), np.int64)
        number[order] = np.arange(len(order))
        self._whole = _Layout.of(number[recipe.steps[joining]], number[recipe.top], len(order))
        self._compact, self._certain = self._whole.compact(), chances[:, flat, :1]
        self._tabled = slice(int(flat.sum()), len(kept))
        self._works, fails = chances[:, ~flat]
        self._reads = variable[kept[~flat]]
        self.tables, self.complements = self._tables(fails, 1)
        self.cost = len(joining) + _LOOK_UP_COST * len(fails) + 20
        self.cost += sum(joint.cost for joint in recipe.joints.values())
        """Of one sample."""

    def _tables(self, fails: Floats, stride: int) -> tuple[Tables, Tables | None]:
        """Of the chances to fail; and with a `not`, of those to work."""
        tables = Tables(self.grid, fails, self._reads, stride)
        if self.recipe.coherent:
            return tables, None
        return tables, Tables(self.grid, self._works, self._reads, stride)

    def coarser(self) -> "Figure":
        """The same, but read from every other node."""
        other = Figure.__new__(Figure)
        vars(other).update(vars(self))
        other.tables, other.complements = self._tables(self.tables.values, 2)
        return other

    @cached_property
    def active(self) -> Flags:
        """The variables that are read at all."""
        active = np.bincount(self._reads, minlength=self.variables) > 0
        for joint in self.recipe.joints.values():
            active[joint.variables] = True
        return active

    @cached_property
    def nonlinear(self) -> Flags:
        """The variables whose tables cannot be replaced by their means, to get the figure's."""
        # A sum may pass its ceiling, and is then linear in nothing. A chance only does by rounding.
        if self._uncapped_highest() > self.recipe.ceiling * (1 + 1e-6):
            return self.active
        return self.recipe.nonlinear & self.active

    def _uncapped_highest(self) -> float:
        highest = np.full((self.variables, 1), float(self.grid.high))
        return float(next(self._passes(self._compact, highest))[1][self._compact.top, 0])

    @cached_property
    def by_variable(self) -> csr_array:
        """[variable, table]: sums what belongs to the tables of each."""
        count = len(self._reads)
        return csr_array((np.ones(count), (self._reads, np.arange(count))), (self.variables, count))

    @cached_property
    def anchor(self) -> tuple[float, Floats]:
        """With each table at its mean: the figure, and its slope with each table."""
        figure, slopes = self.slopes(np.full((self.variables, 1), AT_MEAN))
        return float(figure[0]), slopes[: len(self._reads), 0]

    @cached_property
    def by_importance(self) -> Ints:
        """The active variables, those first that seem to move the figure most."""
        tables = self.tables
        spread = np.abs(tables.values - tables.means[:, None]) @ self.grid.weights
        effect = self.by_variable @ (spread * np.abs(self.anchor[1]))
        for joint in self.recipe.joints.values():
            effect[joint.variables] = np.inf
        order = np.argsort(-effect, kind="stable")
        return order[self.active[order]]

    def at(self, scores: Floats) -> Floats:
        """From [variable, point]."""
        figure = np.empty(scores.shape[1])
        for points, fails in self._passes(self._compact, scores):
            figure[points] = fails[self._compact.top]
        return np.minimum(figure, self.recipe.ceiling, out=figure)

    def slopes(self, scores: Floats) -> tuple[Floats, Floats]:
        """The figure, and its slope [table or joint, point] with the chance that each fails."""
        steps, _, top, size = self._whole
        leaves = slice(self._tabled.start, size - len(steps))
        figure = np.empty(scores.shape[1])
        found = np.empty((leaves.stop - leaves.start, len(figure)))
        for points, fails in self._passes(self._whole, scores):
            slopes = np.zeros_like(fails)
            slopes[top] = 1
            backward(steps, fails, slopes)
            figure[points], found[:, points] = fails[top], slopes[leaves]
        return np.minimum(figure, self.recipe.ceiling), found

    def gradient(self, scores: Floats) -> tuple[Floats, Floats]:
        """The figure, and its slope [variable, point] with each score."""
        figure, slopes = self.slopes(scores)
        count = len(self._reads)
        rises = self.tables.at(scores + _NUDGE) - self.tables.at(scores)
        gradient = self.by_variable @ (slopes[:count] * rises)
        for slope, joint in zip(slopes[count:], self.recipe.joints.values(), strict=True):
            before, moved = joint.chance(scores).fails, scores.copy()
            for variable in joint.variables.tolist():
                moved[variable] += _NUDGE
                gradient[variable] += slope * (joint.chance(moved).fails - before)
                moved[variable] = scores[variable]
        return figure, gradient / _NUDGE

    def _passes(self, layout: _Layout, scores: Floats) -> Iterator[tuple[slice, Floats]]:
        """As many points at a time as stay in the processor's cache, with [value, point]."""
        count, tabled = scores.shape[1], self._tabled
        width = min(count, _width(layout.size))
        fails = np.empty((layout.size, width))
        works = np.empty((layout.size if self.complements else 0, width))
        fails[: tabled.start] = self._certain[1]
        if self.complements:
            works[: tabled.start] = self._certain[0]
        joints = np.array([joint.chance(scores) for joint in self.recipe.joints.values()])
        joined = slice(tabled.stop, tabled.stop + len(joints))
        for first in (*range(0, count - width, width), count - width):
            points = slice(first, first + width)
            self.tables.read(scores, first, fails[tabled])
            if self.complements:
                self.complements.read(scores, first, works[tabled])
            if len(joints):
                fails[joined] = joints[:, 1, points]
            if len(joints) and self.complements:
                works[joined] = joints[:, 0, points]
            forward(layout.steps, layout.rows, works, fails)
            yield points, fails


def _width(size: int) -> int:
    """A power of two."""
    fitting = 1 << (_WORKING_VALUES // size).bit_length()
    return max(fitting, 64 if size < 1 << 16 else 16 if size < 1 << 21 else 2)


def _tabulated(recipe: Recipe, grid: Grid, alone: Flags, kept: Ints) -> Floats:
    """[(works, fails), kept value, node]. `alone` are the steps of one variable, or of none."""
    first_step = 2 + len(recipe.variable)
    number = np.concatenate([np.arange(first_step), first_step - 1 + alone.cumsum()])
    steps, rows = number[recipe.steps[alone]], number[kept]
    size, scores = first_step + len(steps), grid.scores
    found, at_once = np.empty((2, len(kept), len(scores))), max(2, _LEAVES_AT_ONCE // size)
    for first in range(0, len(scores), at_once):
        some = scores[first : first + at_once]
        values = np.empty((2, size, len(some)))
        values[:, :2] = [[[0], [1]], [[1], [0]]]
        values[0, 2:first_step], values[1, 2:first_step] = recipe.leaves_at(some)
        forward(steps, np.arange(first_step, size), values[0], values[1])
        found[:, :, first : first + at_once] = values[:, rows]
    return np.minimum(found, recipe.ceiling) if recipe.top in kept else found
