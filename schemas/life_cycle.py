"""How units are repaired, resupplied and renewed, for blocks and elements alike."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from schemas.base import Hours, Model, Name, NoPercentage, PositiveHours, Whole
from schemas.errors import InputError

HOURS_PER_YEAR = 8760
MAX_INTERVALS = 100
MAX_CREW_POOLS = 1000

Money = Annotated[float, Field(ge=0, le=1e12)]
Stock = Annotated[int, Field(ge=0, le=1000), Whole]
Duty = Annotated[float, Field(ge=1e-6, le=1), NoPercentage]
DiscountRate = Annotated[float, Field(ge=0, lt=1), NoPercentage]
CrewPools = Annotated[
    dict[Name, Annotated[int, Field(ge=1, le=1_000_000), Whole]], Field(max_length=MAX_CREW_POOLS)
]
Intervals = Annotated[
    Annotated[PositiveHours, Tag("interval")]
    | Annotated[
        list[PositiveHours | None], Field(min_length=1, max_length=MAX_INTERVALS), Tag("list")
    ],
    Discriminator(lambda value: "list" if isinstance(value, list) else "interval"),
]


class Repairs(Model):
    """What follows a unit's failure. What a part does not give, it takes from its group."""

    delay_hours: Hours | None = None
    """The wait before each repair: call-out, travel and permits. It occupies the crew."""
    repair_sigma: float | None = Field(default=None, ge=0, le=10)
    """Makes the repair time lognormal, with the mean `mttr_hours`. 0 makes it fixed. By default it
    is exponential."""
    resupply_hours: Hours | None = None
    """The lead time of the unit that each failure orders. No repair begins without a unit."""
    repair_cost: Money | None = None
    """The cost of each failure of a unit, with the unit that is ordered."""


class _Renewals(Model):
    first_hours: Hours | None = None
    """When the first unit has its first renewal by the calendar. A block's n units take turns,
    `every_hours` / n apart, and by default the first is that long after the start."""
    duration_hours: Hours | None = None
    """How long a renewal stops the unit (0)."""
    cost: Money | None = None
    """The cost of one renewal of one unit (0)."""
    waits: bool = False
    """Whether a renewal at an age waits while stopping the unit would lose more output than it
    would in a sound system. That needs simulation."""

    def _check(self, at_age: Sequence[float | None], every: Sequence[float | None]) -> None:
        if at_age and every:
            raise InputError(
                "at_age_hours and every_hours each say when to renew. Keep only one.", "every_hours"
            )
        if self.first_hours is not None and not every:
            raise InputError(
                "first_hours is for renewals by the calendar. Add every_hours, or remove it.",
                "first_hours",
            )
        if self.waits and every:
            raise InputError(
                "A renewal by the calendar keeps its date. Remove `waits`, or give at_age_hours.",
                "waits",
            )
        for interval in (each for each in every if each and each <= (self.duration_hours or 0)):
            raise InputError(
                f"A renewal takes {self.duration_hours:g} hours, and is due every {interval:g}, so "
                "the unit would never run. Shorten duration_hours, or raise every_hours.",
                "duration_hours",
            )


class Preventive(_Renewals):
    """Renewals that leave a unit as new, and need nothing from the shelf."""

    at_age_hours: PositiveHours | None = None
    """A unit is renewed once it has run this long since it was new."""
    every_hours: PositiveHours | None = None
    """A unit is renewed this often by the calendar, whatever its state."""

    @property
    def by_calendar(self) -> bool:
        return self.every_hours is not None

    @property
    def interval(self) -> float:
        return self.every_hours or self.at_age_hours or 0.0

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.at_age_hours is None and self.every_hours is None:
            raise InputError("Say when the unit is renewed. Add at_age_hours or every_hours.")
        self._check(_listed(self.at_age_hours), _listed(self.every_hours))
        return self


class PreventiveChoice(_Renewals):
    """Renewals whose interval is to be chosen. With no interval, ages are offered from the life."""

    at_age_hours: Intervals | None = None
    """The running hours after which a unit is renewed, or a list of them. Null there is never."""
    every_hours: Intervals | None = None
    """The calendar hours between renewals, or a list of them. Null there is never."""

    @property
    def by_calendar(self) -> bool:
        return self.every_hours is not None

    @property
    def intervals(self) -> list[float | None]:
        """Those that were listed, each once."""
        return list(dict.fromkeys(_listed(self.every_hours or self.at_age_hours)))

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        self._check(_listed(self.at_age_hours), _listed(self.every_hours))
        return self


def _listed(given: float | list[float | None] | None) -> list[float | None]:
    return given if isinstance(given, list) else [] if given is None else [given]


def check_crews(
    pools: Mapping[str, int], used: Iterable[tuple[str, tuple[str | int, ...]]]
) -> None:
    """`used` gives each `crew` that a group names, with that group's place."""
    for name, place in used:
        if name not in pools:
            likely = get_close_matches(name, sorted(pools), n=1)
            mend = f"Did you mean '{likely[0]}'?" if likely else "Add it to crew_pools."
            raise InputError(f"No pool of crews is called '{name}'. {mend}", *place, "crew")
