"""List every design within a gap of the relaxation's bound, by meeting in the middle.

A design's distance from the bound is its options' reduced costs plus the price of the capacity
that it leaves unused. The elements are dealt into two halves, each half's designs within the gap
are listed, and the lists are joined through the narrow window that the dearest row allows
(Horowitz and Sahni, "Computing partitions with applications to the knapsack problem").

Unlike the native engine, this drops no design for being dominated: the rows only bound the loss.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

PAGE = 200
"""The most designs to give at once."""


class Priced(NamedTuple):
    """A knapsack at some prices. Row 0 is the objective."""

    rows: Floats
    """[option, row]"""
    capacities: Floats
    prices: Floats
    reduced: Floats
    starts: Ints
    cheapest: Ints
    """Each element's option with no reduced cost."""
    families: Ints
    """[option]: equal for options that stand for the same thing in interchangeable elements."""


class Page(NamedTuple):
    designs: Ints
    """[design, element]"""
    complete: float
    """The distance up to which they are all there: the gap asked for, unless the page is full."""
    listed: int
    """How long the two halves' lists were."""


class _Half(NamedTuple):
    """Each design is another with one more element moved from its cheapest option."""

    parent: Ints
    option: Ints
    spent: Floats
    rows: Floats


def near_designs(priced: Priced, after: float, gap: float, most_listed: int) -> Page | None:
    """Those further from the bound than `after`. None if it takes too much work."""
    (moves,) = (priced.reduced <= gap).nonzero()
    owner = priced.starts.searchsorted(moves, side="right") - 1
    away = moves != priced.cheapest[owner]
    moves, owner = moves[away], owner[away]
    halves = []
    for runs in _deal(priced, moves, owner):
        size, parent, option, spent, rows = _list_half(priced, moves, owner, runs, gap, most_listed)
        if size > most_listed:
            return None
        halves.append(_Half(parent, option, spent[:size], rows[:size]))
    left, right = halves
    room = priced.capacities - priced.rows[priced.cheapest].sum(axis=0)
    dearest = int(np.argmax(np.append(0, (priced.prices * np.ptp(right.rows, axis=0))[1:])))
    order = right.rows[:, dearest].argsort()
    visits = left.rows[:, dearest].argsort()
    pairs, reached = _join(
        (left.spent[visits], left.rows[visits], right.spent[order], right.rows[order]),
        room,
        priced.prices,
        dearest,
        (after, gap),
        60 * most_listed,
    )
    if np.isnan(reached):
        return None
    choices = np.tile(priced.cheapest, (len(pairs), 1))
    for half, at in ((left, visits[pairs[:, 0]]), (right, order[pairs[:, 1]])):
        while len(moved := at.nonzero()[0]):
            options = half.option[at[moved]]
            choices[moved, priced.starts.searchsorted(options, side="right") - 1] = options
            at = half.parent[at]
    return Page(choices, reached, len(left.spent) + len(right.spent))


def _deal(priced: Priced, moves: Ints, owner: Ints) -> list[Ints]:
    """For each half, rows of: an element's first move, the end of its moves, and whether it is the
    twin of the row before. Those that are dearest to move come first, to keep the lists short."""
    if not len(moves):
        return [np.zeros((0, 3), np.int64)] * 2
    (first,) = np.diff(owner, prepend=-1).nonzero()
    ends = np.append(first[1:], len(moves))
    family = priced.families[priced.cheapest[owner[first]]]
    order = np.lexsort((family, -np.minimum.reduceat(priced.reduced[moves], first)))
    runs = np.column_stack([first[order], ends[order], np.zeros_like(order)])
    # Twins are interchangeable elements that have the same moves left.
    counts, family = (ends - first)[order], family[order]
    alike = ((family[1:] == family[:-1]) & (counts[1:] == counts[:-1])).nonzero()[0] + 1
    run = alike.repeat(counts[alike])
    move = np.arange(len(run)) - run.searchsorted(run)
    own, before = (priced.families[moves[runs[at, 0] + move]] for at in (run, run - 1))
    runs[alike, 2], runs[run[own != before], 2] = 1, 0
    side = (1 - runs[:, 2]).cumsum() % 2
    return [runs[side == 0], runs[side == 1]]


@kernel
def _list_half(
    priced: Priced, moves: Ints, owner: Ints, runs: Ints, gap: float, most: int
) -> tuple[int, Ints, Ints, Floats, Floats]:
    """How many designs the half has, or more than `most`; and the columns of a `_Half`."""
    width = priced.rows.shape[1]
    parent, option = np.empty(most, np.int64), np.empty(most, np.int64)
    spent, rows = np.empty(most), np.empty((most, width))
    rank = np.empty(most, np.int64)
    parent[0] = option[0] = rank[0] = 0
    spent[0] = 0.0
    for row in range(width):
        rows[0, row] = 0.0
    size, newest = 1, 0
    for run in range(len(runs)):
        first, end, twin = runs[run, 0], runs[run, 1], runs[run, 2]
        base = priced.cheapest[owner[first]]
        # Twins take their moves in order, or every rearrangement of them would be listed.
        start, newest = newest if twin else 0, size
        for move in range(first, end):
            reduced = priced.reduced[moves[move]]
            for design in range(start, newest):
                if spent[design] + reduced > gap or (twin and rank[design] > move - first):
                    continue
                if size == most:
                    return most + 1, parent, option, spent, rows
                parent[size], option[size], rank[size] = design, moves[move], move - first
                spent[size] = spent[design] + reduced
                for row in range(width):
                    change = priced.rows[moves[move], row] - priced.rows[base, row]
                    rows[size, row] = rows[design, row] + change
                size += 1
    return size, parent, option, spent, rows


@kernel
def _join(
    lists: tuple[Floats, Floats, Floats, Floats],
    room: Floats,
    prices: Floats,
    dearest: int,
    span: tuple[float, float],
    work: int,
) -> tuple[Ints, float]:
    """The nearest pairs, from lists sorted by the dearest row. NaN if the work runs out."""
    (left_spent, left_rows, right_spent, right_rows), (after, gap) = lists, span
    pairs, distances = np.empty((PAGE, 2), np.int64), np.empty(PAGE)
    count, furthest, top = 0, 0, len(right_spent) - 1
    price = prices[dearest] if dearest else 0.0
    for left in range(len(left_spent)):
        left_over = room[dearest] - left_rows[left, dearest]
        while top >= 0 and right_rows[top, dearest] > left_over:
            top -= 1
        for right in range(top, -1, -1):
            if left_spent[left] + price * (left_over - right_rows[right, dearest]) > gap:
                break
            work -= 1
            distance = left_spent[left] + right_spent[right]
            for row in range(len(room)):
                slack = room[row] - left_rows[left, row] - right_rows[right, row]
                distance += np.inf if slack < 0 else prices[row] * slack if row else 0.0
                if distance > gap:
                    break
            if distance > gap or distance < after:
                continue
            at = count if count < PAGE else furthest
            pairs[at, 0], pairs[at, 1], distances[at] = left, right, distance
            count = min(count + 1, PAGE)
            if count == PAGE:
                for other in range(PAGE):
                    furthest = other if distances[other] > distances[furthest] else furthest
                gap = distances[furthest] * (1 - 1e-9) - 1e-300
        if work < 0:
            return pairs[:0], np.nan
    return pairs[:count], gap
