"""The best pair of designs, one from each half, that fits: a range search in a k-d tree.

A box of one half's designs is passed over if its least amounts are over the room that a design of
the other half leaves, or if its greatest leave so much unused that the pair cannot be good
enough. Boxes are split only when a search first enters them (Bentley, "Multidimensional binary
search trees used for associative searching").
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel
from solvers.knapsack.engines.middle.halves import TWIN

NONE = 2**62
_LEAF = 24


@kernel
def best_pair(
    left: Ints,
    right: Ints,
    room: Ints,
    prices: Floats,
    within: float,
    margin: int,
    most_work: int,
) -> tuple[int, int, int, int, bool]:
    """The two designs' places; their value; that of the next best pair, if within `margin` of
    it; and whether the work sufficed. A value is NONE where there is no pair. Reorders `left`.

    `prices` are of each column's unit, and `within` is how far above the bound a value that
    fills its room is.
    """
    rows = len(room) - 2
    # Sides are measured by their price; one with none is as long as the gap.
    scales = np.maximum(prices, prices[-1] * room[-1] / (room + 1))
    scales[-1] *= 4
    # Each box: its designs' start and end, its first part if it is split, and its two corners.
    boxes = np.empty((len(left) // 2 + 3, 3 + 2 * len(room)), np.int64)
    _enclose(boxes[0], left, 0, len(left))
    count, high, work = 1, 3 + len(room), 0
    stack, free = np.empty(64 * len(room), np.int64), room.copy()
    places, best, second, aim = (0, 0), NONE, NONE, room[rows]
    for other in range(len(right)):
        if work > most_work:
            break
        for column in range(rows):
            free[column] = room[column] - right[other, column]
        stack[0], depth = 0, 1
        while depth:
            depth, work = depth - 1, work + 1
            box = stack[depth]
            free[rows] = aim - right[other, rows]
            distance = prices[-1] * (boxes[box, high - 1] + right[other, rows + 1])
            fits = boxes[box, 3 + rows] <= free[rows]
            for column in range(rows):
                fits &= boxes[box, 3 + column] <= free[column]
                distance += prices[column] * max(free[column] - boxes[box, high + column], 0)
            if not fits or distance > within - (room[rows] - aim):
                continue
            if not boxes[box, 2] and boxes[box, 1] - boxes[box, 0] > _LEAF:
                count = _split(boxes, box, count, left, scales)
            if boxes[box, 2] > 0:
                stack[depth], stack[depth + 1] = boxes[box, 2] + 1, boxes[box, 2]
                depth += 2
                continue
            work += (boxes[box, 1] - boxes[box, 0]) // 2
            for own in range(boxes[box, 0], boxes[box, 1]):
                fits = True
                for column in range(rows + 1):
                    fits &= left[own, column] <= free[column]
                if fits:
                    value = left[own, rows] + right[other, rows]
                    second = min(second, max(best, value))
                    if value < best:
                        best, places = value, (left[own, -1], right[other, -1])
                    if (left[own, -1] | right[other, -1]) & TWIN:
                        second = min(second, value)
                    aim = min(aim, best + margin, second - 1)
                    free[rows] = aim - right[other, rows]
    return places[0], places[1], best, second, work <= most_work


@kernel
def _enclose(box: Ints, designs: Ints, start: int, end: int) -> None:
    columns = designs.shape[1] - 1
    box[0], box[1], box[2] = start, end, 0
    for column in range(columns):
        low, high = NONE, 0
        for row in range(start, end):
            low, high = min(low, designs[row, column]), max(high, designs[row, column])
        box[3 + column], box[3 + columns + column] = low, high


@kernel
def _split(boxes: Ints, box: int, count: int, designs: Ints, scales: Floats) -> int:
    """Halve the box's longest side, and give the new number of boxes."""
    side, longest, middle = -1, 0.0, 0
    for column in range(len(scales)):
        low, high = boxes[box, 3 + column], boxes[box, 3 + len(scales) + column]
        if (high - low) * scales[column] > longest:
            side, longest, middle = column, (high - low) * scales[column], low + (high - low) // 2
    if side < 0 or count + 2 > len(boxes):
        boxes[box, 2] = -1
        return count
    start, end = boxes[box, 0], boxes[box, 1]
    cut, last = start, end - 1
    while True:
        while designs[cut, side] <= middle:
            cut += 1
        while designs[last, side] > middle:
            last -= 1
        if last < cut:
            break
        for column in range(designs.shape[1]):
            designs[cut, column], designs[last, column] = (
                designs[last, column],
                designs[cut, column],
            )
    _enclose(boxes[count], designs, start, cut)
    _enclose(boxes[count + 1], designs, cut, end)
    boxes[box, 2] = count
    return count + 2
