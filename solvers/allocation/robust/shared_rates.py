"""The uncertain rates that several groups share, by a label, a common cause or as copies."""

from dataclasses import dataclass

import numpy as np

from schemas.errors import InputError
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
        units, owner = candidates.units, candidates.table.segments.owner
        variable, count = units.rates.variable, units.rates.count
        (uncertain,) = (candidates.variable >= 0).nonzero()
        keys = [owner[uncertain] * count + candidates.variable[uncertain]]
        in_mixes = {at: variable[candidates.parts_of(at)] for at in candidates.mixed}
        keys += [at * count + own[own >= 0] for at, own in in_mixes.items()]
        element, rate = np.divmod(pairs := np.unique(np.concatenate(keys)), count)
        is_shared = np.bincount(rate, np.array(copies)[element], count) > 1
        for at, own in in_mixes.items():
            if is_shared[own := np.unique(own[own >= 0])].any() and len(own) > 1:
                raise _mixes_shared_rates(units.request.elements[at].name, at)

        pairs, element, rate = (each[is_shared[rate]] for each in (pairs, element, rate))
        (rates,), places = (
            is_shared.nonzero(),
            np.arange(len(pairs)) - element.searchsorted(element),
        )
        of_element = np.full((len(copies), places.max(initial=-1) + 1), -1)
        of_element[element, places] = rates.searchsorted(rate)
        place, follows = np.full(len(owner), -1), is_shared[candidates.variable[uncertain]]
        place[uncertain[follows]] = places[pairs.searchsorted(keys[0][follows])]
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


def _mixes_shared_rates(name: str, element: int) -> InputError:
    return InputError(
        f"'{name}' mixes parts of different uncertain rates, and shares one of those with another "
        "group. No design can be proven for that. Give all its parts one varies_with, remove "
        "mixing, or design for a confidence.",
        *("elements", element, "mixing"),
    )
