"""Finds thresholds that settle a comparison, such as "right wins whenever q > 0.586".

Right wins or ties above the highest q at which left ever wins. So every rule is an edge of the
box around the other side's wins, pushed out until a search beyond it finds no counter-example.
"""

import numpy as np

from schemas.rbd_comparison import Rules
from solvers.arrays import Floats
from solvers.rbd.comparison.differential_evolution import NEAREST_END, NEAREST_START, Optimiser
from solvers.rbd.comparison.pair import LEFT, RIGHT

_ATTEMPTS = 8
_MARGIN = 1e-5  # of the distance to the nearer end
_LOWEST, _HIGHEST = 1e-15, 1 - 1e-9  # an edge past these is the end of the range, blurred


def rule_name(side: int, direction: int) -> str:
    return f"{'right' if side == RIGHT else 'left'}_{'above' if direction > 0 else 'below'}"


def find_rules(optimiser: Optimiser, points: Floats, advantage: Floats) -> dict[str, Rules]:
    """`points` are those seen so far, with the advantage at each."""
    wins = {side: points[:, side * advantage > 0] for side in (LEFT, RIGHT)}
    rules = {}
    for axis, name in enumerate(optimiser.pair.names):
        found = {}
        for side in (LEFT, RIGHT) if wins[LEFT].size and wins[RIGHT].size else ():
            for direction in (-1, 1):
                edge = _edge(optimiser, -side, wins[-side], axis, direction)
                if edge is not None and (direction * (wins[side][axis] - edge) > 0).any():
                    found[rule_name(side, direction)] = optimiser.pair.value(axis, edge)
        rules[name] = Rules(**found)
    return rules


def _edge(optimiser: Optimiser, side: int, wins: Floats, axis: int, direction: int) -> float | None:
    """The position on `axis` past which `side` no longer wins, if there is one."""

    def reach(points: Floats) -> Floats:
        return np.where(side * optimiser.pair.at(points).lead > 1, odds(points[axis]), -np.inf)

    def odds(positions: Floats) -> Floats:
        inside = np.clip(positions, NEAREST_START, 1 - NEAREST_END)
        return direction * np.log(inside / (1 - inside))

    end = float(odds(np.array(_HIGHEST if direction > 0 else _LOWEST)))
    if odds(wins[axis]).max() >= end:
        return None
    for _ in range(_ATTEMPTS):
        furthest = optimiser.climb(reach, wins, odds(wins[axis]), optimiser.whole, enough=end)
        if odds(furthest[axis])[0] >= end:
            return None
        edge = float(furthest[axis, 0])
        edge += direction * _MARGIN * min(edge, 1 - edge)
        counter = optimiser.win(side, optimiser.whole.beyond(axis, edge, direction))
        if counter is None:
            return edge
        wins = counter
    return None
