"""The times, with their weights, that give the mean over the life of any design."""

from collections.abc import Callable

import numpy as np

from schemas.errors import NoFormulaError
from solvers.arrays import Floats
from solvers.groups import Chance, Course, mean_rule, panel_edges

MAX_CELLS = 30_000_000
"""Options, times the levels of demand, times the times."""
_NODES_IN_A_PANEL = 16


def times_for(
    course: Course,
    breaks: Floats,
    failures: Floats,
    losses: Callable[[Floats], Floats],
    options: int,
) -> tuple[Floats, Floats]:
    """`losses` gives those of some typical options [option, time]. The rule is refined until it
    holds for each of them. `breaks` and `failures` are as for `panel_edges`."""
    edges = panel_edges(course, breaks, course.horizon, failures)
    _check(len(edges) * _NODES_IN_A_PANEL, options)

    def fails(hours: Floats) -> Floats:
        return np.asarray(-np.expm1(-losses(hours)))

    means = fails((edges[1:] + edges[:-1]) / 2) @ np.diff(edges)
    weights = np.divide(1, means, out=np.zeros_like(means), where=means > 1e-200)

    def together(hours: Floats) -> Chance:
        return Chance(np.ones(len(hours)), weights @ fails(hours))

    rule = mean_rule(together, edges, course)
    _check(len(rule.hours), options)
    return rule.hours, rule.weights


def _check(times: int, options: int) -> None:
    if times * options > MAX_CELLS:
        raise NoFormulaError(
            f"The mean over the life needs about {times:,} times for each of {options:,} options, "
            f"which is over the limit of {MAX_CELLS:,} in all. Offer fewer intervals or spares."
        )
