"""The chances of a diagram's blocks, from those of their units.

A block with spares is one source of the decision diagram, with its group's formula from
`solvers.groups`. Against a demand curve there is a set of sources for each level, with its weight.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.blocks import Block
from schemas.errors import AnalysisError, NoFormulaError
from schemas.groups import Demand
from schemas.references import inside_sums, kinds_in
from schemas.standby import find_standbys
from schemas.structure import Network, Node, Storage, Sum
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import (
    INFINITE_HAZARD,
    KINDS,
    Chance,
    Columns,
    Groups,
    Lives,
    Mix,
    Repaired,
    Sizes,
    TooManyTotalsError,
    Units,
    check_mix,
    demand_levels,
    whole_numbers,
)
from solvers.rbd.gates import Apart, copies_in
from solvers.rbd.output.amounts import makeup_of
from solvers.rbd.output.ladders import Ladders, by_delivery
from solvers.rbd.standby_nodes import Chains, Waiting

MAX_TOTALS = 10_000
MAX_TURNS = 10_000
_STAND_IN = Block(failure_rate=0)


class Level(NamedTuple):
    """The blocks as they stand against one level of demand."""

    demand: float
    weight: float
    sizes: Sizes
    """The groups of `Blocks.like`."""
    mixes: dict[int, Mix]
    """The blocks with parts, by row."""


class Blocks:
    """The sources have a row each. First come the blocks by name, and then the further copies of
    those that take turns at renewals, the standby nodes, the further rows of the `ladders`, and the
    common causes.

    Arrays for units go on with a row for each part. A common cause starts from its blocks' life.
    """

    def __init__(
        self,
        blocks: Mapping[str, Block],
        causes: Sequence[Sequence[str]],
        demand: Demand | None,
        structures: Sequence[Node] = (),
        diagrams: Mapping[str, Node] = {},
        outputs: Sequence[float] = (),
    ) -> None:
        """The gates of sums tell apart the levels of the demand or, if given, the `outputs`."""
        self.named, self.causes = sorted(blocks.items()), causes
        self.names = [name for name, _ in self.named]
        """The block of each row before the causes. A standby node has no name."""
        self.rows = {name: row for row, name in enumerate(self.names)}
        kinds = set().union(*(kinds_in(each, diagrams) for each in structures))
        if Storage in kinds:
            raise NoFormulaError("The diagram has storage.")
        copies = self._add_copies_and_nodes(structures, diagrams, causes)
        self.blocks = [blocks.get(name, _STAND_IN) for name in self.names]
        sizes = [size for _, block in self.named for size, _ in makeup_of(block)] if demand else []
        levels = demand_levels(demand) if demand and sizes else [(0.0, 1.0)]
        demands = [level for level, _ in levels]
        self.highest_demand = max(demands)
        numbers = [1.0, *sizes, *demands, *outputs]
        self.whole = dict(zip(numbers, whole_numbers(numbers), strict=True))
        """Each capacity and level as an amount: a whole number of some small unit."""
        self.top = max(self.whole[self.highest_demand], 1)
        if outputs:  # The members of standby that deliver most run first, at every level.
            ordered = ((by_delivery(self, node)[0], row) for node, row in self.nodes.items())
            self.nodes: dict[Waiting, int] = {replace(node, amount=0): row for node, row in ordered}
        inside = inside_sums(structures, diagrams) if sizes and kinds & {Sum, Network} else None
        self.ladders = Ladders(self, inside, demands, outputs) if inside else None
        self._summed = self.ladders.amounts if self.ladders else {}
        self.owners = [*self.blocks, *(blocks[names[0]] for names in causes)]
        """The block behind each row of units."""
        self.lives = [block.lives[0] for block in self.owners]
        self.sources = len(self.lives)
        self.like: list[int] = []
        """The rows of the groups of like units."""
        self.parts: dict[int, slice] = {}
        waiting = set(self.rows_in(list(self.nodes)).tolist())
        for row, block in enumerate(self.blocks):
            if block.parts:
                self.parts[row] = slice(len(self.lives), len(self.lives) + len(block.parts))
                self.lives += block.parts
                self.owners += [block] * len(block.parts)
            elif row in waiting or (block.has_scheme and (block.is_kept or not block.is_one_unit)):
                self.like.append(row)
        for row in waiting & self.parts.keys():
            raise NoFormulaError(f"'{self.names[row]}' waits in standby, and has unlike parts.")
        self.ageing = [
            row for row in self.like if self.blocks[row].spares_wait and self.lives[row].ageing_law
        ]
        lives = Columns(self.lives)
        units = Lives.of(lives, Columns(self.owners) if self.parts else lives)  # type: ignore[arg-type]
        if causes:
            common = slice(len(self.names), self.sources)
            units = replace(units, upkeep=units.upkeep.for_common_causes(common))
        self.units = units
        """A copy with other `units` or `groups` is the same blocks at other rates or shares."""
        self.groups = self._groups(copies)
        self._last_chains: tuple[Level, Units, Groups, Chains] | None = None
        self.levels = [self._level(*each) for each in levels]
        self.has_curve = any(level.demand < self.highest_demand for level in self.levels)

    def add_rows(self, labels: Sequence[str]) -> range:
        """Add sources that are no block's own. This can be done only until the lives are listed."""
        first = len(self.names)
        self.names += [""] * len(labels)
        self.labels += labels
        self.blocks += [_STAND_IN] * len(labels)
        return range(first, len(self.names))

    def _add_copies_and_nodes(
        self,
        structures: Sequence[Node],
        diagrams: Mapping[str, Node],
        causes: Sequence[Sequence[str]],
    ) -> Counter[str]:
        """Return how many copies there are of each block, if any has a shelf or a calendar."""
        copies, kept = Counter[str](), [(n, b) for n, b in self.named if b.stock or b.preventive]
        for structure in structures if kept else ():
            copies |= copies_in(structure, diagrams, self.names, Control())
        self.turns: dict[str, list[int]] = defaultdict(list)
        """The rows of the further copies of each block that takes turns."""
        for name in (
            name for name, block in kept if block.preventive and block.preventive.by_calendar
        ):
            self.turns[name] += range(len(self.names), len(self.names) + copies[name] - 1)
            self.names += [name] * (copies[name] - 1)
        if len(self.names) - len(self.named) > MAX_TURNS:
            raise NoFormulaError(f"Over {MAX_TURNS:,} copies take turns at renewals, the limit.")
        found = {id(node): node for each in structures for node in find_standbys(each, diagrams)}
        nodes = [
            node for each in found.values() if (node := Waiting.of(each, diagrams, causes)).names
        ]
        self.nodes = {node: row for row, node in enumerate(nodes, len(self.names))}
        self.labels = [*self.names, *(node.label for node in nodes)]
        """What results call each row."""
        self.names += [""] * len(nodes)
        self.apart = {id(n.node): Apart(row, n.shared, n.causes) for n, row in self.nodes.items()}
        return copies

    def _groups(self, copies: Counter[str]) -> Groups:
        like, names = (
            [self.blocks[row] for row in self.like],
            [self.names[row] for row in self.like],
        )
        spares = np.array([block.size - block.needed for block in like], int)
        turn = {row: at for rows in self.turns.values() for at, row in enumerate(rows, 1)}
        return replace(
            Groups.of(Columns(like), names, spares),
            unit=np.array(self.like, np.int64),
            copies=np.array([copies.get(name, 1) for name in names], np.int64),
            turn=np.array([turn.get(row, 0) for row in self.like], np.int64),
        )

    def rows_of(self, name: str) -> list[int]:
        return [self.rows[name], *self.turns.get(name, ())]

    def rows_in(self, nodes: Sequence[Waiting]) -> Ints:
        return np.array([self.rows[name] for node in nodes for name in node.names], np.int64)

    def _level(self, demand: float, weight: float) -> Level:
        """A block within a sum is held to all that it can deliver, whatever the demand."""
        amount, summed = self.whole[demand], self._summed

        def wanted(row: int) -> int:
            return summed[row][-1] if row in summed else amount

        mixes = {row: self.mix(row, [wanted(row)]) for row in self.parts}
        return Level(demand, weight, self.sizes(self.like, list(map(wanted, self.like))), mixes)

    def mix(self, row: int, amounts: Sequence[int]) -> Mix:
        """Return a block with parts against some rising amounts."""
        block, parts = self.blocks[row], self.blocks[row].parts or ()
        sizes = [self.whole[part.capacity] if part.capacity else 1 for part in parts]
        levels = amounts if block.has_capacity else [block.needed]
        try:
            return Mix(sizes, [part.units for part in parts], levels, MAX_TOTALS)
        except TooManyTotalsError:
            raise AnalysisError(
                f"The units of '{self.names[row]}' can deliver over {MAX_TOTALS:,} different "
                "totals below the demand, which is the limit. Round their capacities."
            ) from None

    @cached_property
    def _shapes(self) -> dict[int, tuple[int, int, int, int, int]]:
        """Each like group's place, kind, size, units needed, and one unit's amount or 0."""
        like = enumerate((row, self.blocks[row]) for row in self.like)
        return {
            row: (
                at,
                KINDS.index(b.standby),
                b.size,
                b.needed,
                self.whole[b.capacity] if b.capacity else 0,
            )
            for at, (row, b) in like
        }

    def sizes(self, rows: Sequence[int], amounts: Sequence[int]) -> Sizes:
        """Return some groups of like units, each against an amount."""
        found, top = [], self.whole[self.highest_demand]
        for row, amount in zip(rows, amounts, strict=True):
            at, kind, size, required, each = self._shapes[row]
            running = -(-max(top, amount) // each) if each else required
            required = min(-(-amount // each), size + 1) if each else required
            found.append((at, kind, required, size - required, min(running, size)))
        return Sizes(*np.array(found, int).reshape(-1, 5).T.copy())

    @property
    def highest(self) -> Level:
        return max(self.levels, key=lambda level: level.demand)

    def at_highest_demand(self, levels: Iterable[tuple[object, Chance]]) -> Chance:
        """Picks the sources of the highest level, from the weight and sources of each."""
        pairs = zip(self.levels, levels, strict=True)
        return next(sources for level, (_, sources) in pairs if level.demand == self.highest_demand)

    def convolutions(self) -> int:
        """How many are needed at each time. Lives that differ only in scale share one."""
        blocks = [self.blocks[row] for row in self.ageing]
        shapes = {(b.weibull.shape, b.spares) for b in blocks if b.weibull}
        return len(shapes) + len({(b.lognormal.sigma, b.spares) for b in blocks if b.lognormal})

    def too_small(self) -> list[str]:
        """The blocks that cannot meet the highest demand even with every unit working."""
        level, ones = self.highest, np.ones((len(self.lives), 1))
        rows = [self.like[at] for at in (level.sizes.spares < 0).nonzero()[0].tolist()]
        whole = Chance(ones, 0 * ones)
        rows += [
            r for r, mix in level.mixes.items() if not mix.chance(take(whole, self.parts[r])).works
        ]
        return [self.names[row] for row in sorted(rows)]

    def with_planned(self, own: Chance, units: Units) -> Chance:
        """Return the units' chances with their renewals at an age, which a mix needs."""
        if units.planned is None or not self.parts:
            return own
        return Chance.of_hazard(units.with_planned(own.hazard()))

    def hazard(self, own: Chance) -> Floats:
        return np.minimum(take(own, self.like).hazard(), INFINITE_HAZARD)

    def repaired(self, level: Level, own: Chance, units: Units) -> Repaired:
        return self.groups.repaired(level.sizes, self.hazard(own), units)

    def chains(self, level: Level, units: Units) -> Chains:
        """The last are kept, since a design's losses, downtime and upkeep all ask for them."""
        last, nodes = self._last_chains, list(self.nodes)
        if not (last and last[0] is level and last[1] is units and last[2] is self.groups):
            chains = Chains(self, nodes, level, units.only(self.rows_in(nodes)))
            self._last_chains = last = level, units, self.groups, chains
        return last[3]

    def sources_at(self, level: Level, own: Chance, units: Units) -> Chance:
        """Return the sources' chances [row, point]. `own` are the chances of the `units`' failures,
        less the common causes' share."""
        if not self.like and not self.parts:
            return take(own, slice(self.sources))
        sources = Chance(*(side[: self.sources].copy() for side in own))
        for row, mix in level.mixes.items():
            put(sources, [row], self.of_mix(row, mix, own, units))
        if self.like:
            loss = self.groups.loss(level.sizes, self.hazard(own), units)
            put(sources, self.like, Chance.of_hazard(loss))
        if self.nodes:
            put(
                sources,
                [*self.nodes.values()],
                self.chains(level, units).chance(own.works.shape[1]),
            )
        if self.ladders:
            self.ladders.fill(sources, self.whole[level.demand], self, own, units)
        return sources

    def of_mix(self, row: int, mix: Mix, own: Chance, units: Units) -> Chance:
        """Return the chances [amount, point] of a block with parts, over all its positions."""
        if units.repaired:
            check_mix(self.names[row], self.blocks[row], self.blocks[row].size)
        one = mix.chance(take(self.with_planned(own, units), self.parts[row]))
        return Chance.of_hazard(one.hazard() * self.blocks[row].groups)

    def mix_outages(self, row: int, mix: Mix, own: Chance, units: Units) -> Floats:
        """Return how often a block with parts goes down in an hour that it is up."""
        parts = take(self.with_planned(own, units), self.parts[row])
        frequency = mix.frequency(parts, np.add(*units.stops())[self.parts[row]])
        works = mix.chance(parts).works[0]
        return np.asarray(self.blocks[row].groups * frequency / works if works.all() else 0 * works)

    def by_level(self, own: Chance, units: Units) -> Iterator[tuple[float, Chance]]:
        """Yield each level's weight and its `sources_at`."""
        return ((level.weight, self.sources_at(level, own, units)) for level in self.levels)


def take(chance: Chance, rows: list[int] | slice) -> Chance:
    return Chance(chance.works[rows], chance.fails[rows])


def put(chance: Chance, rows: list[int], values: Chance) -> None:
    chance.works[rows], chance.fails[rows] = values
