"""The best design under a coupled loss, by spatial branch and bound.

A branch is a set of options and a box for the sums. On the box the loss lies above a plane, and
under that plane the problem is an ordinary multiple-choice knapsack (Falk and Soland, "An algorithm
for separable nonconvex programming problems"). Its relaxation bounds the branch and rules options
out, which narrows the box and so improves the plane. Then the designs that are nearest the bound
are listed and weighed exactly. If all that could beat the best design have been, the branch is
closed. If they are too many, the native engine solves the knapsack, for a better bound. What is
still open is divided.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack.best_first import Branches
from solvers.knapsack.coupled import splitting
from solvers.knapsack.coupled.branch import LOSS, Branch, Relaxed, Relaxer
from solvers.knapsack.coupled.coupling import Box, Coupling, Subset
from solvers.knapsack.coupled.near_designs import near_designs
from solvers.knapsack.found import Found
from solvers.knapsack.question import Question
from solvers.knapsack.table import OptionTable

_GLANCE, _THOROUGH = 4_000, 60_000
"""Designs in a half's list: where the plane is still rough, and where it is not."""
_PAGES = 4
_WIDENING = 1.4
_SHORT = 400
_CORE, _CORE_BRANCHES = 30, 100
"""Options of an element, and branches, in the first search for a good design."""
_NEARLY_CLOSED = 1e-3
"""A crowded branch with a gap below this share is parted from its best design."""
_MOST_WAITING = 50_000_000
"""Options, over all the branches that wait."""


def search(
    table: OptionTable,
    coupling: Coupling,
    max_loss: float | None,
    control: Control,
    known: float = math.inf,
    most_branches: float = math.inf,
) -> Found:
    """Find the least cost for `max_loss`, or without one the least loss, within the limits.

    `known` is the loss, or the cost as a scaled integer, of a design that the caller already has.
    The result has no design unless one is at least as good.
    """

    def weigh(choices: Ints) -> Floats:
        return coupling.losses(choices, table.loss[choices].sum(axis=1))

    question = Question(table, max_loss, weigh, control)
    question.value = known
    return _Search(question, coupling).run(most_branches)


