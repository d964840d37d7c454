"""Branch and bound on the sites' losses. The box with the least bound goes first.

Planes are tight only near the stock that they were priced for. So a box is first divided where its
relaxation has a depot of quite another size, or mixes serving a site with giving it up. Otherwise
it is bounded and narrowed for as long as that helps. It is then settled if few splits are left in
it, and else divided: on a dear unit that is in doubt, or where a site's secant is worst.
"""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import OutOfTimeError
from solvers import clock
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Branches, Found, tie_broken
from solvers.stock.fleet import Stock
from solvers.stock.question import Question
from solvers.stock.sites import units
from solvers.stock.sites.box import Box, Parting
from solvers.stock.sites.closing import close
from solvers.stock.sites.guessing import JUMP, Guess
from solvers.stock.sites.incumbent import WORST_LOSS, BestStock
from solvers.stock.sites.partings import between_ends, by_depot, from_guess
from solvers.stock.sites.planes import Planes
from solvers.stock.sites.relaxation import Relaxed, relax
from solvers.stock.sites.secants import under_secants
from solvers.stock.sites.tangents import Prices, Tangents, Tried, near_levels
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
_RENTED = 0.06
"""At a lower loss than this, few sites can be given up, and rents do not pay for their time."""
_PLANES_BYTES = 150 << 20
"""The most that the planes of the waiting branches may take."""


@dataclass(frozen=True)
class Branch:
    tables: Tables
    box: Box
    guess: Guess
    bound: float
    sizes: Floats
    """What a unit of each item adds to the depot's size, or all 0 once rents no longer help."""
    planes: Planes | None = None
    """The planes of a box around this one hold here too, so they are tried before new ones."""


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
        self.twins = self._find_twins()
        self._first: Tried | None = None
        self._explored = self._fruitless = 0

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
                    full = child.planes and len(branches) * child.planes.nbytes > _PLANES_BYTES
                    branches.add(child.bound, replace(child, planes=None) if full else child)
        except OutOfTimeError as error:
            branches.stop = "memory_limit" if isinstance(error, TooLargeError) else "time_limit"
        return best.ended(branches.bound, branches.stop)

    def _root(self) -> Branch:
        fleet, first = self.tables.fleet, self._first
        losses = np.full(self.tables.sites, self.question.max_loss or 1.0)
        prices = Prices.plain(self.question, self.question.figure(float(losses[0])))
        if first:
            losses, prices = first.site_losses, first.prices or prices
        sizes = prices.resources @ self.question.amounts * (fleet.loss(losses) > _RENTED)
        return Branch(self.tables, Box.whole(fleet.shares), Guess(prices, losses), 0.0, sizes)

    def _explore(self, branch: Branch) -> list[Branch]:
        """What is left of the branch."""
        best, tables, used, cutoff = self.best, branch.tables, branch.guess, self.best.cutoff
        if (box := branch.box.fitted(best.max_loss, self.twins)) is None:
            return []
        self._explored += branch.planes is None
        planes = branch.planes or Planes.priced(best, tables, box, used, branch.sizes, self.control)
        relaxed = relax(best, box, planes)
        if relaxed.room < 0 or (bound := max(branch.bound, relaxed.bound)) > cutoff:
            return []
        found = Guess(Prices(used.prices.resources, relaxed.price), relaxed.ends[0])
        left = replace(branch, box=relaxed.narrowed(box, cutoff), bound=bound, planes=planes)
        if sides := by_depot(left.box, planes, relaxed):
            far = replace(left, box=sides[1], planes=None)
            far = replace(far, guess=self._follow_tangents(far, found) or found)
            return [replace(left, box=sides[0]), far]
        parting = between_ends(box, relaxed)
        # Planes that are weaker than the bound so far are not worth keeping.
        parts = _by_service(left, relaxed, found, parting) if relaxed.bound >= branch.bound else []
        if parts and branch.planes:
            return parts

        guess = self._follow_tangents(left, found) or used.towards(found, box)
        if bound > best.cutoff:
            return []
        # A much better stock means a much better guess, which is tried on the whole box.
        misled = best.cutoff - bound < _PROGRESS * (cutoff - bound)
        if parts and not misled:
            return parts
        sizes = branch.sizes if relaxed.rents_help else np.zeros(tables.items)
        left = Branch(tables, relaxed.narrowed(box, best.cutoff), guess, bound, sizes)
        tighter = best.cutoff - bound < _PROGRESS * (cutoff - branch.bound)
        narrower = left.box.secant_errors.sum() < _PROGRESS * box.secant_errors.sum()
        if branch.planes or misled or (not parting and (tighter or narrower)):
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
        unit = units.doubtful_unit(tables, prices @ self.question.amounts, used.weights(box))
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
        parting = parting or (site, float(box.middle[site]))
        return _halves(replace(branch, bound=bound), relaxed, parting)

    def _distance(self, bound: float) -> float:
        """How far from earlier tangents new ones could find a better stock."""
        return min(0.1, math.sqrt(max(self.best.gap(bound), 1e-9)))

    def _follow_tangents(self, branch: Branch, guess: Guess) -> Guess | None:
        """Draw tangents for as long as they find better stocks, and return where they last were
        within the branch's sizes of the depot.

        The more often they have failed, the more rarely they are drawn.
        """
        tables, box, bound, sizes = branch.tables, branch.box, branch.bound, branch.sizes
        last, distance = None, self._distance(bound)
        if self._fruitless**2 > 2 * self._explored:
            return None
        while self.tangents.is_new(guess.site_losses, distance):
            before, prices = self.best.value, guess.prices.resources @ self.question.amounts
            levels = near_levels(tables, prices, guess.weights(box))
            if (tried := self.tangents.at(tables, guess.site_losses, levels)) and tried.prices:
                guess = Guess(tried.prices, tried.site_losses)
                if not sizes.any() or box.depot[0] <= sizes @ tried.levels <= box.depot[1]:
                    last = guess
            if self.best.value == before:
                self._fruitless += 1
                break
            distance = self._distance(bound) / 8
        return last


def _halves(branch: Branch, relaxed: Relaxed, parting: Parting) -> list[Branch]:
    return [
        replace(branch, box=half, bound=max(branch.bound, relaxed.bound_of(half)))
        for half in branch.box.halves(*parting)
    ]


def _by_service(
    branch: Branch, relaxed: Relaxed, found: Guess, parting: Parting | None
) -> list[Branch]:
    """The halves in which some site is served and given up, if the relaxation does not agree with
    the guess on that, or with itself. A half that is far from the guess needs new planes."""
    if strayed := from_guess(branch.box, branch.guess, found, relaxed.room):
        (site, at), (lower, upper) = strayed, _halves(branch, relaxed, strayed)
        near, far = (lower, upper) if branch.guess.site_losses[site] < at else (upper, lower)
        return [near, replace(far, guess=found, planes=None)]
    mixed = parting and np.ptp(relaxed.ends[:, parting[0]]) > JUMP
    return _halves(branch, relaxed, parting) if parting and mixed else []
