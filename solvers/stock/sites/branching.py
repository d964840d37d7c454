"""Branch and bound on the sites' losses. The box with the least bound goes first.

A box is bounded and narrowed for as long as that helps. It is then settled if few splits are
left in it, and else divided: on a dear unit that is in doubt, where the relaxation mixes serving a
site with giving it up, or where a site's secant is worst.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from schemas.errors import OutOfTimeError
from solvers import clock
from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Branches, Found, tie_broken
from solvers.stock.fleet import Stock
from solvers.stock.question import Question
from solvers.stock.sites import grid, units
from solvers.stock.sites.bounding import Bounder, Branch
from solvers.stock.sites.box import Box, Parting
from solvers.stock.sites.closing import close
from solvers.stock.sites.guessing import Guess
from solvers.stock.sites.incumbent import WORST_LOSS, BestStock
from solvers.stock.sites.relaxation import Relaxed, priced_limits
from solvers.stock.sites.secants import under_secants
from solvers.stock.sites.tangents import Prices, Tangents, Tried
from solvers.stock.tables import Options, Tables, TooLargeError

METHOD = "branch and bound on the sites' availabilities, with a Lagrangian decomposition by site"
NEAR_ENOUGH = 1e-3
PATIENCE = 0.1
"""Without `max_gap`, a gap that is near enough ends the search once it has not halved for this
share of the time limit."""
_TIE_PATIENCE = 0.05
_FEW_SPLITS, _MANY_SPLITS = 300, 20_000
"""Beside a few for each item."""
_SMALL = 200
"""Items times sites, up to which listing the splits is always worth a try."""
_NARROW = 3.0
"""A box is narrow once its secants err by no more than so many times the room."""
_PROGRESS, _TO_BLAME = 0.7, 0.25
_MOST_WAITING = 30_000


def search(question: Question, options: Options, control: Control) -> Found:
    """`options` weighs the sites by their shares of the fleet."""
    main = _Search(question, options, control)
    main.start()
    if question.max_loss is not None and main.best.choice is None:
        # The limits may rule the target out, which the best availability within them tells.
        within = _Search(replace(question, max_loss=None), options, Control(control.seconds_left))
        within.best.enough = main.best.max_loss
        within.start()
        nearest = within.run()
        if within.best.loss > main.best.max_loss:
            return NO_DESIGN if nearest.proven else Found(None, 0.0, nearest.stop)
        main.start(within.best.choice)
    found = main.run(patient=control.max_gap > 0)
    if question.max_loss is None and main.best.loss >= WORST_LOSS and found.proven:
        return replace(found, choice=options.tables.floor, tie_settled=True)

    def among_equals(start: Stock, control: Control) -> Found:
        other = replace(question, max_loss=main.best.loss)
        if question.max_loss is not None:
            other = replace(question, max_loss=None).with_limit(0, main.best.cost)
        brief = Control(min(control.seconds_left, _TIE_PATIENCE * control.time_limit_seconds))
        tie = _Search(other, options.asked(other), brief)
        tie.start(start)
        return tie.run()

    return tie_broken(replace(found, tie_settled=not main.best.loss), among_equals, control)


class _Search:
    def __init__(self, question: Question, options: Options, control: Control) -> None:
        self.question, self.options, self.tables = question, options, options.tables
        self.control = control
        self.best = BestStock(question, self.tables, options.table, control.max_gap)
        self.tangents = Tangents(self.best, self.control)
        self.bounder = Bounder(self.best, control)
        self.twins = self._find_twins()
        self._first: Tried | None = None

    def _find_twins(self) -> list[Ints]:
        """Sets of sites that are alike in every way."""
        fleet = self.tables.fleet
        alike: dict[tuple[float, bytes, bytes], list[int]] = {}
        for site, share in enumerate(fleet.shares.tolist()):
            key = share, fleet.own[:, site].tobytes(), self.tables.floor[:, site + 1].tobytes()
            alike.setdefault(key, []).append(site)
        return [np.array(sites) for sites in alike.values() if len(sites) > 1]

    def start(self, known: Stock | None = None) -> None:
        """Find a first stock: from a known one, or else by serving all the sites alike."""
        self.best.offer(self.tables.floor)
        with contextlib.suppress(OutOfTimeError):
            if known is None:
                self._first = self.tangents.first(self.options)
            else:
                self.best.offer(known)
                self._first = self.tangents.at(self.tables, self.tables.site_losses(known), None)

    def run(self, *, patient: bool = True) -> Found:
        best, control, branches = self.best, self.control, Branches[Branch](_MOST_WAITING)
        branches.add(0.0, self._root())
        last_gap, since = 1.0, clock.now()
        try:
            for bound, branch in branches.best_first(control, lambda: best.cutoff):
                value = best.value if best.value < math.inf else None
                control.report("searching", best=value, bound=bound)
                if (gap := best.gap(bound)) <= last_gap / 2:
                    last_gap, since = gap, clock.now()
                stalled = clock.now() - since > PATIENCE * control.time_limit_seconds
                if stalled and gap <= NEAR_ENOUGH and not patient:
                    break
                for child in self._explore(branch):
                    branches.add(child.bound, child)
        except OutOfTimeError as error:
            branches.stop = "memory_limit" if isinstance(error, TooLargeError) else "time_limit"
        return best.ended(branches.bound, branches.stop)

    def _root(self) -> Branch:
        fleet, first = self.tables.fleet, self._first
        losses = np.full(self.tables.sites, self.question.max_loss or 1.0)
        prices = Prices.plain(self.question, self.question.figure(float(losses[0])))
        if first:
            losses, prices = first.site_losses, first.prices or prices
        weights = prices.availability * fleet.shares * math.exp(-fleet.loss(losses))
        return Branch(self.tables, Box.whole(fleet.shares), Guess(prices, losses, weights), 0.0)

    def _explore(self, branch: Branch) -> list[Branch]:
        """What is left of the branch."""
        best, tables, cutoff = self.best, branch.tables, self.best.cutoff
        if (box := branch.box.fitted(best.max_loss, self.twins)) is None:
            return []
        used, relaxed = self.bounder.relax(branch, box)
        if relaxed.room < 0:
            return []
        bound = max(branch.bound, self.bounder.bound(relaxed))
        guess = replace(used, ladder=relaxed.ladder).within(box, box.slack(best.max_loss))
        guess = self._try_tangents(tables, guess, relaxed, bound)
        if bound > best.cutoff:
            return []
        left = Branch(tables, relaxed.narrowed(box), guess, bound, used)
        parting = _parting(box, relaxed, used)
        tighter = best.cutoff - bound < _PROGRESS * (cutoff - branch.bound)
        narrower = left.box.secant_errors.sum() < _PROGRESS * box.secant_errors.sum()
        if not parting and (tighter or narrower):
            return [left]
        return self._settle_or_divide(left, used, relaxed, parting)

    def _settle_or_divide(
        self, branch: Branch, used: Guess, relaxed: Relaxed, parting: Parting | None
    ) -> list[Branch]:
        best, tables, box, bound = self.best, branch.tables, branch.box, branch.bound
        prices = used.prices.resources
        errors = max(relaxed.price, used.prices.availability) * box.secant_errors
        narrow = not parting and errors.sum() <= _NARROW * relaxed.room
        if narrow or tables.items * tables.sites <= _SMALL:
            splits = (_MANY_SPLITS if narrow else _FEW_SPLITS) + 10 * tables.items
            closed = close(best, tables, box, Prices(prices, relaxed.price), splits, self.control)
            if (bound := max(bound, closed)) > best.cutoff:
                return []
        unit = units.doubtful_unit(tables, prices @ self.question.amounts, used.weights)
        if unit and unit.worth > _TO_BLAME * relaxed.room:
            return [
                replace(branch, tables=half, bound=bound) for half in units.halves(tables, unit)
            ]
        if narrow:
            whole, losses = under_secants(best, tables, box, self.control)
            if (bound := max(bound, whole)) > best.cutoff:
                return []
            if losses is not None:
                if self.tangents.is_new(losses, self._distance(bound)):
                    self.tangents.at(tables, losses, None)
                parting = box.worst_at(losses)
        site = int(errors.argmax())
        halves = box.halves(*parting or (site, float(box.middle[site])))
        return [replace(branch, box=half, bound=bound) for half in halves]

    def _distance(self, bound: float) -> float:
        """How far from earlier tangents new ones could find a better stock."""
        return min(0.1, math.sqrt(max(self.best.gap(bound), 1e-9)))

    def _try_tangents(self, tables: Tables, guess: Guess, relaxed: Relaxed, bound: float) -> Guess:
        distance = self._distance(bound)
        promising = (
            guess.spend <= priced_limits(guess.prices, self.best.limits) + 0.02 * relaxed.room
        )
        if promising and self.tangents.is_new(guess.site_losses, distance):
            tried = self.tangents.at(tables, guess.site_losses, relaxed.levels)
            if tried and tried.prices and len(self.question.resources) > 1:
                return replace(guess, prices=tried.prices, ladder=None)
        return guess


def _parting(box: Box, relaxed: Relaxed, guess: Guess) -> Parting | None:
    """Where to divide, if the relaxation has a site far from its guess or at two losses."""
    losses = np.vstack([relaxed.ends, np.clip(guess.site_losses, box.low, box.high)])
    low = np.minimum(losses.min(axis=0), box.low + grid.FAR)
    spanned = Box(box.shares, low, losses.max(axis=0))
    errors = relaxed.price * spanned.secant_errors
    site = int(errors.argmax())
    if errors[site] <= max(0.05 * relaxed.room, _TO_BLAME * errors.sum()):
        return None
    return site, float(spanned.middle[site])
