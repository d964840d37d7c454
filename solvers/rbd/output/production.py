"""Production availability, the loss of production, and the distribution of output.

Each is a sum over the levels of output. Few sources change from one level to the next, so the
part of the decision diagram that depends on none of them is evaluated only once.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from schemas.rbd_results import EvaluationResult, OutputLevel
from solvers.arrays import Floats, Ints
from solvers.groups import Chance, Units, mean_rule
from solvers.kernels import kernel
from solvers.rbd.model import Model
from solvers.rbd.output.amounts import makeup_of, production_levels
from solvers.rbd.output.convolution import Convolution, convolution_of
from solvers.rbd.output.ladders import Rung, Rungs, amounts_of, between, by_delivery
from solvers.rbd.ranking import Ranking
from solvers.rbd.repair import FromNew

_VALUES_AT_ONCE = 1 << 20
_NOISE = 1e-13
"""A level's chance is a difference. Below this share of its terms, it is only their rounding."""
_WORKS, _FAILS = -2, -1
"""The last rows of a table of chances."""

_Points = Callable[[], Iterator[tuple[Floats, Units]]]
"""Yields the units at some times or in the long run, with weights that add up to 1."""


class Production:
    def __init__(self, given: Model) -> None:
        request = given.request
        assert request.demand
        makeups = {name: [own] for name, block in given.blocks.named if (own := makeup_of(block))}
        levels = production_levels(request.structure, request.diagrams, makeups, request.demand)
        self.levels = [level for level, _ in levels]
        self.weights = np.array([weight for _, weight in levels])
        system = None if given.blocks.ladders else given.system
        self.model = Model(request, given.control, system, self.levels)
        self._find_changes()

    def _find_changes(self) -> None:
        """List (level, source, row of the table) for each time that a source takes new chances."""
        blocks, ladders = self.model.blocks, self.model.blocks.ladders
        summed = ladders.amounts if ladders else {}
        amounts = {
            row: amounts_of(blocks, row)
            for row, block in enumerate(blocks.blocks)
            if block.has_capacity and row not in summed
        }
        nodes = {}
        for node, row in blocks.nodes.items():
            if row not in summed and not amounts.keys().isdisjoint(blocks.rows_in([node]).tolist()):
                nodes[row], amounts[row] = by_delivery(blocks, node)
        levels = [blocks.whole[level] for level in self.levels]
        changes = [(0, row, _WORKS) for row in ladders.demands] if ladders else []
        changes += [(at, row, _FAILS) for at, (_, row, _) in enumerate(changes)]
        rungs: list[Rung] = []
        for row, own in amounts.items():
            firsts = [0, *(bisect_right(levels, amount) for amount in own)]
            for first, end, amount in zip(firsts, firsts[1:], own, strict=False):
                if first < end:
                    changes.append((first, row, blocks.sources + len(rungs)))
                    rungs.append((row, amount))
            changes += [(firsts[-1], row, _FAILS)] * (firsts[-1] < len(levels))
        changes.sort(key=lambda change: change[0])
        self._changes = np.array(changes, np.int64).reshape(-1, 3)
        self._rungs = Rungs(blocks, rungs, nodes)

    def _table(self, units: Units) -> Floats:
        """Return [(works, fails), row, point] for the sources, the rungs and the two ends."""
        blocks, own = self.model.blocks, self.model.own(units)
        sources = blocks.sources_at(blocks.highest, own, units)
        ends = np.eye(2)[:, :, None].repeat(own.works.shape[1], 2)
        return np.hstack([sources, self._rungs.chance(blocks, own, units), ends])

    def by_level(self, units: Units) -> Floats:
        """Return the chances [(works, fails), level, point] of delivering each level."""
        system, table, parts = self.model.system, self._table(units), []
        sizes = system.value_of(system.top), self.model.blocks.sources, len(self.levels)
        at_once = max(1, _VALUES_AT_ONCE // system.size)
        for start in range(0, table.shape[2], at_once):
            self.model.control.check_time()
            some = np.ascontiguousarray(table[:, :, start : start + at_once])
            parts.append(_sweep(system.steps, some, self._changes, *sizes))
        return np.minimum(np.concatenate(parts, axis=2), 1)

    def sources(self, points: _Points) -> Iterator[tuple[Floats, Chance]]:
        """Yield the sources at each level of each point, with their weights."""
        count, changes = self.model.blocks.sources, self._changes
        ends = np.searchsorted(changes[:, 0], np.arange(len(self.levels) + 1))
        for weights, units in points():
            table, rows = self._table(units), np.arange(count)
            for level, weight in enumerate(self.weights.tolist()):
                self.model.control.check_time()
                for _, source, row in changes[ends[level] : ends[level + 1]].tolist():
                    rows[source] = row
                yield weight * weights, Chance(*table[:, rows])


@kernel
def _sweep(
    steps: Ints, table: Floats, changes: Ints, top: int, sources: int, levels: int
) -> Floats:
    points, first = table.shape[2], 2 + sources
    w, f = np.zeros((first + len(steps), points)), np.zeros((first + len(steps), points))
    for j in range(points):
        f[0, j] = w[1, j] = 1.0
        for source in range(sources):
            w[2 + source, j], f[2 + source, j] = table[0, source, j], table[1, source, j]
    varies, varying, count = np.zeros(len(w), np.bool_), np.empty(len(steps), np.int64), 0
    for change in range(len(changes)):
        varies[2 + changes[change, 1]] = True
    for step in range(len(steps)):
        if varies[steps[step, 0]] or varies[steps[step, 1]] or varies[steps[step, 2]]:
            varies[first + step], varying[count] = True, step
            count += 1
    answer, change = np.empty((2, levels, points)), 0
    for level in range(levels):
        while change < len(changes) and changes[change, 0] == level:
            value, row = 2 + changes[change, 1], changes[change, 2]
            for j in range(points):
                w[value, j], f[value, j] = table[0, row, j], table[1, row, j]
            change += 1
        for index in range(count if level else len(steps)):
            step = varying[index] if level else index
            x, high, low, node = steps[step, 0], steps[step, 1], steps[step, 2], first + step
            for j in range(points):
                w[node, j] = w[x, j] * w[high, j] + f[x, j] * w[low, j]
                f[node, j] = w[x, j] * f[high, j] + f[x, j] * f[low, j]
        for j in range(points):
            answer[0, level, j], answer[1, level, j] = w[top, j], f[top, j]
    return answer


def production_of(model: Model) -> Production | Convolution:
    """Only the decision diagram can rank the blocks, or follow those that act on each other."""
    ranked = model.request.ranks and model.request.rank_by == "production"
    return (None if ranked else convolution_of(model)) or Production(model)


def share(production: Production | Convolution, units: Units) -> Chance:
    """Return the shares of the demand that are delivered and lost, at each point."""
    return Chance(*production.weights @ production.by_level(units))


def add_long_run(result: EvaluationResult, production: Production | Convolution) -> Ranking | None:
    def points() -> Iterator[tuple[Floats, Units]]:
        yield np.ones(1), production.model.units(None)

    return _add_figures(result, production, points)


def add_from_new(result: EvaluationResult, production: Production | Convolution) -> Ranking | None:
    """Give the mean over the mission. It stands for the long run where a schedule leaves none."""
    model, mission = production.model, production.model.request.mission_hours or 0.0
    course = FromNew(model, mission)

    def curve(hours: Floats) -> Chance:
        parts = [share(production, course.units(hours[at])) for at in model.batches(len(hours))]
        return Chance(*np.concatenate(parts, axis=1))

    def points() -> Iterator[tuple[Floats, Units]]:
        for at in model.batches(len(rule.hours)):
            yield rule.weights[at], course.units(rule.hours[at])

    model.control.report("integrating the production over the mission")
    rule = mean_rule(curve, course.edges(mission), course.course)
    made, lost = (min(float(side @ rule.weights), 1.0) for side in rule.chance)
    result.mean_production_availability, result.mean_production_loss = made, lost
    if not model.request.scheduled:
        return None
    result.warnings.append(
        "With proof tests or renewals by the calendar there is no long run, so "
        "production_availability, production_loss and `output` are means over the mission."
    )
    return _add_figures(result, production, points)


def _add_figures(
    result: EvaluationResult, production: Production | Convolution, points: _Points
) -> Ranking | None:
    chances = sum(production.by_level(units) @ weights for weights, units in points())
    made, lost = np.minimum(np.asarray(chances) @ production.weights, 1).tolist()
    result.production_availability, result.production_loss = made, lost
    edges = np.hstack([[[1], [0]], chances, [[0], [1]]])
    exactly = between(Chance(*edges[:, :-1]), Chance(*edges[:, 1:]))
    exactly[exactly < _NOISE * np.minimum(edges[0, :-1], edges[1, 1:])] = 0
    pairs = zip([0.0, *production.levels], exactly.tolist(), strict=True)
    result.output = [OutputLevel(level, chance) for level, chance in pairs if chance]
    if isinstance(production, Convolution):
        return None
    return Ranking("production", lost, partial(production.sources, points))
