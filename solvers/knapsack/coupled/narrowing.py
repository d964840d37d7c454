"""Compiled steps that shrink a branch: options that cannot fit go, and the sums' ranges narrow."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.kernels import kernel

ROUNDING = 1e-13
"""What is computed in floating point is eased by this share, so that no design is lost."""


@kernel
def take_off_least(rows: Floats, starts: Ints) -> Floats:
    """Leaves each option's amounts above its element's least. Returns the totals taken off."""
    totals = np.zeros(rows.shape[1])
    for element in range(len(starts) - 1):
        for row in range(rows.shape[1]):
            least = np.inf
            for option in range(starts[element], starts[element + 1]):
                least = min(least, rows[option, row])
            for option in range(starts[element], starts[element + 1]):
                rows[option, row] -= least
            totals[row] += least
    return totals


@kernel
def reduced_costs(
    rows: Floats, starts: Ints, prices: Floats, capacities: Floats
) -> tuple[Floats, float, Ints]:
    """Each option's priced amount above its element's least, or infinity if it cannot fit; the
    total of those leasts; and the options that have them."""
    reduced, total = np.empty(len(rows)), 0.0
    cheapest = starts[:-1].copy()
    for element in range(len(starts) - 1):
        least = np.inf
        for option in range(starts[element], starts[element + 1]):
            priced = 0.0
            for row in range(len(prices)):
                fits = rows[option, row] <= capacities[row]
                priced += prices[row] * rows[option, row] if fits else np.inf
            reduced[option] = priced
            if priced < least:
                least, cheapest[element] = priced, option
        if least == np.inf:
            return reduced, np.inf, cheapest
        for option in range(starts[element], starts[element + 1]):
            reduced[option] -= least
        total += least
    return reduced, total, cheapest


@kernel
def fit_box(
    amounts: Floats, columns: Ints, options: Ints, starts: Ints, low: Floats, high: Floats
) -> Flags:
    """Narrows the box to what the options can add up to. False for those that would leave it."""
    least, most = np.full(columns.shape, np.inf), np.full(columns.shape, -np.inf)
    floor, ceiling = np.zeros(len(low)), np.zeros(len(low))
    for element in range(len(columns)):
        for place in range(columns.shape[1]):
            column = columns[element, place]
            if column >= 0:
                for at in range(starts[element], starts[element + 1]):
                    least[element, place] = min(least[element, place], amounts[options[at], place])
                    most[element, place] = max(most[element, place], amounts[options[at], place])
                floor[column] += least[element, place]
                ceiling[column] += most[element, place]
    kept = np.ones(len(options), np.bool_)
    for element in range(len(columns)):
        for place in range(columns.shape[1]):
            column = columns[element, place]
            if column >= 0:
                above = high[column] * (1 + ROUNDING) - floor[column] + least[element, place]
                below = low[column] - ceiling[column] * (1 + ROUNDING) + most[element, place]
                for at in range(starts[element], starts[element + 1]):
                    amount = amounts[options[at], place]
                    if amount < below or amount > above:
                        kept[at] = False
    for column in range(len(low)):
        low[column] = max(low[column], floor[column])
        high[column] = max(min(high[column], ceiling[column]), low[column])
    return kept


@kernel
def tighten_box(
    amounts: Floats,
    columns: Ints,
    options: Ints,
    starts: Ints,
    reduced: Floats,
    gap: float,
    low: Floats,
    high: Floats,
) -> None:
    """Narrows the box to the designs whose reduced costs add up to at most `gap`.

    For any t, such a design's sum is at most t gap + the most of (amount - t reduced cost), added
    over the elements. A few values of t are tried for each side.
    """
    for column in range(len(low)):
        width, size = high[column] - low[column], high[column]
        for sign in (1.0, -1.0):
            reach, rate = np.inf, width / gap / 2
            for _ in range(8 if width > 0 else 0):
                total = rate * gap
                for element in range(len(columns)):
                    for place in range(columns.shape[1]):
                        if columns[element, place] == column:
                            most = -np.inf
                            for at in range(starts[element], starts[element + 1]):
                                amount = sign * amounts[options[at], place]
                                most = max(most, amount - rate * reduced[at])
                            total += most
                if total >= reach:
                    break
                reach, rate = total, rate / 2.5
            reach += ROUNDING * size
            if sign > 0:
                high[column] = min(high[column], reach)
            else:
                low[column] = max(low[column], -reach)
