"""The best design for the mean of a series in which several elements share an uncertain rate.

Tangents give a good design, and prices for the limits. At those prices most options can be ruled
out, since another of their element does better whatever the other elements have. The designs that
are left to the elements of each rate are listed as one element, and a knapsack chooses among them.

If too many are left, Hölder's inequality gives a bound and `solvers.knapsack.coupled` searches.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.allocation.options import Merged, ScenarioTable, mean_loss
from solvers.allocation.scenarios import Rule, SharedMean
from solvers.allocation.searches.search import Search
from solvers.allocation.searches.tangents import tangent_designs
from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.kernels import kernel
from solvers.knapsack import (
    HOPELESS,
    NO_DESIGN,
    Found,
    OptionTable,
    Question,
    TableSolver,
    coupled,
    undominated,
)

_LISTED = "Elements that share a rate are taken as one"
_BANDS = 6
_MOST_LISTED = 2_000_000
"""The designs of the elements that share one rate."""
_MOST_SUMS, _MOST_CELLS = 700, 50_000_000
_LOST = 40.0
"""A loss that leaves nothing that a double could add to 1."""


class SharedRates(Search[SharedMean]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, SharedMean)

    def search(self, question: Question, table: ScenarioTable) -> None:
        question.method, under = "Bounds by tangents and by Hölder's inequality", None
        for choice, plain in tangent_designs(table, self.rule, question.max_loss, question.control):
            question.consider(choice)
            under = plain
        own, added = self.rule.parts(table.by_scenario)
        if under and question.choice is not None and added.shape[1] == 1:
            self._by_bands(question, table.plain(own), added, question.prices(under))
        if not (question.settled or question.control.expired):
            self._by_hoelder(question, table.plain(own), added)

    def _by_bands(
        self, question: Question, table: OptionTable, added: Floats, prices: Floats | None
    ) -> None:
        """Search the designs whose loss plus priced uses is within a band above the least. The band
        is widened until it holds every design that could beat the best."""
        width, quiet = 0.0, replace(question.control, on_progress=None)
        for _ in range(_BANDS):
            if prices is None or question.settled or quiet.expired:
                return
            kept = self._within_band(question, table, added[:, 0], prices, width)
            if (merged := self._merged(question, table.only(kept), added[kept])) is None:
                return
            listed = merged.table.plain(merged.table.loss)
            found = TableSolver(self.engine).best(listed, question.max_loss, quiet)
            found = found.mapped(merged.origin).mapped(kept.take)
            question.offer(found.choice)
            floor = question.priced(listed, prices)[0]
            if question.width_at(floor, prices) <= width:
                question.take(
                    replace(
                        found,
                        bound=min(found.bound, question.best),
                        method=f"{_LISTED}. {found.method}",
                    )
                )
                return
            question.raise_bound(question.bound_at(floor, prices))
            if width and (better := question.prices(listed)) is not None:
                prices, floor = better, question.priced(listed, better)[0]
            width = max(1.2 * question.width_at(floor, prices), 1e-300)

    def _within_band(
        self, question: Question, table: OptionTable, added: Floats, prices: Floats, width: float
    ) -> Ints:
        """Return the options that no other of their element beats by more than `width`.

        Each is set against its element's option in the best design. What that saves depends on the
        other elements of the rate, which lie between their best and worst options that are left.
        """
        best, rule = question.choice, self.rule
        assert best is not None
        owner, rate = table.segments.owner, rule.rates[:, 0] % len(rule.weights)
        priced, kept = table.loss + prices @ table.uses, np.arange(len(owner))
        dearer = priced - priced[best][owner] - 1e-13 * (priced + priced[best][owner])
        lost = -np.expm1(-added)
        while True:
            saved = _least_saved(kept, owner, best, rate, rule.weights, added, lost)
            stays = ~(saved - 1e-9 * np.abs(saved) + dearer[kept] > width)
            kept = kept[stays]
            if stays.mean() > 0.97:
                return np.asarray(kept)

    def _by_hoelder(self, question: Question, table: OptionTable, added: Floats) -> None:
        least = replace(table, loss=table.loss + self._below(question, added))
        quiet, solver = replace(question.control, on_progress=None), TableSolver(self.engine)
        found = solver.best(least, question.max_loss, quiet)
        if found.choice is None and found.proven:
            question.take(NO_DESIGN)
            return
        question.consider(found.choice)
        question.raise_bound(found.bound)
        if question.settled or quiet.expired:
            return
        start = least.cheapest() if question.choice is None else question.choice
        kept = np.union1d(question.relaxed(least)[1], start)
        if merged := self._merged(question, table.only(kept), added[kept]):
            found = solver.best(merged.table, question.max_loss, quiet).mapped(merged.origin)
            found = replace(found, method=f"{_LISTED}. {found.method}")
        else:
            found = self._coupled(question, table.only(kept), added[kept])
        question.take(replace(found.mapped(kept.take), bound=min(found.bound, question.best)))

    def _below(self, question: Question, added: Floats) -> Floats:
        """Return Hölder's bound for each option. With shares a that add up to 1, a rate's loss is
        at least the sum of a × (the mean's loss for l / a). That is tight where the shares are
        those of the elements' losses l."""
        table, rule = question.table, self.rule
        choice = table.least_loss() if question.choice is None else question.choice
        shares = mean_loss(added[choice], rule.weights[rule.rates]) + 1e-300
        totals, counts = (
            np.maximum(rule.by_rate(each), 1e-300)[rule.rates] for each in (shares, 1 + 0 * shares)
        )
        shares = np.where(rule.rates < 0, 1, (shares / totals + 1 / np.maximum(counts, 1)) / 2)[
            table.segments.owner
        ]
        losses = mean_loss(
            added / shares[:, :, None], rule.weights[rule.rates[table.segments.owner]]
        )
        return np.asarray((shares * np.minimum(losses, HOPELESS)).sum(axis=1) * (1 - 1e-12))

    def _coupled(self, question: Question, table: OptionTable, added: Floats) -> Found:
        rates, weights = self.rule.rates, self.rule.weights[:-1]
        if weights.size > _MOST_SUMS or weights.size * added[0].size * len(rates) > _MOST_CELLS:
            return Found(None, 0, "memory_limit")
        sums = np.arange(weights.size).reshape(weights.shape)
        columns = np.where(rates[:, :, None] >= 0, sums[rates], -1)
        amounts = np.minimum(added, _LOST).reshape(len(added), -1)
        coupling = coupled.Coupling(
            coupled.Sums(columns.reshape(len(columns), -1), amounts, sums.size),
            coupled.Total([], list(map(coupled.WeightedStates.fixed, weights, sums))),
        )
        found = coupled.search(
            table, coupling, question.max_loss, question.listening(), question.value
        )
        method = "Branch and bound over the losses at each node of a shared rate"
        return replace(found, tie_settled=False, method=method)

    def _merged(self, question: Question, table: OptionTable, added: Floats) -> Merged | None:
        """List the unbeaten designs of each cluster of elements, unless one has too many."""
        starts, counts = table.segments.starts, table.segments.ends - table.segments.starts
        if any(math.prod(counts[each].tolist()) > _MOST_LISTED for each in self.rule.clusters):
            return None
        designs, losses = [], []
        for members in self.rule.clusters:
            if question.control.expired:
                return None
            members = members[counts[members].argsort()]
            first, second = (
                starts[half] + np.indices(counts[half].tolist()).reshape(len(half), -1).T
                for half in (members[::2], members[1::2])
            )
            loss = self._joined(table, added, first, second).ravel()
            one, other = (table.uses[:, half].sum(axis=2) for half in (first, second))
            kept = undominated((one[:, :, None] + other[:, None]).reshape(len(one), -1), loss)[::-1]
            designs.append(np.hstack([first[kept // len(second)], second[kept % len(second)]]))
            losses.append(loss[kept])
        rates = self.rule.rates[table.segments.owner]
        alone = table.loss + mean_loss(added, self.rule.weights[rates]).sum(axis=1)
        return Merged.of(table, alone, designs, losses)

    def _joined(self, table: OptionTable, added: Floats, first: Ints, second: Ints) -> Floats:
        """Return the loss of each `first` design [design, element] joined to each `second`."""
        loss = table.loss[first].sum(axis=1)[:, None] + table.loss[second].sum(axis=1)
        halves = [
            (half, self.rule.rates[table.segments.owner[half[0]]]) for half in (first, second)
        ]
        for rate in {rate for _, rates in halves for rate in rates.ravel().tolist()} - {-1}:
            one, other = (
                Chance.of_hazard(added[half[:, at[0]], at[1]].sum(axis=1))
                for half, at in ((half, (rates == rate).nonzero()) for half, rates in halves)
            )
            weights = self.rule.weights[rate]
            works = one.works * weights
            fails = (one.fails @ weights)[:, None] + works @ other.fails.T
            loss += np.minimum(np.abs(Chance(works @ other.works.T, fails).hazard()), HOPELESS)
        return np.asarray(loss)


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})
def _least_saved(
    kept: Ints, owner: Ints, best: Ints, rate: Ints, weights: Floats, added: Floats, lost: Floats
) -> Floats:
    """Return the least loss that going from each kept option to its element's `best` would save.

    `added` is each option's loss at each node of its rate, and `lost` is that as a chance to fail.
    The last of the `weights` is for the elements that share no rate.
    """
    nodes = added.shape[1]
    high, low = np.zeros((len(best), nodes)), np.full((len(best), nodes), np.inf)
    for option in kept:
        for node in range(nodes):
            high[owner[option], node] = max(high[owner[option], node], added[option, node])
            low[owner[option], node] = min(low[owner[option], node], added[option, node])
    # Each of the two becomes the weighted chance that the other elements of the rate work.
    for ends in (high, low):
        totals = np.zeros(weights.shape)
        for element in range(len(best)):
            for node in range(nodes if rate[element] < len(weights) - 1 else 0):
                totals[rate[element], node] += ends[element, node]
        for element in range(len(best)):
            for node in range(nodes):
                others = max(totals[rate[element], node] - ends[element, node], 0.0)
                ends[element, node] = weights[rate[element], node] * np.exp(-others)
    found = np.empty(len(kept))
    for at, option in enumerate(kept):
        element, saved, works = owner[option], 0.0, 0.0
        for node in range(nodes):
            change = lost[option, node] - lost[best[element], node]
            saved += change * (high[element, node] if change > 0 else low[element, node])
        chances = low if saved > 0 else high
        for node in range(nodes):
            works += chances[element, node] * (1 - lost[option, node])
        found[at] = np.log1p(max(saved / (works + 1e-15 * (saved > 0)), -1.0))
    return found
