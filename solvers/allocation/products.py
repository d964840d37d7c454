"""Everything that a request offers for sale, and what one unit of each uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.elements import Element, Part
from solvers.arrays import Ints
from solvers.knapsack import Scale, Segments


@dataclass(frozen=True)
class Products:
    """A row for each part, or for an element that has no parts."""

    items: Sequence[Part | Element]
    segments: Segments

    @classmethod
    def of(cls, elements: Sequence[Element]) -> "Products":
        items = [product for element in elements for product in element.parts or (element,)]
        owner = np.arange(len(elements))
        if len(items) > len(elements):
            owner = owner.repeat([len(element.products) for element in elements])
        return cls(items, Segments(owner))

    def rows_of(self, element: int) -> slice:
        return slice(self.segments.starts[element], self.segments.ends[element])


@dataclass(frozen=True)
class Prices:
    """What one unit of each product uses, by resource; cost is one of them."""

    integers: dict[str, Ints]
    scales: dict[str, Scale]

    @classmethod
    def of(cls, products: Sequence[Part | Element], most_units: Ints) -> "Prices":
        columns = {"cost": np.array([product.cost for product in products], float)}
        given = [product.resources or {} for product in products]
        for name in set().union(*given):
            columns[name] = np.array([amounts.get(name, 0.0) for amounts in given], float)
        scales = {
            name: Scale.fitting(column, float((column * most_units).sum()))
            for name, column in sorted(columns.items())
        }
        return cls({name: scale.integers(columns[name]) for name, scale in scales.items()}, scales)
