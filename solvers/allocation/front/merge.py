"""The whole curve of a series system whose only limit is on cost.

Costs and losses add up, so an undominated design is undominated on its first elements too. The
elements are merged in one at a time, and dominated partial designs dropped (Kettelle,
"Least-cost allocations of reliability investment").
"""

import numpy as np

from solvers.allocation.front.curve import Curve, improving, thin
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import OptionTable

METHOD = "Exact Pareto merge of the elements' options, in whole units of cost"

MOST_AT_ONCE = 4_000_000
MOST_IN_ALL = 100_000_000
"""Candidate designs. Past these, solving at sampled budgets is quicker."""
_OVERHEAD = 1000
"""What one merge costs at the least, in candidates."""


def merged(table: OptionTable, max_points: int, control: Control) -> Curve | None:
    """None if the merge would grow too large, or take over half the time."""
    segments, reserve = table.segments, control.seconds_left / 2
    least = segments.least(table.cost)
    extra, room = table.cost - least[segments.owner], int(table.limits[0] - least.sum())
    if room < 0:
        return Curve([], [], total=0, method=METHOD)

    cost, loss, work = np.zeros(1, np.int64), np.zeros(1), 0
    trail = []
    for element, (start, end) in enumerate(zip(segments.starts, segments.ends, strict=True)):
        options = start + _undominated(extra[start:end], table.loss[start:end], room)
        candidates = len(options) * len(cost)
        work += candidates
        foreseen = work + (len(cost) * 2 + _OVERHEAD) * (len(least) - element)
        if (
            candidates > MOST_AT_ONCE
            or foreseen > MOST_IN_ALL
            or control.seconds_left <= reserve < np.inf
        ):
            return None
        control.report("merging elements", fraction=element / len(least))
        costs = np.add.outer(extra[options], cost).ravel()
        losses = np.add.outer(table.loss[options], loss).ravel()
        kept = _undominated(costs, losses, room)
        trail.append((options, len(cost), kept.astype(np.int32)))
        cost, loss = costs[kept], losses[kept]

    points = improving(loss)
    shown = points[thin(cost[points], loss[points], max_points)]
    choices, judged = np.empty((len(shown), len(least)), np.int64), loss[shown].tolist()
    for element, (options, width, origins) in reversed(list(enumerate(trail))):
        option, shown = np.divmod(origins[shown], width)
        choices[:, element] = options[option]
    return Curve(list(choices), judged, len(points), len(points) > max_points, method=METHOD)


def _undominated(cost: Ints, loss: Floats, room: int) -> Ints:
    """By rising cost. The stable sort is quick on the sorted runs that a merge is made of."""
    order = cost.argsort(kind="stable")
    best = np.minimum.accumulate(loss[order])
    order = order[np.append(True, best[1:] < best[:-1])]
    cost = cost[order]
    return np.asarray(order[np.append(cost[:-1] < cost[1:], True) & (cost <= room)])
