"""The uncertain rates that several groups share, by a label, a common cause or as copies."""

from dataclasses import dataclass

import numpy as np

from solvers.allocation.options import CurveTable
from solvers.allocation.robust.candidates import Candidates
from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class SharedRates:
    candidates: Candidates
    rates: Ints
    """Their variables, rising. Elsewhere a shared rate is its place in this list."""
    of_element: Ints
    """[element, place], with -1 for none. An element has several if its parts do."""
    place: Ints
    """For each option: which of its element's it follows, or -1."""

    @classmethod
    def of(cls, candidates: Candidates, copies: list[int]) -> "SharedRates":
        owner, count = candidates.table.segments.owner, candidates.units.rates.count
        (uncertain,) = (candidates.variable >= 0).nonzero()
        keys = owner[uncertain] * count + candidates.variable[uncertain]
        element, rate = np.divmod(pairs := np.unique(keys), count)
        is_shared = np.bincount(rate, np.array(copies)[element], count) > 1

        pairs, element, rate = (each[is_shared[rate]] for each in (pairs, element, rate))
        (rates,), places = (
            is_shared.nonzero(),
            np.arange(len(pairs)) - element.searchsorted(element),
        )
        of_element = np.full((len(copies), places.max(initial=-1) + 1), -1)
        of_element[element, places] = rates.searchsorted(rate)
        place, follows = np.full(len(owner), -1), is_shared[candidates.variable[uncertain]]
        place[uncertain[follows]] = places[pairs.searchsorted(keys[follows])]
        return cls(candidates, rates, of_element, place)

    def table(self, own: Floats, added: Floats) -> CurveTable:
        """Each option's `own` losses, and then for each place the first of those plus what it has
        `added` there. That is [option that follows a shared rate, node]."""
        table, own = self.candidates.table, own.reshape(len(own), -1)
        by_place = np.zeros((len(own), self.of_element.shape[1], added.shape[1]))
        by_place[self.place >= 0, self.place[self.place >= 0]] = added
        losses = np.hstack([own, own[:, :1] + by_place.reshape(len(own), -1)])
        rest = table.uses, table.limits, table.resources, table.scales
        return CurveTable(table.segments, losses.mean(axis=1), *rest, losses)
