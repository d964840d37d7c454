"""How units are repaired, resupplied and renewed, as columns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from schemas.groups import Group
from schemas.life_cycle import Preventive, Repairs
from solvers.arrays import Flags, Floats, Ints
from solvers.groups.columns import Columns

UPKEEP_FIELDS = frozenset((*Repairs.model_fields, "preventive", "duty"))


class _Column:
    def __init__(self, index: int, meaning: str) -> None:
        self._index, self.__doc__ = index, meaning

    def __get__(self, upkeep: "Upkeep", _: type) -> Floats:
        return upkeep.table[:, self._index, None]


@dataclass(frozen=True)
class Upkeep:
    """A row for each kind of unit. Each column is [row, 1], in calendar hours or in money."""

    table: Floats

    delay = _Column(0, "The wait before each repair.")
    lead = _Column(1, "The lead time of a unit.")
    repair_cost = _Column(2, "The cost of a failure.")
    age = _Column(3, "The age at which a unit is renewed, or 0.")
    every = _Column(4, "The time between renewals by the calendar, or 0.")
    first = _Column(5, "The time of the first of those, or -1 for the default.")
    pause = _Column(6, "How long a renewal takes.")
    renewal_cost = _Column(7, "The cost of a renewal.")

    @classmethod
    def none(cls, rows: int) -> Self:
        return cls(np.zeros((rows, 8)))

    @classmethod
    def of(
        cls, units: Columns[Repairs], groups: Columns[Group], intervals: Floats | None = None
    ) -> Self:
        """Each unit stands in one of the `groups`. An element's `intervals` of renewal are chosen,
        and 0 is never."""
        table = np.zeros((len(units.rows), 8))
        for at, field in enumerate(("delay_hours", "resupply_hours", "repair_cost")):
            own = units(field, -1.0)
            table[:, at] = np.where(own < 0, groups(field, 0.0), own)
        for row, group in enumerate(groups.rows if "preventive" in groups.given else ()):
            if isinstance(plan := group.preventive, Preventive):
                hours = plan.interval
            else:
                hours = intervals[row] if plan and intervals is not None else 0.0
            if plan and hours:
                first = -1 if plan.first_hours is None else plan.first_hours
                when = (0, hours) if plan.by_calendar else (hours / (group.duty or 1), 0)
                table[row, 3:] = *when, first, plan.duration_hours or 0, plan.cost or 0
        return cls(table)

    @property
    def renewed(self) -> Flags:
        """[row]"""
        return np.asarray(self.age[:, 0] + self.every[:, 0] > 0)

    @property
    def is_priced(self) -> bool:
        return bool(self.repair_cost.any() or self.renewal_cost.any())

    def __getitem__(self, rows: Ints | Flags | list[int]) -> "Upkeep":
        return Upkeep(self.table[rows])

    def for_common_causes(self, rows: Ints | slice) -> "Upkeep":
        """Return the same, where some rows are common events. Such an event needs no unit from the
        shelf, costs nothing, and follows a unit's renewals without stopping for them."""
        table = self.table.copy()
        for column in (1, 2, 6, 7):
            table[rows, column] = 0
        return Upkeep(table)
