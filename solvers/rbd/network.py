"""The decision diagram of a two-terminal network, by sweeping a frontier over its links.

After some links are decided, all that matters is which of the junctions still in play can reach
which. Equal states share a row. This is the frontier method of Sekine and Imai, with
reachability in place of partitions so that links may be one-way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from schemas.structure import Link, Net
from solvers.control import Control
from solvers.rbd.diagram import FAILED, MAX_NODES, WORKS, Diagram, too_large

_MOST_STATES = 2_000_000

State = tuple[int, ...]
"""Bit sets of frontier slots: those that the source reaches, those that reach the sink, and
then for each slot those that it reaches."""


def network_diagram(net: Net, control: Control) -> tuple[list[int], Diagram]:
    """The links in the order that the diagram asks about them, and the diagram."""
    orders = [list(range(len(net.links))), _outward(net, net.source), _outward(net, net.sink)]
    order = min(orders, key=lambda order: _effort(net, order))
    steps = list(_slots(net, order))
    width = max(max(start, end) for _, start, end, _ in steps) + 1

    layers: list[list[int]] = []
    states: dict[State, int] = {(1, 2) + (0,) * max(width, 2): 2}
    total = 0
    for link, start, end, staying in steps:
        branches, following = _decide(states, link, start, end, staying, control)
        layers.append(branches)
        states, total = following, total + len(following)
        if len(states) > _MOST_STATES or total > MAX_NODES:
            raise too_large()
        control.report("sweeping the network", fraction=len(layers) / len(steps))
    return order, _reduce(layers)


def _decide(
    states: Iterable[State], link: Link, start: int, end: int, staying: int, control: Control
) -> tuple[list[int], dict[State, int]]:
    """Where each state leads with the link working and then failed, and the new states' numbers."""
    following: dict[State, int] = {}
    branches = []
    for count, state in enumerate(states):
        joined = _join(state, start, end)
        for after in (joined if link.one_way else _join(joined, end, start), state):
            if after[0] & after[1]:
                branches.append(WORKS)
                continue
            after = _forget(after, staying)
            alive = after[0] and after[1]
            branches.append(following.setdefault(after, len(following) + 2) if alive else FAILED)
        if not count % 10_000:
            control.check_time()
    return branches, following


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


def _join(state: State, start: int, end: int) -> State:
    """The state once a working link leads from the slot `start` to the slot `end`."""
    fed, draining, *reach = state
    tail, head = 1 << start, 1 << end
    onward = reach[end] | head
    if fed & tail:
        return (fed | onward, draining, *reach)
    for slot, reached in enumerate(reach):
        if slot == start or reached & tail:
            reach[slot] = (reached | onward) & ~(1 << slot)
            if draining & head:
                draining |= 1 << slot
    return (fed, draining, *reach)


def _forget(state: State, staying: int) -> State:
    """Drop the junctions that are done with, and all that can no longer matter."""
    fed, draining, *reach = state
    undecided = staying & ~(fed | draining)
    rows = (
        reached & undecided if undecided >> slot & 1 else 0 for slot, reached in enumerate(reach)
    )
    return (fed & staying, draining & staying, *rows)


def _reduce(layers: list[list[int]]) -> Diagram:
    """From the last link up, merges equal rows and drops those whose two branches agree."""
    rows, count = [], 2
    below = np.array([FAILED, WORKS])
    for level in reversed(range(len(layers))):
        high, low = below[np.array(layers[level], dtype=np.int64).reshape(-1, 2)].T
        asks = high != low
        pairs, which = np.unique(high[asks] << 32 | low[asks], return_inverse=True)
        high[asks] = count + which
        rows.append(np.column_stack([np.full(len(pairs), level), pairs >> 32, pairs & 2**32 - 1]))
        below, count = np.append([FAILED, WORKS], high), count + len(pairs)
    return Diagram.of(np.concatenate(rows), len(layers))
