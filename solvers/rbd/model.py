"""A request's diagram, compiled once, and what every measure of it needs."""

import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from schemas.rbd import EvaluationRequest
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance, Lives
from solvers.rbd.blocks import Blocks
from solvers.rbd.common_cause import CommonCauses
from solvers.rbd.standby_nodes import StandbyNodes
from solvers.rbd.system import System

Levels = Iterable[tuple[float, Chance]]
"""For each level of demand, its weight and the chances of the sources."""

_VALUES_AT_ONCE = 1 << 21


class Model:
    def __init__(
        self, request: EvaluationRequest, control: Control, system: System | None = None
    ) -> None:
        """`system` is the request's structure, if that is compiled already."""
        self.request, self.control = request, control
        groups = [group.blocks for group in request.common_cause]
        self.blocks = Blocks(request.blocks, groups, request.demand)
        self.causes = CommonCauses(request.common_cause, self.blocks.rows)
        self.standbys = StandbyNodes(request.structure, request.diagrams, self.blocks)
        # Ranks and outages ask what each unit does, so they need them all.
        certain = {} if request.ranks or request.repaired else self.certain(groups)
        self.system = system or System(
            request.structure, request.diagrams, self.blocks.names, groups, control, certain
        )
        self._lives = Lives(self.blocks.lives)

    def without_betas(self) -> "Model":
        """The same diagram, with a beta of 0 in every block."""
        other = copy.copy(self)
        other.blocks = copy.copy(self.blocks)
        other.blocks.levels = [
            level._replace(schemes=replace(level.schemes, beta=0 * level.schemes.beta))
            for level in self.blocks.levels
        ]
        return other

    def without_causes(self) -> "Model":
        """The same diagram, with a beta of 0 in every common cause."""
        other = copy.copy(self)
        causes = [each.model_copy(update={"beta": 0.0}) for each in self.request.common_cause]
        other.causes = CommonCauses(causes, self.blocks.rows)
        return other

    def certain(self, groups: list[list[str]]) -> dict[int, bool]:
        """By row, whether each block works that has a bare probability of 0 or 1."""
        struck, certain = {name for group in groups for name in group}, {}
        for row, block in enumerate(self.blocks.blocks):
            bare = block.unreliability in (0, 1) or block.reliability in (0, 1)
            if (
                bare
                and block.is_one_unit
                and not (self.blocks.names[row] in struck or block.is_uncertain)
            ):
                certain[row] = block.never_fails
        return certain

    def units(self, hours: Floats) -> Chance:
        """Without repair, and without the common causes' share."""
        return self.causes.split(self._lives.at(hours))

    def unrepaired(self, hours: Floats, *, one_mission: bool = False) -> Levels:
        levels = self.blocks.unrepaired(self.units(hours), hours, {}, one_mission=one_mission)
        for weight, sources in levels:
            yield weight, self.standbys.added(sources, hours, {})

    def chance(self, levels: Levels) -> Chance:
        """The system's, as the weighted mean over the levels."""
        parts = [weight * np.array(self.system.chance(sources)) for weight, sources in levels]
        return Chance(*np.minimum(np.sum(parts, axis=0), 1))

    def batches(self, count: int) -> Iterator[slice]:
        """As many points at a time as keep the arrays small, while there is time."""
        at_once = max(1, _VALUES_AT_ONCE // max(len(self.blocks.lives), 64))
        for start in range(0, count, at_once):
            self.control.check_time()
            yield slice(start, start + at_once)

    def curve(self, sources_at: Callable[[Floats], Levels], hours: Floats) -> Chance:
        parts = [self.chance(sources_at(hours[batch])) for batch in self.batches(len(hours))]
        return Chance(*np.concatenate(parts, axis=1))
