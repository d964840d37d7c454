"""Writes a compiled diagram as the steps that the sampler runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np

from schemas.errors import AnalysisError
from schemas.rbd import Judged
from schemas.standby import Standbys
from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.gates import Gate
from solvers.rbd.model import Model
from solvers.rbd.system import System
from solvers.rbd.uncertain.columns import Columns
from solvers.rbd.uncertain.mixes import MixSteps
from solvers.rbd.uncertain.variables import Variables
from solvers.uncertainty import CERTAIN, SEVERAL, Joint, Recipe, weighted_mean

MAX_VALUES = 1 << 25
"""Blocks and nodes of the decision diagram, times the levels of demand and the times."""
MAX_TABLES = 130_000
"""Uncertain units, times the same. Each takes about 6 kB."""
MAX_WARM_MEMBERS = 6


def recipe_of(
    model: Model, variables: Variables, columns: Columns, of: Judged, given: float
) -> Recipe:
    blocks, rows = model.blocks, len(model.blocks.lives)
    of_row, within, joints = _sources(model, variables)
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
        joints={c * rows + row: joint for c in range(count) for row, joint in joints.items()},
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
    model: Model, variables: Variables
) -> tuple[Ints, dict[int, Counter[int]], dict[int, Joint]]:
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
    for node in model.standbys.found:
        members = [blocks.rows[name] for member in node.members for name in member]
        gather(members[0], ((member, 2) for member in members))  # A node is linear in none.
        if members[0] in within:
            uncertain = np.array([row for row in members if variables.of_row[row] >= 0])
            chance = partial(_standby_chance, model, variables, node, uncertain)
            joints[members[0]] = Joint(np.array(list(within[members[0]])), chance, _cost_of(node))
    return of_row, within, joints


def _cost_of(node: Standbys) -> int:
    """Its Markov chain is solved at each point."""
    count, warm = len(node.members), node.node.dormant_factor > 0
    if warm and count > MAX_WARM_MEMBERS:
        raise AnalysisError(
            f"The standby node of '{node.members[0][0]}' has {count} warm members whose rates vary "
            f"apart, and the limit for uncertainty is {MAX_WARM_MEMBERS}. Give them one "
            "varies_with label, or write parallel in place of standby."
        )
    return 10_000 + 4 * (1 << count if warm else count + 1) ** 3


def _standby_chance(
    model: Model, variables: Variables, node: Standbys, rows: Ints, scores: Floats
) -> Chance:
    own, back = scores[variables.of_row[rows]], np.arange(scores.shape[1])
    if (at_means := np.isnan(own).all(axis=0)).any():  # Those points are all alike.
        wanted, back = np.unique(np.where(at_means, at_means.argmax(), back), return_inverse=True)
        own = own[:, wanted]
    factors = np.where(np.isnan(own), 1, variables.rates.spreads[rows].factors(np.nan_to_num(own)))
    given = model.blocks.units.first
    rates = {
        model.blocks.rows[name]: given[model.blocks.rows[name]] for m in node.members for name in m
    }
    rates |= dict(zip(rows.tolist(), given[rows] * factors, strict=True))
    chance = model.standbys.chance([node], model.request.mission_hours or 0.0, rates)
    return Chance(*(np.broadcast_to(side[0], own.shape[1])[back] for side in chance))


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
