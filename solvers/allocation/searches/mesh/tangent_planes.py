"""Tangent planes to ln Q, and the bounds that they give.

Summed over the diagram's paths to failure, ln Q is convex in the modules' ln p and ln q. So its
tangent at any point lies below it, and is a sum over the modules. With any prices on the limits,
each module's cheapest option then gives a true bound. The point and the prices are then tuned.
A mean of tangents lies below ln Q too, and it gives a better bound while the point still swings.
"""

from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.mesh.layers import ROOT, Layers
from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_ROUNDING = 1e-11
"""What the logarithm of a bound is lowered by."""
_STIFFNESS, _LEAST_SLOPE, _RIDGE, _RIDGE_GROWTH = 1.5, 0.05, 1.4, 0.09
"""They damp the steps, and were tuned on grids and ladders."""
_GAIN_BY_P, _GAIN_BY_Q = 15.0, 0.04
"""They weigh the two errors of a point that lies between options, and were tuned likewise."""


class Model(NamedTuple):
    """Copies are folded into their leader, whose options alone are ever alive."""

    layers: Layers
    terms: Floats
    """[option, term]: ln p, ln q, and each use as a share of the room. Within a layer q rises."""
    uses: Ints
    room: Ints


class Plane(NamedTuple):
    """Working space for one branch."""

    alive: Ints
    """The options not ruled out."""
    starts: Ints
    """Each layer's options start at this place in `alive`."""
    terms: Floats
    """[term, option]: the model's terms, for the options that are alive."""
    priced: Floats
    """This is what each option that is alive adds to the bound."""
    cheapest: Ints
    """[layer]: the place of the option that adds least."""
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
def price(model: Model, plane: Plane, slopes: Floats, prices: Floats) -> float:
    """Price every option, and return what the cheapest ones add to the tangent's constant."""
    terms, total = plane.terms, 0.0
    for resource in range(len(prices)):
        total -= prices[resource] * ((model.room[resource] > 0) + _ROUNDING)
    for layer in range(len(slopes)):
        start, end = plane.starts[layer], plane.starts[layer + 1]
        if start == end:
            continue
        priced, by_p, by_q = plane.priced[start:end], slopes[layer, 0], slopes[layer, 1]
        ln_p, ln_q = terms[0, start:end], terms[1, start:end]
        for at in range(len(priced)):
            priced[at] = by_p * ln_p[at] + by_q * ln_q[at]
        for resource in range(len(prices)):
            shares, rate = terms[2 + resource, start:end], prices[resource]
            for at in range(len(priced)):
                priced[at] += rate * shares[at]
        cheapest, least = 0, priced[0]
        for at in range(len(priced)):
            if priced[at] < least:
                cheapest, least = at, priced[at]
        plane.cheapest[layer] = start + cheapest
        total += least
    return total


@kernel
def improve(model: Model, plane: Plane, point: Floats, prices: Floats, step: int) -> None:
    """Take a damped Newton step for the prices, so that the room is just used. Move the point."""
    count, ridge = len(prices), _RIDGE + _RIDGE_GROWTH * step
    used, response = np.zeros(count), np.zeros((count, count))
    price(model, plane, plane.slopes, prices)
    _slide(plane, point.copy(), used, response)
    change, most = np.zeros(count), 0.3 * prices.sum() + 0.01
    for _ in range(4):
        for one in range(count):
            rest = used[one] - 1
            for other in range(count):
                rest -= response[one, other] * (1 + ridge / 3) * change[other] * (other != one)
            wanted = rest / (response[one, one] * (1 + ridge) + 1e-9)
            change[one] = max(min(wanted, most), -most, -prices[one])
    for one in range(count):
        prices[one] += change[one]
    price(model, plane, plane.slopes, prices)
    _slide(plane, point, used, response)


@kernel
def _slide(plane: Plane, point: Floats, used: Floats, response: Floats) -> None:
    """Move each module along the lower hull of its priced options, held back as if by a spring.

    This adds up the room then used, and how that would respond to the prices.
    """
    terms, priced, hull, ln_q = plane.terms, plane.priced, plane.hull, plane.terms[1]
    for layer in range(len(point)):
        start, end, cheapest = plane.starts[layer], plane.starts[layer + 1], plane.cheapest[layer]
        if start == end:
            continue
        # Only the side of the hull that falls towards the cheapest option is needed.
        way = 1 if point[layer, 1] < ln_q[cheapest] else -1
        size, least = 0, np.inf
        for at in range(start if way > 0 else end - 1, cheapest + way, way):
            if priced[at] >= least:
                continue
            least, y = priced[at], ln_q[at]
            if size and abs(y - ln_q[hull[size - 1]]) < 1e-9:
                size -= 1
            while size > 1:
                a, b = hull[size - 2], hull[size - 1]
                fall, run = priced[b] - priced[a], abs(ln_q[b] - ln_q[a])
                if fall * abs(y - ln_q[a]) < (least - priced[a]) * run:
                    break
                size -= 1
            hull[size] = at
            size += 1
        spring = _STIFFNESS * (plane.slopes[layer, 1] + _LEAST_SLOPE)
        a = b = hull[0]
        share, run = 0.0, 1.0
        for corner in range(1, size):
            a, b = hull[corner - 1], hull[corner]
            run = ln_q[b] - ln_q[a]
            rest = point[layer, 1] - (priced[b] - priced[a]) / run / spring
            share = max(0.0, min(1.0, (rest - ln_q[a]) / run))
            if share < 1:
                break
        for side in range(2):
            point[layer, side] = terms[side, a] + share * (terms[side, b] - terms[side, a])
        p_lacks = np.log(max(-np.expm1(point[layer, 1]), 1e-300)) - point[layer, 0]
        plane.split_gain[layer] = (
            priced[a] + share * (priced[b] - priced[a]) - priced[cheapest]
            + _GAIN_BY_Q * spring * (share * (1 - share) * run * run + 0.01)
            + _GAIN_BY_P * plane.slopes[layer, 0] * p_lacks
        )  # fmt: skip
        give = (1.0 if 0 < share < 1 else 0.3) / (spring * max(abs(run), 0.5) ** 2)
        for one in range(len(used)):
            rise = terms[2 + one, b] - terms[2 + one, a]
            used[one] += terms[2 + one, a] + share * rise
            for other in range(len(used)):
                response[one, other] += give * rise * (terms[2 + other, b] - terms[2 + other, a])
