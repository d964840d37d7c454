"""Finds good designs of a series whose loss is a mean over scenarios, under its tangents."""

from collections.abc import Iterator

import numpy as np

from solvers.allocation.options import ScenarioTable, mean_loss
from solvers.allocation.scenarios import SharedMean
from solvers.control import Control
from solvers.knapsack import Choice, OptionTable, TableSolver
from solvers.knapsack.coupled import tangent

_TANGENTS = 5


def tangent_designs(
    table: ScenarioTable, rule: SharedMean, max_loss: float | None, control: Control
) -> Iterator[tuple[Choice, OptionTable]]:
    """Yield ever better designs, each with the knapsack under the tangent that is drawn at it.

    The first takes each option's own mean, which errs on the safe side.
    """
    (own, added), rates = rule.parts(table.by_scenario), rule.rates[table.segments.owner]
    plain, constant = table.plain(own + mean_loss(added, rule.weights[rates]).sum(axis=1)), 0.0
    solver, choice = TableSolver("native"), None
    for _ in range(_TANGENTS):
        turn = Control(control.seconds_left / 10, max_gap=0.01 / len(rule.rates))
        found = solver.best(plain, None if max_loss is None else max(max_loss - constant, 0), turn)
        before, choice = choice, plain.least_loss() if found.choice is None else found.choice
        if before is not None and np.array_equal(before, choice):
            return
        constants, slopes = tangent(rule.weights, rule.by_rate(added[choice]))
        plain = table.plain(own + np.einsum("opn,opn->o", added, slopes[rates]))
        constant = float(constants.sum())
        yield choice, plain
        if control.expired:
            return
