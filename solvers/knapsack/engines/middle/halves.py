"""List the designs of a core's two halves that lie within the gap.

One list grows from the first stage and one from the last, always the shorter, until they meet.
A design is a row: its weights, value and reduced cost, and its place in the trail of moves.
It is dropped if it is over the room, if some other prices show that the stages outside its list
cannot bring it within reach, or if another differs from it in one column only and is better there.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

TWIN = 1
"""The lowest bit of a design's place: one that was dropped in its favour may be as good."""


@kernel
def list_halves(
    moves: Ints,
    bounds: Ints,
    room: Ints,
    tests: Floats,
    reach: Floats,
    margin: int,
    most: int,
    most_work: int,
) -> tuple[Ints, Ints, Ints, bool]:
    """The two lists and their trail; and whether they stayed within `most` rows and the work.

    A whole design is wanted only if `tests` @ its columns <= `reach`. Values within `margin`
    of each other are as good.
    """
    columns, stages = len(room), len(bounds) - 1
    least = _least_scores(moves, bounds, tests)
    lists = np.empty((2, most, columns + 1), np.int64)
    trail = np.empty(3 * most, np.int64)
    counts, merge_at, edges = np.ones(2, np.int64), np.full(2, 16), np.array([0, stages - 1])
    allowed = np.empty((2, len(tests)))
    for side in range(2):
        for column in range(columns + 1):
            lists[side, 0, column] = 0
        for test in range(len(tests)):
            allowed[side, test] = reach[test] - least[:, test].sum()
    finest, used, work = int(np.argmax(room[:-1])), 1, 0
    for _ in range(stages):
        side = 0 if counts[0] <= counts[1] else 1
        stage = edges[side]
        edges[side] += 1 - 2 * side
        for test in range(len(tests)):
            allowed[side, test] += least[stage, test]
        own = bounds[stage], bounds[stage + 1]
        count, used, tried = _extend(
            lists[side], int(counts[side]), moves, own, room, tests, allowed[side], trail, used
        )
        work += tried
        if count < 0 or work > most_work:
            return lists[0, :0], lists[1, :0], trail, False
        if count >= merge_at[side]:
            before, count = count, _merge(lists[side], count, finest, margin)
            # Merging is dear, so it is put off while it finds little.
            merge_at[side] = count if count < 0.97 * before else min(4 * count, (count + most) // 2)
        counts[side] = count
        if not count:
            break
    return lists[0, : counts[0]], lists[1, : counts[1]], trail, True


@kernel
def moves_of(place: int, trail: Ints) -> list[int]:
    """A step of the trail is the step before it, and a move."""
    moves, step = [], place >> 1
    while step:
        moves.append(trail[step] & 0xFFFFFFFF)
        step = trail[step] >> 32
    return moves


@kernel
def _least_scores(moves: Ints, bounds: Ints, tests: Floats) -> Floats:
    """[stage, test]"""
    least = np.full((len(bounds) - 1, len(tests)), np.inf)
    for stage in range(len(least)):
        for move in range(bounds[stage], bounds[stage + 1]):
            for test in range(len(tests)):
                score = 0.0
                for column in range(moves.shape[1]):
                    score += tests[test, column] * moves[move, column]
                least[stage, test] = min(least[stage, test], score)
    return least


@kernel
def _extend(
    designs: Ints,
    count: int,
    moves: Ints,
    own: tuple[int, int],
    room: Ints,
    tests: Floats,
    allowed: Floats,
    trail: Ints,
    used: int,
) -> tuple[int, int, int]:
    """Add a stage in place. The new count, or -1 if full; the trail's; and the moves tried."""
    columns, (first, end), tried = len(room), own, 0
    for parent in range(count - 1, -1, -1):
        last = first + 1
        while last < end and designs[parent, columns - 1] + moves[last, -1] <= room[-1]:
            last += 1
        tried += last - first
        if count + last - first > len(designs) or used + last - first > len(trail):
            return -1, used, tried
        # The first move comes last, as it overwrites the parent. It leaves no step in the trail.
        for move in range(last - 1, first - 1, -1):
            row, fits = (parent if move == first else count), True
            for column in range(columns):
                designs[row, column] = total = designs[parent, column] + moves[move, column]
                fits &= total <= room[column]
            for test in range(len(tests) if fits else 0):
                score = 0.0
                for column in range(columns):
                    score += tests[test, column] * designs[row, column]
                if score > allowed[test]:
                    fits = False
                    break
            if fits and move != first:
                place = designs[parent, columns]
                trail[used] = place >> 1 << 32 | move
                designs[row, columns] = used << 1 | place & TWIN
                count, used = count + 1, used + 1
            elif not fits and move == first:
                count -= 1
                for column in range(columns + 1):
                    designs[row, column] = designs[count, column]
    return count, used, tried


@kernel
def _merge(designs: Ints, count: int, finest: int, margin: int) -> int:
    """Of designs alike but for the finest column, keep the least. They meet in a hash table."""
    amounts, size = designs.shape[1] - 2, 64
    while size < 2 * count:
        size *= 2
    table, kept = np.full(size, -1, np.int32), 0
    for row in range(count):
        slot = 0
        for column in range(amounts):
            if column != finest:
                slot = (slot + designs[row, column]) * 0x2545F4914F6CDD1D
                slot ^= slot >> 32
        alike = False
        while not alike:
            slot = (slot + 1) & (size - 1)
            rival = table[slot]
            if rival < 0:
                break
            alike = True
            for column in range(amounts):
                alike &= column == finest or designs[rival, column] == designs[row, column]
        if not alike:
            rival = table[slot] = kept
            kept += 1
        twin = alike and abs(designs[rival, amounts - 1] - designs[row, amounts - 1]) <= margin
        if alike and designs[row, finest] >= designs[rival, finest]:
            cheaper = min(designs[row, amounts], designs[rival, amounts])
        else:
            cheaper = designs[row, amounts]
            for column in range(amounts + 2):
                designs[rival, column] = designs[row, column]
        designs[rival, amounts] = cheaper
        designs[rival, -1] |= TWIN * twin
    return kept
