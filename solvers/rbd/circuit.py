"""One module's gates, numbered, and the if-then-else steps that compute them."""

import heapq
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.rbd.diagram import FAILED, NEGATION, WORKS, at_least
from solvers.rbd.gates import Gate, bottom_up
from solvers.rbd.node_table import Edges

_SUPPORT_BITS = 4096
"""Supports only rank gates, so in a huge module several inputs may share a bit."""


class Circuit:
    """The gates down to the module's inputs, each after those below it. The top is last."""

    def __init__(self, top: Gate, boundary: Collection[Gate]) -> None:
        def inputs_of(gate: Gate) -> list[Gate]:
            return [] if gate in boundary and gate is not top else gate.inputs

        self.gates = list(bottom_up(top, inputs_of))
        number = {gate: index for index, gate in enumerate(self.gates)}
        self.below = [[number[member] for member in inputs_of(gate)] for gate in self.gates]
        self.leaves = [gate for gate, below in enumerate(self.below) if not below]

    def shape(self) -> object:
        """Equal for two circuits that differ only in what their inputs stand for."""
        pairs = zip(self.gates, self.below, strict=True)
        return tuple((gate.k, gate.diagram, *below) if below else 0 for gate, below in pairs)

    @cached_property
    def supports(self) -> list[int]:
        """For each gate, a bit for each input beneath it."""
        supports = [0] * len(self.gates)
        for index, leaf in enumerate(self.leaves):
            supports[leaf] = 1 << index % _SUPPORT_BITS
        for gate, below in enumerate(self.below):
            for member in below:
                supports[gate] |= supports[member]
        return supports

    @cached_property
    def sizes(self) -> list[int]:
        return [support.bit_count() for support in self.supports]


@dataclass(frozen=True)
class Program:
    """If-then-else steps over a list of values: FAILED, the inputs, then the steps' results.

    An operand is twice a value's index, plus 1 to negate it.
    """

    leaves: list[int]
    steps: Edges
    result: int
    last_use: Edges
    """For each value, the last step that needs it."""


def program_of(circuit: Circuit) -> Program:
    """Small gates come first, so that the steps done measure progress over the whole circuit."""
    steps: list[tuple[int, int, int]] = []
    values = {leaf: 2 * index for index, leaf in enumerate(circuit.leaves, 1)}
    inputs, supports, sizes = len(values), circuit.supports, circuit.sizes

    def if_then_else(condition: int, high: int, low: int) -> int:
        steps.append((condition, high, low))
        return 2 * (inputs + len(steps))

    for number in sorted(range(len(sizes)), key=sizes.__getitem__):
        gate, below = circuit.gates[number], circuit.below[number]
        if not below:
            continue
        if gate.diagram is NEGATION:
            values[number] = values[below[0]] ^ 1
        elif kind := gate.kind:
            # The two smallest are joined first; a disjunction goes by De Morgan's law.
            flip = int(kind == "any")
            heap = sorted((sizes[each], values[each] ^ flip, supports[each]) for each in below)
            while len(heap) > 1:
                one, other = heapq.heappop(heap), heap[0]
                both = one[2] | other[2]
                joined = if_then_else(one[1], other[1], FAILED)
                heapq.heapreplace(heap, (both.bit_count(), joined, both))
            values[number] = heap[0][1] ^ flip
        else:
            diagram = gate.diagram or at_least(gate.k, len(below))
            if not gate.diagram:
                below = sorted(below, key=sizes.__getitem__)
            rows = 2 * (inputs + len(steps) - 1 + np.arange(len(diagram)))
            rows[:2], asked = (FAILED, WORKS), np.array([values[each] for each in below])
            columns = asked[diagram.level[2:]], rows[diagram.high[2:]], rows[diagram.low[2:]]
            steps += zip(*(each.tolist() for each in columns), strict=True)
            values[number] = int(rows[-1])

    table, result = np.array(steps, np.int32).reshape(-1, 3), values[len(sizes) - 1]
    last_use = np.full(1 + inputs + len(steps), -1, np.int32)
    np.maximum.at(last_use, table.ravel() >> 1, np.arange(table.size, dtype=np.int32) // 3)
    last_use[result >> 1] = len(steps)
    return Program(circuit.leaves, table, result, last_use)
