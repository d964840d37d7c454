"""The sources that stand for blocks and standby nodes whose deliveries add up.

One that can deliver several amounts is a ladder, with a rung for each. Its own source is the top
rung, which works while it delivers all that it can. Each lower rung has the chance of falling short
of its amount, given that it falls short of the next. The rungs are then independent, and the block
delivers the amount of the highest one that works.

A sum's gate must also know the level of demand. So each level has a source that fails, for certain,
while the demand is at that level or above.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import NoFormulaError
from schemas.structure import SummedCopies
from solvers.arrays import Floats
from solvers.groups import Chance, Units
from solvers.rbd.output.amounts import makeup_of, totals
from solvers.rbd.standby_nodes import Chains, Waiting

if TYPE_CHECKING:
    from solvers.rbd.blocks import Blocks

Rung = tuple[int, int]
"""The row of a block or a standby node, and an amount. For summed trains it is how many run."""


class PartLoadError(NoFormulaError):
    """A chain knows only members that deliver all they can or nothing."""


def amounts_of(blocks: "Blocks", row: int) -> list[int]:
    """Return what a block can deliver, up to the highest demand. One with no capacity meets it."""
    kinds = [([blocks.whole[size]], count) for size, count in makeup_of(blocks.blocks[row])]
    return sorted(totals(kinds, blocks.top)) or [blocks.top]


def by_delivery(blocks: "Blocks", node: Waiting) -> tuple[Waiting, list[int]]:
    """Return a standby node with the members that deliver most first, and its rungs' amounts."""
    delivered = []
    for member in node.members:
        each = {name: amounts_of(blocks, blocks.rows[name]) for name in member}
        delivered.append(most := min((own[-1] for own in each.values()), default=blocks.top))
        for name in (name for name, own in each.items() if own[0] < most):
            raise PartLoadError(f"The standby member that holds '{name}' can run at part load.")
    order = sorted(range(len(delivered)), key=lambda at: -delivered[at])
    node = replace(node, members=[node.members[at] for at in order], amount=max(delivered))
    summed = node.node.running if isinstance(node.node, SummedCopies) else 0
    return node, [*range(1, summed + 1)] or sorted(set(delivered))


class Rungs:
    """The chances that some blocks and standby nodes deliver at least some amounts."""

    def __init__(self, blocks: "Blocks", rungs: Sequence[Rung], nodes: Mapping[int, Waiting]):
        """`nodes` has the standby nodes among them, by row."""
        self._count, like, waiting = len(rungs), [], []
        self._mixes: dict[int, dict[int, int]] = {}
        for at, (row, amount) in enumerate(rungs):
            if row in nodes:
                waiting.append((at, nodes[row].at(amount)))
            elif row in blocks.parts:
                self._mixes.setdefault(row, {})[at] = amount
            else:
                like.append((at, row, amount))
        self._like, self._waiting = [at for at, *_ in like], [at for at, _ in waiting]
        self._sizes = blocks.sizes([each[1] for each in like], [each[2] for each in like])
        self._nodes = [node for _, node in waiting]
        self._built = {
            row: blocks.mix(row, list(amounts.values())) for row, amounts in self._mixes.items()
        }

    def _chains(self, blocks: "Blocks", units: Units) -> Chains:
        return Chains(blocks, self._nodes, blocks.highest, units.only(blocks.rows_in(self._nodes)))

    def chance(self, blocks: "Blocks", own: Chance, units: Units) -> Chance:
        """Return the chances [rung, point]. The arguments are those of `Blocks.sources_at`."""
        found = np.empty((2, self._count, own.works.shape[1]))
        if self._like:
            loss = blocks.groups.loss(self._sizes, blocks.hazard(own), units)
            found[:, self._like] = Chance.of_hazard(loss)
        for row, amounts in self._mixes.items():
            found[:, list(amounts)] = blocks.of_mix(row, self._built[row], own, units)
        if self._nodes:
            found[:, self._waiting] = self._chains(blocks, units).chance(found.shape[2])
        return Chance(*found)

    def frequency(self, blocks: "Blocks", own: Chance, units: Units) -> Floats:
        """Return how often in an hour of the long run each falls short [rung, 1]."""
        found = np.zeros((self._count, 1))
        if self._like:
            found[self._like] = blocks.groups.repaired(
                self._sizes, blocks.hazard(own), units
            ).outages()
        for row, amounts in self._mixes.items():
            for at, amount in amounts.items():
                found[at] = blocks.mix_outages(row, blocks.mix(row, [amount]), own, units)
        found *= self.chance(blocks, own, units).works
        for some, solved, _ in self._chains(blocks, units).solved if self._nodes else ():
            found[np.array(self._waiting)[some]] = solved.outages()
        return found


