"""A figure's mean, its variance, and the part of that which each variable causes.

The figure is linear in a table that it uses once, so there the table's mean can stand for it.
Only the other variables are integrated over: one by quadrature, several by importance sampling.
A variable's main effect is the figure's mean at each of its scores, and its part is the variance
of that: the first-order index of Sobol. The main effects also serve as control variates, so that
only what the variables do together is left to the samples.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.uncertainty.draws import UNSEEN_99, Sampler, error_of_mean
from solvers.uncertainty.figure import Figure
from solvers.uncertainty.proposal import Proposal, proposal
from solvers.uncertainty.rates import HIGH_SCORE
from solvers.uncertainty.tables import AT_MEAN, TINY, Grid, Tables

_MEAN, _SLOPES, _EFFECTS, _VARIANCE = 2, 3, 4, 5
"""Streams of samples."""
_FIRST_WORK, _EFFECTS_WORK, _MOST_WORK = 1e6, 3e7, 1e9
"""Samples times their cost."""
_WORK_PER_SECOND = 1e9
_VARIANCE_ERROR, _MORE_EFFECTS = 0.03, 30
_VALUES_AT_ONCE = 1 << 19


class Mean(NamedTuple):
    value: float
    error: float
    samples: int
    """0 where it is by quadrature alone."""


class Variance(NamedTuple):
    """In units of the mean squared, as the square of a rare failure may be too small to hold."""

    value: float
    error: float
    parts: Floats
    """By variable."""
    rough: int = 0
    """How many of the lesser parts are taken with the other tables at their means."""
    suspect: bool = False
    """Whether there are signs that this makes them much too low."""


class Moments:
    def __init__(self, figure: Figure, sampler: Sampler) -> None:
        self._figure, self._sampler, order = figure, sampler, figure.by_importance
        self.nonlinear = order[figure.nonlinear[order]]
        # [variable, node], with every other table at its mean.
        self._effects = self._linear_effects(figure.anchor[1])
        self.unscanned = 0
        """How many nonlinear effects are taken as linear, for want of time."""
        means, clock = np.full((figure.variables, 1), AT_MEAN), sampler.within(0.3).control
        at_once = 1 + int(_EFFECTS_WORK / figure.cost / len(figure.grid.scores))
        for first in range(0, len(self.nonlinear), at_once):
            if first and clock.expired:
                self.unscanned = len(self.nonlinear) - first
                break
            some = self.nonlinear[first : first + at_once]
            self._effects[some] = self._scanned(some, figure.grid, means)[:, :, 0]
        self._proposal: Proposal | None = None
        if len(self.nonlinear) > 1:
            self._proposal = proposal(figure, self._effects[self.nonlinear], self.nonlinear, 1)

    def mean(self, wanted: float) -> Mean:
        """`wanted` is the relative error to reach."""
        figure, sampled, mixture = self._figure, self.nonlinear, self._proposal
        if not len(sampled):
            return Mean(figure.anchor[0], 0.0, 0)
        if mixture is None:
            return Mean(float(self._effects[sampled[0]] @ figure.grid.weights), 0.0, 0)
        control, anchor = self._control(sampled), figure.anchor[0]
        # Any level would do. The nearer it is to the mean, the less the weights' scatter matters.
        level = anchor + float((self._effects[sampled] @ figure.grid.weights - anchor).sum())
        level = min(max(level, 0.0), figure.recipe.ceiling)

        def residual(scores: Floats) -> Floats:
            scores, weights = mixture.moved(scores)
            return np.asarray(weights * (figure.at(scores) - level - control(scores)))

        least = max(min(4 * _FIRST_WORK / figure.cost, 8192), 2048, 16 * mixture.far)
        least = min(least, _MOST_WORK / figure.cost)
        for values in self._sampler.within(0.5).rounds(
            _MEAN,
            self._rows(sampled),
            figure.variables + 1,
            residual,
            cost=figure.cost,
            least=least,
        ):
            value, scale = level + float(values.mean()), max(anchor, TINY)
            # The scatter says nothing of a rare corner that every replicate has missed.
            unseen = UNSEEN_99 * max(value, float(np.abs(values).max())) / values.size
            error = math.hypot(scale * error_of_mean(values.mean(axis=0) / scale), unseen)
            if error <= wanted * value:
                break
        return Mean(min(max(value, 0.0), figure.recipe.ceiling), error, values.size)

    def variance(self, mean: float) -> Variance:
        figure, order, unit = self._figure, self._figure.by_importance, max(mean, TINY)
        if len(self.nonlinear):
            linear = ~figure.nonlinear
            self._effects[linear] = self._linear_effects(self._mean_slopes())[linear]
        parts = _variances(self._effects / unit, figure.grid)
        additive = float(parts.sum())
        if len(order) < 2 or not additive:
            return Variance(additive, 0.0, parts)
        exact, control = self._proposal is None, self._control(order)
        rough = (0, False) if exact else self._refine(parts, unit)
        mixture = proposal(figure, self._effects[order], order, 2)

        def together(scores: Floats) -> Floats:
            scores, weights = mixture.moved(scores)
            root = np.sqrt(weights) / unit
            off, main = root * (figure.at(scores) - mean), root * control(scores)
            # Exact main effects are uncorrelated with the rest, so only the rest need be sampled.
            return np.asarray((off - main) ** 2 if exact else off**2 - main**2)

        least = min(_FIRST_WORK / figure.cost, 4096) + 4 * min(mixture.far, 1024)
        least = min(least, _MOST_WORK / figure.cost)
        for values in self._sampler.within(0.25).rounds(
            _VARIANCE,
            self._rows(order),
            figure.variables + 1,
            together,
            cost=figure.cost,
            least=least,
            yielding=True,
        ):
            value = max(additive + float(values.mean()), float(parts.sum()))
            error = error_of_mean(values.mean(axis=0) / value) * value
            if error <= _VARIANCE_ERROR * value or values.size * figure.cost > _MOST_WORK:
                break
        return Variance(value, error, parts, *rough)

    def swings(self) -> Floats:
        """How far each variable moves the figure between its own 5th and 95th percentiles."""
        usual = np.abs(self._figure.grid.scores) <= HIGH_SCORE
        return np.asarray(np.ptp(self._effects[:, usual], axis=1))

    def _rows(self, variables: Ints) -> Ints:
        """The row that picks a component of the mixture gets the first dimension."""
        return np.append(self._figure.variables, variables)

    def _linear_effects(self, slopes: Floats) -> Floats:
        tables = self._figure.tables
        deviations = slopes[:, None] * (tables.values - tables.means[:, None])
        return np.asarray(self._figure.by_variable @ deviations)

    def _scanned(self, variables: Ints, grid: Grid, others: Floats) -> Floats:
        """The figure [variable, node, point], with one variable at a time taken along the grid,
        and the `others` [variable, point] as they are."""
        nodes, (height, points) = len(grid.scores), others.shape
        found = np.empty((len(variables) * nodes, points))
        at_once = max(1, _VALUES_AT_ONCE // others.size)
        for first in range(0, len(found), at_once):
            which, node = np.divmod(np.arange(first, min(first + at_once, len(found))), nodes)
            scores = np.repeat(others[:, None], len(node), axis=1)
            scores[variables[which], np.arange(len(node))] = grid.scores[node, None]
            values = self._figure.at(scores.reshape(height, -1))
            found[first : first + len(node)] = values.reshape(-1, points)
        return found.reshape(len(variables), nodes, points)

    def _mean_slopes(self) -> Floats:
        """The figure's slope with each table, averaged over the nonlinear variables."""
        figure, grid = self._figure, self._figure.grid
        if figure.nonlinear[figure.by_importance].all():
            return figure.anchor[1]
        if self._proposal:
            scores, weights = self._weighted(self._proposal, _SLOPES, _EFFECTS_WORK / 3, 4096)
        else:
            scores, weights = np.full((figure.variables, len(grid.scores)), AT_MEAN), grid.weights
            scores[self.nonlinear] = grid.scores
        count = len(figure.tables.values)
        total, at_once = np.zeros(count), max(16, _VALUES_AT_ONCE // count)
        for first in range(0, len(weights), at_once):
            some = slice(first, first + at_once)
            total += figure.slopes(scores[:, some].copy())[1][:count] @ weights[some]
        return total

    def _weighted(
        self, mixture: Proposal, stream: int, work: float, most: int
    ) -> tuple[Floats, Floats]:
        """As many points in the nonlinear variables as the `work` allows, and their weights."""
        figure = self._figure
        samples = 1 << int(np.clip(work / figure.cost, 128, most)).bit_length() - 1
        rows = self._rows(self.nonlinear)
        scores, weights = mixture.moved(
            self._sampler.scores(stream, rows, figure.variables + 1, samples)
        )
        return scores, weights / weights.sum()

    def _refine(self, parts: Floats, unit: float) -> tuple[int, bool]:
        """Averages the nonlinear effects over the other nonlinear variables: the leading ones, and
        more where that seems to matter. Returns `Variance.rough` and `Variance.suspect`."""
        assert self._proposal
        figure, fine = self._figure, self._figure.grid
        # Mild tails give smooth effects, for which whole scores are enough.
        per_unit = 4 if fine.per_unit > 4 else 2 if self._proposal.far else 1
        grid = Grid(fine.low + 3 + (per_unit == 1), fine.high - 1 - (per_unit == 1), per_unit)
        order = self.nonlinear[np.argsort(-parts[self.nonlinear], kind="stable")].tolist()
        work = _EFFECTS_WORK / max(len(grid.scores), 25)
        leading = min(max(4, int(work / figure.cost / 128)), len(order))
        heavy, changed, done = self._proposal.backed_heavily(), False, 0
        clock = self._sampler.within(0.4).control
        seconds = 128 * len(grid.scores) * figure.cost / _WORK_PER_SECOND
        for place, variable in enumerate(order):
            if place >= leading and not (changed or heavy[variable]):
                continue
            if done == _MORE_EFFECTS * leading or clock.seconds_left < seconds:
                return len(order) - done, True
            mixture = self._proposal.beside(variable)
            scores, weights = self._weighted(mixture, _EFFECTS, work / leading, 512)
            effect = self._scanned(np.array([variable]), grid, scores) @ weights
            before, parts[variable] = parts[variable], _variances(effect / unit, grid)[0]
            changed |= bool(
                abs(parts[variable] - before) > parts[variable] / 3 + 1e-4 * parts.max()
            )
            done += 1
        return len(order) - done, False

    def _control(self, variables: Ints) -> Callable[[Floats], Floats]:
        """The sum of the variables' effects as tables read them, less its exact mean."""
        grid, effects = self._figure.grid, self._effects[variables]
        excess = effects - effects.min(axis=1, keepdims=True)
        tables = Tables(grid, excess + 0.01 * (excess @ grid.weights)[:, None], variables)
        fine = grid.finer(3)
        mean = float(tables.along(fine.scores).sum(axis=0) @ fine.weights)
        return lambda scores: np.asarray(tables.at(scores).sum(axis=0) - mean)


def _variances(effects: Floats, grid: Grid) -> Floats:
    centred = effects - (effects @ grid.weights)[:, None]
    return np.asarray(((centred * np.sqrt(grid.weights)) ** 2).sum(axis=1))
