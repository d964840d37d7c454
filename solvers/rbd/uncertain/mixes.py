"""Groups of unlike parts whose rates vary apart, as steps over their units.

Such a group is a function of several scores, so no table holds it. Its decision diagram asks about
one unit after another, and has a node for each total that those before may have delivered.
"""

import numpy as np

from schemas.errors import AnalysisError
from solvers.arrays import Ints
from solvers.groups import whole_numbers
from solvers.rbd.blocks import Blocks
from solvers.rbd.diagram import FAILED, WORKS

MAX_MIX_STEPS = 1_000_000


class MixSteps:
    """For the blocks in `rows`, against one `demand`. They follow the values of all the units."""

    def __init__(self, blocks: Blocks, rows: list[int], demand: float) -> None:
        self._blocks, self._first = blocks, 2 + len(blocks.lives)
        self._steps: list[tuple[int, int, int]] = []
        self._tops = {row: self._in_series(self._group(row, demand), row) for row in rows}

    def before(self, steps: Ints, top: int) -> tuple[Ints, int]:
        """These steps and then a system's, which now read them; and the system's new top."""
        sources = 2 + self._blocks.sources
        number = np.arange(sources + len(steps))
        number[sources:] += self._first + len(self._steps) - sources
        for row, value in self._tops.items():
            number[2 + row] = value
        own = np.array(self._steps, np.int64).reshape(-1, 3)
        return np.concatenate([own, number[steps]]), int(number[top])

    def _step(self, x: int, high: int, low: int) -> int:
        self._steps.append((x, high, low))
        return self._first + len(self._steps) - 1

    def _group(self, row: int, demand: float) -> int:
        block = self._blocks.blocks[row]
        parts, first = block.parts or [], 2 + self._blocks.parts[row].start
        wanted = demand if block.has_capacity else block.needed
        needed, *sizes = whole_numbers([wanted, *(part.capacity or 1 for part in parts)])
        units = [
            (first + at, sizes[at]) for at, part in enumerate(parts) for _ in range(part.units)
        ]
        # What may still be lacking before each unit, while the outcome is open.
        left, lacking, nodes = sum(size for _, size in units), [{needed}], len(self._steps)
        for _, size in units:
            lacking[-1] = {amount for amount in lacking[-1] if 0 < amount <= left}
            if (nodes := nodes + len(lacking[-1])) > MAX_MIX_STEPS:
                raise AnalysisError(
                    f"The parts of '{self._blocks.names[row]}' vary apart, and sampling them needs "
                    f"over {MAX_MIX_STEPS:,} steps, which is the limit. Round their capacities, or "
                    "give them one varies_with label."
                )
            lacking.append(lacking[-1] | {amount - size for amount in lacking[-1]})
            left -= size
        after: dict[int, int] = {}

        def value(amount: int) -> int:
            return after.get(amount, FAILED if amount > 0 else WORKS)

        for (unit, size), amounts in zip(units[::-1], lacking[-2::-1], strict=True):
            after = {a: self._step(unit, value(a - size), value(a)) for a in sorted(amounts)}
        return value(needed)

    def _in_series(self, one: int, row: int) -> int:
        """The block's independent groups, by squaring."""
        found = one
        for bit in f"{self._blocks.blocks[row].groups:b}"[1:]:
            found = self._step(found, found, FAILED)
            if bit == "1":
                found = self._step(one, found, FAILED)
        return found
