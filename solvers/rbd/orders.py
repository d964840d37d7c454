"""Orders of a module's inputs. The order decides a diagram's size, and no one rule suits all.

    depth first     into the smallest, the deepest, or the most nearly placed input
    interleaved     Fujii, Ootomo and Hori, "Interleaving Based Variable Ordering Methods for
                    Ordered Binary Decision Diagrams": for trains that share hazards
    by weight       Minato, Ishiura and Yajima, "Shared Binary Decision Diagram with Attributed
                    Edges for Efficient Boolean Function Manipulation"
    drawn together  Aloul, Markov and Sakallah, "FORCE: A Fast and Easy-to-Implement
                    Variable-Ordering Heuristic"

An order is a list of the circuit's numbers, in which only the leaves count.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel
from solvers.rbd.circuit import Circuit

_MOST_WEIGHINGS = 200_000_000
_WIDEST_RERANKED = 40
_PULLS = 30


def smallest_first(circuit: Circuit) -> list[int]:
    return _depth_first(circuit, _sorted_by(circuit.sizes))


def other_orders(circuit: Circuit) -> list[list[int]]:
    starts = np.cumsum([0, *map(len, circuit.below)])
    members = np.fromiter(chain.from_iterable(circuit.below), np.int64)
    orders = [
        _nearly_placed_first(circuit),
        _deepest_first(circuit, members),
        _interleaved(circuit),
    ]
    if len(circuit.leaves) * len(members) <= _MOST_WEIGHINGS:
        orders.insert(0, _by_weight(starts, members).tolist())
    drawn = [_drawn_together(starts, members, np.array(order)).tolist() for order in orders]
    return [*orders, *drawn, circuit.leaves]


_Rule = Callable[[list[int]], Iterable[int]]


def _sorted_by(keys: list[int] | list[tuple[int, int]]) -> _Rule:
    return lambda members: sorted(members, key=keys.__getitem__)


def _visits(circuit: Circuit, rule: _Rule) -> Iterator[tuple[int, bool]]:
    """Depth first: each gate as it is left, with True; and with False when it is met again."""
    seen = [False] * len(circuit.gates)
    stack = [(-1, iter([len(seen) - 1]))]
    while True:
        for gate in stack[-1][1]:
            if seen[gate]:
                yield gate, False
                continue
            seen[gate] = True
            if below := circuit.below[gate]:
                # A network has chosen the order of its links already.
                stack.append((gate, iter(below if circuit.gates[gate].diagram else rule(below))))
                break
            yield gate, True
        else:
            if len(stack) == 1:
                return
            yield stack.pop()[0], True


def _depth_first(circuit: Circuit, rule: _Rule) -> list[int]:
    return [gate for gate, new in _visits(circuit, rule) if new]


def _deepest_first(circuit: Circuit, members: Ints) -> list[int]:
    depths: list[int] = []
    for below in circuit.below:
        depths.append(1 + max(map(depths.__getitem__, below)) if below else 0)
    uses = np.bincount(members, minlength=len(depths)).tolist()
    keys = [(-depth, -count) for depth, count in zip(depths, uses, strict=True)]
    return _depth_first(circuit, _sorted_by(keys))


def _nearly_placed_first(circuit: Circuit) -> list[int]:
    supports, sizes, unplaced = circuit.supports, circuit.sizes, -1

    def share_unplaced(gate: int) -> tuple[float, int]:
        count = (supports[gate] & unplaced).bit_count()
        return count / sizes[gate], count

    def rule(members: list[int]) -> Iterator[int]:
        left = sorted(members, key=share_unplaced, reverse=True)
        while left:
            before = unplaced
            yield left.pop()
            if unplaced != before and len(left) <= _WIDEST_RERANKED:
                left.sort(key=share_unplaced, reverse=True)

    order = []
    for gate, new in _visits(circuit, lambda members: rule(members[::-1])):
        if new:
            order.append(gate)
            unplaced &= ~supports[gate]
    return order


def _interleaved(circuit: Circuit) -> list[int]:
    """A new input goes straight after the last input met, whether that one was new or not."""
    follower, last_beneath, last = {-1: -1}, dict[int, int](), -1
    for gate, new in _visits(circuit, _sorted_by(circuit.sizes)):
        if not new:
            last = last_beneath[gate]
            continue
        if not circuit.below[gate]:
            follower[gate], follower[last], last = follower[last], gate, gate
        last_beneath[gate] = last
    order = [follower[-1]]
    while follower[order[-1]] >= 0:
        order.append(follower[order[-1]])
    return order


@kernel
def _by_weight(starts: Ints, members: Ints) -> Ints:
    """Each gate shares its weight among its unplaced inputs, and the heaviest leaf is placed."""
    gates = len(starts) - 1
    placed, open_inputs = np.zeros(gates, np.bool_), np.zeros(gates, np.int64)
    order, count, weights = np.empty(gates, np.int64), 0, np.zeros(gates)
    while True:
        for gate in range(gates):
            weights[gate] = open_inputs[gate] = 0
            for edge in range(starts[gate], starts[gate + 1]):
                open_inputs[gate] += not placed[members[edge]]
            if starts[gate] < starts[gate + 1] and not open_inputs[gate]:
                placed[gate] = True
        if placed[-1]:
            return order[:count]
        weights[-1], heaviest = 1.0, -1
        for gate in range(gates - 1, -1, -1):
            if placed[gate]:
                continue
            for edge in range(starts[gate], starts[gate + 1]):
                weights[members[edge]] += weights[gate] / open_inputs[gate]
            if not open_inputs[gate] and (heaviest < 0 or weights[gate] >= weights[heaviest]):
                heaviest = gate
        placed[heaviest], order[count] = True, heaviest
        count += 1


def _drawn_together(starts: Ints, members: Ints, order: Ints) -> Ints:
    """A gate and its users form a net. Each gate moves to the mean of its nets' centres."""
    gates = len(starts) - 1
    users = np.repeat(np.arange(gates), np.diff(starts))
    places = _first_places(starts, members, order)
    net_sizes, net_counts = 1 + np.bincount(members, minlength=gates), 1 + np.diff(starts)
    for _ in range(_PULLS):
        centres = (places + np.bincount(members, places[users], gates)) / net_sizes
        pulled = (centres + np.bincount(users, centres[members], gates)) / net_counts
        order = np.argsort(pulled, kind="stable")
        places[order] = np.arange(gates)
    return order


@kernel
def _first_places(starts: Ints, members: Ints, order: Ints) -> Floats:
    """As in the order; a gate that it leaves out stands amid its inputs."""
    places = np.full(len(starts) - 1, -1.0)
    for place, gate in enumerate(order):
        places[gate] = place
    for gate in range(len(places)):
        if places[gate] < 0:
            places[gate] = 0
            for edge in range(starts[gate], starts[gate + 1]):
                places[gate] += places[members[edge]] / (starts[gate + 1] - starts[gate])
    return places
