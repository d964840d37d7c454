"""The native engine for one limit: a Pareto dynamic program over an expanding core.

It starts from the relaxation's greedy design, the base, and frees the elements one by one, first
those whose options trade value for weight nearest the Lagrange multiplier. A state is a whole
design, kept as its change in weight and value. States go when another beats them on both, or when
no change to the remaining elements could improve on the best design. Once none is left, that
design is proven. Few elements are ever freed. The method follows Pisinger, "A minimal algorithm
for the multiple-choice knapsack problem".
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.searches import StopReason
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack
from solvers.knapsack.relaxation import ROUNDING
from solvers.knapsack.table import Choice, Segments

_MOST_CANDIDATES = 8_000_000
_MOST_REMEMBERED = 100_000_000


class _Prospects(NamedTuple):
    """The best that changing any of the elements not yet freed can do."""

    gain_rate: float
    """Most value saved per weight added."""
    shed_rate: float
    """Least value paid per weight shed."""
    reduced_cost: float
    """Least reduced cost of any change."""


class _Stage(NamedTuple):
    elements: list[int]
    """Identical elements that change together."""
    prospects: _Prospects


class _Moves:
    """Each element's possible changes from the base design that lie within `gap`."""

    def __init__(self, knapsack: Knapsack, greedy: Choice, gap: float) -> None:
        options = knapsack.relaxation.undominated
        self.multiplier = float(knapsack.relaxation.prices[0])
        base = greedy[knapsack.segments.owner[options]]
        value = knapsack.values[options] - knapsack.values[base]
        weight = knapsack.weights[0, options] - knapsack.weights[0, base]
        reduced = value + self.multiplier * weight - ROUNDING * np.abs(value)
        near = (reduced <= gap) & (options != base)
        self.options, self.value, self.weight = options[near], value[near], weight[near]
        self.reduced: Floats = reduced[near]
        self.segments = Segments(knapsack.segments.owner[self.options])

    def of(self, element: int) -> slice:
        """Elements are numbered here among those that have a move."""
        return slice(self.segments.starts[element], self.segments.ends[element])

    def stages(self) -> Iterator[_Stage]:
        if not len(self.options):
            return
        rate = -self.value / self.weight
        gain = -self.segments.least(np.where(self.weight > 0, -rate, 0.0))
        shed = self.segments.least(np.where(self.weight < 0, rate, np.inf))
        distance = np.minimum(self.multiplier - gain, shed - self.multiplier)
        order = np.argsort(distance, kind="stable")
        prospects = np.column_stack(
            [
                _from_the_end(np.maximum, gain[order], 0.0),
                _from_the_end(np.minimum, shed[order], np.inf),
                _from_the_end(np.minimum, self.segments.least(self.reduced)[order], np.inf),
            ]
        )
        start = 0
        for end in [*(np.flatnonzero(np.diff(distance[order])) + 1).tolist(), len(order)]:
            last = order[start:end].tolist()
            if len(last) > 1:
                *early, last = self._bundles(last)
                for bundle in early:
                    yield _Stage(bundle, _Prospects(*prospects[start].tolist()))
            yield _Stage(last, _Prospects(*prospects[end].tolist()))
            start = end

    def _bundles(self, elements: list[int]) -> Iterator[list[int]]:
        """Of n identical elements with k options, some n/k take the same: they move as one."""
        alike = defaultdict(list)
        for element in elements:
            moves = self.of(element)
            alike[self.value[moves].tobytes(), self.weight[moves].tobytes()].append(element)
        for rest in alike.values():
            options = len(self.value[self.of(rest[0])]) + 1
            while rest:
                size = math.ceil(len(rest) / options)
                yield rest[-size:]
                del rest[-size:]


def _from_the_end(extreme: np.ufunc, column: Floats, empty: float) -> Floats:
    return extreme.accumulate(np.append(column, empty)[::-1])[::-1]


def _spread(states: Ints, changes: Ints) -> Ints:
    """The states as they are, and then with each change."""
    return np.concatenate([states, (changes[:, None] + states).ravel()])


