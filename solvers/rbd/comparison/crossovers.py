"""The values of a single parameter at which the more reliable diagram changes.

A scan brackets each change of sign in the advantage, and repeated subdivision narrows it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from schemas.rbd_comparison import Rules
from solvers.arrays import Floats
from solvers.rbd.comparison.differential_evolution import NEAREST_END, NEAREST_START
from solvers.rbd.comparison.pair import Pair
from solvers.rbd.comparison.rules import rule_name

_DIPS = 16
_ZOOMS = 14  # each narrows a bracket 16-fold, which in all exhausts a float


class Crossover(NamedTuple):
    value: float
    error: float
    winner_above: int


def find_crossovers(pair: Pair, seen: Floats) -> list[Crossover]:
    """Scan evenly, geometrically towards both ends and at the positions `seen`; then refine."""
    count = pair.affordable(1 << 12, least=1 << 8)
    ladders = np.geomspace(NEAREST_START, 1, count), 1 - np.geomspace(NEAREST_END, 1, count)
    grid = np.unique(np.concatenate([np.linspace(0, 1, count + 1), *ladders, seen]))
    grid = np.union1d(grid, _dips(pair, grid))
    winners = np.sign(pair.at(grid[None]).advantage)
    crossovers = []
    for before, after in pairwise(np.flatnonzero(winners)):
        if winners[before] != winners[after]:
            side = int(winners[after])
            low = pair.value(0, _last_win(pair, -side, grid[before], grid[before + 1]))
            high = pair.value(0, _last_win(pair, side, grid[after], grid[after - 1]))
            error = abs(high - low) / 2 + float(np.spacing(high))
            crossovers.append(Crossover((low + high) / 2, error, side))
    return crossovers


def rules_of(crossovers: list[Crossover]) -> Rules:
    if not crossovers:
        return Rules()
    first, last = crossovers[0], crossovers[-1]
    below, above = rule_name(-first.winner_above, -1), rule_name(last.winner_above, 1)
    return Rules(**{below: first.value, above: last.value})


def _dips(pair: Pair, grid: Floats) -> Floats:
    """The bottoms of the closest approaches, where two crossovers may hide in one step."""
    lead = pair.at(grid[None]).lead
    size = np.abs(lead)
    # A dip must be deeper than the noise, which is one unit of lead.
    dipping = (size[1:-1] <= np.minimum(size[:-2], size[2:])) & (size[1:-1] > 1)
    dips = 1 + np.flatnonzero(dipping & (size[1:-1] + 2 < np.maximum(size[:-2], size[2:])))
    bottoms = []
    for dip in dips[np.argsort(size[dips], kind="stable")[:_DIPS]]:
        low, high = grid[dip - 1], grid[dip + 1]
        for _ in range(_ZOOMS // 2):
            steps = np.linspace(low, high, 33)
            best = int((np.sign(lead[dip]) * pair.at(steps[None]).lead).argmin())
            low, high = steps[max(best - 1, 0)], steps[min(best + 1, 32)]
        bottoms.append(steps[best])
    return np.array(bottoms)


def _last_win(pair: Pair, side: int, winning: float, other: float) -> float:
    """How far from `winning` towards `other` the side keeps winning."""
    for _ in range(_ZOOMS):
        steps = np.linspace(winning, other, 17)
        wins = side * pair.at(steps[None, 1:-1]).advantage > 0
        last = int(np.append(wins, False).argmin())
        winning, other = steps[last], steps[last + 1]
    return float(winning)
