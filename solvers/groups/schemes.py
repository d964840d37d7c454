"""What is fixed about some kinds of group, and what is chosen for each group, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from schemas.errors import NoFormulaError
from schemas.groups import Group, Standby
from solvers.arrays import Flags, Floats, Ints
from solvers.groups.columns import Columns
from solvers.groups.lives import Chance, complement
from solvers.groups.repair import ALL_CREWS

KINDS: tuple[Standby, ...] = ("hot", "warm", "cold")
HOT, WARM, COLD = range(3)


class Sizes(NamedTuple):
    """What is chosen for some groups. Each field has an entry for each group."""

    row: Ints
    """The group's row in its `Schemes`, and in the hazards."""
    kind: Ints
    """The index of its standby in KINDS."""
    required: Ints
    """How many units must work. With 0 there is no demand to meet."""
    spares: Ints
    """How many more units it has. The group is too small to work if this is negative."""
    running: Ints
    """How many units run if the others wait. A lower demand may require fewer."""

    def at(self, groups: NDArray[Any]) -> "Sizes":
        return Sizes(*(column[groups] for column in self))

    @property
    def units(self) -> Ints:
        return self.required + self.spares

    @property
    def waits(self) -> Flags:
        return np.asarray((self.kind != HOT) & (self.units > self.running))

    def sound(self) -> "Sizes":
        """Return sizes for which the formulas hold, with one unit in place of any other."""
        if self.required.min(initial=1) > 0 and self.spares.min(initial=0) >= 0:
            return self
        odd = (self.required == 0) | (self.spares < 0)
        required, running = (np.where(odd, 1, each) for each in (self.required, self.running))
        return self._replace(required=required, spares=self.spares * ~odd, running=running)


@dataclass(frozen=True)
class Schemes:
    """A row for each kind of group. Shares are [row, point], or [row, 1] if no point differs."""

    quantity: Ints
    """How many such groups stand in series. Positions that pool their spares are one group."""
    crews: Ints
    pooled_crews: Flags
    """Whether it shares its crews with other groups."""
    patient: Flags
    """Whether its renewals wait for the other units."""
    stock: Ints
    most_spares: Ints
    beta: Floats
    dormant: Floats
    switch: Chance
    start: Chance
    copies: Ints
    """How many times the system has it. The copies share its shelf, and take turns at renewals."""
    turn: Ints
    """Which of those copies it is."""
    unit: Ints
    """Its units' row in `Units`."""
    origin: Ints
    """Its place in `names`."""
    names: Sequence[str]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative error so far of each name that has needed a numerical convolution."""

    @classmethod
    def of(cls, groups: Columns[Group], names: Sequence[str], most_spares: Ints) -> Self:
        rows, none = np.arange(len(groups.rows)), np.zeros(len(groups.rows), bool)
        crewed = [bool(each.crew) for each in groups.rows] if "crew" in groups.given else none
        plans = [each.preventive for each in groups.rows] if "preventive" in groups.given else []
        return cls(
            quantity=np.where(groups("pooled", False), 1, groups("quantity", 1)),
            crews=groups("crews", ALL_CREWS),
            pooled_crews=np.array(crewed, bool),
            patient=np.array([bool(plan and plan.waits) for plan in plans]) if plans else none,
            stock=groups("stock", 0) if "stock" in groups.given else 0 * rows,
            most_spares=most_spares,
            beta=groups("beta", 0.0)[:, None],
            dormant=groups("dormant_factor", 0.0)[:, None],
            switch=_chance(groups("switch_reliability", 1.0)),
            start=_chance(groups("start_reliability", 1.0)),
            copies=np.ones_like(rows),
            turn=0 * rows,
            unit=rows,
            origin=rows,
            names=names,
        )

    def __getitem__(self, rows: Ints) -> Self:
        """The units of the rows are then numbered from 0."""
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        some: dict[str, Any] = {
            name: each[rows] for name, each in given.items() if isinstance(each, np.ndarray)
        }
        for name in ("switch", "start"):
            some[name] = Chance(*(side[rows] for side in given[name]))
        some["unit"] = np.arange(len(rows))
        return replace(self, **some)

    def dormant_factors(self, sizes: Sizes) -> Floats:
        """Return an idle unit's rate as a share of a working one's, which is 1 in a hot group."""
        kind = sizes.kind[:, None]
        return np.where(kind == WARM, self.dormant[sizes.row], kind == HOT)

    def lack_formula(self, rows: Ints, cause: str) -> None:
        """Raise `NoFormulaError` if there are rows. The `cause` has a gap for a group's name."""
        if len(rows):
            raise NoFormulaError(cause.replace("{}", f"'{self.names[self.origin[rows].min()]}'"))


def _chance(works: Floats) -> Chance:
    distinct, at = np.unique(works, return_inverse=True) if (works < 1).any() else (np.ones(1), 0)
    fails = np.array(list(map(complement, distinct.tolist())))[at] + 0 * works
    return Chance(works[:, None], fails[:, None])


def check_mix(name: str, group: Group, units: int) -> None:
    """Raise `NoFormulaError` unless so many unlike units are independent under repair."""
    plan, takes_time = group.preventive, any(life.mttr_hours for life in group.lives)
    queues = group.crew or (takes_time and (group.crews or units) < units)
    if queues or (plan and (plan.by_calendar or plan.waits)):
        raise NoFormulaError(f"The unlike parts of '{name}' share crews or take turns at renewals.")
