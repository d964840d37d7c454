"""Dividing a branch on the stock of one dear item at one place.

The relaxation may buy half of a unit. Where one unit costs as much as the gap, no division of the
sites' losses mends that, but deciding the unit does.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.stock.sites.pricing import price_levels
from solvers.stock.tables import Tables

_MOST_RIVALS = 14
"""Among more items that are about as dear, another would only take the half unit's place."""
_DOUBTFUL = 0.3
"""A unit is in doubt if the other choice costs less than this share of its price more."""


class Unit(NamedTuple):
    worth: float
    """About how much of the gap it may be to blame for."""
    item: int
    place: int
    most: int
    """One half has at most so many above the floor, and the other has more."""


def doubtful_unit(tables: Tables, prices: Floats, weights: Floats) -> Unit | None:
    """Among the dearest items, by their `prices` and the sites' `weights`."""
    order = (-prices).argsort()
    usual = prices[order[_MOST_RIVALS]] if len(order) > _MOST_RIVALS else 0
    dearest = order[prices[order] > 2 * usual].tolist()
    found = [unit for item in dearest for unit in _nearest(tables, item, prices[item], weights)]
    return max(found, default=None)


def _nearest(tables: Tables, item: int, price: float, weights: Floats) -> list[Unit]:
    """The unit at the depot, and the one at any site, that comes nearest to a tie."""
    losses, spans = tables.of(item)
    reduced = price_levels(losses, spans, price, weights)[1]
    level, found = int(reduced.argmin()), []
    reduced[level] = math.inf
    other = int(reduced.argmin())
    found.append(Unit(_DOUBTFUL * price - reduced[other], item, 0, min(level, other)))
    starts, ends = spans[level].T
    steps = starts[:, None] + np.arange((ends - starts).max())
    rows = losses[np.minimum(steps, ends[:, None] - 1)]
    with np.errstate(invalid="ignore"):
        off = np.abs(weights[:, None] * (rows[:, :-1] - rows[:, 1:]) - price)
    if off.size:
        site, most = np.unravel_index(np.nan_to_num(off, nan=math.inf).argmin(), off.shape)
        found.append(Unit(_DOUBTFUL * price - off[site, most], item, int(site) + 1, int(most)))
    return [unit for unit in found if unit.worth > 0]


def halves(tables: Tables, unit: Unit) -> tuple[Tables, Tables]:
    """Each half has its own stocks, and may keep a few of the other's, which does no harm."""
    losses, spans = tables.of(unit.item)
    fewer, more, ruled_out = spans.copy(), spans.copy(), np.append(losses, math.inf)
    if unit.place == 0:
        fewer = fewer[: unit.most + 1]
        more[: unit.most + 1] = len(losses), len(losses) + 1
    else:
        for level, (start, end) in enumerate(spans[:, unit.place - 1].tolist()):
            # Every row keeps a finite loss, as pricing expects.
            finite = start + int(np.isfinite(losses[start:end]).argmax())
            fewer[level, unit.place - 1, 1] = min(end, max(start + unit.most, finite) + 1)
            ruled_out[start : min(start + unit.most + 1, end - 1)] = math.inf
    return tables.but(unit.item, losses, fewer), tables.but(unit.item, ruled_out, more)
