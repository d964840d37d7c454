"""Search ever wider gaps above the bound, until the best design lies within one."""

import math

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.knapsack.engines.middle.core import WHOLE_GAP, Core, core_within
from solvers.knapsack.engines.middle.halves import list_halves, moves_of
from solvers.knapsack.engines.middle.join import NONE, best_pair
from solvers.knapsack.found import Found
from solvers.knapsack.model import GRID, Knapsack
from solvers.knapsack.relaxation import ROUNDING
from solvers.knapsack.table import Choice

_FIRST_CHANGES = 40
"""The first gap takes in about this many options besides each element's cheapest."""
_GROWTH = 4.0
"""How much longer each round's lists are meant to be than the last."""
_LONG = 100_000
_WORK_PER_ROW = 300
_PACE = 2e7
"""Work in a second, on a slow machine, so that a round gives up by the time limit."""


class Widening:
    def __init__(self, knapsack: Knapsack, step: int, rival: "Widening | None" = None) -> None:
        """With a `rival`, only designs better than its best are sought."""
        self.knapsack, self.step = knapsack, step
        self.prices, segments = knapsack.relaxation.prices, knapsack.segments
        # Row by row, so that identical elements get the very same figures.
        priced = knapsack.values.astype(float)
        for price, weights in zip(self.prices.tolist(), knapsack.weights, strict=True):
            priced += price * weights
        least, worth = segments.least(priced), float(self.prices @ knapsack.capacities)
        self.reduced: Floats = priced - least[segments.owner]
        self.noise = 4 * ROUNDING * (float(least.sum()) + worth)
        self.floor = float(least.sum()) - worth - self.noise
        self.amounts = np.column_stack([*knapsack.weights, knapsack.values])
        self.margin = -step if knapsack.tie_margin is None else knapsack.tie_margin
        self.best: Choice | None = None
        ceiling = -segments.least(-knapsack.values).sum(dtype=float)
        self.value = min(int(ceiling * 1.01), 2 * GRID) + step
        """The best design's, or else above any design's."""
        self.is_design = False
        """Whether some design, here or at the rival, has that value."""
        if rival and rival.value < self.value:
            self.value, self.is_design = rival.value, rival.is_design
        self.bound, self.unique = max(0, math.floor(self.floor)), False
        self.searched, self.rows = 0.0, 0
        """The widest gap that has been searched, and the length of its lists."""
        self.next_gap = self._first_gap()
        self.take(Found(knapsack.incumbent, 0))

    @property
    def outcome(self) -> Found:
        if self.bound > self.value - self.step:
            return Found(self.best, self.value, "proven", tie_settled=self.unique)
        return Found(self.best, self.bound, "max_gap" if self.done else "time_limit")

    @property
    def done(self) -> bool:
        return self.bound > self._aim

    @property
    def useful(self) -> Flags:
        """The options that could be in a design as good as the best."""
        return np.asarray(self.reduced <= self.value - self.floor + self.noise)

    @property
    def rows_foreseen(self) -> float:
        """A guess at the length of the lists that would end the search."""
        if self.rows < 1000:
            return math.inf
        return self.rows * min((self._aim - self.floor) / self.searched, 100) ** 6

    @property
    def _aim(self) -> int:
        """Every design up to this value must be seen."""
        shortfall = self.knapsack.shortfall(self.value) if self.is_design else 0
        return self.value - max(self.step, shortfall + 1)

    def take(self, outcome: Found) -> None:
        """Learn from another search, of this knapsack or of one with fewer limits."""
        self.bound, choice = max(self.bound, int(outcome.bound)), outcome.choice
        if choice is None and outcome.proven:
            self.bound = self.value
        if choice is None or not self.knapsack.fits(choice):
            return
        if (value := self.knapsack.value(choice)) < self.value:
            self.best, self.value, self.is_design = choice, value, True
            self.unique = False

    def report(self, control: Control) -> None:
        best = self.value if self.is_design else None
        control.report("searching", best=best, bound=min(self.bound, self.value))

    def run(self, most_rows: int, control: Control) -> None:
        """Until it is done, the time is up, or a list would have more rows than that."""
        gap, too_wide = max(self.next_gap, 1.05 * self.searched), math.inf
        while not (self.done or control.expired):
            needed = self._aim - self.floor
            if self.best is not None and self.value + self.margin - self._aim < 0.02 * needed:
                # A little wider also shows whether the best design has an equal.
                needed = max(needed, self.value + self.margin - self.floor)
            needed = max(needed, 0) * (1 + 1e-9) + self.noise + 1e-9
            gap = needed if needed < min(1.1 * gap, too_wide) else gap
            rows = self._search(gap, most_rows, control)
            self.report(control)
            if rows is None:
                # Long lists are worth one narrower try, if the last were far shorter.
                self.next_gap, spare = gap, most_rows > max(4 * self.rows, _LONG)
                if gap < 1.1 * self.searched or too_wide < math.inf or not spare:
                    return
                gap, too_wide = math.sqrt(gap * (self.searched or gap / 100)), gap
            else:
                wider = self._factor(gap, rows)
                self.searched, self.rows = gap, rows
                gap = min(gap * wider, math.sqrt(gap * too_wide))
                if gap < 1.02 * self.searched:
                    return

    def _first_gap(self) -> float:
        changes = self.reduced[self.reduced > 10 * self.noise]
        if len(changes) <= _FIRST_CHANGES:
            return math.inf
        return float(np.partition(changes, _FIRST_CHANGES)[_FIRST_CHANGES])

    def _factor(self, gap: float, rows: int) -> float:
        """By how much to widen, taking the lists to grow as a power of the gap."""
        if rows < 100 or not self.rows:
            return 2.0 if rows < 1000 else 1.3
        power = math.log(rows / self.rows) / math.log(gap / self.searched)
        return max(1.05, _GROWTH ** (1 / max(power, 1.2)))

    def _search(self, gap: float, most_rows: int, control: Control) -> int | None:
        """The length of the lists, or None if they were too long. Designs beyond the gap are
        taken as they come: the best is often met some rounds before it is proven."""
        knapsack, most = self.knapsack, self.value + self.margin
        limits = np.append(knapsack.capacities, most)
        core = core_within(gap, knapsack.segments.owner, self.reduced, self.amounts, limits)
        rows, rival = 0, NONE
        if core is not None:
            work = int(min(_WORK_PER_ROW * most_rows, _PACE * (control.seconds_left + 0.01)))
            tests, reach = self._tests(core, gap, most)
            left, right, trail, listed = list_halves(
                core.moves, core.bounds, core.room, tests, reach, self.margin, most_rows, work
            )
            if not listed:
                return None
            if len(left) and len(right):
                prices = np.append(self.prices, [0, gap / WHOLE_GAP])
                within = most - self.floor + self.noise
                *places, value, second, joined = best_pair(
                    left, right, core.room, prices, within, self.margin, work
                )
                if value < NONE:
                    moves = [move for place in places for move in moves_of(place, trail)]
                    self.take(Found(core.choice(np.array(moves, np.int64)), 0))
                    rival = 0 if core.bundled else core.least_value + second
                if not joined:
                    return None
            rows = len(left) + len(right)
        seen = min(math.floor(self.floor + gap), most)
        self.bound = max(self.bound, seen + 1)
        self.unique = self.margin >= 0 and self.value + self.margin < min(seen + 1, rival)
        return rows

    def _tests(self, core: Core, gap: float, most: int) -> tuple[Floats, Floats]:
        """Inequalities that every design within twice the gap meets.

        A design lies above the bound by its reduced cost and its priced slack. So it does by no
        less than its reduced cost plus, or minus, the priced slack of any one limit.
        """
        # Where values are coarse, the next one that a design can have may be far off.
        reach = min(most, math.ceil(self.floor + 2 * gap)) - self.floor
        axes = np.diag(self.prices)[self.prices > 0]
        bends = np.concatenate([axes, -axes])
        tests = np.zeros((len(bends), len(core.room)))
        tests[:, :-2], tests[:, -1] = bends, gap / WHOLE_GAP
        sizes = np.abs(bends) @ (core.room[:-2] + core.moves[:, :-2].sum(axis=0, dtype=float))
        return tests, reach * (1 + 1e-9) + self.noise + bends @ core.room[:-2] + 1e-11 * sizes
