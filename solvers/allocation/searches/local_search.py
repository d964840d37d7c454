"""A good design for any structure, at once: marginal analysis, and then local search.

Marginal analysis buys, again and again, the option that removes the most unreliability for its
priced use of the resources (Barlow and Proschan, "Mathematical Theory of Reliability"). What an
option removes is its element's Birnbaum importance times its own gain. Local search then moves each
element in turn, lets marginal analysis mend the rest, and keeps what is better. Nothing is proven.
"""

import math

import numpy as np

from solvers.allocation.searches.local_search_kernels import Problem, importance, settle, sweep
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance
from solvers.knapsack import SAME_LOSS, Choice, OptionTable
from solvers.knapsack.coupled import row_prices
from solvers.rbd import System

_ONE_AT_A_TIME = 3000
"""With more elements, marginal analysis takes all the nearly best steps together."""
_REWEIGHINGS = 6
_WORK = 4e8
"""Steps of the diagram and options that the local search may visit: under a second."""


class LocalSearch:
    def __init__(self, system: System, table: OptionTable, max_loss: float | None) -> None:
        self._table, segments = table, table.segments
        least = segments.least(table.uses)
        uses, room = table.uses - least[:, segments.owner], table.limits - least.sum(axis=1)
        self._most = -segments.least(-uses).sum(axis=1)
        self._problem = Problem(
            system.steps,
            system.value_of(system.top),
            np.append(segments.starts, len(table.loss)),
            *Chance.of_hazard(table.loss),
            np.ascontiguousarray(uses.T),
            room,
            -1.0 if max_loss is None else max_loss * (1 + SAME_LOSS / 2),
            0.6 if len(segments.starts) > _ONE_AT_A_TIME else 1.0,
        )
        self._weights = (self._most > room) / np.maximum(room, 1)
        if max_loss is not None:
            self._weights = 0.1 * self._weights
            self._weights[0] = 1 / max(1, min(room[0], self._most[0], least[0].sum() or math.inf))
        self._best: Choice | None = None
        self._score = math.inf

    def marginal_analysis(self, rounds: int = 1) -> Choice | None:
        """Each round after the first puts more weight on the resources that ran out."""
        problem, weights = self._problem, self._weights
        if (problem.room < 0).any():
            return None
        for done in range(_REWEIGHINGS):
            if done >= rounds and self._best is not None:
                break
            choice = self._table.segments.best(problem.uses @ weights, then=self._table.loss)
            if (score := settle(problem, weights, choice)) < self._score:
                self._best, self._score, self._weights = choice, score, weights
            if np.count_nonzero(weights) < 2:
                break
            used = (problem.uses[choice].sum(axis=0) + 1) / (problem.room + 1)
            if problem.max_loss < 0:
                weights = weights * np.maximum(used, 0.6) ** 3
            else:
                weights = weights * np.append(1, np.where(used[1:] > 0.97, 4, 0.25))
        return self._best

    def improved(self, start: Choice | None, control: Control, share: float = 1.0) -> Choice | None:
        """From marginal analysis and from `start`, if there is one, with a share of the work."""
        starts = [
            each for each in (self.marginal_analysis(_REWEIGHINGS), start) if each is not None
        ]
        for choice in {each.tobytes(): each.copy() for each in starts}.values():
            control.report("improving the design")
            if (score := sweep(self._problem, self._weights, choice, share * _WORK)) < self._score:
                self._best, self._score = choice, score
        return self._best

    def prices(self, choice: Choice | None) -> Floats:
        """[resource]: about the loss that one more unit would save, were the elements' importances
        to stay as they are in this design."""
        problem, table = self._problem, self._table
        slopes = importance(problem, table.least_loss() if choice is None else choice)
        room = problem.room.astype(float)
        if problem.max_loss >= 0:
            room[0] = self._most[0] / 2 if choice is None else problem.uses[choice, 0].sum()
        loss = slopes[table.segments.owner] * table.loss
        rows = np.column_stack([loss, problem.uses])
        return row_prices(table.segments, rows, np.append(loss.sum(), room))[1:]
