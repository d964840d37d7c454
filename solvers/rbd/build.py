"""One build of a decision diagram, in one order of its inputs, that can pause and go on."""

import numpy as np

from solvers.control import Control
from solvers.rbd import diagram as limits
from solvers.rbd import node_table
from solvers.rbd.circuit import Program
from solvers.rbd.diagram import Diagram
from solvers.rbd.node_table import DEPTH, FRAME, HIGH, LEVEL, NODES, STEP, WORK

_FIRST_ROOM = 1 << 12
_COLLECT_FROM = 1 << 21
"""In a smaller table, garbage costs less than its collection."""
_MOST_CACHED = 1 << 23
_WORK_AT_ONCE = 1 << 20


class Build:
    def __init__(self, program: Program, order: list[int]) -> None:
        index = {leaf: index for index, leaf in enumerate(program.leaves, 1)}
        inputs, self._program = len(index), program
        self.order = [gate for gate in order if gate in index]
        self.spent = np.zeros(len(program.steps), np.int64)
        """The nodes visited by the end of each step that is done."""
        self.overflowed = False
        self._counters = np.array([1 + inputs, 0, 0, 0])
        self._stack = np.empty((inputs + 1, FRAME), np.int32)
        self._values = np.zeros(len(program.last_use), np.int32)
        self._values[[index[leaf] for leaf in self.order]] = np.arange(2, 2 * inputs + 2, 2)
        self._nodes = np.zeros((1 + inputs, 4), np.int32)
        self._nodes[1:, LEVEL], self._nodes[1:, HIGH] = np.arange(inputs), 1
        self._nodes[0, LEVEL] = inputs
        self._cache = np.zeros((0, 4), np.int32)
        self._resize(min(_FIRST_ROOM, 256 * inputs) + 4 * inputs, cached=0)

    @property
    def steps_done(self) -> int:
        return int(self._counters[STEP])

    @property
    def work(self) -> int:
        return int(self._counters[WORK])

    def advance(self, until_work: int, control: Control) -> bool:
        """Whether it finished before it had done that much work in all, or overflowed."""
        steps = self._program.steps
        while self.work < until_work and not self.overflowed:
            control.check_time()
            pause = min(until_work, self.work + _WORK_AT_ONCE)
            pause = min(pause, self._resized_at + 4 * len(self._cache))
            tables = self._nodes, self._buckets, self._cache, self._stack, self._counters
            node_table.run_steps(steps, self._values, self.spent, *tables, pause)
            if self.steps_done == len(steps):
                return True
            if self.work < pause:
                self._make_room()
            elif self.work >= self._resized_at + 4 * len(self._cache):
                # Much work that makes few nodes is work forgotten and done again.
                self._resize(len(self._nodes), cached=4 * len(self._cache))
        return False

    def diagram(self) -> Diagram:
        result = self._program.result
        root = int(self._values[result >> 1]) ^ result & 1
        if root < 2:
            return Diagram.constant(root, len(self.order))
        return Diagram(*node_table.plain_rows(self._nodes, root))

    def _make_room(self) -> None:
        size = len(self._nodes)
        if size < min(_COLLECT_FROM, limits.MAX_NODES):
            self._resize(4 * size, cached=len(self._cache))
        elif (live := self._collect()) + len(self._stack) < 0.9 * limits.MAX_NODES:
            self._resize(max(2 * (live + len(self._stack)), size), cached=len(self._cache))
        else:
            self.overflowed = True
            del self._nodes, self._buckets, self._cache

    def _collect(self) -> int:
        self._values[self._program.last_use < self.steps_done] = 0
        frames, values = self._stack[: self._counters[DEPTH], :-2], len(self._values)
        roots = np.concatenate([self._values, frames.ravel()])
        live = node_table.collect(self._nodes, self._counters[NODES], roots, self._cache)
        self._values[:], frames[:] = roots[:values], roots[values:].reshape(frames.shape)
        self._counters[NODES] = live
        return live

    def _resize(self, rows: int, *, cached: int) -> None:
        count, self._resized_at = self._counters[NODES], self.work
        size = min(1 << (rows - 1).bit_length(), limits.MAX_NODES)
        if size > len(self._nodes):
            nodes, self._nodes = self._nodes, np.empty((size, 4), np.int32)
            self._nodes[:count] = nodes[:count]
        cached = min(max(cached, size // 2), _MOST_CACHED)
        old_cache, self._cache = self._cache, np.zeros((cached, 4), np.int32)
        self._buckets = np.zeros(size, np.int32)
        node_table.rehash(self._nodes, count, self._buckets, old_cache, self._cache)
