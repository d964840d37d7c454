"""The if-then-else operation on a shared table of decision diagram nodes.

The method is that of Brace, Rudell and Bryant, "Efficient Implementation of a BDD Package": a
unique table, a lossy cache of results, and complemented edges. An edge is twice its node's row,
plus 1 if it is complemented. Row 0 is the end, so edges 0 and 1 are FAILED and WORKS. A low edge
is never complemented, and a node always follows its branches.

The recursion is on an array, so a run can stop after any amount of work and go on later.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Ints
from solvers.kernels import kernel

Edges = NDArray[np.int32]

LEVEL, HIGH, LOW, NEXT = range(4)
"""A node's columns. NEXT chains the nodes of one bucket."""
NODES, STEP, DEPTH, WORK = range(4)
"""The counters: rows in use, steps done, frames on the stack, and nodes visited."""
FRAME = 9
"""A frame holds the operands, their low branches, the high result (-1 until known), the level,
and whether to complement the result. All but the last two are edges."""


@kernel(inline="always")
def _mix(a: int, b: int, c: int) -> int:
    return (a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c * 0x165667B19E3779F9) >> 32


# Waiting for memory takes most of the time. Nodes made together are used together, so both hashes
# keep neighbours near each other.
@kernel(inline="always")
def _bucket(level: int, high: int, low: int) -> int:
    return (max(high, low) >> 1) + (_mix(level, high, low) & 1023)


@kernel(inline="always")
def _slot(f: int, g: int, h: int) -> int:
    return _mix(f >> 5, g >> 8, h) + (g >> 1 & 127) + 67 * (f & 31) + 2333 * (g & 1)


@kernel(nogil=True)
def run_steps(
    steps: Edges,
    values: Edges,
    spent: Ints,
    nodes: Edges,
    buckets: Edges,
    cache: Edges,
    stack: Edges,
    counters: Ints,
    most_work: int,
) -> None:
    """Fills the last `values`, one for each step, until the work is spent or the table is full.

    A step's three operands are each twice an index into `values`, plus 1 to complement it.
    `spent` takes the work done by the end of each step.
    """
    count, step, depth, work = counters[NODES], counters[STEP], counters[DEPTH], counters[WORK]
    first, bucket_mask, cache_mask = len(values) - len(steps), len(buckets) - 1, len(cache) - 1
    # One descent, and the way back up, make at most a node for each level.
    most_nodes = len(nodes) - len(stack)
    while step < len(steps) and work < most_work and count < most_nodes:
        if depth:
            f, g, h = stack[depth - 1, 3], stack[depth - 1, 4], stack[depth - 1, 5]
        else:
            f = values[steps[step, 0] >> 1] ^ (steps[step, 0] & 1)
            g = values[steps[step, 1] >> 1] ^ (steps[step, 1] & 1)
            h = values[steps[step, 2] >> 1] ^ (steps[step, 2] & 1)

        while True:  # Down the high branches, to a result that is known.
            flip = 0
            if h:
                if f < 2 or g == h:
                    result = g if f else h
                    break
                if f & 1:
                    f, g, h = f ^ 1, h, g
                if g < 2:
                    f, g, h = f ^ 1, h, g
                flip = h & 1
                g, h = g ^ flip, h ^ flip
            if not h:  # A conjunction, in which the order of f and g is free.
                f, g = min(f, g), max(f, g)
                if f < 2 or f ^ g < 2:
                    result = (0 if f == 0 or f ^ g == 1 else g) ^ flip
                    break
            slot = _slot(f, g, h) & cache_mask
            if cache[slot, 0] == f and cache[slot, 1] == g and cache[slot, 2] == h:
                result = cache[slot, 3] ^ flip
                break
            work += 1
            level = min(nodes[f >> 1, LEVEL], nodes[g >> 1, LEVEL], nodes[h >> 1, LEVEL])
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = f, g, h
            stack[depth, 6], stack[depth, 7], stack[depth, 8] = -1, level, flip
            stack[depth, 3], stack[depth, 4], stack[depth, 5] = f, g, h
            if nodes[f >> 1, LEVEL] == level:
                f, stack[depth, 3] = nodes[f >> 1, HIGH] ^ f & 1, nodes[f >> 1, LOW] ^ f & 1
            if nodes[g >> 1, LEVEL] == level:
                g, stack[depth, 4] = nodes[g >> 1, HIGH] ^ g & 1, nodes[g >> 1, LOW] ^ g & 1
            if nodes[h >> 1, LEVEL] == level:
                h, stack[depth, 5] = nodes[h >> 1, HIGH] ^ h & 1, nodes[h >> 1, LOW] ^ h & 1
            depth += 1

        while depth and stack[depth - 1, 6] >= 0:  # Up, while both branches are known.
            depth -= 1
            high, level = stack[depth, 6], stack[depth, 7]
            if high != result:
                flip = result & 1
                high, low = high ^ flip, result ^ flip
                bucket = _bucket(level, high, low) & bucket_mask
                # No node can point at the newest one yet.
                row = 0 if max(high, low) >> 1 == count - 1 else buckets[bucket]
                while row and not (
                    nodes[row, HIGH] == high
                    and nodes[row, LOW] == low
                    and nodes[row, LEVEL] == level
                ):
                    row = nodes[row, NEXT]
                if not row:
                    row, count = count, count + 1
                    nodes[row, LEVEL], nodes[row, HIGH], nodes[row, LOW] = level, high, low
                    nodes[row, NEXT], buckets[bucket] = buckets[bucket], row
                result = 2 * row + flip
            f, g, h = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            slot = _slot(f, g, h) & cache_mask
            cache[slot, 0], cache[slot, 1], cache[slot, 2], cache[slot, 3] = f, g, h, result
            result ^= stack[depth, 8]
        if depth:
            stack[depth - 1, 6] = result
        else:
            values[first + step], spent[step] = result, work
            step += 1
    counters[NODES], counters[STEP], counters[DEPTH], counters[WORK] = count, step, depth, work


