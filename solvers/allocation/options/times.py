"""The times, with their weights, that give the mean over the life of any design."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import NoFormulaError
from solvers.arrays import Floats
from solvers.groups import Chance, Course, Sizes, mean_rule, panel_edges

if TYPE_CHECKING:
    from solvers.allocation.options.catalog import Catalog

MAX_CELLS = 30_000_000
"""Options, times the levels of demand, times the times."""
_NODES_IN_A_PANEL = 16


def times_for(catalog: "Catalog", course: Course) -> tuple[Floats, Floats]:
    """Return times and weights that hold for the typical groups of a catalog."""
    owner, groups = catalog.segments.owner, catalog.groups
    units, most = (
        replace(catalog.units, hours=np.zeros(1), course=course),
        catalog.most_units[owner],
    )
    fewest = np.minimum(catalog.required, most)
    # Units that take turns have other times with each size. Other sizes differ little.
    take_turns = catalog.lives.upkeep.every[:, 0] > 0
    counts = np.where(take_turns, most, np.minimum(most, fewest + 2)) - fewest + 1
    counts[groups.stock > 1] = 0
    product = np.arange(len(counts)).repeat(counts)
    spares = np.arange(len(product)) - (counts.cumsum() - counts)[product]
    sizes = Sizes(product, catalog.kinds[0][product], fewest[product], spares, fewest[product])

    def losses(hours: Floats) -> Floats:
        at = replace(units, hours=hours)
        return groups.loss(sizes, at.hazard(), at)

    breaks = np.union1d(course.breaks(), groups.repaired(sizes, units.hazard(), units).breaks())
    quickest = -catalog.segments.least(-catalog.lives.rates[:, 0])
    failures = np.array([quickest @ (catalog.most_units * catalog.positions)])
    options = int((most - fewest + 1).sum()) * len(catalog.levels)
    return _rule(course, breaks, failures, losses, options)


def _rule(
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