class _Sweep:
    def __init__(self, knapsack: Knapsack, step: int) -> None:
        self.knapsack, self.step, self.capacity = knapsack, step, int(knapsack.capacities[0])
        relaxation = knapsack.relaxation
        assert relaxation.greedy is not None
        assert knapsack.incumbent is not None
        self.base, self.incumbent = relaxation.greedy, knapsack.incumbent
        self.base_value = knapsack.value(self.base)
        self.best = knapsack.value(self.incumbent) - self.base_value
        self.best_at: tuple[int, int] | None = None
        self.floor = relaxation.bound - self.base_value
        self.bound = self.floor
        self.moves = _Moves(knapsack, self.base, self.aim - self.floor)
        # Each state: value above the base design's, and weight above the capacity.
        self.value = np.zeros(1, np.int64)
        self.excess = np.array([knapsack.weights[0, self.base].sum() - self.capacity])
        self.history: list[tuple[list[int], Ints, int, Ints]] = []
        self.remembered = 0

    @property
    def aim(self) -> float:
        """A state is worth keeping only if it might reach this value."""
        return self.best - self.step + ROUNDING * self.base_value

    def run(self, control: Control) -> StopReason:
        for stage in self.moves.stages():
            if not len(self.value):
                break
            useful = self._useful_moves(stage.elements)
            if not len(useful):
                continue
            too_large = (
                len(self.value) * (len(useful) + 1) > _MOST_CANDIDATES
                or self.remembered > _MOST_REMEMBERED
            )
            if self._near_enough():
                return "max_gap"
            if too_large or control.expired:
                return "time_limit" if control.expired else "memory_limit"
            self._free(stage, useful)
            control.report(
                "searching", best=self.base_value + self.best, bound=self.base_value + self.bound
            )
        return "proven"

    @property
    def true_bound(self) -> int:
        return self.base_value + math.floor(self.bound - ROUNDING * self.base_value)

    def _near_enough(self) -> bool:
        best = self.base_value + self.best
        return 0 < best - self.true_bound <= self.knapsack.shortfall(best)

    def _useful_moves(self, elements: list[int]) -> Ints:
        """Counted from the element's first move. What could overflow cannot be in an optimum."""
        moves, size = self.moves.of(elements[0]), len(elements)
        useful = self.moves.reduced[moves] * size <= self.aim - self.floor
        if size > 1:
            useful &= self.moves.weight[moves] <= self.capacity // size
            useful &= self.moves.value[moves] <= self.base_value // size
        return useful.nonzero()[0]

    def _free(self, stage: _Stage, useful: Ints) -> None:
        moves, size = self.moves.of(stage.elements[0]).start + useful, len(stage.elements)
        value = _spread(self.value, self.moves.value[moves] * size)
        excess = _spread(self.excess, self.moves.weight[moves] * size)

        fitting = np.where(excess <= 0, value, self.best)
        if fitting[at := int(fitting.argmin())] < self.best:
            self.best, self.best_at = int(value[at]), (len(self.history), at)

        bounds = self._bounds(value, excess, stage.prospects)
        alive = (bounds <= self.aim) & (excess <= self.capacity)
        (kept,) = (alive & (value <= self.base_value)).nonzero()
        kept = kept[excess[kept].argsort(kind="stable")]
        least = np.minimum.accumulate(value[kept])
        kept = np.concatenate([kept[:1], kept[1:][least[1:] < least[:-1]]])

        self.history.append((stage.elements, useful, len(self.value), kept.astype(np.int32)))
        self.remembered += len(kept)
        self.value, self.excess = value[kept], excess[kept]
        self.bound = max(self.bound, bounds[kept].min(initial=self.best))

    def _bounds(self, value: Ints, excess: Ints, prospects: _Prospects) -> Floats:
        """The least value that a further change to each state could reach."""
        rate = np.where(excess > 0, prospects.shed_rate, prospects.gain_rate)
        by_rate = rate * excess
        by_reduced_cost = self.moves.multiplier * excess + prospects.reduced_cost
        change = np.maximum(by_rate, by_reduced_cost)
        lowered: Floats = np.minimum(change * (1 - ROUNDING), change * (1 + ROUNDING))
        return lowered + value

    def best_choice(self) -> Choice:
        if self.best_at is None:
            return self.incumbent
        choice = self.base.copy()
        last, at = self.best_at
        for stage in range(last, -1, -1):
            elements, useful, states, kept = self.history[stage]
            move, at = divmod(at if stage == last else int(kept[at]), states)
            if move:
                options = self.moves.options[
                    self.moves.segments.starts[elements] + useful[move - 1]
                ]
                choice[self.knapsack.segments.owner[options]] = options
        return choice


def solve(knapsack: Knapsack, step: int, control: Control) -> Found:
    sweep = _Sweep(knapsack, step)
    stop = sweep.run(control)
    bound = sweep.base_value + sweep.best if stop == "proven" else sweep.true_bound
    return Found(sweep.best_choice(), bound, stop)
