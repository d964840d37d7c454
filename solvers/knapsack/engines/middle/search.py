"""Meet in the middle; if the core outgrows that, try fewer limits, and then an outside solver."""

from dataclasses import replace

import numpy as np

from solvers.control import Control
from solvers.knapsack.engines import core_sweep
from solvers.knapsack.engines.middle.widening import Widening
from solvers.knapsack.model import Knapsack, Outcome
from solvers.knapsack.table import Segments

MOST_CELLS = 24_000_000
"""In one half's list."""
FEW_ROWS = 20_000
"""With lists up to this long, limits that have no price are not worth leaving out."""


def solve(knapsack: Knapsack, step: int, control: Control) -> Outcome:
    search = Widening(knapsack, step)
    if not knapsack.relaxation.prices.all():
        search.run(min(FEW_ROWS, _most_rows(knapsack)), control)
        _with_fewer_limits(search, control)
    search.run(_most_rows(knapsack), control)
    if search.done or control.expired:
        return search.outcome
    search.take(_handed_over(search, control))
    return replace(search.outcome, handed_over=True)


def _most_rows(knapsack: Knapsack) -> int:
    return max(2, MOST_CELLS // (len(knapsack.capacities) + 3))


def _with_fewer_limits(search: Widening, control: Control) -> None:
    """A limit that does not bind only tells apart designs that could be merged. So it is left
    out, until the best design without it breaks it."""
    knapsack = search.knapsack
    held = search.prices > 0
    held[search.prices.argmax()] = True
    while not (held.all() or search.done or control.expired):
        looser = replace(
            knapsack,
            weights=knapsack.weights[held],
            capacities=knapsack.capacities[held],
            start=search.best,
        )
        # Its designs may break the other limits, so they are no progress to tell of.
        quietly = replace(control, on_progress=None)
        if held.sum() == 1:
            outcome = core_sweep.solve(looser, search.step, quietly)
        else:
            inner = Widening(looser, search.step)
            inner.run(_most_rows(looser), quietly)
            outcome = inner.outcome
        search.take(outcome)
        if outcome.choice is None or knapsack.fits(outcome.choice):
            return
        totals = [sum(row) for row in knapsack.weights[:, outcome.choice].tolist()]
        held |= [
            total > most for total, most in zip(totals, knapsack.capacities.tolist(), strict=True)
        ]


def _handed_over(search: Widening, control: Control) -> Outcome:
    """The outside solver gets the options that could be in a design as good as the best."""
    from solvers.knapsack.engines import highs  # here, as it is slow to import

    knapsack = search.knapsack
    options = np.flatnonzero(search.reduced <= search.value - search.floor + search.noise)
    rest = replace(
        knapsack,
        segments=Segments(knapsack.segments.owner[options]),
        values=knapsack.values[options],
        weights=knapsack.weights[:, options],
        start=None if search.best is None else options.searchsorted(search.best),
    )
    outcome = highs.solve(rest, control)
    return replace(outcome, choice=None if outcome.choice is None else options[outcome.choice])
