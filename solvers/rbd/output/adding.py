"""The decision diagram that says whether some members deliver at least so much together.

It asks about one member after another, and has a node for each amount that may still be lacking.
"""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from schemas.errors import NoFormulaError
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.output.amounts import totals

MAX_ADDING_NODES = 2_000_000

Amounts = tuple[int, ...]
"""What one member can deliver, rising. It has an input for each, and the largest is asked first."""


def adding_rows(
    members: Sequence[Amounts], needs: Sequence[int], room: int
) -> tuple[list[tuple[int, int, int]], list[int]]:
    """Return the rows (level, high, low), at most `room`, and the node for each of the `needs`."""
    left = list(accumulate((each[-1] for each in members[::-1]), initial=0))[::-1]
    possible = _possible(members, max(needs)) if len(needs) > 1 or len(members) > 12 else {}
    # A need is raised to the next total that the remaining members can make, as that is the same.
    layers: list[dict[int, int]] = []
    lacking = set(needs)
    for index, amounts in enumerate(members):
        known = possible.get(index)
        layer = {
            need: known[bisect_left(known, need)] if known else need
            for need in lacking
            if 0 < need <= left[index]
        }
        layers.append(layer)
        distinct = set(layer.values())
        if (room := room - len(distinct) * len(amounts)) < 0:
            raise NoFormulaError(
                f"Adding up the capacities takes over {MAX_ADDING_NODES:,} steps, which is the "
                "limit; rounder capacities take fewer."
            )
        lacking = distinct.union(*([need - amount for need in distinct] for amount in amounts))
    rows: dict[tuple[int, int, int], int] = {}
    level, after = sum(map(len, members)), dict[int, int]()
    for amounts, layer in zip(members[::-1], layers[::-1], strict=True):
        nodes = {need: after.get(need, FAILED) for need in layer.values()}
        for amount in amounts:
            level -= 1
            for need, low in nodes.items():
                high = WORKS if need <= amount else after.get(need - amount, FAILED)
                if high != low:
                    nodes[need] = rows.setdefault((level, high, low), len(rows) + 2)
        after = {need: nodes[raised] for need, raised in layer.items()}
    return list(rows), [after.get(need, FAILED) for need in needs]


def _possible(members: Sequence[Amounts], top: int) -> dict[int, list[int]]:
    """Return the totals of the members from each index on, as far as they are few."""
    found, later = {}, set[int]()
    with suppress(NoFormulaError):
        for index in reversed(range(len(members))):
            later = totals([(members[index], 1)], top, later)
            found[index] = sorted(later)
    return found
