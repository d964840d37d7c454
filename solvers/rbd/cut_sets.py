"""Minimal cut sets, likeliest first.

Each module's are held as a zero-suppressed diagram (see `minimal_sets`). The likeliest are read off
by a best-first search, so their number, however vast, costs nothing.
"""

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from schemas.errors import AnalysisError
from schemas.rbd import MAX_CUT_SET_MEMBERS
from schemas.result_size import check_result_size
from solvers.control import Control
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.gates import Gate
from solvers.rbd.minimal_sets import minimal_sets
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
        minimal = {each: minimal_sets(each, control) for each in diagrams}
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
