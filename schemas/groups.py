"""A group of units, described alike whether it is an allocation's element or a diagram's block.

This is also where it is said which of its fields have no meaning together.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from schemas.base import (
    Hours,
    Model,
    Name,
    PositiveHours,
    Probability,
    Whole,
    refuse_repeated_names,
)
from schemas.errors import InputError
from schemas.life_cycle import Duty, Preventive, PreventiveChoice, Repairs
from schemas.lives import Life

MAX_POOLED = 10_000
MAX_PARTS = 100
MAX_DEMAND_LEVELS = 100

Standby = Literal["hot", "warm", "cold"]
Spares = Annotated[int, Field(ge=0, le=1000), Whole]
Share = Annotated[float, Field(ge=0, le=1)]
PartNumber = Annotated[str, Field(max_length=200)]
Description = Annotated[str, Field(max_length=2000)]
Capacity = Annotated[float, Field(ge=1e-12, le=1e12)]


class DemandLevel(Model):
    """One step of a demand curve."""

    level: float = Field(ge=0, le=1e12)
    """In the unit of the capacities."""
    weight: float = Field(gt=0, le=1e12)
    """How much this level counts, such as its hours in a year. Weights need not add up to 1."""


_DemandCurve = Annotated[list[DemandLevel], Field(min_length=1, max_length=MAX_DEMAND_LEVELS)]
Demand = Annotated[
    Annotated[Capacity, Tag("level")] | Annotated[_DemandCurve, Tag("curve")],
    Discriminator(lambda value: "curve" if isinstance(value, list) else "level"),
]


class Product(Model):
    """What one unit is, apart from its life."""

    part_number: PartNumber | None = None
    """Its number in your PLM system. It goes into the exported bill of materials."""
    description: Description | None = None
    """What it is, for the exported bill of materials."""
    capacity: Capacity | None = None
    """What one working unit delivers. Its group works while its units deliver the request's
    `demand`."""


class GroupPart(Repairs, Product, Life):
    """One of the unlike products of a group."""

    name: Name


class Positions(Product):
    """What the units are, how many must work, and who repairs them."""

    required: Annotated[int, Field(ge=1, le=1000), Whole] = 1
    """How many units must work. Spares come on top."""
    quantity: Annotated[int, Field(ge=1, le=1_000_000), Whole] = 1
    """Identical positions in series, all alike, each with its own spares unless `pooled`."""
    pooled: bool = False
    """Whether the `quantity` positions share one set of spares."""
    crews: Annotated[int, Field(ge=1, le=1_000_000), Whole] | None = None
    """How many of one group's units can be under repair at once. By default all can."""

    @property
    def needed(self) -> int:
        """How many units one group needs. Positions that pool their spares are one group."""
        return self.required * self.quantity if self.pooled else self.required

    @property
    def groups(self) -> int:
        """How many groups stand in series, each with spares and crews of its own."""
        return 1 if self.pooled else self.quantity

    @model_validator(mode="after")
    def _pool_is_within_its_limit(self) -> Self:
        if self.pooled and self.needed > MAX_POOLED:
            raise InputError(
                f"The pool needs {self.needed:,} working units, and the limit is {MAX_POOLED:,}. "
                "Split it into several pools.",
                "pooled",
            )
        return self


class Group(Repairs, Positions, Life):
    """Units of one life: how they run, how their spares take over, and how they are kept."""

    switch_reliability: Probability | None = None
    """The chance that a switch-over to a cold or warm spare succeeds. If not, the group fails."""
    dormant_factor: Share | None = None
    """An idle warm spare's failure rate, as a share of a working unit's."""
    beta: Probability | None = None
    """The share of a unit's hazard that is one event, which fails the whole group."""
    start_reliability: Probability | None = None
    """The chance that a waiting unit starts when it is called (1). One that does not has failed,
    and the next is tried."""
    duty: Duty | None = None
    """The share of the calendar that the units run (1). Their life is in running hours."""
    crew: Name | None = None
    """The pool in `crew_pools` that repairs them. That needs simulation."""
    proof_test_hours: PositiveHours | None = None
    """The time between tests. The group's failures then stay hidden until a test finds them."""
    first_test_hours: Hours | None = None
    """When the first test is made: by default after one interval. Use it to stagger tests."""

    if TYPE_CHECKING:  # Blocks and elements each have their own kind of these.

        @property
        def parts(self) -> Sequence[GroupPart] | None: ...

        @property
        def preventive(self) -> Preventive | PreventiveChoice | None: ...

    @property
    def lives(self) -> "Sequence[GroupPart | Group]":
        """Its parts. A group without parts is its own part."""
        return self.parts or (self,)

    @property
    def has_capacity(self) -> bool:
        return bool(self.lives[0].capacity)

    @property
    def depends_on_time(self) -> bool:
        if self.parts:
            return any(part.depends_on_time for part in self.parts)
        return self.reliability is None and self.unreliability is None

    @property
    def first_test(self) -> float:
        assert self.proof_test_hours
        return self.proof_test_hours if self.first_test_hours is None else self.first_test_hours

    @property
    def has_schedule(self) -> bool:
        """Whether it is tested or renewed by the calendar, so that it has no long run."""
        return bool(self.proof_test_hours or (self.preventive and self.preventive.by_calendar))


