"""A plant as one knapsack, whose elements are the tables of its modules.

In series the tables' losses add up. Two things couple them:

- Shared supplies. Given which of them work, a state x, the stages are independent, so the
  reliability is the sum of P(x) exp(-L(x)), where each L(x) is a sum over the stages.
- A module with too many designs to list, such as two long channels in parallel. Its loss is a
  function of its members' losses, and each of those is a sum.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.allocation.searches.module_tables import (
    DOWN,
    UP,
    ModuleTable,
    combinations,
    combined,
    element_choices,
)
from solvers.allocation.searches.plant.neighbours import LinkedStage, Neighbours
from solvers.allocation.searches.plant.tabulation import TooLargeError
from solvers.allocation.searches.plant.terms import MOST_INPUTS, Junction, Repeated
from solvers.allocation.searches.plant.tree import Node, Stage
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Choice, Found, OptionTable, Question, Segments
from solvers.knapsack.coupled import (
    Coupling,
    Sums,
    Term,
    Total,
    WeightedStates,
    corners,
    search,
)

_MOST_SUPPLIES = 6
"""In all, whose states are listed. Further ones are linked from stage to stage."""
_MOST_PER_STAGE = 8
_MOST_ROWS = 2000
"""In the diagram of a module that has no table."""
_MOST_WHOLE, _MOST_BANDED = 1_000_000, 6_000_000
"""Options in a model."""

TableOf = Callable[[Node, int, bool], ModuleTable | None]
"""As `Tabulation.of`."""


@dataclass(frozen=True)
class Model:
    table: OptionTable
    coupling: Coupling
    modules: list[ModuleTable]
    elements: int
    methods: frozenset[str]
    """What couples the tables: "states", "neighbours" or "channels"."""

    def origin(self, choice: Choice) -> Choice:
        """Return one of the model's own designs in the terms of the elements."""
        return np.asarray(
            element_choices(self.modules, self.table.segments, self.elements, choice[None])[0]
        )

    def search(self, question: Question, control: Control, branches: float = math.inf) -> Found:
        table = replace(self.table, limits=question.table.limits)
        found = search(table, self.coupling, question.max_loss, control, question.value, branches)
        return found.mapped(self.origin)


@dataclass
class _Line:
    """Things in series: the whole plant, or a member of a module that has no table."""

    column: int | None
    """The sum that takes their losses. The whole plant's go into the table's own."""
    terms: list[Term] = field(default_factory=list)

    def total(self) -> Total:
        return Total([] if self.column is None else [self.column], self.terms)


def build_model(
    tree: Node,
    table: OptionTable,
    table_of: TableOf,
    weigh: Callable[[Ints], Floats],
    *,
    whole: bool,
) -> Model:
    """`weigh` gives the exact losses of choices [design, element]."""
    builder = _Builder(table, table_of, _MOST_WHOLE if whole else _MOST_BANDED)
    builder.add(tree, top := _Line(None), times=1, copies=1)
    return builder.model(top, weigh)


