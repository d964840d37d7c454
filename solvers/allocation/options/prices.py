"""What each product of a catalog costs and uses, as scaled integers, so that sums are exact."""

import math
from collections.abc import Mapping

import numpy as np

from schemas.elements import Element, Part
from solvers.arrays import Floats, Ints
from solvers.groups import Columns
from solvers.knapsack import Scale

LIFE_COST = "cost and upkeep"
_LIFE_DIGITS = 12


class Prices:
    def __init__(
        self,
        products: Columns[Part | Element],
        most_units: Ints,
        limits: Mapping[str, float],
        upkeep: Floats | None,
    ) -> None:
        """`most_units` is the most of each product that a design can have. If upkeep counts in what
        is to be least, `upkeep` is about that of one unit of each."""
        columns = {"cost": products("cost", 0.0)}
        given = [each.resources for each in products.rows] if "resources" in products.given else []
        for name in set().union(*filter(None, given)):
            columns[name] = np.array([(each or {}).get(name, 0.0) for each in given], float)
        self.scales = {
            name: Scale.fitting(column, float((column * most_units).sum()))
            for name, column in sorted(columns.items())
        }
        self.each = {name: scale.integers(columns[name]) for name, scale in self.scales.items()}
        """What one unit of each product uses of each resource."""
        self.limited = ("cost", *sorted(limits.keys() - {"cost"}))
        """The resources of a table of options. The first is the one that is to be least."""
        scales, each = dict(self.scales), dict(self.each)
        if upkeep is not None:
            most = float(((columns["cost"] + upkeep) * most_units).sum()) or 1.0
            scales[LIFE_COST] = scale = Scale(_LIFE_DIGITS - math.ceil(math.log10(most)))
            each[LIFE_COST] = scale.integers(columns["cost"])
            self.limited = (LIFE_COST, *sorted(limits))
        self.table_scales = tuple(scales[name] for name in self.limited)
        self.unit_uses = np.array([each[name] for name in self.limited])
        self.limits = np.array(
            [scales[name].integer_limit(limits.get(name, math.inf)) for name in self.limited]
        )

    def of_upkeep(self, upkeep: Floats, copies: Ints | int = 1) -> Ints:
        """Return what the upkeep of some `copies` adds to the first of the `limited` resources.
        Searches share a use out among the copies, so it must leave no remainder."""
        each = upkeep / copies * (self.limited[0] == LIFE_COST)
        return self.table_scales[0].integers(each) * copies
