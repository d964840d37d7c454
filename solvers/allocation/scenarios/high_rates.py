"""Poses the worst case in which some of the uncertain rates stand at their 95th percentile.

The rates of one element count as one, as do those of elements that vary together. Each option has
its losses at the given rates, and with each of its element's rates high. A structure falls into
stages in series that share no rate. Within a stage every set of high rates is a scenario.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, compress

import numpy as np

from schemas.errors import AnalysisError
from solvers.allocation.options import Options, ScenarioTable, mean_loss
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.rates import Rates, places, rate_of, ties
from solvers.allocation.scenarios.regions import Region, split
from solvers.allocation.scenarios.rules import Modular, Module, Problem, Weighted
from solvers.allocation.scenarios.series_rules import WorstCase, WorstOfSeries, WorstOfStages
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.kernels import kernel

METHOD = "Each option at its given rate and at its 95th percentile"
_BOUNDED = (
    "There are too many sets of high rates to try each. The judged figure is an upper bound on the "
    "worst of them, which errs on the safe side, and the elements named as high are a bad case."
)
_MOST_WORK = 5e7
"""The arithmetic steps in which a stage's cases are all tried, for one design."""
_GATHERING = 15
MAX_SETS = 1000
_VALUES_AT_ONCE = 1 << 19


def posed(options: Options, layout: Layout, rates: Rates, count: int, control: Control) -> Problem:
    catalog, given, elements = options.catalog, options.table.by_scenario, len(layout.copies)
    of_product = rates.merged(np.ones(elements, bool), np.isin(np.arange(elements), catalog.mixing))
    owner, held = options.table.segments.owner, catalog.holder[catalog.segments.owner]
    own, place = places(owner, rate_of(options, of_product), elements)
    joint = {at: np.setdiff1d(of_product[held == at], -1).tolist() for at in catalog.assemblies}
    joint = {at: each for at, each in joint.items() if len(each) > 1}
    (rising,), shares = (place >= 0).nonzero(), catalog.shares
    high = given.copy()
    high[rising] = np.maximum(
        options.losses(rising, rates.at_high_rates(), control)[:, :, 0], given[rising]
    )
    # No design has more rates than this.
    more = [rate for each in joint.values() for rate in each[:-1]]
    most = min(len(np.union1d(own[own >= 0], more)), int((own[:, 0] >= 0).sum()) + len(more))
    if not 0 < count < most:
        table = ScenarioTable.of(options.table, high if count else given, shares)
        return Problem(table, Weighted(layout, shares), METHOD)
    # An assembly has a place for each set of its rates that can stand high together.
    sets = {at: _subsets(each, count) for at, each in joint.items()}
    width = max([own.shape[1], *map(len, sets.values())])
    own = np.pad(own, ((0, 0), (0, width - own.shape[1])), constant_values=-1)
    needs = own[:, :, None].repeat(max([1, *(each.shape[1] for each in sets.values())]), axis=2)
    follows = place[:, None, None] == np.arange(width)
    losses = np.dstack([given, np.where(follows, high[:, :, None], given[:, :, None])])
    members = {}
    for at, each in sets.items():
        needs[at, : len(each)] = each[:, np.minimum(np.arange(needs.shape[2]), each.shape[1] - 1)]
        raised = (of_product[:, None, None] == each).any(axis=2) & (held == at)[:, None]
        found = options.losses((owner == at).nonzero()[0], rates.at_high_rates(raised), control)
        losses[owner == at, :, 1 : 1 + len(each)] = found
        members[at] = [catalog.segments.owner[flags] for flags in raised.T]
    table, own = ScenarioTable.of(options.table, losses), needs[:, :, 0]
    if layout.system is None and len(shares) == 1 and not sets:
        return Problem(table, WorstCase(own, count), METHOD)
    # One case must hold at every level of demand, so a demand curve makes one stage of it all.
    together = [list(range(elements))] if len(shares) > 1 else [t for t in ties(own) if len(t) > 1]
    together += [[element] for element in np.flatnonzero((own[:, 1:] >= 0).any(axis=1)).tolist()]
    regions, alone, _ = split(layout, together, control, in_stages=True)
    stages = [_Stage(each, needs[each.elements], shares) for each in regions]
    outer: WorstOfSeries
    if len(stages) + len(alone) == 1:
        counts, outer = [0, count], WorstCase.apart(1, 1)
    elif (widest := min(count, max([1, *(stage.count for stage in stages)]))) == 1:
        counts, outer = [0, 1], WorstCase.apart(len(stages) + len(alone), count)
    else:
        counts, outer = list(range(widest + 1)), WorstOfStages(len(stages) + len(alone), count)
    modules = [stage.module(counts) for stage in stages]

    def proxies(losses: Floats) -> list[Floats]:
        losses = losses.reshape(len(losses), len(shares), -1)
        low, high = losses[:, :, 0], losses.max(axis=2)
        return [low + (high - low) * count / most, high, np.sqrt(low * high)]

    rule = _WorstOfModules(
        layout, shares, modules, alone, np.sign(counts), outer, proxies, stages, members
    )
    return Problem(table, rule, METHOD, _BOUNDED * any(stage.cases is None for stage in stages))


