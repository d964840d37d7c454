"""The best design of a plant, from whole tables or else from bands of them.

At any prices on the limits, let F be the least, over all designs, of the loss plus the priced uses.
A design that keeps the limits and beats the best one known has at most that design's loss plus the
priced limits. The difference from F is how wide a band must be to hold the optimum. The prices
come from the relaxation of the modules' convex hulls, so that difference is small (Everett,
"Generalized Lagrange multiplier method for solving problems of optimum allocation of resources").
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.allocation.searches.local_search import LocalSearch
from solvers.allocation.searches.module_tables import narrows
from solvers.allocation.searches.plant.model import Model, build_model
from solvers.allocation.searches.plant.surroundings import surroundings
from solvers.allocation.searches.plant.tabulation import Band, Hulls, Tabulation, TooLargeError
from solvers.allocation.searches.plant.terms import MOST_INPUTS
from solvers.allocation.searches.plant.tree import Node, decompose
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found, OptionTable, Question, TableSolver
from solvers.knapsack.coupled import search
from solvers.rbd import System

_COUPLINGS = {
    "states": "the states of the shared supplies",
    "neighbours": "the supplies that neighbours share",
    "channels": "the losses of long channels",
}
_PRICING_ROUNDS, _COUPLED_ROUNDS = 12, 5
_WIDE = 0.02
"""Of a band's width, as a share of the loss."""
_MOST_CHANNELS = 4
"""Sums in a model. With more, branching on them is slow to give a bound."""
_PRICING_BRANCHES = 60
_PRICING_GAP = 1e-3


class Plant:
    def __init__(self, tree: Node) -> None:
        self._tree = tree
        self._whole: tuple[OptionTable, Model | None] | None = None

    @classmethod
    def of(cls, system: System) -> "Plant | None":
        """Return None for a mesh."""
        tree = decompose(system)
        if tree is None or not (tree.in_series or tree.stages or len(tree.inputs) <= MOST_INPUTS):
            return None
        return cls(tree)

    def splits(self, question: Question, control: Control) -> bool:
        """Whether it is a series of listed stages, which need no other search to be tried first."""
        if not (self._tree.in_series or self._tree.stages):
            return False
        model = self._whole_model(question, control)
        return model is not None and "channels" not in model.methods

    def search(self, question: Question, local: LocalSearch, control: Control) -> None:
        """Tells the question of each better design and bound."""
        model = self._whole_model(question, control)
        if not model or (
            model.methods == {"channels"} and model.coupling.sums.count > _MOST_CHANNELS
        ):
            with suppress(TooLargeError):
                self._by_bands(question, local.prices(question.choice), control)
        if model and not (question.settled or control.expired):
            question.take(self._solve(model, question, control, "Undominated designs"))

    def _model(self, question: Question, tabulation: Tabulation, control: Control) -> Model:
        control.report("listing the modules' designs")
        whole = tabulation.band is None
        return build_model(self._tree, question.table, tabulation.of, question.weigh, whole=whole)

    def _whole_model(self, question: Question, control: Control) -> Model | None:
        table = question.table
        if not (self._whole and narrows(table, self._whole[0])):
            try:
                unbanded = Tabulation(table, None, control)
                self._whole = table, self._model(question, unbanded, control)
            except TooLargeError:
                self._whole = None if control.expired else (table, None)
        return self._whole[1] if self._whole else None

    def _solve(self, model: Model, question: Question, control: Control, listed: str) -> Found:
        if model.methods:
            found = model.search(question, control)
            over = " and ".join(text for key, text in _COUPLINGS.items() if key in model.methods)
            return replace(
                found, method=f"{listed} of each module, then branch and bound over {over}"
            )
        table = replace(model.table, limits=question.table.limits)
        found = TableSolver("native").best(table, question.max_loss, control).mapped(model.origin)
        return replace(found, method=f"{listed} of each module, then {found.method}")

    def _by_bands(self, question: Question, rough_prices: Floats, control: Control) -> None:
        # What is found within a band says nothing yet of the designs outside it.
        quiet = replace(control, on_progress=None)
        hulls, band = self._find_prices(question, rough_prices, quiet)
        prices = band.prices
        floor = self._least_priced(hulls, prices, question, quiet)
        # Where the band would be wide, a narrow one first gives a bound, and often a better design.
        width = max(1.05 * question.width_at(floor, prices), 0)
        width, proven_floor = 0 if width > _WIDE * question.most_loss else width, False
        while not (question.settled or control.expired):
            banded = Tabulation(question.table, replace(band, width=width), control)
            model = self._model(question, banded, control)
            if not proven_floor and width and model.methods != hulls.methods:
                width = 0
                continue
            if not proven_floor:
                floor, proven_floor = self._least_priced(model, prices, question, quiet), True
                question.raise_bound(question.bound_at(floor, prices))
            if question.settled:
                return
            found = self._solve(model, question, quiet, "Priced bands of the designs")
            question.offer(found.choice)
            question.method = found.method
            if (needed := question.width_at(floor, prices)) <= width:
                question.take(found)
                return
            question.raise_bound(min(found.bound, question.bound_at(floor + width, prices)))
            is_wide = needed > _WIDE * question.most_loss
            width = min(needed, max(4 * width, needed / 4)) if is_wide else needed

    def _find_prices(
        self, question: Question, first: Floats, control: Control
    ) -> tuple[Model, Band]:
        """Return the model of the hulls, and a band of no width at good prices. Offer a design.

        Each round adds the hulls at the prices that the last one gave (column generation).
        """
        tried = [first]
        rough = replace(control, max_gap=_PRICING_GAP)
        while True:
            hulls = Tabulation(question.table, Hulls(tried), control)
            model = self._model(question, hulls, control)
            if model.methods:
                searched = model.search(question, rough, _PRICING_BRANCHES)
                question.offer(searched.choice)
                prices = tried[-1] if searched.prices is None else searched.prices
                settled = len(tried) == _COUPLED_ROUNDS or np.allclose(prices, tried[-1], 0.02, 0)
            else:
                question.offer(self._solve(model, question, rough, "").choice)
                prices = tried[-1] if (found := question.prices(model.table)) is None else found
                now, then = (
                    question.width_at(question.priced(model.table, each)[0], each)
                    for each in (tried[-1], prices)
                )
                settled = now <= 1.5 * then + _PRICING_GAP * question.most_loss
            if settled or len(tried) == _PRICING_ROUNDS:
                return model, Band(tried[-1], 0, surroundings(self._tree, hulls.tables, tried[-1]))
            tried.append(prices)

    def _least_priced(
        self, model: Model, prices: Floats, question: Question, control: Control
    ) -> float:
        """A lower bound on any design's loss plus its priced uses above the least."""
        table = model.table
        least = table.segments.least(table.uses)
        priced = prices @ (table.uses - least[:, table.segments.owner])
        offset = float(prices @ (least.sum(axis=1) - question.least_uses))
        free = replace(table, loss=table.loss + priced, limits=np.full(len(prices), 2**62))
        if not model.methods:
            total = math.fsum(free.segments.least(free.loss).tolist())
        else:
            known = question.width_at(offset, prices)
            control = replace(control, max_gap=1e-5)
            total = search(free, model.coupling, None, control, known, 20 * _PRICING_BRANCHES).bound
        return (total + offset) * (1 - SAME_LOSS)