class Ladders:
    def __init__(
        self,
        blocks: "Blocks",
        inside: set[str | int],
        demands: Sequence[float],
        outputs: Sequence[float],
    ) -> None:
        """Add rows to the `blocks`. Gates tell apart the `outputs`, or else the `demands`."""
        asked = outputs or demands
        self.inside, self.top, self.one = inside, blocks.top, blocks.whole[1.0]
        self.idle = min(asked) == 0
        self.asked = sorted({blocks.whole[level] for level in asked} - {0}) or [blocks.top]
        self.amounts: dict[int, list[int]] = {
            row: amounts_of(blocks, row)
            for row, name in enumerate(blocks.names)
            if name in inside and blocks.blocks[row].has_capacity
        }
        """Of each ladder's rungs, by the row of its top one."""
        self.nodes: dict[int, Waiting] = {}
        for node, row in blocks.nodes.items():
            if id(node.node) in inside:
                self.nodes[row], self.amounts[row] = by_delivery(blocks, node)
        blocks.nodes = {self.nodes.get(row, node): row for node, row in blocks.nodes.items()}
        self.lower: dict[int, range] = {}
        """The rows of the other rungs, from the lowest, of each ladder that has any."""
        self.rungs: list[Rung] = []
        first = len(blocks.names)
        for row, amounts in self.amounts.items():
            if len(amounts) > 1:
                self.lower[row] = blocks.add_rows([blocks.labels[row]] * (len(amounts) - 1))
                self.rungs += [(row, amount) for amount in amounts[:-1]]
        self.rows = slice(first, len(blocks.names))
        self.above = np.array(
            [upper for row, own in self.lower.items() for upper in (*own[1:], row)], np.int64
        )
        """The row of the rung above each of the `rungs`."""
        words = "demand above {}" if outputs else "demand of {} or more"
        named = [0, *self.asked[:-1]] if outputs else self.asked
        self.demands = blocks.add_rows([words.format(self.shown(each)) for each in named])
        self._blocks, self._last = blocks, (object(), Chance(np.empty(0), np.empty(0)))

    def shown(self, amount: int) -> str:
        return f"{amount / self.one:.15g}"

    def falling_short(self, row: int, rung: int) -> str:
        """Return words to follow a ladder's name, for when it falls short of a rung, from 0."""
        amounts = self.amounts[row]
        if row in self.nodes and isinstance(self.nodes[row].node, SummedCopies):
            return f" with fewer than {amounts[rung]} running" if rung else " with none running"
        return f" below {self.shown(amounts[rung])}"

    @cached_property
    def _lower(self) -> Rungs:
        return Rungs(self._blocks, self.rungs, self.nodes)

    def fill(
        self, sources: Chance, amount: int, blocks: "Blocks", own: Chance, units: Units
    ) -> None:
        """Complete the sources against a demand of `amount`."""
        reached = np.array([each <= amount for each in self.asked])[:, None]
        rows = slice(self.demands.start, self.demands.stop)
        sources.works[rows], sources.fails[rows] = ~reached, reached
        if self.rungs:
            if self._last[0] is not own:  # They are the same at every level.
                self._last = own, self._lower.chance(blocks, own, units)
            lower = self._last[1]
            sources.works[self.rows], sources.fails[self.rows] = lower
            above = Chance(sources.works[self.above], sources.fails[self.above])
            sources.works[self.rows], sources.fails[self.rows] = given_short(lower, above)

    def fill_frequencies(
        self, frequencies: Floats, sources: Chance, blocks: "Blocks", own: Chance, units: Units
    ) -> None:
        """Give the rungs the frequencies with which their Birnbaum measures add up to the outages
        that their block causes. That holds even if it drops several rungs at once."""
        short = sources.fails.copy()
        short[self.rows] = self._lower.chance(blocks, own, units).fails
        frequencies[self.rows] = self._lower.frequency(blocks, own, units)
        ends = np.divide(frequencies, short, out=0 * short, where=short > 0)
        frequencies[self.rows] = sources.fails[self.rows] * (ends[self.rows] - ends[self.above])


def given_short(lower: Chance, above: Chance) -> Chance:
    """Return the chances of delivering a lower amount, given a shortfall of the one above."""
    exactly = between(lower, above)
    whole = exactly + lower.fails
    works = np.divide(exactly, whole, out=np.ones(whole.shape), where=whole > 0)
    return Chance(works, np.divide(lower.fails, whole, out=0 * works, where=whole > 0))


def between(lower: Chance, above: Chance) -> Floats:
    """Return the chance of delivering the lower amount and not the one above. It subtracts the
    smaller pair of chances, which has kept its digits."""
    gap = np.where(above.fails < 0.5, above.fails - lower.fails, lower.works - above.works)
    return gap.clip(0)
