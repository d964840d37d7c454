"""Writes a compiled diagram as the steps that the sampler runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from schemas.errors import AnalysisError, NoFormulaError
from schemas.rbd import Judged
from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.rbd.blocks import Level
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.gates import Gate
from solvers.rbd.model import Model
from solvers.rbd.output.ladders import given_short
from solvers.rbd.standby_nodes import Chains, Waiting
from solvers.rbd.system import System
from solvers.rbd.uncertain.columns import Columns
from solvers.rbd.uncertain.mixes import MixSteps
from solvers.rbd.uncertain.variables import Variables
from solvers.uncertainty import CERTAIN, SEVERAL, Joint, Recipe, weighted_mean

MAX_VALUES = 1 << 25
"""Blocks and nodes of the decision diagram, times the levels of demand and the times."""
MAX_TABLES = 130_000
"""Uncertain units, times the same. Each takes about 6 kB."""
MAX_SAMPLED_STATES = 64


def recipe_of(
    model: Model, variables: Variables, columns: Columns, of: Judged, given: float
) -> Recipe:
    blocks, rows = model.blocks, len(model.blocks.lives)
    of_row, within, joints = _sources(model, variables, columns)
    system_steps, uses = _regrouped(model.system, of_row.tolist(), within)
    weights = np.outer([level.weight for level in blocks.levels], columns.times).ravel().tolist()
    if (count := len(weights)) > 1 and count * (rows + len(system_steps)) > MAX_VALUES:
        raise AnalysisError(
            f"Each sample would need this diagram at {count:,} levels of demand and times, which "
            f"is over the limit of {MAX_VALUES:,} nodes in all. Use fewer levels, or sample a part."
        )
    check_tables(int((of_row != CERTAIN).sum()), count)

    first_step = 2 + count * rows + count * (count > 1)
    steps, tops, done = [], [], first_step
    for index, level in enumerate(blocks.levels):
        mixes = MixSteps(blocks, [row for row in within if row in blocks.parts], level.demand)
        own, top = mixes.before(system_steps, model.system.value_of(model.system.top))
        for column in range(index * len(columns.times), (index + 1) * len(columns.times)):
            moves = np.array([0, column * rows, done - 2 - rows])
            steps.append(own + moves[np.digitize(own, [2, 2 + rows])] if count > 1 else own)
            tops.append(top + int(moves[np.digitize(top, [2, 2 + rows])]))
            done += len(own)
    shares, last = weighted_mean(tops, weights, 2 + count * rows, done) if count > 1 else ([], [])

    def leaves_at(scores: Floats) -> Chance:
        model.control.check_time()
        leaves = columns.at(variables.rates.spreads.factors(scores)).reshape(2, -1, len(scores))
        if shares:
            leaves = np.hstack([leaves, np.array(shares).T[:, :, None].repeat(len(scores), 2)])
        return Chance(*leaves)

    return Recipe(
        of=of,
        at_given_rates=given,
        leaves_at=leaves_at,
        variable=np.append(np.tile(of_row.clip(CERTAIN), count), np.full(len(shares), CERTAIN)),
        steps=np.concatenate([*steps, np.array(last, np.int64).reshape(-1, 3)]),
        top=done + len(last) - 1 if last else tops[0],
        nonlinear=np.array([uses[variable] > 1 for variable in range(variables.count)]),
        describe=variables.describe,
        coherent=model.system.coherent,
        joints={
            c * rows + row: each.joint(c) for c in range(count) for row, each in joints.items()
        },
        error=columns.error,
    )


def check_tables(uncertain: int, columns: int) -> None:
    """Refuse to sample so many uncertain units at so many levels of demand and times."""
    if columns > 1 and uncertain * columns > MAX_TABLES:
        raise AnalysisError(
            f"Sampling {uncertain:,} uncertain rates at {columns:,} levels of demand and times is "
            f"over the limit of {MAX_TABLES:,} in all. Merge levels, each into the next higher, "
            "which errs on the safe side."
        )


def _sources(
    model: Model, variables: Variables, columns: Columns
) -> tuple[Ints, dict[int, Counter[int]], dict[int, "_Node"]]:
    """Each row's variable. For the sources with several: how often each is used within, and the
    standby nodes among them."""
    blocks, of_row, within, joints = model.blocks, variables.of_row.copy(), {}, {}

    def gather(row: int, used: Iterable[tuple[int, int]]) -> None:
        uses = Counter[int]()
        for member, times in used:
            uses[int(variables.of_row[member])] += times
        del uses[CERTAIN]
        of_row[row] = SEVERAL if len(uses) > 1 else next(iter(uses), CERTAIN)
        if len(uses) > 1:
            within[row] = uses

    for row, parts in blocks.parts.items():
        block = blocks.blocks[row]
        gather(row, enumerate((p.units * block.groups for p in block.parts or ()), parts.start))
    for node, row in blocks.nodes.items():
        members = blocks.rows_in([node]).tolist()
        gather(row, ((member, 2) for member in members))  # A node is linear in none.
        if row in within:
            joints[row] = _Node(model, variables, columns, node, np.array(list(within[row])))
    if ladders := blocks.ladders:
        for row in within.keys() & blocks.parts.keys() & ladders.amounts.keys():
            raise NoFormulaError(f"The parts of '{blocks.names[row]}' vary apart within a sum.")
        for row, lower in ladders.lower.items():
            of_row[lower] = of_row[row]
            for rung, pair in zip(lower, pairwise(ladders.amounts[row]), strict=True):
                if row in joints:
                    node, above = map(ladders.nodes[row].at, pair)
                    used = np.array(list(within[row]))
                    joints[rung] = _Node(model, variables, columns, node, used, above)
    return of_row, within, joints


class _Node:
    """A standby node whose members vary apart. Its chain is solved at each sample, once for all the
    levels and times."""

    def __init__(
        self,
        model: Model,
        variables: Variables,
        columns: Columns,
        node: Waiting,
        used: Ints,
        above: Waiting | None = None,
    ) -> None:
        """For a lower rung of a ladder, `above` is the node at the next one."""
        self._above = above
        self._model, self._variables, self._node, self._used = model, variables, node, used
        self._rows, self._times = model.blocks.rows_in([node]), len(columns.times)
        self._units, self._last = columns.units().only(self._rows), (b"", np.empty(0))
        chains = Chains(model.blocks, [node], model.blocks.highest, self._units)
        states = max((len(solved.chain.states) for _, solved, _ in chains.solved), default=1)
        if self._units.hours is not None and states > MAX_SAMPLED_STATES:
            raise NoFormulaError(
                f"The rates in the {node.label} vary apart, and its chain has {states:,} states. "
                f"The limit for sampling is {MAX_SAMPLED_STATES}."
            )
        self._cost = 10_000 + (4 * states**3 if self._units.hours is not None else 30 * states**2)

    def joint(self, column: int) -> Joint:
        return Joint(self._used, partial(self._chance, column), self._cost // self._times)

    def _chance(self, column: int, scores: Floats) -> Chance:
        own = scores[self._variables.of_row[self._rows].clip(0)]
        if self._last[0] != own.tobytes():
            self._last = own.tobytes(), self._solved(own)
        return Chance(*self._last[1][column])

    def _solved(self, scores: Floats) -> Floats:
        """Return the chances [column, (works, fails), point]."""
        blocks, uncertain = self._model.blocks, self._variables.of_row[self._rows] >= 0
        back = np.arange(scores.shape[1])
        if (at_means := np.isnan(scores[uncertain]).all(axis=0)).any():  # They are all alike.
            wanted, back = np.unique(
                np.where(at_means, at_means.argmax(), back), return_inverse=True
            )
            scores = scores[:, wanted]
        factors = self._variables.rates.spreads[self._rows].factors(np.nan_to_num(scores))
        lives = self._units.lives.scaled(np.where(np.isnan(scores), 1, factors))
        units, points = replace(self._units, lives=lives), scores.shape[1] * self._times

        def chance(level: Level) -> Chance:
            nodes = filter(None, (self._node, self._above))
            own, *above = (Chains(blocks, [node], level, units).chance(points) for node in nodes)
            return given_short(own, *above) if above else own

        found = np.array(list(map(chance, blocks.levels)))
        found = found.reshape(len(found), 2, -1, self._times)[:, :, back]
        return found.transpose(0, 3, 1, 2).reshape(-1, 2, len(back))


def _regrouped(
    system: System, of_row: list[int], within: dict[int, Counter[int]]
) -> tuple[Ints, Counter[int]]:
    """The system's steps, and how many values that depend on each variable they join.

    In a plain series or parallel, the members of one variable are joined first, and count as one.
    """
    steps, uses, of_gate = system.steps.copy(), Counter[int](), dict[Gate, int]()
    first_step = system.size - len(steps)
    for unit in (*system.units, *system.causes) if within else ():
        uses.update(within.get(unit.source, ()))
    for module in system.modules:
        found = [of_gate[gate] if gate.inputs else of_row[gate.source] for gate in module.inputs]
        distinct = set(found)
        if len(uncertain := distinct - {CERTAIN}) < 2 and SEVERAL not in uncertain:
            of_gate[module.gate] = uncertain.pop() if uncertain else CERTAIN
            continue
        of_gate[module.gate] = SEVERAL
        if len(distinct) < len(found) and module.inputs is module.gate.inputs and module.gate.kind:
            members = defaultdict(list)
            for gate, variable in zip(module.inputs, found, strict=True):
                members[variable].append(system.value_of(gate))
            first = system.value_of(module.gate) - len(found) + 1
            chain = _chained(members.values(), first, series=module.gate.kind == "all")
            steps[first - first_step :][: len(found)] = chain
            found = list(distinct)
        uses.update(found)
    return steps, uses


def _chained(groups: Iterable[list[int]], first: int, *, series: bool) -> list[tuple[int, ...]]:
    """A step for each value, numbered from `first`: within each group, and then between them."""
    steps: list[tuple[int, ...]] = []

    def joined(so_far: int, *values: int) -> int:
        for value in values:
            steps.append((value, so_far, FAILED) if series else (value, WORKS, so_far))
            so_far = first + len(steps) - 1
        return so_far

    joined(WORKS if series else FAILED, *[joined(*group) for group in groups])
    return steps
