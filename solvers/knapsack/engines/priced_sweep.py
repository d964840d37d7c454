"""The native engine for several limits: a dynamic program pruned by reduced cost.

At the relaxation's prices, a design's value is the bound, plus its options' reduced costs, plus
the price of the capacity that it leaves unused. So the designs within a gap of the bound are few.
They are swept, and the gap widened until the best design lies within it. If the sweep grows too
large, CP-SAT gets the options that could still be in an optimum.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack.model import Knapsack, Outcome
from solvers.knapsack.relaxation import ROUNDING
from solvers.knapsack.table import Choice, Segments

_MOST_CANDIDATES = 20_000_000
"""In one sweep, over all its stages."""
_WIDENING = 1.6


class _TooLargeError(Exception):
    pass


def solve(knapsack: Knapsack, step: int, control: Control) -> Outcome:
    segments, prices = knapsack.segments, knapsack.relaxation.prices
    priced = knapsack.values + prices @ knapsack.weights
    least = segments.least(priced)
    reduced = priced - least[segments.owner]
    floor = float(least.sum() - prices @ knapsack.capacities - 4 * ROUNDING * least.sum())
    floor -= 4 * ROUNDING * float(prices @ knapsack.capacities)
    ceiling = knapsack.value(segments.best(-knapsack.values, then=knapsack.values))

    best, bound = knapsack.incumbent, max(0.0, floor)
    aim = ceiling if best is None else knapsack.value(best) - step
    positive = reduced[reduced > 0]
    rank = min(len(positive) - 1, 6)
    gap = max((aim - floor) / 1e6, np.partition(positive, rank)[rank] if len(positive) else np.inf)
    while bound <= aim:
        gap = min(gap, aim - floor)
        try:
            best = knapsack.better(best, _sweep(knapsack, reduced, gap, aim, control))
        except _TooLargeError:
            if control.expired:
                return Outcome(best, math.floor(bound), proven=False)
            outcome = _hand_over(knapsack, np.flatnonzero(reduced <= aim + step - floor), control)
            best = knapsack.better(best, outcome.choice)
            bound = max(math.floor(bound), outcome.bound)
            if best is not None:
                bound = knapsack.value(best) if outcome.proven else min(bound, knapsack.value(best))
            return Outcome(best, bound, outcome.proven, handed_over=True)
        aim = ceiling if best is None else knapsack.value(best) - step
        if gap >= aim - floor:
            break
        bound, gap = floor + gap, gap * _WIDENING
        control.report("searching", best=None if best is None else aim + step, bound=bound)
        if best is not None and aim + step - math.floor(bound) <= knapsack.shortfall(aim + step):
            return Outcome(best, math.floor(bound), proven=False)
    return Outcome(best, ceiling + 1 if best is None else knapsack.value(best), proven=True)


def _sweep(
    knapsack: Knapsack, reduced: Floats, gap: float, aim: int, control: Control
) -> Choice | None:
    """A design that fits, which is the best of those within `gap` of the bound, if any is."""
    options, prices = np.flatnonzero(reduced <= gap), knapsack.relaxation.prices
    segments = Segments(knapsack.segments.owner[options])
    # A last row holds the value, which `aim` limits.
    amounts = np.vstack([knapsack.weights[:, options], knapsack.values[options]])
    limits = np.append(knapsack.capacities, aim)
    least = segments.least(amounts)
    if (least.sum(axis=1, dtype=float) > 1.5 * limits).any():
        return None
    amounts -= least[:, segments.owner]
    spans = -segments.least(-amounts)[:-1].astype(float)
    choice, free = options[segments.starts], np.flatnonzero(segments.ends - segments.starts > 1)
    free = free[np.argsort(-prices @ spans[:, free], kind="stable")]
    still_usable = np.cumsum(spans[:, free[::-1]], axis=1)[:, ::-1] - spans[:, free]

    room = (limits - least.sum(axis=1))[:, None]
    if (room < 0).any():
        return None
    spent, history, candidates = np.zeros(1), [], 0
    for stage, element in enumerate(free):
        own = slice(segments.starts[element], segments.ends[element])
        candidates += len(spent) * (own.stop - own.start)
        if candidates > _MOST_CANDIDATES or control.expired:
            raise _TooLargeError
        parent, pick = np.nonzero(spent[:, None] + reduced[options[own]] <= gap)
        spent, room = (
            spent[parent] + reduced[options[own]][pick],
            room[:, parent] - amounts[:, own][:, pick],
        )
        alive = (room >= 0).all(axis=0)
        if element != free[-1]:
            alive &= spent + prices @ np.maximum(room[:-1] - still_usable[:, [stage]], 0) <= gap
        if not alive.any():
            return None
        kept = np.flatnonzero(alive)[_unbeaten(room[:, alive])]
        spent, room = spent[kept], room[:, kept]
        history.append((element, parent[kept], options[own][pick[kept]]))
    at = room[-1].argmax()
    for element, parents, picks in reversed(history):
        choice[element], at = picks[at], parents[at]
    return choice


def _unbeaten(room: Ints) -> Ints:
    """Among states alike but for the last two rows, those that no other beats on both."""
    order = np.lexsort(-room[::-1])
    ranks = np.unique(room[-1], return_inverse=True)[1][order]
    group = np.append(0, (np.diff(room[:-2, order]) != 0).any(axis=0).cumsum())
    record = np.maximum.accumulate(group * len(order) + ranks)
    return order[np.diff(record, prepend=-1) > 0]


def _hand_over(knapsack: Knapsack, options: Ints, control: Control) -> Outcome:
    from solvers.knapsack.engines import cp_sat  # here, as it is slow to import

    rest = Knapsack(
        Segments(knapsack.segments.owner[options]),
        knapsack.values[options],
        knapsack.weights[:, options],
        knapsack.capacities,
        knapsack.exact_values,
    )
    outcome = cp_sat.solve(rest, control)
    return replace(outcome, choice=None if outcome.choice is None else options[outcome.choice])
