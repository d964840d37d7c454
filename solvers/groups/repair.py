"""Units that are repaired: one alone, over time, and a group as a birth-and-death chain.

With j units in repair and m sound, one more fails at (min(m, k) + d max(m - k, 0)) λ, for k
required and the dormant factor d, which is 1 in a hot group. One returns at min(j, crews) / MTTR.
Units go on failing while their group is down.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from solvers.arrays import Floats, Ints
from solvers.groups.chains import state_chances
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.lives import Chance

ALL_CREWS = 1 << 40
SHORTEST = 1e-12
"""In a chain, a repair that takes no time takes so many hours."""


class LongRun(NamedTuple):
    loss: Floats
    """-ln A"""
    at_risk: Floats
    """The group's failure rate while it is up, in units of λ: k P(just k sound) / A."""


def long_run(odds: Floats, required: Ints, dormant: Floats, spares: Ints, crews: Ints) -> LongRun:
    """`odds` is MTTR / MTTF.

    The states in which the group is up, and those in which it is down, are summed relative to the
    first that is down.
    """
    # With the groups in order, each step is on a slice of them.
    order = spares.argsort(kind="stable")
    odds, dormant = odds[order], dormant[order]
    required, spares, crews = required[order], spares[order], crews[order]
    up, down, last_up = np.zeros(len(spares)), np.ones(len(spares)), np.ones(len(spares))
    with np.errstate(divide="ignore", over="ignore"):
        for failed, first in enumerate(spares.searchsorted(np.arange(spares[-1] + 1)).tolist()):
            at, last = slice(first, None), slice(first, spares.searchsorted(failed, "right"))
            exposed = required[at] + (spares[at] - failed) * dormant[at]
            last_up[last] = 1 / (up[last] + 1)
            up[at] = (up[at] + 1) * np.minimum(failed + 1, crews[at]) / (exposed * odds[at])
        for left in range(1, required.max()):
            in_repair = np.clip(required + spares - left + 1, 1, crews)
            down = np.where(required > left, 1 + down * left * odds / in_repair, down)
        loss, back = np.minimum(np.log1p(down / up), CERTAIN_FAILURE), order.argsort()
        return LongRun(loss[back], (required * last_up)[back])


def supplied_chance(rate: Floats, mttr: Floats, lead: Floats, hours: Floats) -> Chance:
    """Follow units [unit, 1] from new, each of whose repairs waits for an order of its own."""
    moves = np.zeros((len(rate), 3, 3))
    moves[:, [0, 1, 2], [1, 2, 0]] = np.hstack([rate, 1 / lead, 1 / np.maximum(mttr, SHORTEST)])
    chances = state_chances(moves, np.broadcast_to(hours, (len(rate), hours.shape[-1])), 2)
    return Chance(chances[:, :, 0], chances[:, :, 1:].sum(axis=2))


def monitored_chance(rate: Floats, mttr: Floats, hours: Floats) -> Chance:
    """From new, if each failure is seen at once: down with λ / (λ + μ) (1 - exp(-(λ + μ) t))."""
    odds = rate * mttr
    with np.errstate(over="ignore"):
        fresh = Chance.of_hazard((1 + odds) * hours / np.where(mttr > 0, mttr, 1))
    return Chance((1 + odds * fresh.works) / (1 + odds), odds * fresh.fails / (1 + odds))


class Tested:
    """Units whose failures stay hidden until a test, all tested at the same times.

    A test takes no time and finds every failure. The repair takes a mean `mttr`, which may be 0.
    """

    def __init__(self, rate: Floats, mttr: Floats, tests: Floats) -> None:
        self._rate, self._mttr, self._starts = rate[:, None], mttr[:, None], np.append(0, tests)
        # [unit, interval]: at its start, whatever is down is known, and in repair.
        works = np.ones((len(rate), len(self._starts)))
        fails = np.zeros_like(works)
        if mttr.any():
            (stays, falls), (returns, lies) = self._since(np.diff(self._starts))
            for test in range(len(tests)):
                up, down = works[:, test], fails[:, test]
                works[:, test + 1] = up * stays[:, test] + down * returns[:, test]
                fails[:, test + 1] = up * falls[:, test] + down * lies[:, test]
        self._at_start = Chance(works, fails)

    def at(self, hours: Floats, *, after_tests: bool = False) -> Chance:
        """[unit, time]. At the time of a test, just before it unless `after_tests`."""
        interval = np.searchsorted(self._starts[1:], hours, "right" if after_tests else "left")
        (stays, falls), (returns, lies) = self._since(hours - self._starts[interval])
        up, down = self._at_start.works[:, interval], self._at_start.fails[:, interval]
        return Chance(up * stays + down * returns, up * falls + down * lies)

    def _since(self, hours: Floats) -> tuple[Chance, Chance]:
        """The chances some hours into an interval, of a unit then working and of one in repair."""
        hazard = self._rate * hours
        working, instant = Chance.of_hazard(hazard), self._mttr == 0
        if instant.all():
            return working, working
        with np.errstate(over="ignore"):
            repairs = np.minimum(hours / np.where(instant, 1, self._mttr), 1e200)
        back = repairs * np.exp(-np.minimum(hazard, repairs)) * exprel(-np.abs(repairs - hazard))
        repaired = Chance(
            np.where(instant, working.works, back), np.where(instant, working.fails, 1 - back)
        )
        return working, repaired