class _Search:
    def __init__(self, question: Question, coupling: Coupling) -> None:
        self.best, self.coupling, self.control = question, coupling, question.control
        self.relaxer = Relaxer(question.table, coupling, question.allowed_loss)
        self.prices: Floats | None = None
        question.seeks_equals = True

    def run(self, most_branches: float) -> Found:
        count, segments = self.coupling.sums.count, self.best.table.segments
        box = Box(np.zeros(count), np.full(count, np.inf), np.zeros(count))
        root: Branch | None = Branch(Subset(np.arange(len(segments.owner)), segments), box)
        if root and len(segments.owner) > 4 * _CORE * len(segments.starts):
            relaxed = self.relaxer.relax(root, self.best.cutoff)
            root = self._after_core(relaxed) if relaxed else None
        if root is None:
            return replace(self.best.ended(), prices=self.prices)
        left = self._branch_and_bound(root, most_branches, whole=True)
        return replace(self.best.ended(left.bound, left.stop), prices=self.prices)

    def _after_core(self, relaxed: Relaxed) -> Branch | None:
        """Find a good design among each element's cheapest options. With it, most others go."""
        segments, reduced = relaxed.branch.subset.segments, relaxed.priced.reduced
        kept = np.ones(len(reduced), bool)
        for start, end in zip(segments.starts.tolist(), segments.ends.tolist(), strict=True):
            if end - start > _CORE:
                own = reduced[start:end]
                kept[start:end] = own <= np.partition(own, _CORE)[_CORE]
        self.prices, best = self.relaxer.resource_prices(relaxed), self.best
        if core := relaxed.branch.where(kept):
            best.raise_bound(best.objective(relaxed.floor))
            gap, best.max_gap = best.max_gap, max(best.max_gap, 0.1 / len(segments.starts))
            self._branch_and_bound(core, _CORE_BRANCHES, whole=False)
            best.max_gap = gap
        return relaxed.narrowed(best.cutoff)

    def _branch_and_bound(self, root: Branch, most: float, *, whole: bool) -> Branches[Branch]:
        """Explore up to `most` branches. Their bounds count as progress if the root is `whole`."""
        branches, best = Branches[Branch](_MOST_WAITING), self.best
        branches.add(root.bound, root)
        for done, (bound, branch) in enumerate(
            branches.best_first(self.control, lambda: best.cutoff)
        ):
            if done >= most:
                break
            if whole:
                best.raise_bound(best.objective(bound))
            for child in self._explore(branch):
                branches.add(child.bound, child, len(child.subset.options))
        return branches

    def _weigh(self, choices: Ints, relaxed: Relaxed) -> None:
        before = self.best.choice
        self.best.consider(choices)
        if self.best.choice is not before:
            prices = self.relaxer.resource_prices(relaxed)
            self.prices = self.prices if prices is None else prices

    def _explore(self, branch: Branch) -> list[Branch]:
        """What is left of the branch."""
        if (relaxed := self._narrow(branch)) is None:
            return []
        best, links, branch = self.best, self.coupling.links, relaxed.branch
        if self.prices is None:
            self.prices = self.relaxer.resource_prices(relaxed)
        error, gap = splitting.plane_error(self.coupling, relaxed), best.cutoff - relaxed.floor
        rough = error.size * branch.prices[LOSS] > 0.2 * gap
        rough |= error.size > 0.01 * (best.max_loss or math.inf)
        undecided = links.split(branch.subset, relaxed.priced.reduced) if links else None
        ready = not (rough or undecided)

        reached = -1.0 if ready and branch.crowded else self._weigh_nearest(relaxed, thorough=ready)
        branch = replace(branch, bound=max(branch.bound, relaxed.floor + reached))
        if reached >= best.cutoff - relaxed.floor or branch.bound > best.cutoff:
            return []
        if self.control.expired or best.cutoff - relaxed.floor < 0.7 * gap:
            # With a much better design, it is worth narrowing again.
            narrower = relaxed.narrowed(best.cutoff)
            return [replace(narrower, bound=branch.bound)] if narrower else []
        if rough:
            return splitting.by_sum(self.coupling, branch, error)
        if undecided:
            return splitting.by_options(branch, undecided)
        return self._by_knapsack(relaxed, replace(branch, crowded=True), error)

    def _by_knapsack(
        self, relaxed: Relaxed, branch: Branch, error: splitting.PlaneError
    ) -> list[Branch]:
        """Too many designs lie near the bound to list. The engine drops the dominated ones."""
        best, (options, segments) = self.best, branch.subset
        best.tied = True
        choice, bound = self.relaxer.solve(relaxed, replace(self.control, max_gap=best.max_gap / 2))
        if choice is not None:
            self._weigh(options[choice], relaxed)
            point = self.coupling.sums.of(options[choice][None])[:, 0]
            there = splitting.plane_error(self.coupling, relaxed, point)
            error = there if there.size > 0.01 * error.size else error
        branch = replace(branch, bound=max(branch.bound, bound))
        if branch.bound > best.cutoff or len(options) == len(segments.starts):
            return []
        if self.control.expired:
            return [branch]
        nearly_closed = branch.bound > best.cutoff * (1 - _NEARLY_CLOSED)
        if choice is not None and nearly_closed and not branch.peeled:
            # Dividing a sum would leave this design in both halves, time after time.
            return splitting.apart_from(branch, choice)
        lacking = (best.cutoff - branch.bound) / (branch.prices[LOSS] or math.inf)
        if error.size > max(0.05 * lacking, 1e-13 * (best.max_loss or best.value)):
            return splitting.by_sum(self.coupling, branch, error)
        return splitting.by_element(relaxed, branch, best.cutoff - relaxed.floor)

    def _narrow(self, branch: Branch) -> Relaxed | None:
        """Relax the branch and drop options, for as long as that closes the gap."""
        cutoff = self.best.cutoff
        while (relaxed := self.relaxer.relax(branch, cutoff)) is not None:
            gap, before = cutoff - relaxed.floor, cutoff - branch.bound
            shrinks = (relaxed.priced.reduced <= gap).mean() < 0.7
            if self.control.expired or not (shrinks or gap < 0.7 * before):
                return relaxed
            if (narrower := relaxed.narrowed(cutoff)) is None:
                break
            branch = narrower
        return None

    def _weigh_nearest(self, relaxed: Relaxed, *, thorough: bool) -> float:
        """Weigh designs by their distance from the bound. Returns how far that has got."""
        priced = relaxed.priced
        most, pages = (_THOROUGH, _PAGES) if thorough else (_GLANCE, 1)
        gap = max(_first_gap(priced.reduced), (self.best.cutoff - relaxed.floor) * 1e-7)
        reached = -1.0
        while pages and reached < (left := self.best.cutoff - relaxed.floor):
            gap = left if gap * _WIDENING > left else gap
            found = near_designs(priced, reached * (1 - 1e-10), gap, most)
            if found is None or self.control.expired:
                break
            value, (designs, complete, listed) = self.best.value, found
            self._weigh(relaxed.branch.subset.options[designs], relaxed)
            if complete < gap:
                pages -= self.best.value >= value
            else:
                gap *= _WIDENING if listed > _SHORT else 2 * _WIDENING
            reached = max(reached, complete)
        return reached


def _first_gap(reduced: Floats) -> float:
    """One that lets in a few options beside the cheapest."""
    positive = reduced[reduced > 0]
    rank = min(len(positive) - 1, 8)
    return float(np.partition(positive, rank)[rank]) if len(positive) else math.inf
