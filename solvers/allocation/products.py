"""Everything that a request offers for sale, and what one unit of each uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.elements import Element, Part
from solvers.arrays import Ints
from solvers.groups import Columns
from solvers.knapsack import Scale, Segments


@dataclass(frozen=True)
class Products:
    """A row for each part, or for an element that has no parts."""

    items: Sequence[Part | Element]
    segments: Segments
    columns: Columns[Part | Element]
    elements: Columns[Element]

    @property
    def has_parts(self) -> bool:
        return self.columns is not self.elements

    @property
    def schemes(self) -> Columns[Element]:
        """Each row's element."""
        if not self.has_parts:
            return self.elements
        return Columns([self.elements.rows[index] for index in self.segments.owner.tolist()])

    @classmethod
    def of(cls, elements: Sequence[Element]) -> "Products":
        owner, columns = np.arange(len(elements)), Columns(elements)
        if "parts" not in columns.given:
            return cls(elements, Segments(owner), columns, columns)
        items = [product for element in elements for product in element.parts or (element,)]
        owner = owner.repeat([len(element.products) for element in elements])
        return cls(items, Segments(owner), Columns(items), columns)

    def rows_of(self, element: int) -> slice:
        return slice(self.segments.starts[element], self.segments.ends[element])


@dataclass(frozen=True)
class Prices:
    """What one unit of each product uses, by resource; cost is one of them."""

    integers: dict[str, Ints]
    scales: dict[str, Scale]

    @classmethod
    def of(cls, products: Columns[Part | Element], most_units: Ints) -> "Prices":
        columns = {"cost": products("cost", 0.0)}
        given = [each.resources for each in products.rows] if "resources" in products.given else []
        for name in set().union(*filter(None, given)):
            columns[name] = np.array([(each or {}).get(name, 0.0) for each in given], float)
        scales = {
            name: Scale.fitting(column, float((column * most_units).sum()))
            for name, column in sorted(columns.items())
        }
        return cls({name: scale.integers(columns[name]) for name, scale in scales.items()}, scales)
