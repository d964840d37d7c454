"""A request's diagram, compiled once, and what every measure of it needs."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.rbd import EvaluationRequest
from schemas.structure import Node
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance, Hours, Units
from solvers.rbd.blocks import Blocks
from solvers.rbd.common_cause import CommonCauses
from solvers.rbd.system import System

Levels = Iterable[tuple[float, Chance]]
"""For each level of demand, its weight and the chances of the sources."""

_VALUES_AT_ONCE = 1 << 21


class Model:
    def __init__(
        self,
        request: EvaluationRequest,
        control: Control,
        system: System | None = None,
        outputs: Sequence[float] = (),
    ) -> None:
        """`system` is the request's structure, if that is compiled already. `outputs` are as for
        `Blocks`."""
        self.request, self.control = request, control
        groups = [group.blocks for group in request.common_cause]
        self.blocks = Blocks(
            request.blocks, groups, request.demand, [request.structure], request.diagrams, outputs
        )
        betas = np.array([cause.beta for cause in request.common_cause]).reshape(-1, 1)
        self.causes = CommonCauses(request.common_cause, self.blocks, betas)
        # Ranks and outages ask what each unit does, so they need them all.
        certain = {} if request.ranks or request.repaired else self.certain(groups)
        self.system = system or self.compiled(request.structure, control, certain)

    def compiled(self, node: Node, control: Control, certain: dict[int, bool]) -> System:
        """Return the system of the structure, or of a part of it, over the same sources. A part
        within a sum works while it delivers all that it can."""
        request, blocks = self.request, self.blocks
        groups = [group.blocks for group in request.common_cause]
        key = node if isinstance(node, str) else id(node)
        in_full = (
            bool(blocks.ladders and key in blocks.ladders.inside) and node is not request.structure
        )
        given = node, request.diagrams, blocks.names, groups, control, certain, blocks.apart
        return System(*given, blocks.ladders, in_full=in_full)

    def scaled(self, factors: Floats) -> "Model":
        """Return the same diagram with factors [row, point] on the rates of its units."""
        other = self._copy()
        other.blocks.units = self.blocks.units.scaled(factors)
        return other

    def without_betas(self) -> "Model":
        """Return the same diagram with a beta of 0 in every block."""
        other, groups = self._copy(), self.blocks.groups
        other.blocks.groups = replace(groups, beta=0 * groups.beta)
        return other

    def without_causes(self) -> "Model":
        """Return the same diagram with a beta of 0 in every common cause."""
        other = self._copy()
        other.causes = self.causes.with_betas(0 * self.causes.betas)
        return other

    def _copy(self) -> "Model":
        other = copy.copy(self)
        other.blocks = copy.copy(self.blocks)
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

    def units(self, hours: Hours | None) -> Units:
        """Return the units without repair at the `hours`, or with no hours in the long run."""
        return Units(self.blocks.units, hours, share=self.causes.shares())

    def own(self, units: Units) -> Chance:
        """Return the chances of the units' failures, less the common causes' share."""
        return self.causes.split(units.failed())

    def levels(self, hours: Hours | None) -> Levels:
        """Yield each level's weight and sources, under the same conditions as `units`."""
        units = self.units(hours)
        return self.blocks.by_level(self.own(units), units)

    def chance(self, levels: Levels) -> Chance:
        """The system's, as the weighted mean over the levels."""
        parts = [weight * np.array(self.system.chance(sources)) for weight, sources in levels]
        return Chance(*np.minimum(np.sum(parts, axis=0), 1))

    @cached_property
    def _states(self) -> int:
        """About how many values one point takes in the Markov chains of the repaired groups."""
        blocks = self.blocks.blocks if self.request.over_time else ()
        chained = (b for b in blocks if b.spares_wait or b.repairs_wait or b.stock or b.preventive)
        states = sum(4 * min(b.size * (1 + (b.stock or 0)), 100) for b in chained)
        return states + 100 * len(self.blocks.nodes)

    def batches(self, count: int) -> Iterator[slice]:
        """As many points at a time as keep the arrays small, while there is time."""
        at_once = max(1, _VALUES_AT_ONCE // max(len(self.blocks.lives), self._states, 64))
        for start in range(0, count, at_once):
            self.control.check_time()
            yield slice(start, start + at_once)

    def curve(self, sources_at: Callable[[Floats], Levels], hours: Floats) -> Chance:
        parts = [self.chance(sources_at(hours[batch])) for batch in self.batches(len(hours))]
        return Chance(*np.concatenate(parts, axis=1))
