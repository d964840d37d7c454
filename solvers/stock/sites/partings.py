"""Where to divide a box, given what its relaxation found."""

from dataclasses import replace

import numpy as np

from solvers.stock.sites import grid
from solvers.stock.sites.box import Box, Parting
from solvers.stock.sites.guessing import JUMP, Guess
from solvers.stock.sites.planes import Planes
from solvers.stock.sites.relaxation import NEAR_SIZE, Relaxed

_APART = 0.15
"""Two sizes of the depot are far apart if they differ by this share of the larger."""


def by_depot(box: Box, planes: Planes, relaxed: Relaxed) -> tuple[Box, Box] | None:
    """The half with the guess's size of the depot and that with the relaxation's, if those sizes
    are far apart."""
    low, high = box.depot
    usual, size = (min(max(each, low), high) for each in (planes.usual_size, relaxed.size))
    least = max(_APART * max(usual, size), NEAR_SIZE * planes.largest_size)
    if not relaxed.rents_help or abs(usual - size) <= least:
        return None
    middle = (usual + size) / 2
    lower, upper = replace(box, depot=(low, middle)), replace(box, depot=(middle, high))
    return (lower, upper) if usual < size else (upper, lower)


def from_guess(box: Box, guess: Guess, found: Guess, room: float) -> Parting | None:
    """Between the two, at a site that one serves and the other gives up, if that matters."""
    low, high = np.sort([guess.within(box), found.within(box)], axis=0)
    spanned = Box(box.shares, low, high)
    errors = found.prices.availability * spanned.secant_errors * (high - low > JUMP)
    site = int(errors.argmax())
    return (site, float(spanned.middle[site])) if errors[site] > 0.2 * room else None


def between_ends(box: Box, relaxed: Relaxed) -> Parting | None:
    """At a site that the relaxation has at two losses, if that matters."""
    low = np.minimum(relaxed.ends.min(axis=0), box.low + grid.FAR)
    spanned = Box(box.shares, low, relaxed.ends.max(axis=0))
    errors = relaxed.price * spanned.secant_errors
    site = int(errors.argmax())
    if errors[site] <= max(0.05 * relaxed.room, 0.25 * errors.sum()):
        return None
    return site, float(spanned.middle[site])