def _subsets(rates: list[int], count: int) -> Ints:
    """Return the sets [set, member] of up to `count` rates. A smaller one repeats its last."""
    most = min(count, len(rates))
    if sum(math.comb(len(rates), size) for size in range(1, most + 1)) > MAX_SETS:
        raise AnalysisError(
            f"In one standby node or sum, {count} high rates can fall on {len(rates)} elements in "
            f"over {MAX_SETS:,} ways, which is the limit. Lower high_rates, or use varies_with."
        )
    found = (each for size in range(1, most + 1) for each in combinations(rates, size))
    return np.array([each + each[-1:] * (most - len(each)) for each in found])


class _Stage:
    """A case says which of the stage's rates stand high. It has one more flag, for no rate."""

    def __init__(self, region: Region, rates: Ints, shares: Floats) -> None:
        """`rates` [element, place, member] are those that must all be high for a place to be."""
        self._region, self._shares = region, shares
        own, at = np.unique(np.append(rates, -1), return_inverse=True)
        self._needs, self.count = at[:-1].reshape(rates.shape) - 1, len(own) - 1
        self._rates = self._needs[:, :, 0]
        self._system = region.layout.system
        self._counts: list[int] = []
        self.cases: list[Flags] | None = None
        """For each count of high rates, all its cases. It is None if they are too many."""

    def module(self, counts: list[int]) -> Module:
        assert self._system
        self._counts = [min(count, self.count) for count in counts]
        each = (len(self._system.steps) + _GATHERING * len(self._rates)) * len(self._shares)
        work = each * sum(math.comb(self.count, count) for count in set(self._counts))
        if work > _MOST_WORK:
            return Module(self._region.elements, self._upper_bounds, each * max(self._counts) ** 2)
        self.cases = [self._flags(combinations(range(self.count), count)) for count in self._counts]
        return Module(self._region.elements, self._worst, work)

    def _flags(self, sets: Iterable[Iterable[int]]) -> Flags:
        high = np.array([list(each) for each in sets], np.int64)
        cases = np.zeros((len(high), self.count + 1), bool)
        np.put_along_axis(cases, high, True, axis=1)
        return cases

    def _in_cases(self, losses: Floats, cases: Flags) -> Floats:
        """Turn the elements' losses [element, design, scenario] into a stage's [design, case]."""
        losses = losses.reshape(*losses.shape[:2], 1, len(self._shares), -1)
        at_once, found = max(1, _VALUES_AT_ONCE // losses.size), []
        for start in range(0, len(cases), at_once):
            high = np.asarray(cases[start : start + at_once, self._needs].all(axis=3))
            high = high.transpose(1, 0, 2)[:, None, :, None]
            own = np.maximum(losses[..., 0], (losses[..., 1:] * high).max(axis=-1))
            totals = self._region.layout.losses(own.reshape(len(own), -1)).reshape(own.shape[1:])
            found.append(mean_loss(totals, self._shares))
        return np.hstack(found)

    def _worst(self, losses: Floats) -> Floats:
        worst = [self._in_cases(losses, cases).max(axis=1) for cases in self.cases or ()]
        return np.asarray(np.maximum.accumulate(worst).T)

    def _upper_bounds(self, losses: Floats) -> Floats:
        """A rate that several units share is always high here, and does not count."""
        layout, system, rates = self._region.layout, self._system, np.asarray(self._rates)
        assert system
        losses = losses.reshape(len(losses), -1, rates.shape[1] + 1)
        uses = np.bincount(rates.ravel() + 1, np.repeat(layout.copies, rates.shape[1]))
        shared = np.asarray(((uses[rates + 1] > 1) & (rates >= 0)).any(axis=1))
        shared |= (self._needs != self._rates[:, :, None]).any(axis=(1, 2))
        low, high = (
            np.where(shared[:, None], losses.max(axis=2), losses[:, :, 0]),
            losses.max(axis=2),
        )
        top, most = system.value_of(system.top), max(self._counts)
        fails = _worst_chances(system.steps, top, -np.expm1(-low), -np.expm1(-high), most)
        mean = np.minimum(
            fails.reshape(-1, len(self._shares), most + 1).swapaxes(1, 2) @ self._shares, 1
        )
        worst = np.minimum(Chance(1 - mean, mean).hazard(), CERTAIN_FAILURE)[:, self._counts]
        return np.asarray(worst)

    def high_in(self, loss: Floats, column: int) -> Flags:
        """Return which places [element, place] stand high in a design's worst case of one count.
        Where the cases are too many, the most harmful rate is added again and again."""
        if self.cases is not None:
            cases = np.vstack(self.cases[: column + 1])
            return np.asarray(
                cases[self._in_cases(loss[:, None], cases).argmax(), self._needs].all(axis=2)
            )
        if self.count * loss.size * self._counts[column] > _MOST_WORK:
            # Even that is too slow, so the rates are ranked by what they add to their own elements.
            by_place = loss.reshape(len(loss), len(self._shares), -1).swapaxes(1, 2) @ self._shares
            added = (by_place[:, 1:] - by_place[:, :1]).ravel()
            harm = np.bincount(self._rates.ravel() + 1, added, self.count + 1)[1:]
            worst = (-harm).argsort()[: self._counts[column]]
            return np.asarray(self._flags([worst.tolist()])[0, self._needs].all(axis=2))
        case, each = self._flags([()])[0], self._flags([rate] for rate in range(self.count))
        for _ in range(self._counts[column]):
            case |= each[self._in_cases(loss[:, None], each | case).argmax()]
        return np.asarray(case[self._needs].all(axis=2))


@dataclass(frozen=True)
class _WorstOfModules(Modular):
    """The scenarios are [level, place], where the place before the first has no rate high."""

    stages: Iterable[_Stage] = ()
    members: Mapping[int, Sequence[Ints]] = field(default_factory=dict)
    """For each assembly with several rates, the elements that stand high in each place."""

    def raised(self, design: Floats) -> dict[int, list[int]]:
        case = self._case(design)[:, 1:]
        return {
            at: [element for each in compress(found, case[at]) for element in each.tolist()]
            for at, found in self.members.items()
        }

    def _case(self, loss: Floats) -> Flags:
        """Return a design's worst case, as flags [element, place]."""
        assert isinstance(self.outer, WorstOfSeries)
        outer = self.outer.case(self.outer_losses(loss[:, None])[:, 0])
        columns = (outer * np.arange(outer.shape[1])).max(axis=1)
        case = np.zeros((len(loss), loss.shape[1] // len(self.shares)), bool)
        case[:, 0], case[self.alone, 1] = True, columns[: len(self.alone)] > 0
        for stage, module, column in zip(
            self.stages, self.modules, columns[len(self.alone) :], strict=True
        ):
            case[module.elements, 1:] = stage.high_in(loss[module.elements], column)
        return case

    def worst_losses(self, table: ScenarioTable, design: Floats) -> Floats:
        losses = table.by_scenario.reshape(len(table.loss), len(self.shares), -1)
        return np.asarray((losses * self._case(design)[table.segments.owner, None]).max(axis=2))


@kernel
def _worst_chances(steps: Ints, top: int, low: Floats, high: Floats, most: int) -> Floats:
    """Return an upper bound [point, j] on a system's chance to fail with j of its sources high.

    The high rates may be placed anew in each branch of the decision diagram, which no real case
    can do. `low` and `high` are the sources' chances to fail, as [source, point].
    """
    sources, found = len(low), np.empty((low.shape[1], most + 1))
    fails = np.zeros((2 + sources + len(steps), most + 1))
    for point in range(low.shape[1]):
        for j in range(most + 1):
            fails[0, j] = 1.0
            for source in range(sources):
                fails[2 + source, j] = high[source, point] if j else low[source, point]
        for step in range(len(steps)):
            x, up, down = steps[step, 0], steps[step, 1], steps[step, 2]
            for j in range(most + 1):
                worst = 0.0
                for own in range(min(j, 1 if x < 2 + sources else j) + 1):
                    q = fails[x, own]
                    worst = max(worst, q * fails[down, j - own] + (1 - q) * fails[up, j - own])
                fails[2 + sources + step, j] = worst
        for j in range(most + 1):
            found[point, j] = fails[top, j]
    return found


def warm_up() -> None:
    """Only a very large structure needs this kernel, so it is compiled here."""
    _worst_chances(np.array([[2, 1, 0]]), 3, np.zeros((1, 1)), np.ones((1, 1)), 1)
