"""An ordered binary decision diagram as plain arrays, and the diagram of a k-out-of-n vote."""

from dataclasses import dataclass

import numpy as np

from schemas.errors import AnalysisError
from solvers.arrays import Ints

FAILED, WORKS = 0, 1
MAX_NODES = 1 << 25


@dataclass(frozen=True, eq=False)
class Diagram:
    """Rows 0 and 1 are FAILED and WORKS. Every other row follows its two branches, and the
    root is last. A row asks whether input `level` works: if so go to `high`, if not to `low`."""

    level: Ints
    high: Ints
    low: Ints

    @classmethod
    def of(cls, rows: Ints, inputs: int) -> "Diagram":
        """From (level, high, low) rows, to which the two ends are added."""
        ends = np.array([[inputs, FAILED, FAILED], [inputs, WORKS, WORKS]])
        return cls(*np.ascontiguousarray(np.concatenate([ends, rows]).T))

    @classmethod
    def constant(cls, end: int, inputs: int) -> "Diagram":
        return cls.of(np.array([[0, end, end]]), inputs)

    def __len__(self) -> int:
        return len(self.level)


NEGATION = Diagram.of(np.array([[0, FAILED, WORKS]]), 1)


def at_least(k: int, n: int) -> Diagram:
    """A row for each count of inputs seen working and seen failed: k (n - k + 1) in all."""
    spare = n - k + 1
    if k * spare > MAX_NODES:
        raise too_large()
    rows = np.arange(k * spare) + 2
    needed, allowed = np.divmod(rows - 2, spare)  # each less one
    high = np.where(needed, rows - spare, WORKS)
    low = np.where(allowed, rows - 1, FAILED)
    return Diagram.of(np.column_stack([n - 1 - needed - allowed, high, low]), n)


def too_large() -> AnalysisError:
    return AnalysisError(
        f"The decision diagram outgrew its memory cap of {MAX_NODES:,} nodes, and no approximation "
        "is given instead. Blocks that are shared between distant branches cost the most: merge "
        "those that always appear together, or evaluate independent parts apart."
    )
