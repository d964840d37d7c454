"""Minimal cut sets, likeliest first.

Each module's are held as a zero-suppressed diagram, by Rauzy's recursion: those of a node are the
ones with its input working, and, with that input added, the others with it failed. The likeliest
are then read off by a best-first search, so their number, however vast, costs nothing.
Source: Rauzy, "New Algorithms for Fault Trees Analysis".
"""

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from schemas.errors import AnalysisError
from schemas.rbd import MAX_CUT_SET_MEMBERS
from schemas.result_size import check_result_size
from solvers.control import Control
from solvers.rbd import diagram as limits
from solvers.rbd.diagram import FAILED, WORKS, Diagram, too_large
from solvers.rbd.gates import Gate
from solvers.rbd.oxidd_bridge import export, on_deep_stack
from solvers.rbd.system import System

_NONE, _DONE = FAILED, WORKS
"""In a family of sets, the two ends stand for no set, and for the empty set."""
_LOG_OF_ZERO = -1e4


@dataclass(frozen=True)
class _Family:
    """A module's cut sets. A row's `high` branch takes its input into the set."""

    inputs: list[Gate]
    level: list[int]
    high: list[int]
    low: list[int]
    likeliest: list[float]
    """From each row, the logarithm of the greatest probability of a set."""


_Chosen = tuple[Gate, "_Chosen"] | None
_Open = tuple[_Family, int, "_Open"] | None


class CutSets:
    """For a coherent system, given each source's chance of having failed."""

    def __init__(self, system: System, fails: list[float], control: Control) -> None:
        self._top, self._units, self._control = system.top, system.units, control
        self._logs = [math.log(q) if q else _LOG_OF_ZERO for q in fails]
        self._families: dict[Gate, _Family] = {}
        diagrams = dict.fromkeys(module.diagram for module in system.modules)
        minimal = on_deep_stack(lambda: {each: _minimal(each, control) for each in diagrams})
        counts: dict[Gate, int] = {}
        orders: dict[Gate, float] = {}
        for module in system.modules:
            sets = minimal[module.diagram]
            level, high, low = sets.level.tolist(), sets.high.tolist(), sets.low.tolist()
            logs = [self._likeliest(gate) for gate in module.inputs]
            set_counts = [counts.get(gate, 1) for gate in module.inputs]
            least_orders = [orders.get(gate, 1) for gate in module.inputs]
            likeliest, count, order = [-math.inf, 0.0], [0, 1], [math.inf, 0]
            for x, taken, left in zip(level[2:], high[2:], low[2:], strict=True):
                likeliest.append(max(logs[x] + likeliest[taken], likeliest[left]))
                count.append(set_counts[x] * count[taken] + count[left])
                order.append(min(least_orders[x] + order[taken], order[left]))
            self._families[module.gate] = _Family(module.inputs, level, high, low, likeliest)
            counts[module.gate], orders[module.gate] = count[-1], order[-1]
        self.count = counts.get(system.top, 1)
        self._least_order = orders.get(system.top, 1)
        """How many units the smallest set has."""

    def listed(self, most: int, name_of: Callable[[Gate], str]) -> Iterator[list[Gate]]:
        """The `most` likeliest sets. Raises as soon as they are known not to fit a result."""

        @functools.cache
        def bytes_of(unit: Gate) -> int:
            return len(f'"{name_of(unit)}",'.encode())

        wanted, members, size = min(most, self.count), 0, 0
        shortest = min(map(bytes_of, self._units), default=0)
        for number, units in enumerate(itertools.islice(self, wanted), 1):
            members, size = members + len(units), size + sum(map(bytes_of, units))
            least_to_come = int((wanted - number) * self._least_order)
            if members + least_to_come > MAX_CUT_SET_MEMBERS:
                raise AnalysisError(
                    f"The {wanted:,} likeliest cut sets name over {MAX_CUT_SET_MEMBERS:,} blocks "
                    "between them, which is the limit. Lower max_cut_sets."
                )
            check_result_size(
                size + least_to_come * shortest,
                "Lower max_cut_sets, or shorten the names of the blocks.",
            )
            yield units

    def _likeliest(self, gate: Gate) -> float:
        return self._families[gate].likeliest[-1] if gate.inputs else self._logs[gate.source]

    def __iter__(self) -> Iterator[list[Gate]]:
        """Each entry of the queue is followed to its likeliest set, and its other turns queued."""
        arrival = itertools.count()
        queue = [(0.0, next(arrival), *self._take(self._top, None, None))]
        while queue:
            self._control.check_time()
            regret, _, chosen, pending = heapq.heappop(queue)
            while pending:
                family, row, pending = pending
                if row == _DONE:
                    continue
                gate, high, low = (
                    family.inputs[family.level[row]],
                    family.high[row],
                    family.low[row],
                )
                edge = self._likeliest(gate) + family.likeliest[high] - family.likeliest[low]
                turns = [self._take(gate, chosen, (family, high, pending))]
                turns.insert(int(edge >= 0), (chosen, (family, low, pending)))
                chosen, pending = turns[0]
                if low != _NONE:
                    heapq.heappush(queue, (regret + abs(edge), next(arrival), *turns[1]))
            units = []
            while chosen:
                unit, chosen = chosen
                units.append(unit)
            yield units

    def _take(self, gate: Gate, chosen: _Chosen, pending: _Open) -> tuple[_Chosen, _Open]:
        if not gate.inputs:
            return (gate, chosen), pending
        family = self._families[gate]
        return chosen, (family, len(family.level) - 1, pending)


def _minimal(diagram: Diagram, control: Control) -> Diagram:
    inputs = int(diagram.level[0])
    capacity = min(8 * (len(diagram) + inputs) + 1024, limits.MAX_NODES)
    while True:
        manager = ZBDDManager(capacity, min(capacity >> 2, 1 << 22), 1)
        manager.add_vars(inputs)
        columns = (column[2:].tolist() for column in (diagram.level, diagram.high, diagram.low))
        try:
            singles = [manager.singleton(level) for level in range(inputs)]
            sets = [manager.base(), manager.empty()]
            for level, high, low in zip(*columns, strict=True):
                sets.append(singles[level].make_node(sets[low] - sets[high], sets[high]))
                if not len(sets) % 10_000:
                    control.check_time()
                    control.report("finding cut sets", fraction=len(sets) / len(diagram))
            return export(manager, sets[-1], inputs)
        except DDMemoryError:
            if capacity >= limits.MAX_NODES:
                raise too_large() from None
            capacity = min(8 * capacity, limits.MAX_NODES)
