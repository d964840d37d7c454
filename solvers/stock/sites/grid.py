"""Choosing each site's loss from a grid, for the least spending within the slack."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.stock.sites.box import Box

FAR = 9.0
"""So far above a site's least loss, next to nothing is left of its availability."""
_REACH, _EXTREME = 8.0, 670.0
"""How far the logarithm of a price may move at once, and in all."""


def edges(box: Box, near: Floats, slack: float, cells: int) -> Floats:
    """[site, edge] of so many cells, which are closest together `near` a loss. One more runs from
    where a site has next to no availability to the end of the box, and may be empty."""
    top = np.minimum(box.high, box.low + FAR)
    near = np.clip(
        near, np.maximum(box.low, np.minimum(top, slack) * 0.01), np.minimum(top, box.low + 1)
    )
    bottom = np.maximum(box.low, near / 8)
    reach = np.arcsinh(np.log(np.maximum([bottom, top], 1e-300) / np.maximum(near, 1e-300)) / 0.1)
    steps = np.linspace(reach[0], reach[1], cells + 1).T
    inner = np.clip(near[:, None] * np.exp(0.1 * np.sinh(steps)), box.low[:, None], top[:, None])
    inner[:, 0], inner[:, -1] = box.low, top
    return np.column_stack([inner, box.high])


def price_slack(spend: Floats, given_up: Floats, slack: float, near: float) -> tuple[float, Ints]:
    """The price of availability at which the sites' cheapest points just fit the slack.

    Both arrays are [site, point]. Also returns those points [2, site], just above that price and
    just below.
    """
    sites, centre = np.arange(len(spend)), math.log(near)
    low, high = max(centre - _REACH, -_EXTREME), min(centre + _REACH, _EXTREME)

    def points(exponent: float) -> Ints:
        return np.asarray((spend + math.exp(exponent) * given_up).argmin(axis=1))

    for _ in range(28):
        middle = (low + high) / 2
        if given_up[sites, points(middle)].sum() > slack:
            low = middle
        else:
            high = middle
    return math.exp(high), np.array([points(high), points(low)])
