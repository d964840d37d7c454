"""The table that searches see: what each option uses, and its loss in each scenario."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import Choice, OptionTable, Segments, unbeaten, undominated_within

_MOST_COMPARISONS = 1e9


@dataclass(frozen=True)
class ScenarioTable(OptionTable):
    """With one scenario, `loss` is the loss in it. With several, `loss` only ranks the options."""

    by_scenario: Floats
    """[option, scenario]"""

    @classmethod
    def of(
        cls, table: OptionTable, losses: Floats, shares: Floats | None = None
    ) -> "ScenarioTable":
        """Give a table new losses [option, ...]. `shares` weigh the scenarios for the ranking."""
        losses = losses.reshape(len(losses), -1)
        if losses.shape[1] == 1:
            rank = np.ascontiguousarray(losses[:, 0])
        else:
            rank = losses.mean(axis=1) if shares is None else mean_loss(losses, shares)
        rest = table.uses, table.limits, table.resources, table.scales
        return cls(table.segments, rank, *rest, losses)

    def only(self, options: Ints) -> Self:
        return replace(super().only(options), by_scenario=self.by_scenario[options])

    @property
    def rises(self) -> bool:
        """Whether no option's loss falls from one scenario to the next, as with rising demand."""
        loss = self.by_scenario
        return bool((loss[:, 1:] >= loss[:, :-1] * (1 - 1e-12)).all())

    def plain(self, loss: Floats) -> OptionTable:
        """Return the same options as a knapsack, with one loss each."""
        return OptionTable(self.segments, loss, self.uses, self.limits, self.resources, self.scales)

    def with_more_loss(self, added: Floats) -> Self:
        """Add to each option's loss in every scenario."""
        return replace(self, loss=self.loss + added, by_scenario=self.by_scenario + added[:, None])

    def least_losses(self) -> Floats:
        """Return the least losses [element, scenario]. No one option need have them all."""
        return np.asarray(np.minimum.reduceat(self.by_scenario, self.segments.starts))

    def undominated(self) -> Ints:
        """Return the options that no other of their element beats, by element and rising cost."""
        segments, uses, loss = self.segments, self.uses, self.by_scenario
        if loss.shape[1] == 1:
            return undominated_within(segments, uses, self.loss)
        # Most elements only gain with each spare, and need no comparing.
        gains = (uses[0, 1:] > uses[0, :-1]) & (loss[1:] <= loss[:-1]).all(axis=1)
        gains[segments.starts[1:] - 1] = True
        plain = ~np.isin(segments.owner, segments.owner[1:][~gains])
        found = [plain.nonzero()[0]]
        for element in np.unique(segments.owner[~plain]).tolist():
            own = slice(segments.starts[element], segments.ends[element])
            found.append(own.start + undominated_rows(uses.T[own], loss[own]))
        kept = np.concatenate(found)
        return kept[segments.owner[kept].argsort(kind="stable")]


def undominated_rows(uses: Ints, loss: Floats) -> Ints:
    """Return the rows of `uses` [row, resource] and `loss` [row, scenario] that no other beats.

    They come by rising cost. Once so many are kept that comparing would take too long, all the
    dearer ones stay.
    """
    order = np.lexsort((loss.sum(axis=1), *uses.T[::-1]))
    enough = int(math.sqrt(_MOST_COMPARISONS / loss.shape[1]))
    kept = unbeaten(order, np.ascontiguousarray(uses), np.ascontiguousarray(loss), enough)
    if len(kept) < enough:
        return kept
    return np.append(kept, order[(order == kept[-1]).argmax() + 1 :])


def mean_loss(losses: Floats, weights: Floats) -> Floats:
    """Return the loss of the weighted mean of the chances, over the last axis."""
    if losses.shape[-1] == 1:
        return losses[..., 0]
    mean = Chance(*(np.vecdot(side, weights) for side in Chance.of_hazard(losses)))
    return np.minimum(np.abs(mean.hazard()), CERTAIN_FAILURE)


@dataclass(frozen=True)
class Merged:
    """A table in which each of some modules stands as one element. Its options are its designs."""

    table: ScenarioTable
    """It has the elements that stand alone, and then the modules."""
    alone: Ints
    """The options of the elements that stand alone, in the table that was merged."""
    designs: Sequence[Ints]
    """For each module, its members' options in that table, as [design, member]."""

    @classmethod
    def of(
        cls, table: OptionTable, loss: Floats, designs: Sequence[Ints], losses: Sequence[Floats]
    ) -> "Merged":
        """`loss` is that of the table's options, and `losses` that of each module's designs."""
        owner = table.segments.owner
        members = owner[np.concatenate([owner[:0], *(each[0] for each in designs)])]
        (alone,) = (~np.isin(owner, members)).nonzero()
        counts = [*np.unique(owner[alone], return_counts=True)[1].tolist(), *map(len, designs)]
        uses = [table.uses[:, alone], *(table.uses[:, each].sum(axis=2) for each in designs)]
        merged = replace(
            table,
            segments=Segments(np.arange(len(counts)).repeat(counts)),
            uses=np.ascontiguousarray(np.hstack(uses)),
        )
        return cls(ScenarioTable.of(merged, np.concatenate([loss[alone], *losses])), alone, designs)

    def origin(self, choice: Choice) -> Choice:
        """Return a design in the terms of the table that was merged."""
        lone = len(choice) - len(self.designs)
        nth = (choice - self.table.segments.starts)[lone:].tolist()
        chosen = [designs[at] for designs, at in zip(self.designs, nth, strict=True)]
        return np.sort(np.hstack([self.alone[choice[:lone]], *chosen]))
