"""How a design's loss follows from its options, as the search needs to know it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.knapsack.coupled.terms import Term
from solvers.knapsack.table import Segments


@dataclass(frozen=True)
class Sums:
    """What each option adds to the sums that the loss depends on."""

    columns: Ints
    """[element, place]: the sums that an element adds to; -1 where it has fewer."""
    amounts: Floats
    """[option, place]"""
    count: int

    def of(self, choices: Ints) -> Floats:
        """[sum, design], from choices [design, element]."""
        return np.asarray(self._picker @ self.amounts[choices].reshape(len(choices), -1).T)

    @cached_property
    def _picker(self) -> Floats:
        return np.asarray(self.columns.ravel() == np.arange(self.count)[:, None], float)

    def column(self, number: int, subset: "Subset") -> Floats:
        """What each option of the subset adds to one sum."""
        adds = (self.columns == number)[subset.segments.owner]
        return np.asarray((self.amounts[subset.options] * adds).sum(axis=1))


class Subset(NamedTuple):
    """The options that a branch of the search still allows."""

    options: Ints
    segments: Segments

    def where(self, kept: Flags) -> "Subset":
        return Subset(self.options[kept], Segments(self.segments.owner[kept]))


class Box(NamedTuple):
    """The range of each sum in a branch, and a point in it where a good design is expected."""

    low: Floats
    high: Floats
    near: Floats


class Links(Protocol):
    """Ties between elements, whose options must agree. They have their own share of the loss."""

    @property
    def elements(self) -> Collection[int]: ...

    def losses(self, choices: Ints, plain: Floats) -> Floats:
        """The whole loss of each design [design, element], given the table's own share of it.
        It is infinite where options disagree."""

    def allowed(self, subset: Subset) -> Flags:
        """False for the options that agree with none that some other element has left."""

    def least_shares(self, subset: Subset) -> Floats:
        """For each option, an amount such that a design's add up to no more than its share."""

    def shifts(self, subset: Subset, priced: Floats) -> tuple[Floats, Flags]:
        """Amounts that add up to nothing in any design that agrees, and under which the elements'
        cheapest options tend to; and the options that agree with those. Both are losses."""

    def split(self, subset: Subset, reduced: Floats) -> list[Flags] | None:
        """Two sets of options that divide a branch, unless all that are left agree."""


@dataclass(frozen=True)
class Coupling:
    """The loss is the table's own, plus a term of the sums, plus the links' share."""

    sums: Sums
    term: Term
    links: Links | None = None

    def losses(self, choices: Ints, plain: Floats) -> Floats:
        """Of each design [design, element], given the table's own share."""
        if self.links:
            return self.links.losses(choices, plain)
        return plain + self.term.loss(self.sums.of(choices))
