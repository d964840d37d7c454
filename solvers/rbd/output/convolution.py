"""The distribution of output of a tree whose members are independent.

Each node's distribution is made of its members', capped at the highest demand (Ushakov's universal
generating function). That needs no decision diagram. Every chance is a sum of non-negative terms.
"""

import math

import numpy as np

from schemas.references import inner_nodes
from schemas.structure import Copies, Parallel, Series, Sum, SummedCopies, Vote
from solvers.arrays import Floats, Ints
from solvers.groups import Chance, Units
from solvers.kernels import kernel
from solvers.rbd.model import Model
from solvers.rbd.output.amounts import MAX_LEVELS, too_many_levels, weighted_levels
from solvers.rbd.output.ladders import Rung, Rungs, amounts_of, between

_BLOCK, _LEAST, _MOST, _SUM = range(4)
_RULES = {Series: _LEAST, Parallel: _MOST, Sum: _SUM}
_PAIRS_AT_ONCE = 1 << 22
"""Pairs of levels, times points."""

_Step = tuple[int, int, int]
"""How a node joins its members, how many there are, and how many copies of them. A block's step
has its row instead, and then the span of its amounts."""
_Delivery = tuple[Ints, Floats]
"""Amounts that rise from 0, and the chances [amount, point] of delivering just so much."""


def convolution_of(model: Model) -> "Convolution | None":
    """Return None if blocks act on each other, or if a node has no rule here."""
    request, blocks = model.request, model.blocks
    if blocks.causes or blocks.nodes or any(blocks.turns.values()) or blocks.top >> 62:
        return None
    steps, seen, pending = list[_Step](), set(), [request.structure]
    while pending:
        if isinstance(node := pending.pop(), str):
            if node in seen:
                return None
            seen.add(node)
            if node in blocks.rows:
                steps.append((_BLOCK, blocks.rows[node], 0))
            else:
                pending.append(request.diagrams[node])
            continue
        rule, copies = _RULES.get(type(node)), 1
        if type(node) is Sum and type(node.sum) is SummedCopies:
            node = node.sum
        if type(node) is Copies or type(node) is SummedCopies:
            if node.shared or node.running < node.copies:
                return None
            copies = node.copies
        pending += (inside := inner_nodes(node))
        if not rule and isinstance(node, Vote | Copies):
            rule = {1: _MOST, len(inside) * copies: _LEAST}.get(node.k)
        if not rule:
            return None
        steps.append((rule, len(inside), copies))
    return Convolution(model, steps[::-1])


