"""Groups of like units whose spares have been chosen, at many times or rates at once.

The formulas are those by which `Groups` weighs a design, so the two always agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.blocks import Block
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import formulas, repair
from solvers.groups.capacity import units_needed
from solvers.groups.lives import Chance, complement


@dataclass(frozen=True)
class Schemes:
    """Each field is [group, 1]. `beta`, `dormant` and `switch` may also be [group, point]."""

    required: Ints
    spares: Ints
    quantity: Ints
    crews: Ints
    waits: Flags
    beta: Floats
    dormant: Floats
    """1 in a hot group."""
    switch: Chance
    needless: Flags
    """There is no demand to meet."""
    too_small: Flags
    """Its units together cannot meet the demand."""

    @classmethod
    def of(cls, blocks: Sequence[Block], level: float) -> "Schemes":
        """`level` is the demand, for the blocks that have a capacity."""

        def column(values: Sequence[float]) -> np.ndarray:
            return np.array(values)[:, None]

        size = column([block.size for block in blocks])
        needed = column(
            [
                min(units_needed(b.capacity, level), b.size + 1) if b.capacity else b.needed
                for b in blocks
            ]
        )
        switches = [1.0 if b.switch_reliability is None else b.switch_reliability for b in blocks]
        idle = {"hot": 1.0, "cold": 0.0}
        return cls(
            required=needed.clip(1, size),
            spares=size - needed.clip(1, size),
            quantity=column([block.groups for block in blocks]),
            crews=column([block.crews or repair.ALL_CREWS for block in blocks]),
            waits=column([block.spares_wait for block in blocks]),
            beta=column([block.beta or 0.0 for block in blocks]),
            dormant=column([idle.get(b.standby, b.dormant_factor or 0.0) for b in blocks]),
            switch=Chance(column(switches), column([complement(each) for each in switches])),
            needless=needed == 0,
            too_small=needed > size,
        )

    def unrepaired(self, unit: Chance) -> Chance:
        """From one unit's chances, [group, point]. It also holds for hot units with a crew each."""
        hazard = np.minimum(unit.hazard(), formulas.INFINITE_HAZARD)

        def spread(rows: Flags, *columns: np.ndarray) -> list[np.ndarray]:
            return [np.broadcast_to(column, hazard.shape)[rows].ravel() for column in columns]

        loss, common = np.empty_like(hazard), (hazard, self.required, self.spares, self.beta)
        if (hot := ~self.waits[:, 0]).any():
            loss[hot] = formulas.hot_group_loss(*spread(hot, *common)).reshape(hot.sum(), -1)
        if (waits := self.waits[:, 0]).any():
            unit_hazard, required, spares, beta = spread(waits, *common)
            dormant, *switch = spread(waits, self.dormant, *self.switch)
            loss[waits] = formulas.waiting_group_loss(
                unit_hazard, required, spares, beta, dormant, Chance(*switch)
            ).reshape(waits.sum(), -1)
        return self._in_series(loss)

    def long_run(self, unit: Chance) -> tuple[Chance, Floats]:
        """From one unit's long run, [group, 1]; and the failure rate while up, in units of λ."""
        loss, at_risk = repair.long_run(
            (unit.fails / unit.works)[:, 0],
            self.required[:, 0],
            self.dormant[:, 0],
            self.spares[:, 0],
            self.crews[:, 0],
        )
        return self._in_series(loss[:, None]), at_risk[:, None] * self.quantity * ~self.needless

    def from_new(self, rate: Floats, mttr: Floats, hours: Floats) -> Chance:
        """[group, time], for repaired units of a constant `rate` that are all sound at first."""
        loss, sizes = np.zeros((len(rate), len(hours))), (self.required + self.spares)[:, 0]
        takes_time = mttr > 1e-290  # or else the rate of repair would overflow
        for size in np.unique(sizes[takes_time]).tolist():
            at = (sizes == size) & takes_time
            required, dormant, crews = self.required[at, 0], self.dormant[at, 0], self.crews[at, 0]
            chance = repair.from_new(rate[at], mttr[at], required, dormant, crews, size, hours)
            loss[at] = chance.hazard()
        return self._in_series(loss)

    def _in_series(self, loss: Floats) -> Chance:
        loss = np.where(self.too_small, np.inf, np.where(self.needless, 0, loss))
        return Chance.of_hazard(loss * self.quantity)
