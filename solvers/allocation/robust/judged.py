"""A rule for uncertain rates, as a table of options and the layout that searches it."""

from dataclasses import dataclass, field

import numpy as np

from solvers.allocation.layout import Search
from solvers.allocation.options import losses_of
from solvers.allocation.sizing import undominated_by_level
from solvers.arrays import Floats, Ints
from solvers.knapsack import Choice, OptionTable, undominated_within


@dataclass(frozen=True)
class Judged:
    table: OptionTable
    """A row for each of the candidates, with the losses that the rule judges."""
    layout: Search
    method: str
    warnings: list[str] = field(default_factory=list)

    def losses(self, choice: Choice | None = None) -> Floats:
        """With no choice, those of the only design."""
        return losses_of(self.table, self.table.segments.starts if choice is None else choice)

    def loss(self, choice: Choice | None = None) -> float:
        return self.layout.total_loss(self.losses(choice))


def unbeaten_options(table: OptionTable) -> tuple[OptionTable, Ints]:
    """Without those that another of their element beats, and by rising cost; and which are left."""
    loss = losses_of(table, np.arange(len(table.loss)))
    if loss.ndim == 1:
        kept = undominated_within(table.segments, table.uses, loss)
        return table.only(kept), kept
    # Most elements only gain with each spare, and need no comparing.
    segments, uses = table.segments, table.uses
    gains = (uses[0, 1:] > uses[0, :-1]) & (loss[1:] <= loss[:-1]).all(axis=1)
    gains[segments.starts[1:] - 1] = True
    plain = ~np.isin(segments.owner, segments.owner[1:][~gains])
    found = [plain.nonzero()[0]]
    for element in np.unique(segments.owner[~plain]).tolist():
        own = slice(segments.starts[element], segments.ends[element])
        found.append(own.start + undominated_by_level(uses.T[own], loss[own]))
    kept = np.concatenate(found)
    kept = kept[segments.owner[kept].argsort(kind="stable")]
    return table.only(kept), kept
