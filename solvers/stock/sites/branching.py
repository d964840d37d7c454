"""Branch and bound on the sites' losses. The box with the least bound goes first.

A box is bounded and narrowed for as long as that helps. It is then settled if few splits are
left in it, and else divided: where the relaxation mixes serving a site with giving it up, or
where a site's secant is worst.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS
from solvers.stock.fleet import Stock
from solvers.stock.question import Answer, Question
from solvers.stock.sites.box import Box
from solvers.stock.sites.closing import close
from solvers.stock.sites.incumbent import Incumbent
from solvers.stock.sites.relaxation import Guess, Relaxed, relax
from solvers.stock.sites.tangents import Prices, Tangents
from solvers.stock.tables import Options, OutOfTimeError

METHOD = "branch and bound on the sites' availabilities, with a Lagrangian decomposition by site"
NEAR_ENOUGH = 1e-4
PATIENCE = 0.1
"""Once the gap is near enough, the proof gets only this share of the time limit more."""
_TIE_PATIENCE = 0.05
_FEW_SPLITS, _MANY_SPLITS = 300, 20_000
"""Beside a few for each item."""
_BRANCHES = 40


def search(question: Question, options: Options, control: Control) -> Answer:
    """`options` weighs the sites by their shares of the fleet."""
    first = _Search(question, options, control)
    answer = first.run(options)
    if not answer.proven or answer.stock is None:
        return answer
    # Ties are settled by asking the other question.
    control.report("choosing among equally good stocks")
    if question.max_loss is None:
        other = replace(question, max_loss=first.best.loss * (1 - SAME_LOSS / 2))
    else:
        other = replace(question, max_loss=None).with_limit(0, first.best.cost)
    seconds = min(control.seconds_left, _TIE_PATIENCE * control.time_limit_seconds)
    options = options.asked(other)
    tie = _Search(other, options, Control(seconds), patient=True).run(options, answer.stock)
    stock = answer.stock if tie.stock is None else tie.stock
    return replace(answer, stock=stock, tie_settled=tie.proven)


@dataclass(frozen=True)
class _Branch:
    box: Box
    guess: Guess
    bound: float


class _Search:
    def __init__(
        self, question: Question, options: Options, control: Control, *, patient: bool = False
    ) -> None:
        self.question, self.tables, self.patient = question, options.tables, patient
        self.control = replace(control)
        self.best = Incumbent(question, self.tables, options.table, control.max_gap)
        self.tangents = Tangents(self.best, self.control)
        self.twins = self._find_twins()

    def _find_twins(self) -> list[Ints]:
        """Sets of sites that are alike in every way."""
        fleet = self.tables.fleet
        alike: dict[tuple[float, bytes, bytes], list[int]] = {}
        for site, share in enumerate(fleet.shares.tolist()):
            key = share, fleet.own[:, site].tobytes(), self.tables.floor[:, site + 1].tobytes()
            alike.setdefault(key, []).append(site)
        return [np.array(sites) for sites in alike.values() if len(sites) > 1]

    def run(self, options: Options, known: Stock | None = None) -> Answer:
        best, order, bound = self.best, itertools.count(1), 0.0
        try:
            if known is not None:
                best.offer(known)
            queue = [(0.0, 0, self._root(options))]
            while queue and queue[0][0] <= best.cutoff:
                bound, _, branch = heapq.heappop(queue)
                self._report(bound)
                self.tables.check_time(self.control)
                for child in self._explore(branch):
                    heapq.heappush(queue, (child.bound, -next(order), child))
        except OutOfTimeError:
            return best.answer(bound)
        return best.answer(math.inf)

    def _report(self, bound: float) -> None:
        control, value = self.control, self.best.value
        control.report("searching", best=value if value < math.inf else None, bound=bound)
        if not self.patient and not control.max_gap and self.best.gap(bound) <= NEAR_ENOUGH:
            self.patient = True
            spare = control.seconds_left - PATIENCE * control.time_limit_seconds
            control.started -= spare if spare > 0 else 0

    def _root(self, options: Options) -> _Branch:
        shares, tried = self.tables.fleet.shares, self.tangents.first(options)
        self.best.offer(self.tables.floor)
        losses = np.full(len(shares), self.question.max_loss or 1.0)
        prices = Prices.plain(self.question, self.question.figure(float(losses[0])))
        if tried:
            losses, prices = tried.site_losses, tried.prices or prices
        weights = prices.availability * shares * math.exp(-self.tables.fleet.loss(losses))
        return _Branch(Box.whole(shares), Guess(prices, losses, weights), 0.0)

    def _explore(self, branch: _Branch) -> list[_Branch]:
        """What is left of the branch."""
        best = self.best
        box = branch.box.fitted(best.max_loss, self.twins) if best.cutoff >= 0 else None
        if box is None:
            return []
        cutoff = best.cutoff
        relaxed = relax(best, box, branch.guess, self.control)
        if relaxed.room < 0:
            return []
        bound = max(branch.bound, self._bound(relaxed))
        guess = self._try_tangents(relaxed, bound)
        narrower = relaxed.narrowed(box, relaxed.room)
        after = _Branch(narrower, guess, bound)
        price = guess.prices.availability
        errors = price * narrower.secant_errors
        if bound > best.cutoff:
            return []
        if (hump := self._hump(relaxed)) is None and (
            best.cutoff - bound < 0.7 * (cutoff - branch.bound)
            or errors.sum() < 0.7 * price * box.secant_errors.sum()
        ):
            return [after]
        narrow = errors.sum() <= 3 * relaxed.room and not hump
        if narrow or self.tables.items * self.tables.sites <= 200:
            splits = (_MANY_SPLITS if narrow else _FEW_SPLITS) + 10 * self.tables.items
            closed = close(best, narrower, guess.prices, splits, _BRANCHES, self.control)
            bound = max(bound, closed or 0)
        if bound > best.cutoff:
            return []
        site = int(errors.argmax())
        site, at = hump or (site, float(narrower.middle[site]))
        return [_Branch(half, guess, bound) for half in narrower.halves(site, at)]

    def _bound(self, relaxed: Relaxed) -> float:
        """The room, as a value below the cutoff."""
        cutoff = self.best.cutoff
        if self.question.max_loss is not None:
            return cutoff - relaxed.room
        gained = relaxed.room / relaxed.guess.prices.availability
        return cutoff - math.log1p(gained * math.exp(cutoff))

    def _try_tangents(self, relaxed: Relaxed, bound: float) -> Guess:
        guess, gap = relaxed.guess, self.best.gap(bound)
        if self.tangents.is_new(guess.site_losses, min(0.1, math.sqrt(max(gap, 1e-9)))):
            tried = self.tangents.at(guess.site_losses, relaxed.levels)
            if tried and tried.prices and len(self.question.resources) > 1:
                return replace(guess, prices=tried.prices)
        return guess

    def _hump(self, relaxed: Relaxed) -> tuple[int, float] | None:
        """Where to part two ranges of a site's loss that are both better than what lies between."""
        points = np.arange(relaxed.losses.shape[1])
        first, last = np.sort(relaxed.ends, axis=0)[:, :, None]
        mixed: Floats = np.where((points > first) & (points < last), relaxed.reduced, 0)
        if mixed.max() <= 0.2 * relaxed.room:
            return None
        site, point = np.unravel_index(mixed.argmax(), mixed.shape)
        return int(site), float(relaxed.losses[site, point])
