"""A group of units, described alike whether it is an allocation's element or a diagram's block.

This is also where it is said which schemes of redundancy go together.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from schemas.base import Model, Name, Probability, Whole, refuse_repeated_names
from schemas.errors import InputError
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
    """What one working unit delivers. Its group is hot, and works while its units deliver the
    request's `demand`."""


class GroupPart(Product, Life):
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


class Group(Positions, Life):
    """Units of one life, and how their spares take over."""

    switch_reliability: Probability | None = None
    """The chance that a switch-over to a cold or warm spare succeeds. If not, the group fails."""
    dormant_factor: Share | None = None
    """An idle warm spare's failure rate, as a share of a working unit's."""
    beta: Probability | None = None
    """The share of a unit's hazard that is one event, which fails the whole group."""

    if TYPE_CHECKING:  # Blocks and elements each have their own kind of parts.

        @property
        def parts(self) -> Sequence[GroupPart] | None: ...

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


def unsound_capacity(group: Group, kinds: Sequence[Standby]) -> Iterator[InputError]:
    """Yield what does not go with the group's capacity."""
    if group.required > 1:
        yield InputError(
            "With a capacity, the demand says how many units must work. Remove `required`.",
            "required",
        )
    if any(kind != "hot" for kind in kinds):
        yield InputError(
            "A group with a capacity is hot. For spares that wait, give `required` in place of "
            "capacity.",
            "standby",
        )
    if group.pooled:
        yield InputError(
            "A group with a capacity has no spares of its own to pool. Remove `pooled`.", "pooled"
        )


def check_demand(demand: Demand | None, groups: Iterable[tuple[str, Group]]) -> None:
    if demand is None:
        for name in sorted(name for name, group in groups if group.has_capacity):
            raise InputError(
                f"'{name}' has a capacity, which needs a demand to meet. Add `demand`, or leave "
                "the capacity out.",
                "demand",
            )


def why_no_common_cause(
    group: Group, *, waits: bool, queues: bool, repaired: bool
) -> Iterator[str]:
    """Yield the starts of messages. Its spares may wait for work, and its repairs for a crew."""
    if group.parts:
        yield "`beta` is a share of one life, and its parts have several. Instead,"
    if waits and group.ageing_law:
        yield "its cold units differ in age. Give it a constant failure rate, or"
    if repaired and (waits or queues):
        yield (
            "nothing says how a group with waiting spares or too few crews is repaired after it. "
            "Make the group hot with a crew for each unit, or"
        )


def unsound_scheme(group: Group, kinds: Sequence[Standby]) -> Iterator[InputError]:
    """What a group lacks for any measure, under any of these kinds of standby."""
    if "warm" in kinds and group.dormant_factor is None:
        yield InputError(
            "Warm standby needs an idle spare's failure rate, as a share of a working unit's. "
            "Add dormant_factor, such as 0.1.",
            "dormant_factor",
        )


def unsound_repair(group: Group, kinds: Sequence[Standby]) -> Iterator[InputError]:
    """The failures of a group for which no repair is described."""
    if group.beta:
        yield _never_repaired("beta", "a common failure")
    if group.switch_reliability not in (None, 1) and any(kind != "hot" for kind in kinds):
        yield _never_repaired("switch_reliability", "a failed switch-over")


def unsound_life(
    life: Life, group: Group, kinds: Sequence[Standby], *place: str | int, repaired: bool
) -> Iterator[InputError]:
    """Where the life at `place`, the group's own or a part's, does not go with the scheme."""
    if repaired and not life.never_fails:
        if not life.depends_on_time:
            yield InputError(
                "Availability needs a mean life, which a bare probability lacks. "
                "Give a failure rate.",
                *place,
            )
        if life.mttr_hours is None:
            yield InputError("Availability needs mttr_hours. Add it.", *place, "mttr_hours")
    if not (law := life.ageing_law) or not (waiting := [kind for kind in kinds if kind != "hot"]):
        return
    if repaired:
        scheme, mend = f"The availability of {waiting[0]} standby", "Use hot standby"
    elif "warm" in kinds:
        scheme, mend = "Warm standby", "Use hot or cold standby"
    elif group.beta:
        scheme, mend = "Cold standby with `beta`", "Remove `beta`, use hot standby"
    else:
        return
    yield InputError(
        f"{scheme} has no sound formula for a {law} life. {mend}, or give a constant failure rate.",
        *place,
        law,
    )


def _never_repaired(field: str, event: str) -> InputError:
    return InputError(
        f"`{field}` does not go with availability, as nothing says how {event} is repaired. "
        "Remove it, or use a Markov model.",
        field,
    )