@kernel(nogil=True)
def collect(nodes: Edges, count: int, roots: Edges, cache: Edges) -> int:
    """Drops the nodes that no root reaches, and renumbers the roots and the cache.

    Returns how many rows remain. A root of -1 is none.
    """
    moved = np.zeros(count, np.int32)
    for edge in roots:
        moved[max(edge, 0) >> 1] = 1
    for row in range(count - 1, 0, -1):
        if moved[row]:
            moved[nodes[row, HIGH] >> 1] = moved[nodes[row, LOW] >> 1] = 1
    moved[0], kept = 0, 1
    for row in range(1, count):
        if moved[row]:
            moved[row] = 2 * kept
            high, low = nodes[row, HIGH], nodes[row, LOW]
            nodes[kept, LEVEL] = nodes[row, LEVEL]
            nodes[kept, HIGH], nodes[kept, LOW] = moved[high >> 1] | high & 1, moved[low >> 1]
            kept += 1
        else:
            moved[row] = -2
    for index, edge in enumerate(roots):
        if edge > 0:
            roots[index] = moved[edge >> 1] | edge & 1
    for slot in range(len(cache)):
        for column in range(4):
            cache[slot, column] = moved[cache[slot, column] >> 1] | cache[slot, column] & 1
    return kept


@kernel(nogil=True)
def rehash(nodes: Edges, count: int, buckets: Edges, old_cache: Edges, cache: Edges) -> None:
    """Fills empty buckets and an empty cache. Results that lost a node are left out."""
    for row in range(1, count):
        bucket = _bucket(nodes[row, LEVEL], nodes[row, HIGH], nodes[row, LOW]) & len(buckets) - 1
        nodes[row, NEXT], buckets[bucket] = buckets[bucket], row
    for old in range(len(old_cache)):
        f, g, h, result = old_cache[old, 0], old_cache[old, 1], old_cache[old, 2], old_cache[old, 3]
        if f > 0 and min(g, h, result) >= 0:
            slot = _slot(f, g, h) & len(cache) - 1
            cache[slot, 0], cache[slot, 1], cache[slot, 2], cache[slot, 3] = f, g, h, result


@kernel(nogil=True)
def plain_rows(nodes: Edges, root: int) -> Ints:
    """The diagram at `root` without complemented edges: its levels, highs and lows, ends first."""
    number = np.zeros(root + 2, np.int32)
    number[root], size = 1, 2
    for edge in range(root, 1, -1):
        if number[edge]:
            size += 1
            number[nodes[edge >> 1, HIGH] ^ edge & 1] = number[nodes[edge >> 1, LOW] ^ edge & 1] = 1
    rows = np.empty((3, size), np.int64)
    for end in range(2):
        rows[0, end] = nodes[0, LEVEL]
        rows[1, end] = rows[2, end] = number[end] = end
    size = 2
    for edge in range(2, root + 1):
        if number[edge]:
            number[edge], rows[0, size] = size, nodes[edge >> 1, LEVEL]
            rows[1, size] = number[nodes[edge >> 1, HIGH] ^ edge & 1]
            rows[2, size] = number[nodes[edge >> 1, LOW] ^ edge & 1]
            size += 1
    return rows
