"""The chances of a diagram's blocks, from those of their units.

A block with spares is one source of the decision diagram, with its group's formula from
`solvers.groups`. Against a demand curve there is a set of sources for each level, with its weight.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.blocks import Block
from schemas.errors import AnalysisError, NoFormulaError
from schemas.groups import Demand
from schemas.references import kinds_in
from schemas.standby import find_standbys
from schemas.structure import Node, Storage, Sum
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
    demand_levels,
    units_needed,
    whole_numbers,
)
from solvers.rbd.gates import Apart, copies_in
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
    those that take turns at renewals, the standby nodes and the common causes.

    Arrays for units go on with a row for each part. A common cause starts from its blocks' life.
    """

    def __init__(
        self,
        blocks: Mapping[str, Block],
        causes: Sequence[Sequence[str]],
        demand: Demand | None,
        structures: Sequence[Node] = (),
        diagrams: Mapping[str, Node] = {},
    ) -> None:
        self.named = sorted(blocks.items())
        self.names = [name for name, _ in self.named]
        """The block of each row before the causes. A standby node has no name."""
        self.rows = {name: row for row, name in enumerate(self.names)}
        copies = self._add_rows(structures, diagrams, causes)
        self.blocks = [blocks.get(name, _STAND_IN) for name in self.names]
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
        sized = demand is not None and any(block.has_capacity for block in self.blocks)
        levels = demand_levels(demand) if demand and sized else [(0.0, 1.0)]
        self.highest_demand = max(level for level, _ in levels)
        self.levels = [self._level(*each) for each in levels]
        self.has_curve = any(level.demand < self.highest_demand for level in self.levels)

    def _add_rows(
        self,
        structures: Sequence[Node],
        diagrams: Mapping[str, Node],
        causes: Sequence[Sequence[str]],
    ) -> Counter[str]:
        """Return how many copies there are of each block, if any has a shelf or a calendar."""
        kinds = set().union(*(kinds_in(each, diagrams) for each in structures))
        if Storage in kinds or Sum in kinds:
            raise NoFormulaError(
                "The diagram has storage." if Storage in kinds else "The diagram has a sum."
            )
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
        mixes = {}
        for row in self.parts:
            block, parts = self.blocks[row], self.blocks[row].parts or ()
            wanted = demand if block.has_capacity else block.needed
            level, *sizes = whole_numbers([wanted, *(part.capacity or 1 for part in parts)])
            try:
                mixes[row] = Mix(sizes, [part.units for part in parts], [level], MAX_TOTALS)
            except TooManyTotalsError:
                raise AnalysisError(
                    f"The units of '{self.names[row]}' can deliver over {MAX_TOTALS:,} different "
                    "totals below the demand, which is the limit. Round their capacities."
                ) from None
        like = [self.blocks[row] for row in self.like]
        needed, running = (
            [
                min(units_needed(b.capacity, at), b.size + 1) if b.capacity else b.needed
                for b in like
            ]
            for at in (demand, self.highest_demand)
        )
        columns = [KINDS.index(b.standby) for b in like], needed, running, [b.size for b in like]
        kind, required, most, size = np.array(columns, int)
        groups = Sizes(
            np.arange(len(like)), kind, required, size - required, np.minimum(most, size)
        )
        return Level(demand, weight, groups, mixes)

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
        return Chains(self, list(self.nodes), level, units.only(self.rows_in(list(self.nodes))))

    def sources_at(self, level: Level, own: Chance, units: Units) -> Chance:
        """Return the sources' chances [row, point]. `own` are the chances of the `units`' failures,
        less the common causes' share."""
        if not self.like and not self.parts:
            return take(own, slice(self.sources))
        sources, whole = (
            Chance(*(side[: self.sources].copy() for side in own)),
            self.with_planned(own, units),
        )
        for row, mix in level.mixes.items():
            if units.repaired:
                _check_mix(self.names[row], self.blocks[row])
            one = mix.chance(take(whole, self.parts[row])).hazard()
            put(sources, [row], Chance.of_hazard(one * self.blocks[row].groups))
        if self.like:
            loss = self.groups.loss(level.sizes, self.hazard(own), units)
            put(sources, self.like, Chance.of_hazard(loss))
        if self.nodes:
            put(
                sources,
                [*self.nodes.values()],
                self.chains(level, units).chance(own.works.shape[1]),
            )
        return sources

    def by_level(self, own: Chance, units: Units) -> Iterator[tuple[float, Chance]]:
        """Yield each level's weight and its `sources_at`."""
        return ((level.weight, self.sources_at(level, own, units)) for level in self.levels)


def _check_mix(name: str, block: Block) -> None:
    plan = block.preventive
    queues = block.repairs_wait and any(life.mttr_hours for life in block.lives)
    if block.crew or queues or (plan and (plan.by_calendar or plan.waits)):
        raise NoFormulaError(f"The unlike parts of '{name}' share crews or take turns at renewals.")


def take(chance: Chance, rows: list[int] | slice) -> Chance:
    return Chance(chance.works[rows], chance.fails[rows])


def put(chance: Chance, rows: list[int], values: Chance) -> None:
    chance.works[rows], chance.fails[rows] = values