def unsound_parts(group: Group, *own: str) -> Iterator[InputError]:
    """Yield what the group gives that belongs to its parts. `own` names further such fields."""
    parts, figures = group.parts or (), (*group.LIFE_FIELDS, *group.SPREAD_FIELDS, "mttr_hours")
    refuse_repeated_names((part.name for part in parts), "parts")
    for field in (*figures, *own, "part_number", "capacity") if parts else ():
        if getattr(group, field) is not None:
            yield InputError(f"With parts, each part has its own `{field}`. Move it.", field)
    if any(part.capacity for part in parts):
        for index in (index for index, part in enumerate(parts) if not part.capacity):
            yield InputError(
                "Another part has a capacity, so each needs one. Add it.",
                *("parts", index, "capacity"),
            )


def unsound_capacity(group: Group) -> Iterator[InputError]:
    """Yield what does not go with the group's capacity."""
    if group.required > 1:
        yield InputError(
            "With a capacity, the demand says how many units must work. Remove `required`.",
            "required",
        )
    if group.pooled:
        yield InputError(
            "A group with a capacity has no spares of its own to pool. Remove `pooled`.", "pooled"
        )


def highest_level(demand: Demand | None) -> float:
    """Return the highest level of a curve, a steady demand itself, or 0 for none."""
    return max(step.level for step in demand) if isinstance(demand, list) else demand or 0.0


def check_demand(demand: Demand | None, groups: Iterable[tuple[str, Group]]) -> None:
    if demand is None:
        for name in sorted(name for name, group in groups if group.has_capacity):
            raise InputError(
                f"'{name}' has a capacity, which needs a demand to meet. Add `demand`, or leave "
                "the capacity out.",
                "demand",
            )


def check_production(demand: Demand | None) -> None:
    if demand is None:
        raise InputError("Production is a share of the demand. Add `demand`.", "demand")
    if isinstance(demand, list) and not any(step.level for step in demand):
        raise InputError("Production is a share of the demand. Give a level above 0.", "demand")


def unsound_scheme(group: Group, kinds: Sequence[Standby]) -> Iterator[InputError]:
    """What a group lacks for any measure, under any of these kinds of standby."""
    if "warm" in kinds and group.dormant_factor is None:
        yield InputError(
            "Warm standby needs an idle spare's failure rate, as a share of a working unit's. "
            "Add dormant_factor, such as 0.1.",
            "dormant_factor",
        )


def unsound_upkeep(group: Group, stock: str) -> Iterator[InputError]:
    """Yield what makes no sense in how the group is kept. `stock` names the field of its shelf."""
    if group.first_test_hours is not None and not group.proof_test_hours:
        yield InputError(
            "first_test_hours needs the time between tests. Add it.", "proof_test_hours"
        )
    if group.crew and group.crews:
        yield InputError(
            "`crew` names a shared pool, and `crews` counts the group's own. Keep only one.",
            "crews",
        )
    supplied = group.resupply_hours is not None
    if getattr(group, stock) and not (supplied or all(each.resupply_hours for each in group.lives)):
        yield InputError(
            "Spares on the shelf shorten the wait for a unit, and no such wait is given. Add "
            f"resupply_hours, or remove `{stock}`.",
            "resupply_hours",
        )


def unsound_repair(group: Group, kinds: Sequence[Standby]) -> Iterator[InputError]:
    """Yield what the group lacks for its availability. It has spares of these `kinds`."""
    tested = group.proof_test_hours
    for kind in (kind for kind in kinds if tested and kind != "hot"):
        yield InputError(
            f"A failure that stays hidden calls in no {kind} spare. Set `standby` to hot, or "
            "remove proof_test_hours.",
            "standby",
        )
    for index, life in enumerate(group.lives):
        place = ("parts", index) if group.parts else ()
        if life.never_fails:
            continue
        if not life.depends_on_time:
            yield InputError(
                "Availability needs a mean life, which a bare probability lacks. "
                "Give a failure rate.",
                *place,
            )
        if life.mttr_hours is None and not tested:
            yield InputError("Availability needs mttr_hours. Add it.", *place, "mttr_hours")
