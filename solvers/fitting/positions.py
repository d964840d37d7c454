"""The share of units that had failed by each age, estimated with no law assumed."""

import numpy as np

from schemas.fits import Plot
from solvers.fitting.records import Columns

_MOST_POINTS = 100
_MOST_ROUNDS = 200


def plot_of(own: Columns, hazard_before: float) -> Plot:
    """Return Herd and Johnson's positions, which for complete records are i / (n + 1).

    A failure between two inspections is shared among the ages between them, as in Turnbull's
    estimate. `hazard_before` is what the units had been through when the first record began.
    """
    failed = own.failed & (own.units > 0)
    ages = np.unique(own.hours[failed])
    if not len(ages):
        return Plot(hours=[], unreliability=[])
    size, units = len(ages) + 1, own.units[failed]
    ends = np.searchsorted(ages, own.hours, "right")
    last = ends[failed]
    first = np.minimum(np.searchsorted(ages, own.last_working[failed], "right"), last - 1)
    entries = np.minimum(np.searchsorted(ages, own.start, "right"), np.maximum(ends - failed, 0))
    watched = np.cumsum(np.bincount(entries, own.units, size))[:-1]
    watched -= np.cumsum(np.bincount(ends[~own.failed], own.units[~own.failed], size))[:-1]
    mass = np.full(len(ages), 1 / len(ages))
    for _ in range(_MOST_ROUNDS):
        below = np.concatenate([[0], np.cumsum(mass)])
        share = units / np.maximum(below[last] - below[first], 1e-12)
        shares = np.cumsum(np.bincount(first, share, size) - np.bincount(last, share, size))
        deaths = np.maximum(mass * shares[:-1], 0)
        at_risk = np.maximum(watched - np.cumsum(deaths) + deaths, deaths)
        hazard = hazard_before - np.cumsum(np.log1p(-deaths / (at_risk + 1)))
        if (last - first).max() == 1:
            break
        before, mass = mass, np.diff(-np.expm1(hazard_before - hazard), prepend=0)
        if np.abs(np.cumsum(mass - before)).max() < 1e-4 * mass.sum():
            break
    # The plot's axis is the logarithm of the hazard, so the points are spread evenly along it.
    shown = np.flatnonzero(deaths > 1e-3)
    if len(shown) > _MOST_POINTS:
        wanted = np.geomspace(hazard[shown[0]], hazard[shown[-1]], _MOST_POINTS)
        shown = shown[np.unique(np.searchsorted(hazard[shown], wanted).clip(max=len(shown) - 1))]
    return Plot(hours=ages[shown].tolist(), unreliability=(-np.expm1(-hazard[shown])).tolist())
