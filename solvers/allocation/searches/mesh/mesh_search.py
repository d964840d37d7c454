"""The best design of a structure, by branch and bound on its binary decision diagram.

Small modules are first merged into tables, and each table is one layer of the diagram.
"""

import math
from dataclasses import replace

import numpy as np

from schemas.errors import AnalysisError
from schemas.progress import Progress
from solvers.allocation.searches.mesh.layers import BY_FAILURE, BY_SUCCESS, layered
from solvers.allocation.searches.mesh.portfolio import Portfolio
from solvers.allocation.searches.mesh.tangent_search import TangentSearch
from solvers.allocation.searches.module_tables import (
    ModuleTable,
    combinations,
    combined,
    element_tables,
    narrows,
)
from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable, Question
from solvers.rbd import Diagram, Gate, System, at_least, compile_modules, copy_of

_MOST_COMBINATIONS = 100_000
_MOST_DESIGNS = 1500
_NEGLIGIBLE = 1e-280
_LIKELY_TO_FAIL = 3.0
"""Above this loss the unreliability is too near 1 to tell designs apart."""


_METHOD = "Branch and bound on the decision diagram, with tabulated bounds and tangent planes"


class Mesh:
    def __init__(self, system: System, copies: list[int]) -> None:
        self._system, self._copies = system, copies
        self._table: OptionTable | None = None
        self._tables: list[ModuleTable] = []
        self._portfolios: dict[bool, Portfolio] = {}

    def search(self, question: Question, control: Control) -> None:
        """Tells the question of each better design and bound."""
        try:
            self._reduce(question.table, control)
        except AnalysisError:
            return  # too intertwined, or out of time: the design known so far stands
        if question.allowed_loss is not None:
            self._cheapest(question, question.allowed_loss, control)
            return
        by_success = question.value > _LIKELY_TO_FAIL
        self._most_reliable(question, by_success, control)
        if by_success and question.value < 1:
            # The reliability has too few digits here.
            question.bound, question.stop = 0.0, "search_ended"
            self._most_reliable(question, False, control)

    def _most_reliable(self, question: Question, by_success: bool, control: Control) -> None:
        def relay(progress: Progress) -> None:
            best, bound = (_loss(risk, by_success) for risk in (progress.best, progress.bound))
            _tell(progress.model_copy(update={"best": best, "bound": bound}), control, listening)

        listening = replace(control, on_progress=relay)
        cutoff = _risk(question.value * (1 + 2 * SAME_LOSS), by_success)
        best = self._portfolios[by_success].most_reliable(self._room(question), listening, cutoff)
        choice = self._choice(best.choice)
        question.offer(choice)
        bound = min(_loss(best.bound, by_success) or 0, question.value)
        bound = question.value if best.proven else bound
        question.take(replace(best, choice=choice, bound=bound, method=_METHOD))

    def _cheapest(self, question: Question, allowed: float, control: Control) -> None:
        least = int(self._least()[0])

        def cost(extra: float | None) -> float | None:
            return None if extra is None else question.objective(min(least + extra, question.value))

        def relay(progress: Progress) -> None:
            figures = {"best": cost(progress.best), "bound": cost(progress.bound)}
            _tell(progress.model_copy(update=figures), control, listening)

        listening, by_success = replace(control, on_progress=relay), allowed > _LIKELY_TO_FAIL
        known = None if question.choice is None else int(question.value) - least
        best = self._portfolios[by_success].cheapest(
            self._room(question), _risk(allowed, by_success), listening, known
        )
        question.take(
            Found(self._choice(best.choice), cost(best.bound) or 0, best.stop, method=_METHOD)
        )

    def _least(self) -> Ints:
        return np.asarray(sum(table.uses.min(axis=1) for table in self._tables))

    def _room(self, question: Question) -> Ints:
        return question.table.limits - self._least()

    def _choice(self, options: Ints | None) -> Choice | None:
        if options is None:
            return None
        choices = np.empty((1, len(self._copies)), np.int64)
        starts = np.cumsum([0, *map(len, self._tables)])
        for table, option in zip(self._tables, options - starts[:-1], strict=True):
            table.write_choices(option[None], choices)
        return np.asarray(choices[0])

    def _reduce(self, table: OptionTable, control: Control) -> None:
        if self._table and narrows(table, self._table):
            return
        top, tables = self._system.top, self._merged(table, control)
        whole = self._system.modules[-1] if top.inputs else None
        if whole is None:
            diagram, inputs = at_least(1, 1), [tables[top]]
        elif all(gate in tables for gate in whole.inputs):
            diagram, inputs = whole.diagram, [tables[gate] for gate in whole.inputs]
        else:
            # A copy of the gates that stops at the merged modules, compiled as one diagram.
            leaves = {gate: Gate([]) for gate in tables}
            (whole,) = compile_modules([copy_of(top, leaves.get)], control)
            tables = {leaves[gate]: own for gate, own in tables.items()}
            diagram, inputs = whole.diagram, [tables[gate] for gate in whole.inputs]
        layers = layered(diagram, inputs)
        self._table, self._tables = table, inputs
        self._portfolios = {
            False: Portfolio(layers._replace(ends=BY_FAILURE)),
            True: Portfolio(layers._replace(ends=BY_SUCCESS)),
        }

    def _merged(self, table: OptionTable, control: Control) -> dict[Gate, ModuleTable]:
        """A table for each unit, and for each module that is small and holds no copies."""
        own = [
            replace(each, uses=each.uses // copies).undominated()
            for each, copies in zip(element_tables(table), self._copies, strict=True)
        ]
        tables = {unit: own[unit.source] for unit in (*self._system.units, *self._system.causes)}
        single = {unit for unit in tables if self._copies[unit.source] == 1}
        room = table.limits - table.segments.least(table.uses).sum(axis=1)
        for module in self._system.modules[:-1]:
            if control.expired or not single.issuperset(module.inputs):
                continue
            members = [tables[gate] for gate in module.inputs]
            merged: ModuleTable | None = members[0]
            if module.gate.kind and set(module.inputs) == set(module.gate.inputs):
                pair = at_least(1 if module.gate.kind == "any" else 2, 2)
                for member in members[1:]:
                    merged = merged and _merge([merged, member], pair, room)
            else:
                merged = _merge(members, module.diagram, room)
            if merged:
                tables[module.gate] = merged
                single.add(module.gate)
        return tables


def _merge(members: list[ModuleTable], diagram: Diagram, room: Ints) -> ModuleTable | None:
    if combinations(members) * max(1, len(diagram) // 50) > _MOST_COMBINATIONS:
        return None
    table = combined(members, diagram, range(len(members))).within(room).undominated()
    return table if len(table) <= _MOST_DESIGNS else None


def _risk(loss: float, by_success: bool) -> float:
    """What the searches minimise: the unreliability, or else minus the reliability."""
    return (-math.exp(-loss) if by_success else -math.expm1(-loss)) + _NEGLIGIBLE


def _loss(risk: float | None, by_success: bool) -> float | None:
    if risk is None:
        return None
    if by_success:
        return -math.log(-risk) if risk < 0 else math.inf
    return -math.log1p(-risk) if risk < 1 else math.inf


def _tell(progress: Progress, control: Control, inner: Control) -> None:
    """Pass progress on, and end the search's time once it is within `max_gap`."""
    best, bound = progress.best, progress.bound
    control.report(progress.stage, fraction=progress.fraction, best=best, bound=bound)
    if control.max_gap and best and bound and bound >= best * (1 - control.max_gap):
        inner.time_limit_seconds = 0


def warm_up() -> None:
    """A small search ends before it turns to tangents, so they are compiled here."""
    half, nothing = np.array([0.5]), np.zeros((1, 1), np.int64)
    layers = layered(at_least(1, 1), [ModuleTable(nothing, half, half, nothing[0])])
    TangentSearch(layers, nothing[0], 1.0).advance(1)
