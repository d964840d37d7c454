"""The amounts that a structure can deliver.

The mean of min(delivery, demand) is the integral of P(delivery ≥ x) from 0 to the demand. That
chance changes only at the amounts that can be delivered, so the integral is a weighted sum.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from schemas.blocks import Block
from schemas.errors import NoFormulaError
from schemas.groups import Demand
from schemas.references import innermost_first, members
from schemas.structure import Copies, Network, Node, Series, Sum
from solvers.groups import demand_levels, whole_numbers
from solvers.rbd.output.flows import Flow, reduced

MAX_LEVELS = 5000

Makeup = Sequence[tuple[float, int]]
"""The capacity of each part of a group, and how many units it has."""


def makeup_of(block: Block) -> Makeup:
    """Return nothing for a block that has no capacity."""
    parts = [(part.capacity, part.units) for part in block.parts or ()]
    return [(size, count) for size, count in parts or [(block.capacity, block.size)] if size]


def totals(counted: Iterable[tuple[Collection[int], int]], top: int) -> set[int]:
    """Return the totals above 0, capped at `top`, of some kinds of member. Each kind has the
    amounts that one member can deliver, and a count."""
    found = {0}
    for amounts, count in counted:
        new = set(found)
        for _ in range(count):
            before, new = new, set()
            for amount in amounts:
                new |= {total + amount if total + amount < top else top for total in before} - found
                if len(found) + len(new) > MAX_LEVELS + 1:
                    raise too_many_levels()
            if not new:
                break
            found |= new
    return found - {0}


def too_many_levels() -> NoFormulaError:
    return NoFormulaError(
        f"The capacities add up to over {MAX_LEVELS:,} levels of output, which is the limit; "
        "rounder capacities give fewer."
    )


def production_levels(
    structure: Node,
    diagrams: Mapping[str, Node],
    makeups: Mapping[str, Sequence[Makeup]],
    demand: Demand,
) -> list[tuple[float, float]]:
    """Return rising levels and their weights. The unavailability against them, as a demand curve,
    is the production loss. The last level is the highest demand.

    `makeups` has the groups that each block with a capacity may be. A group stands for those with
    fewer units too, and any alternative of a choice may be built.
    """
    highest = max(level for level, _ in demand_levels(demand))
    sizes = [size for each in makeups.values() for makeup in each for size, _ in makeup]
    one, top, *scaled = whole_numbers([1.0, highest, *sizes])
    whole = dict(zip(sizes, scaled, strict=True))
    known = {
        name: set().union(*(totals([([whole[s]], n) for s, n in each], top) for each in groups))
        for name, groups in makeups.items()
    }

    def amounts(node: Node) -> set[int]:
        if isinstance(node, str):
            return known.get(node) or {top}
        if isinstance(node, Sum) and isinstance(node.sum, Copies):
            return totals([(amounts(node.sum.each), node.sum.running)], top)
        each = [amounts(member) for _, member in members(node)]
        if isinstance(node, Network) and node.network.flow:
            net, each = reduced(node.network, each, _least, partial(_added, top))
            return set(Flow(net, [sorted(own) for own in each], top).possible)
        if isinstance(node, Sum):
            return _added(top, each)
        return _least(each) if isinstance(node, Series) else set().union(*each)

    for name in innermost_first(diagrams):
        known[name] = amounts(diagrams[name])
    return weighted_levels(amounts(structure), top, one, demand)


def weighted_levels(
    amounts: set[int], top: int, one: int, demand: Demand
) -> list[tuple[float, float]]:
    """Return the levels and their weights. `top` is the amount of the highest demand, and `one`
    that of a capacity of 1."""
    if len(found := sorted(amounts - {top})) >= MAX_LEVELS:
        raise too_many_levels()
    demands, shares = np.array(demand_levels(demand)).T
    short = bisect_left(found, 10**15)  # A float keeps the decimals of these.
    levels = [amount / one for amount in found[:short]]
    levels += *(_not_above(amount, one) for amount in found[short:]), float(demands.max())
    edges = np.array([0.0, *levels])[:, None]
    widths = (np.minimum(demands, edges[1:]) - edges[:-1]).clip(0) @ shares
    return list(zip(levels, (widths / widths.sum()).tolist(), strict=True))


def _least(each: Sequence[set[int]]) -> set[int]:
    most = min(map(max, each))
    return {amount for amount in set().union(*each) if amount <= most}


def _added(top: int, each: Sequence[set[int]]) -> set[int]:
    return totals([(amounts, 1) for amounts in each], top)


def _not_above(amount: int, one: int) -> float:
    """Return the nearest float whose decimals do not exceed the amount, so that it can be met."""
    near = amount / one
    fits = Fraction(repr(near)) <= Fraction(amount, one)
    return near if fits else math.nextafter(near, 0)
