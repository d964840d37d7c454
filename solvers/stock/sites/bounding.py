"""The tightest bound for a box that a few relaxations give. Every one of them is true."""

from collections.abc import Iterator
from dataclasses import dataclass

from solvers.control import Control
from solvers.stock.sites.box import Box
from solvers.stock.sites.guessing import Guess
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.sites.relaxation import Relaxed, relax
from solvers.stock.sites.secants import guess_by_secants
from solvers.stock.tables import Tables

_WIDE = 0.02
"""While a secant errs by this share of the slack, a site may yet be given up."""
_FIXED_PARTS = (0.15, 0.4, 0.7)


@dataclass(frozen=True)
class Branch:
    tables: Tables
    box: Box
    guess: Guess
    bound: float
    used: Guess | None = None
    """The guess that gave the last bound."""


@dataclass
class Bounder:
    best: BestStock
    control: Control
    _fixed: float = _FIXED_PARTS[1]
    _wide_boxes: int = 0

    def bound(self, relaxed: Relaxed) -> float:
        """The room, as a value below the cutoff."""
        if self.best.question.max_loss is not None:
            return self.best.cutoff - relaxed.room
        return self.best.below_cutoff(relaxed.room / relaxed.price)

    def relax(self, branch: Branch, box: Box) -> tuple[Guess, Relaxed]:
        """The best relaxation of the branch's fitted box, and the guess that it used."""
        best, tried = self.best, []
        wide = (box.secant_errors > _WIDE * box.slack(best.max_loss)).any()

        def relaxed_with(guess: Guess, fixed: float) -> Relaxed:
            return relax(best, branch.tables, box, guess, fixed, self.control)

        for guess in filter(None, self._guesses(branch, box)):
            tried.append((guess, relaxed := relaxed_with(guess, self._fixed if wide else 1.0)))
            if best.cutoff - self.bound(relaxed) <= 1.1 * (best.cutoff - branch.bound):
                break
        guess, relaxed = max(tried, key=lambda each: self.bound(each[1]))

        # Which fixed part does best depends on the fleet, so all are tried, ever more rarely.
        if wide and relaxed.room > 0 and branch.used:
            self._wide_boxes += 1
            if self._wide_boxes.bit_count() == 1:
                for fixed in [each for each in _FIXED_PARTS if each != self._fixed]:
                    if self.bound(other := relaxed_with(guess, fixed)) > self.bound(relaxed):
                        self._fixed, relaxed = fixed, other
        return guess, relaxed

    def _guesses(self, branch: Branch, box: Box) -> Iterator[Guess | None]:
        """A ladder misleads where units are dear, or where the depots hold most of the stock."""
        best = self.best
        yield branch.guess.within(box, box.slack(best.max_loss))
        if branch.used:
            yield guess_by_secants(best, branch.tables, box, branch.used.site_losses, self.control)
            yield branch.used
