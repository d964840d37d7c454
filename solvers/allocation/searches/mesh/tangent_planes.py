"""Tangent planes to ln Q, and the bounds that they give.

Summed over the diagram's paths to failure, ln Q is convex in the modules' ln p and ln q. So its
tangent at any point lies below it, and is a sum over the modules. With any prices on the limits,
each module's cheapest option then gives a true bound. The point and the prices are then tuned.
"""

from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.mesh.layers import ROOT, Layers
from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_ROUNDING = 1e-11
"""What the logarithm of a bound is lowered by."""
_STIFFNESS, _LEAST_SLOPE, _RIDGE = 1.5, 0.05, 0.5
"""They damp the steps, and were tuned on grids."""


class Model(NamedTuple):
    """Copies are folded into their leader, whose options alone are ever alive."""

    layers: Layers
    logs: Floats
    """[option, (ln p, ln q)], by rising q within a layer."""
    uses: Ints
    room: Ints
    shares: Floats
    """The uses over the room."""


class Plane(NamedTuple):
    """Working space for one branch."""

    alive: Ints
    """The options not ruled out."""
    starts: Ints
    """Where each layer's start among them."""
    priced: Floats
    """For each of them, its term in the bound."""
    hull: Ints
    slopes: Floats
    """[layer, (by ln p, by ln q)]"""
    split_gain: Floats
    """[layer]: how much the bound could gain from settling that module."""
    fails: Floats
    reach: Floats


@kernel
def touch(model: Model, plane: Plane, point: Floats) -> tuple[float, float]:
    """The constant of the tangent at `point`, and Q there. Fills in the slopes."""
    layers, fails, reach, slopes = model.layers, plane.fails, plane.reach, plane.slopes
    nodes, highs, lows = layers.nodes, layers.high, layers.low
    fails[-2], fails[-1] = 1.0, 0.0
    for layer in range(len(point) - 1, -1, -1):
        p, q = np.exp(point[layers.leader[layer], 0]), np.exp(point[layers.leader[layer], 1])
        first = nodes[layer + 1]
        slopes[layer, 0] = slopes[layer, 1] = 0.0
        for node in range(nodes[layer], first):
            high, low = first + highs[node], first + lows[node]
            # Between two options p + q is below 1, so only a node that asks may weigh them.
            fails[node] = fails[high] if high == low else p * fails[high] + q * fails[low]
            reach[node] = 0.0
    if fails[ROOT] < 1e-300:
        return -np.inf, 0.0
    reach[ROOT], level = 1 / fails[ROOT], np.log(fails[ROOT])
    for layer in range(len(point)):
        leader, first, by_p, by_q = layers.leader[layer], nodes[layer + 1], 0.0, 0.0
        p, q = np.exp(point[leader, 0]), np.exp(point[leader, 1])
        for node in range(nodes[layer], first):
            high, low = first + highs[node], first + lows[node]
            if high == low:
                reach[high] += reach[node]
                continue
            reach[high] += p * reach[node]
            reach[low] += q * reach[node]
            by_p += p * reach[node] * fails[high]
            by_q += q * reach[node] * fails[low]
        slopes[leader, 0] += by_p
        slopes[leader, 1] += by_q
        level -= by_p * point[leader, 0] + by_q * point[leader, 1]
    return level - _ROUNDING, fails[ROOT]


@kernel
def price(model: Model, plane: Plane, prices: Floats) -> float:
    """What the cheapest options add to the tangent's constant. Leaves each one's excess."""
    logs, shares, alive, priced = model.logs, model.shares, plane.alive, plane.priced
    total = 0.0
    for resource in range(len(prices)):
        total -= prices[resource] * ((model.room[resource] > 0) + _ROUNDING)
    for layer in range(len(plane.slopes)):
        start, end, least = plane.starts[layer], plane.starts[layer + 1], np.inf
        by_p, by_q = plane.slopes[layer, 0], plane.slopes[layer, 1]
        for at in range(start, end):
            term = by_p * logs[alive[at], 0] + by_q * logs[alive[at], 1]
            for resource in range(len(prices)):
                term += prices[resource] * shares[alive[at], resource]
            priced[at], least = term, min(least, term)
        for at in range(start, end):
            priced[at] -= least
        total += least if start < end else 0.0
    return total


@kernel
def improve(model: Model, plane: Plane, point: Floats, prices: Floats) -> None:
    """A damped Newton step for the prices, so that the room is just used, and then the point."""
    count = len(prices)
    used, response = np.zeros(count), np.zeros((count, count))
    _slide(model, plane, point.copy(), used, response)
    change, most = np.zeros(count), 0.3 * prices.sum() + 0.01
    for _ in range(4):
        for one in range(count):
            rest = used[one] - 1
            for other in range(count):
                rest -= response[one, other] * change[other] * (other != one)
            wanted = rest / (response[one, one] * (1 + _RIDGE) + 1e-9)
            change[one] = max(min(wanted, most), -most, -prices[one])
    for one in range(count):
        prices[one] += change[one]
    price(model, plane, prices)
    _slide(model, plane, point, used, response)


@kernel
def _slide(model: Model, plane: Plane, point: Floats, used: Floats, response: Floats) -> None:
    """Move each module along the lower hull of its priced options, held back as if by a spring.

    Adds up the room then used, and how that would respond to the prices.
    """
    logs, shares, alive, priced, hull = (
        model.logs,
        model.shares,
        plane.alive,
        plane.priced,
        plane.hull,
    )
    for layer in range(len(point)):
        size = 0
        for at in range(plane.starts[layer], plane.starts[layer + 1]):
            y = logs[alive[at], 1]
            if size and y - logs[alive[hull[size - 1]], 1] < 1e-9:
                if priced[at] >= priced[hull[size - 1]]:
                    continue
                size -= 1
            while size > 1:
                a, b = hull[size - 2], hull[size - 1]
                run = logs[alive[b], 1] - logs[alive[a], 1]
                if (priced[b] - priced[a]) * (y - logs[alive[a], 1]) < (
                    priced[at] - priced[a]
                ) * run:
                    break
                size -= 1
            hull[size] = at
            size += 1
        if not size:
            continue
        spring = _STIFFNESS * (plane.slopes[layer, 1] + _LEAST_SLOPE)
        a = b = hull[0]
        share, run = 0.0, 1.0
        for corner in range(1, size):
            a, b = hull[corner - 1], hull[corner]
            run = logs[alive[b], 1] - logs[alive[a], 1]
            rest = point[layer, 1] - (priced[b] - priced[a]) / run / spring
            share = max(0.0, min(1.0, (rest - logs[alive[a], 1]) / run))
            if share < 1:
                break
        plane.split_gain[layer] = priced[a] + share * (priced[b] - priced[a])
        plane.split_gain[layer] += spring * (share * (1 - share) * run * run + 0.01) / 2
        a, b = alive[a], alive[b]
        for side in range(2):
            point[layer, side] = logs[a, side] + share * (logs[b, side] - logs[a, side])
        give = (1.0 if 0 < share < 1 else 0.3) / (spring * max(run, 0.5) ** 2)
        for one in range(len(used)):
            used[one] += shares[a, one] + share * (shares[b, one] - shares[a, one])
            for other in range(len(used)):
                response[one, other] += (
                    give * (shares[b, one] - shares[a, one]) * (shares[b, other] - shares[a, other])
                )
