"""The best design of a structure, by branch and bound on its binary decision diagram.

Small modules are first merged into tables. If those are simply in series, a knapsack is left.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from schemas.progress import Progress
from schemas.structure import Node
from solvers.allocation.mesh.layers import layered
from solvers.allocation.mesh.module_tables import ModuleTable, element_table, merge_modules
from solvers.allocation.mesh.portfolio import Best, Portfolio
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import (
    NO_DESIGN,
    SAME_LOSS,
    Choice,
    Found,
    OptionTable,
    Segments,
    TableSolver,
    settling_ties,
    verify,
)
from solvers.rbd import Gate, System, bottom_up, compile_modules

_SEARCHED = "Branch and bound on the decision diagram, with tabulated bounds and tangent planes"
_AT_ONCE = 500
_NEGLIGIBLE = 1e-280


@dataclass(frozen=True)
class _Reduced:
    """A table's elements, merged into modules."""

    table: OptionTable
    tables: list[ModuleTable]
    search: Portfolio | None
    """None if the modules are simply in series."""

    @property
    def least(self) -> Ints:
        return np.asarray(sum(own.uses.min(axis=1) for own in self.tables))

    def serves(self, table: OptionTable) -> bool:
        return table.uses is self.table.uses and bool((table.limits <= self.table.limits).all())

    def choice(self, options: Ints) -> Choice:
        starts = np.cumsum([0, *map(len, self.tables)])[:-1]
        rows = zip(self.tables, options - starts, strict=True)
        return np.unique(np.concatenate([own.choices[option] for own, option in rows]))

    def in_series(self, table: OptionTable) -> OptionTable:
        owner = np.repeat(np.arange(len(self.tables)), list(map(len, self.tables)))
        loss = np.concatenate([Chance(own.works, own.fails).hazard() for own in self.tables])
        uses = np.hstack([own.uses for own in self.tables])
        return replace(
            table, segments=Segments(owner), loss=np.minimum(loss, CERTAIN_FAILURE), uses=uses
        )


class Mesh:
    def __init__(
        self, structure: Node, diagrams: Mapping[str, Node], names: list[str], control: Control
    ) -> None:
        self._system = System(structure, diagrams, names, [], control)
        counts = Counter(unit.source for unit in self._system.units)
        self.copies = [counts[element] for element in range(len(names))]
        self._series = Series(self.copies, TableSolver("native"))
        self._reduced: _Reduced | None = None

    @property
    def method(self) -> str:
        if self._reduced and not self._reduced.search:
            return f"Undominated designs of each module, then {self._series.method}"
        return _SEARCHED

    def total_loss(self, loss: Floats) -> float:
        return float(self._losses(loss[:, None])[0])

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        totals = []
        for some in np.array_split(np.arange(len(loss)), 1 + len(loss) // _AT_ONCE):
            losses = np.repeat(loss[:, None], len(some), axis=1)
            losses[some, np.arange(len(some))] = changed[some]
            totals.append(self._losses(losses))
        return np.concatenate(totals)

    def _losses(self, losses: Floats) -> Floats:
        return np.minimum(self._system.chance(Chance.of_hazard(losses)).hazard(), CERTAIN_FAILURE)

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found:
        reduced = self._reduce(table, control)
        if (search := reduced.search) is None:
            found = self._series.least_cost(reduced.in_series(table), max_loss, control)
            # Merging drops what is over the budget, so the cost beyond it is not known.
            found = NO_DESIGN if found.proven and found.choice is None else found
            return self._checked(table, reduced, found, max_loss)

        def cost(extra: float | None) -> float:
            return table.scale.amount(int(reduced.least[0] + (extra or 0)))

        def relay(progress: Progress) -> None:
            if progress.best is not None:
                control.report(progress.stage, best=cost(progress.best), bound=cost(progress.bound))

        room = table.limits - reduced.least
        cutoff = -math.expm1(-max_loss * (1 + SAME_LOSS))
        best = search.cheapest(room, cutoff, replace(control, on_progress=relay))
        if best.options is None:
            return NO_DESIGN if best.proven else Found(None, cost(0), proven=False)
        tie = Best(None, 0, proven=False)
        if best.proven:
            room[0] = search.cost(best.options)
            tie = search.most_reliable(room, settling_ties(control), cutoff)
        options = best.options if tie.options is None else tie.options
        return self._checked(
            table, reduced, Found(options, cost(best.bound), best.proven, tie.proven), max_loss
        )

    def least_loss(self, table: OptionTable, control: Control) -> Found:
        reduced = self._reduce(table, control)
        if (search := reduced.search) is None:
            found = self._series.least_loss(reduced.in_series(table), control)
            return self._checked(table, reduced, found, math.inf)
        room = table.limits - reduced.least
        best = tie = search.most_reliable(room, control)
        if best.options is None:
            return NO_DESIGN if best.proven else Found(None, min(best.bound, 1), proven=False)
        loss = self.total_loss(table.loss[reduced.choice(best.options)])
        verify(
            not best.proven
            or math.isclose(-math.expm1(-loss), best.bound, rel_tol=1e-9, abs_tol=_NEGLIGIBLE)
        )
        if best.proven and not best.unique:
            equal = best.bound * (1 + 2 * SAME_LOSS) + _NEGLIGIBLE
            tie = search.cheapest(room, equal, settling_ties(control), best.options)
        return self._checked(
            table, reduced, Found(tie.options, best.bound, best.proven, tie.proven), loss
        )

    def _checked(
        self, table: OptionTable, reduced: _Reduced, found: Found, max_loss: float
    ) -> Found:
        """From the modules' options to the elements', evaluated again on the whole diagram."""
        if found.choice is None:
            return found
        choice = reduced.choice(found.choice)
        verify(table.segments.owner[choice].tolist() == list(range(len(self.copies))))
        verify(table.within_limits(choice))
        fails, allowed = (
            -math.expm1(-loss) for loss in (self.total_loss(table.loss[choice]), max_loss)
        )
        verify(fails <= allowed * (1 + 4 * SAME_LOSS) + _NEGLIGIBLE)
        return replace(found, choice=choice)

    def _reduce(self, table: OptionTable, control: Control) -> _Reduced:
        if self._reduced and self._reduced.serves(table):
            return self._reduced
        top, modules = self._system.top, self._system.modules
        of_element = [element_table(table, *each) for each in enumerate(self.copies)]
        tables = {unit: of_element[unit.source] for unit in self._system.units}
        room = table.limits - table.segments.least(table.uses).sum(axis=1)
        merge_modules(modules[:-1], tables, room, control)

        members = [tables.get(gate) for gate in dict.fromkeys(top.inputs or [top])]
        free = [own for own in members if own is not None and own.copy_of is None]
        if (top.kind == "all" or not top.inputs) and len(free) == len(members):
            self._reduced = _Reduced(table, free, None)
            return self._reduced
        whole = modules[-1]
        if not all(gate in tables for gate in whole.inputs):
            # A copy of the gates that stops at the merged modules, compiled as one diagram.
            copy: dict[Gate, Gate] = {}
            for gate in bottom_up(top, lambda gate: [] if gate in tables else gate.inputs):
                inputs = [] if gate in tables else [copy[member] for member in gate.inputs]
                copy[gate] = replace(gate, inputs=inputs)
            (whole,) = compile_modules([copy[top]], Control())
            tables = {copy[gate]: own for gate, own in tables.items() if gate in copy}
        ordered = [tables[gate] for gate in whole.inputs]
        self._reduced = _Reduced(table, ordered, Portfolio(layered(whole.diagram, ordered)))
        return self._reduced