class _Builder:
    def __init__(self, table: OptionTable, table_of: TableOf, most_options: int) -> None:
        self.table, self.table_of, self.options_left = table, table_of, most_options
        self.modules: list[ModuleTable] = []
        self.amounts: list[dict[int | None, Floats]] = []
        """For each module, what its options add to each sum."""
        self.sums = 0
        self.supplies_left = _MOST_SUPPLIES
        self.linked: list[LinkedStage] = []
        self.methods: set[str] = set()

    def _new_sum(self) -> int:
        self.sums += 1
        return self.sums - 1

    def _reserve(self, options: int) -> None:
        self.options_left -= options
        if self.options_left < 0:
            raise TooLargeError

    def _keep(self, module: ModuleTable, amounts: dict[int | None, Floats]) -> int:
        self.modules.append(module)
        self.amounts.append(amounts)
        return len(self.modules) - 1

    def add(self, node: Node, line: _Line, times: int, copies: int) -> None:
        """The node stands `times` in the line, and `copies` times in the whole plant."""
        repeats = Counter(node.inputs)
        if node.in_series:
            for at, member in enumerate(node.members):
                self.add(member, line, times * repeats[at], copies * repeats[at])
        elif (module := self.table_of(node, copies, True)) is not None:
            self._reserve(len(module))
            self._keep(module, {line.column: times * module.loss})
        elif self._by_stages(node, line, times, copies):
            pass
        elif node.diagram is not None and self._may_be_junction(node, len(node.diagram)):
            lines = [_Line(self._new_sum()) for _ in node.members]
            for at, member in enumerate(node.members):
                self.add(member, lines[at], 1, copies * repeats[at])
            term = Junction(node.diagram, node.inputs, [each.total() for each in lines])
            line.terms.append(Repeated(term, times))
            self.methods.add("channels")
        else:
            raise TooLargeError

    def _may_be_junction(self, node: Node, rows: int) -> bool:
        """One with many inputs has a poor bound, which does only beside a larger plant."""
        minor = 2 * node.size < len(self.table.segments.starts)
        return rows <= _MOST_ROWS and (len(node.inputs) <= MOST_INPUTS or minor)

    def _by_stages(self, node: Node, line: _Line, times: int, copies: int) -> bool:
        """Whether the module could be added as stages on shared supplies."""
        repeats = Counter(node.inputs)
        tables = {}
        for at, member in enumerate(node.members if node.stages else ()):
            if (table := self.table_of(member, copies * repeats[at], False)) is None:
                return False
            tables[member] = table
        if not node.stages or max(len(stage.supplies) for stage in node.stages) > _MOST_PER_STAGE:
            return False
        if len(node.supplies) <= self.supplies_left:
            self.supplies_left -= len(node.supplies)
            line.terms.append(Repeated(self._by_states(node, tables, line.column, times), times))
        elif line.column is None and times == 1:
            self._by_links(node, tables)
        else:
            return False
        return True

    def _in_states(self, stage: Stage, tables: dict[Node, ModuleTable]) -> list[ModuleTable]:
        """The stage's table in each state of its supplies. Bit i is set where supply i is down."""
        members, count = [tables[member] for member in stage.members], len(stage.supplies)
        self._reserve(combinations(members))
        states = []
        for state in range(1 << count):
            given = [*range(len(members)), *(DOWN if state >> i & 1 else UP for i in range(count))]
            inputs = [given[at] for at in stage.inputs]
            states.append(combined(members, stage.diagram, inputs, None, len(self.table.limits)))
        return states

    def _by_states(
        self, node: Node, tables: dict[Node, ModuleTable], column: int | None, times: int
    ) -> Term:
        """The loss with every supply up goes to the line. A state's sum is what it adds to that."""
        down = corners(len(node.supplies)).T.astype(np.int64)
        stages = [self._in_states(stage, tables) for stage in node.stages]
        local = [down[:, s.supplies] @ (1 << np.arange(len(s.supplies))) for s in node.stages]
        sums = np.full(len(down), WeightedStates.NO_LOSS)
        for state in range(1, len(down)):
            pairs = zip(stages, local, strict=True)
            survives = all(stage[states[state]].works.any() for stage, states in pairs)
            sums[state] = self._new_sum() if survives else WeightedStates.LOST
        (counted,) = (sums >= 0).nonzero()
        for stage, states in zip(stages, local, strict=True):
            loss = stage[0].loss
            added = {x: np.maximum(stage[x].loss - loss, 0) for x in set(states[counted].tolist())}
            amounts = {column: times * loss}
            amounts.update((int(sums[x]), added[states[x]]) for x in counted if states[x])
            self._keep(stage[0], amounts)
        switches = np.array([self._new_sum() for _ in node.supplies])
        for supply, switch in zip(node.supplies, switches.tolist(), strict=True):
            self._keep(tables[supply], {switch: tables[supply].loss})
        self.methods.add("states")
        return WeightedStates(np.ones(len(down)), sums, switches, down == 0)

    def _by_links(self, node: Node, tables: dict[Node, ModuleTable]) -> None:
        """Each stage also chooses a design for its supplies, and must agree with the others."""
        supplies = [self._keep(tables[supply], {}) for supply in node.supplies]
        for stage in node.stages:
            states = self._in_states(stage, tables)
            own = [supplies[at] for at in stage.supplies]
            repeats = combinations([self.modules[at] for at in own])
            self._reserve(len(states[0]) * (repeats - 1))
            module = self._keep(states[0].at(np.tile(np.arange(len(states[0])), repeats)), {})
            works = np.column_stack([state.works for state in states])
            fails = np.column_stack([state.fails for state in states])
            self.linked.append(LinkedStage(module, own, works, fails))
        self.methods.add("neighbours")

    def model(self, top: _Line, weigh: Callable[[Ints], Floats]) -> Model:
        sizes = [len(module) for module in self.modules]
        segments = Segments(np.arange(len(sizes)).repeat(sizes))
        places = max(len(amounts.keys() - {None}) for amounts in self.amounts)
        loss, columns = np.zeros(sum(sizes)), np.full((len(sizes), places), -1)
        added = np.zeros((sum(sizes), places))
        for at, amounts in enumerate(self.amounts):
            options = slice(segments.starts[at], segments.ends[at])
            loss[options] = amounts.pop(None, 0.0)
            for place, (column, amount) in enumerate(amounts.items()):
                columns[at, place], added[options, place] = column, amount
        uses = np.ascontiguousarray(np.hstack([module.uses for module in self.modules]))
        table = OptionTable(
            segments, loss, uses, self.table.limits, self.table.resources, self.table.scales
        )
        sums, elements = Sums(columns, added, self.sums), len(self.table.segments.starts)
        links = None
        if self.linked:

            def exact(choices: Ints) -> Floats:
                return weigh(element_choices(self.modules, segments, elements, choices))

            links = Neighbours(self.linked, self.modules, table, exact)
        return Model(
            table,
            Coupling(sums, top.total(), links),
            self.modules,
            elements,
            frozenset(self.methods),
        )
