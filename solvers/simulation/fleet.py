"""The units of a plant's blocks, with their kinds, common causes, crews, shelves and timers."""

from collections import Counter

from schemas.blocks import Block
from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from solvers.groups import demand_levels, units_needed
from solvers.simulation import world
from solvers.simulation.draws import key_of
from solvers.simulation.kinds import Kinds, Product, ages, as_ghost, given
from solvers.simulation.wiring import Wiring
from solvers.simulation.world import FULL, NONE, Kind, Node, Supply, Timer, Unit

MAX_UNITS = 200_000


class Fleet(Wiring):
    """Rows are the blocks by name, and then the common causes."""

    def __init__(self, request: EvaluationRequest, *, repaired: bool) -> None:
        super().__init__()
        self.request, self.repaired = request, repaired
        self.rows = {name: row for row, name in enumerate(sorted(request.blocks))}
        causes = request.common_cause
        self.labels = [*self.rows, *(f"common cause of {', '.join(c.blocks[:3])}" for c in causes)]
        self.levels = demand_levels(request.demand or 1.0)
        self.highest = max(level for level, _ in self.levels)
        self.laws = Kinds(repaired=repaired, mission=request.mission_hours or 1.0)
        self.kinds: list[Kind] = []
        self.lives: list[Product] = []
        """The life behind each kind."""
        self.ghosts: set[int] = set()
        """The kinds that stand for common causes."""
        self.places: list[tuple[int, int]] = []
        """Each unit's copy of its block, and its number in that."""
        self.copies = Counter[str]()
        self.sized: list[int] = []
        """The nodes of the groups that have a capacity."""
        self.pools = sorted((request.crew_pools or {}).items())
        self.supplies = [Supply(size) for _, size in self.pools]
        self.orders = 0
        self.tanks: list[world.Tank] = []
        self.timers: list[Timer] = []
        self.schedules: list[world.Schedule] = []
        self._pool_of = {name: index for index, (name, _) in enumerate(self.pools)}
        self._cause_of = {name: i for i, cause in enumerate(causes) for name in cause.blocks}
        self._cause_nodes: dict[int, int] = {}
        self._kinds_of: dict[str, tuple[list[int], int]] = {}
        self._turns: list[tuple[int, str, int]] = []

    def _block(self, name: str, member: int) -> int:
        block, copy = self.request.blocks[name], self.copies[name]
        self.copies[name] += 1
        if len(self.units) + block.size * block.groups > MAX_UNITS:
            raise AnalysisError(
                f"With '{name}' there are over {MAX_UNITS:,} units, which is the limit of a "
                "simulation. Write like positions in series as one block with their summed rate."
            )
        if name not in self._kinds_of:
            self._kinds_of[name] = self._add_kinds(name, block.spares_wait or member != NONE)
        kinds, ghost = self._kinds_of[name]
        inputs = []
        for position in range(block.groups):
            inputs.append(self._group(name, kinds, copy, position * block.size, member))
            if ghost != NONE:
                inputs.append(self._ghost(name, ghost, copy, position, member))
        if name in self._cause_of:
            inputs.append(self._cause(self._cause_of[name]))
        return self._series(inputs)

    def _group(self, name: str, kinds: list[int], copy: int, first: int, member: int) -> int:
        block, row = self.request.blocks[name], self.rows[name]
        sized, needed = block.has_capacity, block.needed
        if block.capacity:
            needed = max(units_needed(block.capacity, self.highest), 1)
        if block.spares_wait and needed < block.size:
            members = self._new_members(block.size)
            for index in members:
                self.members[index].node = self._node(Node(world.ADD, row=row), graded=sized)
            homes = [(self.members[index].node, index) for index in members]
        else:
            leaf = Node(
                world.ADD if sized else world.COUNT, min(needed, block.size + 1) * FULL, row=row
            )
            members, homes = range(0), [(self._node(leaf, graded=sized), member)] * block.size
        crews = self._pool_of[block.crew] if block.crew else NONE
        if block.crews and block.repairs_wait:
            crews = len(self.supplies)
            self.supplies.append(Supply(block.crews))
        for number, (kind, home) in enumerate(zip(kinds, homes, strict=True)):
            self._turns.append((len(self.units), name, copy * block.size + number))
            self._unit(kind, *home, crews, (name, copy, first + number))
        node = self._switch(members, needed, block, member, adds=sized) if members else homes[0][0]
        if sized:
            self.sized.append(node)
        return node

    def _unit(
        self, kind: int, node: int, member: int, crews: int, place: tuple[str, int, int]
    ) -> None:
        self.units.append(Unit(len(self.units), kind, node, member, key_of(*place), crews))
        self.places.append(place[1:])

    def _ghost(self, name: str, kind: int, copy: int, position: int, member: int) -> int:
        """Add a common cause as a unit of its own. The position of one across copies is -1."""
        node, own = self._node(Node(world.COUNT, row=self.kinds[kind].row)), self.kinds[kind]
        if ages(own) or own.tests != own.tests_end:
            self._turns.append((len(self.units), name, copy * self.request.blocks[name].size))
        self._unit(kind, node, member, own.pool, (name, copy, -2 - position))
        return node

    def _cause(self, index: int) -> int:
        if index not in self._cause_nodes:
            cause = self.request.common_cause[index]
            blocks = [self.request.blocks[name] for name in cause.blocks]
            whole = self._whole(blocks[0], blocks[0], blocks, waits=False)
            kind = as_ghost(self.laws.split(whole, 1.0, cause, common=True))
            number = self._add_kind(kind, blocks[0], len(self.rows) + index)
            self.ghosts.add(number)
            self._cause_nodes[index] = self._ghost(cause.blocks[0], number, 0, -1, NONE)
        return self._cause_nodes[index]

    def _whole(self, block: Block, life: Product, tested: list[Block], *, waits: bool) -> Kind:
        kind = self.laws.whole(block, life, waits=waits)
        kind.tests, kind.pool = len(self.schedules), self._pool_of.get(block.crew or "", NONE)
        if self.repaired:
            tests = {(b.first_test, b.proof_test_hours) for b in tested if b.proof_test_hours}
            self.schedules += (world.Schedule(*each) for each in sorted(tests))
        kind.tests_end = len(self.schedules)
        return kind

    def _add_kind(self, kind: Kind, life: Product, row: int) -> int:
        kind.row = row
        self.kinds.append(kind)
        self.lives.append(life)
        return len(self.kinds) - 1

    def _add_kinds(self, name: str, waits: bool) -> tuple[list[int], int]:
        """Return the kind of each unit of one group, and that of its `beta` or NONE."""
        block, row, kinds, ghost = self.request.blocks[name], self.rows[name], [], NONE
        cause = self.request.common_cause[self._cause_of[name]] if name in self._cause_of else None
        beta = (block.beta or 0.0) * (block.size > 1)
        counts = [part.units for part in block.parts] if block.parts else [block.size]
        for life, count in zip(block.lives, counts, strict=True):
            whole = self._whole(block, life, [block], waits=waits)
            kind = self.laws.split(whole, 1 - beta, cause, common=False)
            if self.repaired and (lead := given(block, life, "resupply_hours")):
                kind.shelf = len(self.supplies)
                self.supplies.append(Supply(block.stock or 0, lead))
            kinds += [self._add_kind(kind, life, row)] * count
            if beta:
                struck = as_ghost(self.laws.split(whole, beta, cause, common=False))
                self.ghosts.add(ghost := self._add_kind(struck, life, row))
        return kinds, ghost

    def _timer(self, timer: Timer) -> int:
        self.timers.append(timer)
        return len(self.units) + len(self.timers) - 1

    def _set_timers(self) -> None:
        for unit, name, number in self._turns if self.repaired else ():
            block = self.request.blocks[name]
            if (plan := block.preventive) and plan.every_hours:
                apart = plan.every_hours / (block.size * self.copies[name])
                first = apart if plan.first_hours is None else plan.first_hours
                self._timer(Timer(world.CALENDAR, unit, first + number * apart))
        counts = Counter(self.kinds[unit.kind].shelf for unit in self.units)
        for index in sorted(counts.keys() - {NONE}):
            shelf = self.supplies[index]
            shelf.timer = self._timer(Timer(world.ARRIVAL, index))
            shelf.ring, shelf.ring_size = self.orders, shelf.size + counts[index]
            self.orders += shelf.ring_size
        for index, tank in enumerate(self.tanks):
            tank.timer = self._timer(Timer(world.RUNS_DRY, index))
