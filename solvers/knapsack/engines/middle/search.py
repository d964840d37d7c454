"""Meet in the middle. If the lists grow long, try fewer limits, then branching with the lowest
bound first, then the longest lists that memory allows, and last an outside solver."""

import math
from dataclasses import replace

from solvers.control import Control
from solvers.knapsack.best_first import Branches
from solvers.knapsack.engines import core_sweep
from solvers.knapsack.engines.middle.branching import Branch, branches, narrowed
from solvers.knapsack.engines.middle.widening import Widening
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack

MOST_CELLS = 24_000_000
"""In one half's list."""
FEW_ROWS = 20_000
"""Lists up to this long are quicker than any way around them."""
_NEAR = 25
"""So are lists up to this many times as long, if they promise to end the search."""
_MOST_OPEN_CELLS = 20_000_000
"""In all the branches that wait."""


def solve(knapsack: Knapsack, step: int, control: Control) -> Found:
    whole = Widening(knapsack, step)
    parts, handed_over = _explore(whole, control, may_branch=True)
    waiting = Branches[Branch]()
    for part in parts or ():
        waiting.add(_bound(part, whole), part)

    def cutoff() -> float:
        whole.take(Found(None, min(waiting.bound, whole.value)))
        whole.report(control)
        return -1 if whole.done else math.inf

    # A branch's own bound is not the whole's, so it reports nothing.
    quietly = replace(control, on_progress=None)
    for bound, branch in waiting.best_first(control, cutoff):
        search = Widening(branch.knapsack, step, rival=whole)
        search.take(Found(None, bound))
        roomy = len(waiting) * branch.knapsack.weights.size < _MOST_OPEN_CELLS
        within, handed = _explore(search, quietly, may_branch=roomy)
        handed_over |= handed
        if search.best is not None:
            whole.take(Found(branch.options[search.best], 0))
        if within is None and not search.outcome.proven:
            waiting.give_up(search.bound, search.outcome.stop)
        for part in within or ():
            waiting.add(_bound(part, search), Branch(part.knapsack, branch.options[part.options]))
    if parts is not None:
        cutoff()
    return replace(whole.outcome, method=", finished by HiGHS" * handed_over)


def _bound(part: Branch, parent: Widening) -> int:
    return max(parent.bound, math.floor(part.knapsack.relaxation.bound))


def _explore(
    search: Widening, control: Control, *, may_branch: bool
) -> tuple[list[Branch] | None, bool]:
    """The branches that are left to search, if it was split; and whether it was handed over."""
    most = _most_rows(search.knapsack)
    few = min(FEW_ROWS, most)
    search.run(few, control)
    if search.prices.all() and search.rows_foreseen < _NEAR * few:
        search.run(min(_NEAR * few, most), control)
    for rows in (few, most):
        _with_fewer_limits(search, rows, control)
        if rows > few:
            search.run(rows, control)
        if search.done or control.expired:
            return None, False
        if may_branch and (parts := branches(search)) is not None:
            return parts, False
    search.take(_handed_over(search, control))
    return None, True


def _most_rows(knapsack: Knapsack) -> int:
    return max(2, MOST_CELLS // (len(knapsack.capacities) + 3))


def _with_fewer_limits(search: Widening, most_rows: int, control: Control) -> None:
    """A limit that does not bind only tells apart designs that could be merged. So it is left
    out, until the best design without it breaks it."""
    knapsack, limits = search.knapsack, search.knapsack.capacities.tolist()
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
            inner = Widening(looser, search.step, rival=search)
            inner.run(most_rows, quietly)
            outcome = inner.outcome
        search.take(outcome)
        if outcome.choice is None or knapsack.fits(outcome.choice):
            return
        totals = [sum(row) for row in knapsack.weights[:, outcome.choice].tolist()]
        held |= [total > most for total, most in zip(totals, limits, strict=True)]


def _handed_over(search: Widening, control: Control) -> Found:
    """HiGHS gets the options that could be in a design as good as the best."""
    from solvers.knapsack.engines import highs  # here, as it is slow to import

    if (rest := narrowed(search.knapsack, search.useful.nonzero()[0])) is None:
        return Found(None, 0, "proven")
    outcome = highs.solve(rest.knapsack, control)
    return outcome.mapped(rest.options.take)
