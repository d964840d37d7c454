"""The compiled loops of `pareto`, apart as Numba is slow to import. Other kernels call them."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel


@kernel
def unbeaten(order: Ints, burden: Ints, risk: Floats, enough: int) -> Ints:
    kept, count = np.empty(min(len(order), enough), np.int64), 0
    for row in order:
        beaten = False
        for earlier in range(count - 1, -1, -1):
            rival, beaten = kept[earlier], True
            for column in range(burden.shape[1]):
                if burden[rival, column] > burden[row, column]:
                    beaten = False
                    break
            if beaten:
                for column in range(risk.shape[1]):
                    beaten &= risk[rival, column] <= risk[row, column]
            if beaten:
                break
        if not beaten:
            kept[count] = row
            count += 1
            if count == enough:
                break
    return kept[:count]


@kernel
def sorted_by(rows: Ints, column: Ints) -> Ints:
    """The rows by rising entry in the column. Equal ones keep their order."""
    keys = np.empty(len(rows), np.int64)
    for at in range(len(rows)):
        keys[at] = column[rows[at]]
    order = np.argsort(keys, kind="mergesort")
    for at in range(len(rows)):
        order[at] = rows[order[at]]
    return order


@kernel
def by_risk(rows: Ints, burden: Ints, risk: Floats) -> Ints:
    """The rows by the last column of `risk`, and those equal in it by the burden's in turn."""
    # The bits of a number that is not negative rise with it, so one sort serves for both kinds.
    bits = np.empty(len(risk), np.int64)
    last = bits.view(np.float64)
    for row in rows:
        last[row] = abs(risk[row, -1])
    order, tied = sorted_by(rows, bits), False
    for at in range(1, len(order)):
        tied |= bits[order[at]] == bits[order[at - 1]]
    if not tied:
        return order
    for column in range(burden.shape[1] - 1, -1, -1):
        rows = sorted_by(rows, burden[:, column].copy())
    return sorted_by(rows, bits)


@kernel
def undominated_within(starts: Ints, ends: Ints, burden: Ints, risk: Floats) -> Ints:
    kept, count = np.empty(len(risk), np.int64), 0
    for element in range(len(starts)):
        start, end = starts[element], ends[element]
        own, risks = burden[start:end], risk[start:end]
        rows = unbeaten(by_risk(np.arange(end - start), own, risks), own, risks, end - start)
        for row in sorted_by(rows, own[:, 0].copy()):
            kept[count] = start + row
            count += 1
    return kept[:count]
