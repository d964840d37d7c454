"""The decision diagram of a two-terminal network, by sweeping a frontier over its links.

After some links are decided, all that matters is which of the junctions still in play can reach
which. Equal states share a row. This is the frontier method of Sekine and Imai, with
reachability in place of partitions so that links may be one-way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from schemas.structure import Link, Net
from solvers.arrays import Ints
from solvers.control import Control
from solvers.rbd.diagram import FAILED, MAX_NODES, WORKS, Diagram, too_large
from solvers.rbd.frontier import DRAINING, FED, REACH, WORD, decide, merge

_MOST_STATES = 2_000_000
_MOST_WORDS = 1 << 26
"""Over all the states of one frontier, which bounds the memory of a very wide one."""


def network_diagram(net: Net, control: Control) -> tuple[list[int], Diagram]:
    """The links in the order that the diagram asks about them, and the diagram."""
    order = link_order(net)
    steps = list(_slots(net, order))
    width = max(max(start, end) for _, start, end, _ in steps) + 1
    words = -(-width // WORD)
    states = np.zeros((1, (REACH + max(width, 2)) * words), np.int64)
    states[0, FED * words], states[0, DRAINING * words] = 1, 2

    layers: list[Ints] = []
    total = 0
    for link, start, end, staying in steps:
        in_words = tuple(staying >> WORD * word & (1 << WORD) - 1 for word in range(words))
        branches, states = decide(states, start, end, link.one_way, in_words)
        layers.append(branches)
        total += len(states)
        if len(states) > _MOST_STATES or states.size > _MOST_WORDS or total > MAX_NODES:
            raise too_large()
        control.check_time()
        control.report("sweeping the network", fraction=len(layers) / len(steps))
    return order, _reduce(layers)


def link_order(net: Net) -> list[int]:
    """Return an order of the links that keeps few junctions in play."""
    orders = [list(range(len(net.links))), _outward(net, net.source), _outward(net, net.sink)]
    return min(orders, key=lambda order: _effort(net, order))


def _outward(net: Net, origin: str) -> list[int]:
    """Links in breadth-first order from a junction; those that it cannot reach come last."""
    neighbours = defaultdict(list)
    for link in net.links:
        neighbours[link.start].append(link.to)
        neighbours[link.to].append(link.start)
    rank, queue = {origin: 0}, [origin]
    for junction in queue:
        for other in sorted(neighbours[junction], key=lambda name: len(neighbours[name])):
            if other not in rank:
                rank[other] = len(rank)
                queue.append(other)
    keys = [sorted(rank.get(end, len(rank)) for end in (link.start, link.to)) for link in net.links]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _slots(net: Net, order: Sequence[int]) -> Iterator[tuple[Link, int, int, int]]:
    """Each link, its ends' slots, and the bit set of the slots still in play after it."""
    links = [net.links[index] for index in order]
    left = Counter(end for link in links for end in (link.start, link.to))
    slot, taken = {net.source: 0, net.sink: 1}, 0b11
    for link in links:
        for end in (link.start, link.to):
            if end not in slot:
                slot[end] = (~taken & (taken + 1)).bit_length() - 1
                taken |= 1 << slot[end]
        for end in (link.start, link.to):
            left[end] -= 1
            if not left[end]:
                taken &= ~(1 << slot[end])
        yield link, slot[link.start], slot[link.to], taken


def _effort(net: Net, order: Sequence[int]) -> int:
    """A rough count of the states that this order of links would make."""
    return sum(3 ** min(staying.bit_count(), 50) for *_, staying in _slots(net, order))


def _reduce(layers: list[Ints]) -> Diagram:
    """From the last link up, merges equal rows and drops those whose two branches agree."""
    rows, count = np.empty((sum(map(len, layers)) + 1, 3), np.int64), 0
    below = np.array([FAILED, WORKS])
    for level in reversed(range(len(layers))):
        below, count = merge(layers[level], below, level, rows, count)
    return Diagram.of(rows[:count], len(layers))
