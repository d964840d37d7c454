"""The minimal cut sets of a coherent decision diagram, as a zero-suppressed diagram.

By Rauzy's recursion ("New Algorithms for Fault Trees Analysis"), those of a node are the ones with
its input working, and, with that input added, the others with it failed. The diagram is Minato's
("Zero-Suppressed BDDs for Set Manipulation in Combinatorial Problems"). Its nodes are laid out as
in `node_table`; edge 0 is no set, edge 1 the empty set, and no other is complemented.
"""

import numpy as np

from solvers.arrays import Ints
from solvers.control import Control
from solvers.kernels import kernel
from solvers.rbd import diagram as limits
from solvers.rbd.diagram import Diagram, too_large
from solvers.rbd.node_table import HIGH, LEVEL, LOW, NEXT, Edges, plain_rows

_WORK_AT_ONCE = 1 << 20


def minimal_sets(diagram: Diagram, control: Control) -> Diagram:
    """In the answer, a row's `high` branch takes its input into the set."""
    inputs = int(diagram.level[0])
    size = 1 << (2 * (len(diagram) + inputs)).bit_length()
    while True:
        size = min(size, limits.MAX_NODES)
        nodes, buckets = np.empty((size, 4), np.int32), np.zeros(size, np.int32)
        cache, sets = np.zeros((size, 3), np.int32), np.zeros(len(diagram), np.int32)
        nodes[0], sets[0], row, count = (inputs, 0, 0, 0), 1, 2, 1
        while count and row < len(diagram):
            columns = diagram.level, diagram.high, diagram.low
            row, count = _add_rows(*columns, sets, nodes, buckets, cache, row, count)
            if row < len(diagram):
                control.check_time()
                control.report("finding cut sets", fraction=row / len(diagram))
        if count:
            root = int(sets[-1])
            return Diagram(*plain_rows(nodes, root)) if root > 1 else Diagram.constant(root, inputs)
        if size == limits.MAX_NODES:
            raise too_large()
        size *= 4


@kernel(inline="always")
def _mix(a: int, b: int) -> int:
    return (a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F) >> 32


@kernel(nogil=True)
def _add_rows(
    levels: Ints,
    highs: Ints,
    lows: Ints,
    sets: Edges,
    nodes: Edges,
    buckets: Edges,
    cache: Edges,
    row: int,
    count: int,
) -> tuple[int, int]:
    """Fills some more of `sets`. Returns the next row, and the nodes in use: 0 if they ran out."""
    # A frame makes one node of a - b. It holds a, b, the level, the two operands of the low
    # branch, and the high branch once that is known.
    stack, mask, work = np.empty((levels[0] + 2, 6), np.int64), len(nodes) - 1, 0
    while row < len(levels) and work < _WORK_AT_ONCE:
        a, b, depth = sets[lows[row]], sets[highs[row]], 1
        stack[0, 0] = stack[0, 1] = stack[0, 4] = 0
        stack[0, 2], stack[0, 3], stack[0, 5] = levels[row], b, -1
        while depth:
            work += 1
            level = nodes[a >> 1, LEVEL]
            while a and nodes[b >> 1, LEVEL] < level:
                b = nodes[b >> 1, LOW]
            slot = _mix(a, b) & mask
            if not a or not b or a == b:
                result = 0 if b else a
            elif cache[slot, 0] == a and cache[slot, 1] == b:
                result = cache[slot, 2]
            else:
                b_high, b_low = 0, b
                if nodes[b >> 1, LEVEL] == level:
                    b_high, b_low = nodes[b >> 1, HIGH], nodes[b >> 1, LOW]
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = a, b, level
                stack[depth, 3], stack[depth, 4], stack[depth, 5] = nodes[a >> 1, LOW], b_low, -1
                a, b, depth = nodes[a >> 1, HIGH], b_high, depth + 1
                continue

            while depth and stack[depth - 1, 5] >= 0:
                depth -= 1
                level, high = stack[depth, 2], stack[depth, 5]
                if high:
                    bucket = (_mix(high, result) + level) & mask
                    node = buckets[bucket]
                    while node and not (
                        nodes[node, HIGH] == high
                        and nodes[node, LOW] == result
                        and nodes[node, LEVEL] == level
                    ):
                        node = nodes[node, NEXT]
                    if not node:
                        if count == len(nodes):
                            return row, 0
                        node, count = count, count + 1
                        nodes[node, LEVEL] = level
                        nodes[node, HIGH], nodes[node, LOW] = high, result
                        nodes[node, NEXT], buckets[bucket] = buckets[bucket], node
                    result = 2 * node
                a, b = stack[depth, 0], stack[depth, 1]
                slot = _mix(a, b) & mask
                cache[slot, 0], cache[slot, 1], cache[slot, 2] = a, b, result
            if depth:
                stack[depth - 1, 5], a, b = result, stack[depth - 1, 3], stack[depth - 1, 4]
            else:
                sets[row] = result
        row += 1
    return row, count
