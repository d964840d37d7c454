"""Choosing each site's loss from a grid, for the least spending within the slack."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel
from solvers.stock.sites.box import Box

FAR = 9.0
"""So far above a site's least loss, next to nothing is left of its availability."""
_REACH, _EXTREME = 8.0, 670.0
"""How far the logarithm of a price may move at once, and in all."""
_HALVINGS = 30


def edges(box: Box, near: Floats, slack: float, cells: int) -> Floats:
    """[site, edge] of so many cells, which are closest together `near` a loss. One more runs from
    where a site has next to no availability to the end of the box, and may be empty."""
    top = np.minimum(box.high, box.low + FAR)
    near = np.clip(
        near, np.maximum(box.low, np.minimum(top, slack) * 0.01), np.minimum(top, box.low + 1)
    )
    bottom = np.maximum(box.low, near / 50)
    reach = np.arcsinh(np.log(np.maximum([bottom, top], 1e-300) / np.maximum(near, 1e-300)) / 0.3)
    steps = np.linspace(reach[0], reach[1], cells + 1).T
    inner = np.clip(near[:, None] * np.exp(0.3 * np.sinh(steps)), box.low[:, None], top[:, None])
    inner[:, 0], inner[:, -1] = box.low, top
    return np.column_stack([inner, box.high])


@kernel
def price_slack(spend: Floats, given_up: Floats, slack: float, near: float) -> tuple[float, Ints]:
    """The price of availability at which the sites' cheapest points just fit the slack.

    Both arrays are [site, point], by rising loss. Also returns those points [2, site], just above
    that price and just below. A higher price never picks a later point, so those two close in.
    """
    centre, ends = math.log(near), np.zeros((2, len(spend)), np.int64)
    low, high = max(centre - _REACH, -_EXTREME), min(centre + _REACH, _EXTREME)
    points = np.empty(len(spend), np.int64)
    ends[1] = spend.shape[1] - 1
    for step in range(_HALVINGS):
        exponent = high if step == 0 else low if step == 1 else (low + high) / 2
        price, total = math.exp(exponent), 0.0
        for site in range(len(spend)):
            least, points[site] = math.inf, ends[0, site]
            for point in range(ends[0, site], ends[1, site] + 1):
                priced = spend[site, point] + price * given_up[site, point]
                if priced < least:
                    least, points[site] = priced, point
            total += given_up[site, points[site]]
        side = step if step < 2 else 1 if total > slack else 0
        low, high = (exponent, high) if side else (low, exponent)
        for site in range(len(spend)):
            ends[side, site] = points[site]
    return math.exp(high), ends
