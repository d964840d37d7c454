"""Elements that share uncertain rates, taken as one element whose options are their designs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.allocation.options import CurveTable
from solvers.arrays import Floats, Ints
from solvers.knapsack import Choice, OptionTable, Segments
from solvers.uncertainty import joined


def clusters_of(rates: Ints) -> list[Ints]:
    """The elements of each, from their shared rates [element, place], with -1 for none."""
    elements, places = (rates >= 0).nonzero()
    pairs = np.column_stack([elements, len(rates) + rates[elements, places]]).tolist()
    cluster = joined(len(rates) + int(rates.max()) + 1, pairs)[: len(rates)]
    members = np.split(cluster.argsort(kind="stable"), np.bincount(cluster).cumsum()[:-1])
    return [each for each in members if len(each) > 1]


def with_one_more(designs: Ints, segments: Segments, element: int) -> Ints:
    """Each of the designs [design, member] with each option of the element."""
    options = np.arange(segments.starts[element], segments.ends[element])
    return np.column_stack([designs.repeat(len(options), axis=0), np.tile(options, len(designs))])


@dataclass(frozen=True)
class Merged:
    table: OptionTable
    """The elements that stand alone, and then the clusters."""
    alone: Ints
    """The former's options in the elements' own table."""
    designs: Sequence[Ints]
    """For each cluster, the same as [option, member]."""

    @classmethod
    def of(
        cls, table: OptionTable, loss: Floats, designs: Sequence[Ints], losses: Sequence[Floats]
    ) -> "Merged":
        """`loss` is that of the table's options, and `losses` that of each cluster's designs."""
        owner = table.segments.owner
        members = [owner[option] for each in designs for option in each[0].tolist()]
        (alone,) = (~np.isin(owner, members)).nonzero()
        counts = [*np.unique(owner[alone], return_counts=True)[1].tolist(), *map(len, designs)]
        segments = Segments(np.arange(len(counts)).repeat(counts))
        uses = [table.uses[:, alone], *(table.uses[:, each].sum(axis=2) for each in designs)]
        loss = np.concatenate([loss[alone], *losses])
        rest = np.ascontiguousarray(np.hstack(uses)), table.limits, table.resources, table.scales
        if loss.ndim > 1:
            return cls(CurveTable(segments, loss.mean(axis=1), *rest, loss), alone, designs)
        return cls(OptionTable(segments, loss, *rest), alone, designs)

    def for_elements(self, choice: Choice | None) -> Choice | None:
        if choice is None:
            return None
        lone = len(choice) - len(self.designs)
        nth = (choice - self.table.segments.starts)[lone:].tolist()
        chosen = [designs[at] for designs, at in zip(self.designs, nth, strict=True)]
        return np.sort(np.hstack([self.alone[choice[:lone]], *chosen]))
