"""The decision diagram that says whether some members deliver at least so much together.

It asks about one member after another, and has a node for each amount that may still be lacking.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from schemas.errors import NoFormulaError
from solvers.arrays import Ints
from solvers.kernels import kernel
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.output.amounts import totals

MAX_ADDING_NODES = 5_000_000

Amounts = tuple[int, ...]
"""What one member can deliver, rising. It has an input for each, and the largest is asked first."""


class Adding:
    def __init__(self, members: Sequence[Amounts], top: int) -> None:
        self._members, self._top = members, top
        self.inputs = sum(map(len, members))
        self.most = min(sum(each[-1] for each in members), top)

    @cached_property
    def possible(self) -> list[int]:
        return sorted(totals(Counter(self._members).items(), self._top))

    def rows(self, needs: Sequence[int], room: int) -> tuple[Ints, list[int]]:
        """Return the rows (level, high, low), at most `room`, and the node for each need."""
        members, count = self._members, -1
        if not self._top >> 62:
            left = accumulate((each[-1] for each in members[::-1]), initial=0)
            given = (
                [amount for each in members for amount in each],
                list(accumulate(map(len, members), initial=0)),
                [min(total, self._top) for total in left][::-1],
                needs,
            )
            arrays = [np.array(each, np.int64) for each in given]
            rows, roots, count = _rows(arrays[0], arrays[1], arrays[2], arrays[3], room)
        if count < 0:
            raise NoFormulaError(
                f"Adding up the capacities takes over {MAX_ADDING_NODES:,} steps or 18 digits, "
                "which are the limits; rounder capacities take fewer."
            )
        return rows[:count], roots.tolist()


@kernel
def _rows(
    amounts: Ints, firsts: Ints, left: Ints, needs: Ints, room: int
) -> tuple[Ints, Ints, int]:
    """`firsts` says where each member's `amounts` begin, and `left` what it and the later ones can
    deliver. The `needs` rise. The count of rows is -1 if there is no room."""
    layers, size = [needs], 0
    for member in range(len(firsts) - 1):
        lacking = layers[member]
        if (size := size + len(lacking) * (firsts[member + 1] - firsts[member])) > room:
            return np.empty((0, 3), np.int64), needs, -1
        later = _joined(needs[:0], lacking, 0, left[member + 1])
        for place in range(firsts[member], firsts[member + 1]):
            later = _joined(later, lacking, amounts[place], left[member + 1])
        layers.append(later)
    rows, count, after = np.empty((size, 3), np.int64), 0, needs[:0]
    for member in range(len(firsts) - 2, -1, -1):
        lacking, later = layers[member], layers[member + 1]
        nodes = _nodes(lacking, 0, later, after)
        for place in range(firsts[member], firsts[member + 1]):
            highs, first = _nodes(lacking, amounts[place], later, after), count
            for at in range(len(nodes)):
                if highs[at] != nodes[at]:
                    # The needs rise, so those that share a node are neighbours.
                    same = count > first and rows[count - 1, 1] == highs[at]
                    if not (same and rows[count - 1, 2] == nodes[at]):
                        rows[count, 0] = firsts[member] + firsts[member + 1] - 1 - place
                        rows[count, 1], rows[count, 2] = highs[at], nodes[at]
                        count += 1
                    nodes[at] = count + 1
        after = nodes
    return rows, after, count


@kernel
def _joined(known: Ints, lacking: Ints, amount: int, most: int) -> Ints:
    """Merge into the `known` needs those that are still open once the `amount` is delivered."""
    both, count, at = np.empty(len(known) + len(lacking), np.int64), 0, 0
    for index in range(len(lacking) + 1):
        need = lacking[index] - amount if index < len(lacking) else most + 1
        while at < len(known) and known[at] < need:
            both[count], count, at = known[at], count + 1, at + 1
        is_new = (at == len(known) or known[at] > need) and (not count or both[count - 1] < need)
        if 0 < need <= most and is_new:
            both[count], count = need, count + 1
    return both[:count]


@kernel
def _nodes(lacking: Ints, amount: int, later: Ints, after: Ints) -> Ints:
    """Return the node that each need leads to once the `amount` is delivered."""
    nodes, at = np.empty(len(lacking), np.int64), 0
    for index in range(len(lacking)):
        need = lacking[index] - amount
        while at < len(later) and later[at] < need:
            at += 1
        nodes[index] = WORKS if need <= 0 else after[at] if at < len(later) else FAILED
    return nodes
