"""From an option table to a knapsack in whole numbers.

Losses are tiny and solvers' tolerances absolute, so each question is scaled afresh: every
element's least amount is taken off, and losses become whole shares of what the target allows
or, when they are the objective, of what the best design so far has. They are rounded down, so
no design that meets the target is lost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsack.found import SAME_LOSS, SAME_SYSTEM
from solvers.knapsack.model import GRID, Knapsack
from solvers.knapsack.relaxation import ROUNDING, relax
from solvers.knapsack.table import Choice, OptionTable, Segments


@dataclass(frozen=True)
class Scaled:
    knapsack: Knapsack
    options: Ints
    """Where the knapsack's options stand in the table."""
    objective: Callable[[float], float]
    """From a knapsack value to a cost or a loss."""
    unit: float
    """The cost or loss of one unit of value."""

    def options_of_equals(self, choice: Choice) -> Ints | None:
        """The table's options that a design as good as this one can have, if that is known."""
        knapsack = self.knapsack
        if knapsack.tie_margin is None:
            return None
        value = knapsack.value(self.options.searchsorted(choice)) + knapsack.tie_margin
        bounds = _least_with_each(knapsack, knapsack.values, knapsack.relaxation.prices)
        return self.options[bounds <= value * (1 + ROUNDING)]

    def stopping_at(self, gap: Callable[[float], float]) -> "Scaled":
        """`gap` says how far below a design's cost or loss the bound may stay."""

        def allowed(value: float) -> float:
            # A hair less, so that rounding cannot carry the result's gap over what was asked.
            return gap(self.objective(value)) / self.unit * (1 - 1e-6) if self.unit else 0

        return replace(self, knapsack=replace(self.knapsack, allowed_gap=allowed))


@dataclass(frozen=True)
class _Rows:
    """Some of a table's options, with their uses as small numbers."""

    options: Ints
    segments: Segments
    weights: Ints
    capacities: Ints


def cost_knapsack(
    table: OptionTable, max_loss: float, start: Choice | None = None, among: Ints | None = None
) -> Scaled | None:
    """None if plainly no design fits. The limit on cost is left for the caller to check."""
    options = np.arange(len(table.loss)) if among is None else among
    while True:
        # Each cut can raise an element's least amount of something else, and so cut more.
        if (rows := _rows(table, options, slice(1, None))) is None:
            return None
        least = rows.segments.least(table.loss[rows.options])
        allowed = max_loss - math.fsum(least.tolist())
        excess = table.loss[rows.options] - least[rows.segments.owner]
        if len(options := rows.options[excess <= allowed]) == len(rows.options):
            break
    cheapest = rows.segments.least(table.cost[options])
    values = table.cost[options] - cheapest[rows.segments.owner]
    offset, unit = int(cheapest.sum()), int(np.gcd.reduce(values)) or 1
    weights = np.concatenate([rows.weights, _on_grid(excess, allowed)[None]])
    capacities = np.concatenate([rows.capacities, [GRID]])
    known = None if start is None else options.searchsorted(start)
    return Scaled(
        Knapsack(rows.segments, values // unit, weights, capacities, True, known, tie_margin=0),
        options,
        lambda value: table.scale.amount(offset + unit * math.ceil(value)),
        table.scale.amount(unit),
    )


def loss_knapsack(
    table: OptionTable, start: Choice | None, among: Ints | None = None, *, reduce: bool
) -> Scaled | None:
    """None if plainly no design fits. With `reduce`, options go whose reduced cost rules them
    out; an outside solver keeps them, so that its opinion is its own."""
    options = np.arange(len(table.loss)) if among is None else among
    if (rows := _rows(table, options, slice(None))) is None:
        return None
    least = rows.segments.least(table.loss[rows.options])
    excess = np.maximum(table.loss - least[table.segments.owner], 0)
    offered, relaxation = excess[rows.options], None
    if start is None:
        relaxation = relax(rows.segments, offered, *_some_row(rows))
        start = None if relaxation.greedy is None else rows.options[relaxation.greedy]
    worst = -rows.segments.least(-offered) if start is None else excess[start]
    scale, floor = float(worst.sum()), math.fsum(least.tolist())

    # A design's equals can be seen only if they lie on the grid, with all their options.
    equal = 4 * max(SAME_LOSS * scale, SAME_SYSTEM * (floor + scale))
    seen = equal < 1e-3 * scale and not ((offered > scale) & (offered <= scale + equal)).any()
    margin = int(equal / scale * GRID) + len(least) if seen else None

    kept = offered <= scale
    if reduce and relaxation and start is not None and len(rows.capacities) > 1:
        kept &= _least_with_each(rows, offered, relaxation.prices) <= scale + equal
    rows = _rows(table, rows.options[kept], slice(None))
    assert rows is not None
    known = None if start is None else rows.options.searchsorted(start)
    values = _on_grid(excess[rows.options], scale)
    return Scaled(
        Knapsack(rows.segments, values, *_some_row(rows), False, known, tie_margin=margin),
        rows.options,
        lambda value: floor + value / GRID * scale,
        scale / GRID,
    )


def _least_with_each(rows: _Rows | Knapsack, values: Floats | Ints, prices: Floats) -> Floats:
    """For each option, a bound on the value of any design that has it."""
    priced, worth = values.astype(float), float(prices @ rows.capacities)
    for price, weights in zip(prices.tolist(), rows.weights, strict=True):
        priced += price * weights
    least = rows.segments.least(priced)
    total = float(least.sum())
    floor = total - worth - 4 * ROUNDING * (total + worth)
    return np.asarray(priced - least[rows.segments.owner] + floor)


def removable_loss(table: OptionTable) -> Floats:
    """Each option's loss above the least that its element can have within the limits."""
    rows = _rows(table, np.arange(len(table.loss)), slice(None))
    assert rows is not None
    least = rows.segments.least(table.loss[rows.options])
    return np.maximum(table.loss - least[table.segments.owner], 0)


def _rows(table: OptionTable, options: Ints, resources: slice) -> _Rows | None:
    """Those of the options that could fit, and the rows of the limits that could bind."""
    uses, limits = table.uses[resources], table.limits[resources]
    while True:
        segments = Segments(table.segments.owner[options])
        if len(segments.starts) < len(table.segments.starts):
            return None
        weights = uses.take(options, axis=1)
        if not len(limits):
            return _Rows(options, segments, weights, limits)
        least = segments.least(weights)
        weights, capacities = (
            weights - least.take(segments.owner, axis=1),
            limits - least.sum(axis=1),
        )
        if (fitting := (weights <= capacities[:, None]).all(axis=0)).all():
            break
        options = options[fitting]
    binding = -segments.least(-weights).sum(axis=1) > capacities
    units = np.gcd.reduce(weights[binding], axis=1)
    return _Rows(
        options, segments, weights[binding] // units[:, None], capacities[binding] // units
    )


def _some_row(rows: _Rows) -> tuple[Ints, Ints]:
    """Engines expect a row, even where no limit binds."""
    if len(rows.capacities):
        return rows.weights, rows.capacities
    return np.zeros((1, len(rows.options)), np.int64), np.zeros(1, np.int64)


def _on_grid(loss: Floats, whole: float) -> Ints:
    return (loss / (whole or 1) * GRID).astype(np.int64)