class Convolution:
    def __init__(self, model: Model, steps: list[_Step]) -> None:
        """A node's step comes after those of its members."""
        self.model, blocks = model, model.blocks
        known = blocks.ladders.amounts if blocks.ladders else {}
        rungs, amounts, edges = list[Rung](), list[int](), list[int]()
        # The table of chances has a row that always works, one that never does, and the sources.
        for at, (rule, row, _) in enumerate(steps):
            if rule != _BLOCK:
                continue
            edges.append(0)
            if row in known or blocks.blocks[row].has_capacity:
                for amount in (own := known.get(row) or amounts_of(blocks, row)):
                    edges.append(2 + blocks.sources + len(rungs))
                    rungs.append((row, amount))
            else:
                own = [blocks.top]
                edges.append(2 + row)
            steps[at] = _BLOCK, len(amounts), len(edges)
            amounts += 0, *own
        unit = math.gcd(blocks.top, *amounts)
        self._tree = np.array(steps), np.array(amounts) // unit, blocks.top // unit
        self._rungs, self._lower = Rungs(blocks, rungs, {}), np.array(edges)
        self._above = np.append(self._lower[1:], 0).clip(1)
        possible = unit * _folded(*self._tree, np.empty((len(amounts), 0)))[0]
        if not (found := possible[1:].tolist()):
            raise too_many_levels()
        assert model.request.demand
        levels = weighted_levels(set(found), blocks.top, blocks.whole[1.0], model.request.demand)
        self.levels = [level for level, _ in levels]
        self.weights = np.array([weight for _, weight in levels])

    def by_level(self, units: Units) -> Floats:
        """Return the chances [(works, fails), level, point] of delivering each level."""
        blocks, own = self.model.blocks, self.model.own(units)
        ends = np.eye(2)[:, :, None].repeat(points := own.works.shape[1], 2)
        sources = blocks.sources_at(blocks.highest, own, units)
        table = np.hstack([ends, sources, self._rungs.chance(blocks, own, units)])
        leaves = between(Chance(*table[:, self._lower]), Chance(*table[:, self._above]))
        exactly = np.zeros((len(self.levels) + 1, points))
        at_once = min(max(_PAIRS_AT_ONCE // len(exactly) ** 2, 8), 256)
        for start in range(0, points, at_once):
            self.model.control.check_time()
            some = slice(start, start + at_once)
            chances = _folded(*self._tree, np.ascontiguousarray(leaves[:, some]))[1]
            exactly[: len(chances), some] = chances
        return np.minimum([exactly[:0:-1].cumsum(axis=0)[::-1], exactly[:-1].cumsum(axis=0)], 1)


@kernel
def _folded(steps: Ints, amounts: Ints, top: int, leaves: Floats) -> _Delivery:
    """Return the tree's delivery, or one with no amounts if a node has too many."""
    stack = [(amounts[:0], leaves[:0])]
    for at in range(len(steps)):
        rule, count, copies = steps[at, 0], steps[at, 1], steps[at, 2]
        if rule == _BLOCK:
            stack.append((amounts[count:copies], leaves[count:copies]))
            continue
        whole = each = stack.pop()
        left = copies - 1
        # The other members are joined first. Then the copies are, by doubling.
        while count > 1 or left:
            doubles = count == 1 and left % 2 == 0
            (one, p), (other, q) = each if doubles else whole, stack.pop() if count > 1 else each
            if rule == _SUM:
                both = _added(one, p, other, q, top)
            else:
                both = _extreme(one, p, other, q, 1 if rule == _MOST else -1)
            if len(both[0]) > MAX_LEVELS + 1:
                return stack[0]
            if doubles:
                each, left = both, left // 2
            elif count > 1:
                whole, count = both, count - 1
            else:
                whole, left = both, left - 1
        stack.append(whole)
    return stack[1]


@kernel
def _extreme(one: Ints, p: Floats, other: Ints, q: Floats, way: int) -> _Delivery:
    """Return the greater of two deliveries if `way` is 1, and the lesser if it is -1."""
    size, points, most = len(one) + len(other), p.shape[1], way > 0
    amounts, chances = np.empty(size, np.int64), np.empty((size, points))
    passed, count = np.zeros((2, points)), 0
    i, j, at = (0, 0, 0) if most else (len(one) - 1, len(other) - 1, size - 1)
    while 0 <= i < len(one) or 0 <= j < len(other):
        first, second = 0 <= i < len(one), 0 <= j < len(other)
        if first and second:
            first, second = way * one[i] <= way * other[j], way * other[j] <= way * one[i]
        amounts[at] = one[i] if first else other[j]
        for point in range(points):
            a, b = p[i, point] if first else 0.0, q[j, point] if second else 0.0
            chances[at, point] = a * (passed[1, point] + b) + b * passed[0, point]
            passed[0, point] += a
            passed[1, point] += b
        i, j = i + way * first, j + way * second
        if most or amounts[at] <= min(one[-1], other[-1]):
            at, count = at + way, count + 1
    start = 0 if most else size - count
    return amounts[start : start + count], chances[start : start + count]


@kernel
def _added(one: Ints, p: Floats, other: Ints, q: Floats, top: int) -> _Delivery:
    """Return the sum of two deliveries, or stop once it has too many amounts."""
    if len(one) < len(other):
        one, p, other, q = other, q, one, p
    most = min(one[-1] + other[-1], top)
    if most < 2 * min(len(one) * len(other), MAX_LEVELS):
        return _added_on_a_grid(one, p, other, q, most)
    points, size = p.shape[1], min(len(one) * len(other), MAX_LEVELS + 1 + len(one))
    amounts, chances, count = np.empty(size, np.int64), np.empty((size, points)), 0
    before, earlier = np.empty(size, np.int64), np.empty((size, points))
    for j in range(len(other)):
        if count > MAX_LEVELS + 1:
            break
        amounts, chances, before, earlier = before, earlier, amounts, chances
        known, count, old, i = count, 0, 0, 0
        while old < known or i < len(one):
            total = min(one[i] + other[j], top) if i < len(one) else top
            is_old = old < known and before[old] <= total
            total = before[old] if is_old else total
            if not count or amounts[count - 1] < total:
                amounts[count], count = total, count + 1
                for point in range(points):
                    chances[count - 1, point] = 0.0
            for point in range(points):
                chances[count - 1, point] += (
                    earlier[old, point] if is_old else p[i, point] * q[j, point]
                )
            old, i = old + is_old, i + (not is_old)
    return amounts[:count], chances[:count]


@kernel
def _added_on_a_grid(one: Ints, p: Floats, other: Ints, q: Floats, most: int) -> _Delivery:
    """Where the sums lie close, a place for each whole amount is quicker than merging them."""
    chances, reached = np.zeros((most + 1, p.shape[1])), np.zeros(most + 1, np.bool_)
    for j in range(len(other)):
        for i in range(len(one)):
            total = min(one[i] + other[j], most)
            reached[total] = True
            for point in range(p.shape[1]):
                chances[total, point] += p[i, point] * q[j, point]
    amounts, count = np.empty(most + 1, np.int64), 0
    for total in range(most + 1):
        amounts[count] = total
        for point in range(p.shape[1] * (count < total)):
            chances[count, point] = chances[total, point]
        count += reached[total]
    return amounts[:count], chances[:count]
