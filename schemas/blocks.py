"""The blocks of a diagram: groups whose spares and parts have been chosen."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import Hours, Name, PositiveHours, Whole
from schemas.errors import InputError
from schemas.groups import MAX_PARTS as MAX_PARTS
from schemas.groups import (
    Group,
    GroupPart,
    Positions,
    Product,
    Spares,
    Standby,
    unsound_capacity,
    unsound_life,
    unsound_parts,
    unsound_repair,
    unsound_scheme,
)
from schemas.lives import Life

MAX_BLOCKS = 200_000
MAX_UNITS = 2000
MAX_CHAIN_UNITS = 200
"""In a group whose units wait for work or for a crew, when it is followed over time."""

_LIFE = frozenset(Life.model_fields)

Units = Annotated[int, Field(ge=1, le=MAX_UNITS), Whole]


class PartCount(Product):
    name: Name
    units: Units = 1
    """How many of them the group has."""


class BlockPart(PartCount, GroupPart):
    """Some like units within a hot group of unlike ones."""


class BlockSize(Positions):
    spares: Spares = 0
    """Units beyond those that must work."""
    standby: Standby = "hot"
    """Hot spares run, and can fail, from the start. Cold ones wait, and cannot. Warm ones wait,
    and fail at a lower rate."""
    units: Units | None = None
    """With `capacity`, in place of `required` and `spares`: how many units there are (1)."""


class Block(BlockSize, Group):
    """One unit, or a group with its spares. It has a life of its own, or `parts` that do."""

    parts: list[BlockPart] | None = Field(default=None, min_length=1, max_length=MAX_PARTS)
    """Unlike units, all hot. `required` of them must work, or their capacities meet the demand."""
    proof_test_hours: PositiveHours | None = None
    """The time between tests. The block's failures then stay hidden until a test finds them."""
    first_test_hours: Hours | None = None
    """When the first test is made: by default after one interval. Use it to stagger tests."""

    @property
    def size(self) -> int:
        """How many units one group has."""
        if self.parts:
            return sum(part.units for part in self.parts)
        return self.units or self.needed + self.spares

    @property
    def has_scheme(self) -> bool:
        """Whether more than a life is given. Most blocks of a large diagram have no more."""
        return not self.model_fields_set <= _LIFE

    @property
    def is_one_unit(self) -> bool:
        """Whether it works exactly while a single unit does."""
        several = self.spares or self.required > 1 or self.quantity > 1
        return not (several or self.capacity or self.parts)

    @property
    def spares_wait(self) -> bool:
        return self.spares > 0 and self.standby != "hot"

    @property
    def repairs_wait(self) -> bool:
        return self.crews is not None and self.crews < self.size

    @property
    def first_test(self) -> float:
        assert self.proof_test_hours
        return self.proof_test_hours if self.first_test_hours is None else self.first_test_hours

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        if self.parts is None:
            self._check_life()
        if self.has_scheme:
            for error in _unsound(self):
                raise error
        return self


def _life_as_block(value: object) -> object:
    return value.model_dump(exclude_unset=True) if type(value) is Life else value


BlockOrLife = Annotated[Block, BeforeValidator(_life_as_block, json_schema_input_type=Block | Life)]
"""A bare life is a block of one unit."""


def _unsound(block: Block) -> Iterator[InputError]:
    kinds = (block.standby,)
    if block.parts:
        yield from unsound_parts(block, "units")
        yield from _unsound_mix(block)
    if block.has_capacity:
        yield from unsound_capacity(block, kinds)
        if block.spares:
            yield InputError(
                "With a capacity, the demand says how many units must work. Remove `spares`, and "
                "give the number of units in `units`.",
                "spares",
            )
    elif block.units:
        yield InputError(
            "`units` goes with `capacity`. Add that, or give `required` and `spares` instead.",
            "units",
        )
    yield from unsound_scheme(block, kinds)
    yield from unsound_life(block, block, kinds, repaired=False)
    if block.first_test_hours is not None and not block.proof_test_hours:
        yield InputError(
            "first_test_hours needs the time between tests. Add it.", "proof_test_hours"
        )


def _unsound_mix(block: Block) -> Iterator[InputError]:
    if block.spares:
        yield InputError("With parts, their units include the spares. Remove it.", "spares")
    if block.standby != "hot":
        yield InputError(
            "The `parts` are all hot. For unlike spares that wait, use a standby node.", "standby"
        )
    if block.beta:
        yield InputError(
            "`beta` is a share of one life, and parts have several. Add the common cause as a "
            "block of its own, in series.",
            "beta",
        )
    if block.size > MAX_UNITS:
        yield InputError(
            f"The parts have {block.size:,} units, and the limit is {MAX_UNITS:,}. Use fewer.",
            "parts",
        )
    if block.size < block.needed:
        yield InputError(
            f"{block.needed:,} units must work, and the parts have {block.size:,}. Lower "
            "`required`, or add units.",
            "required",
        )


def unsound_availability(block: Block, *, over_time: bool) -> Iterator[InputError]:
    """What the block combines that has no formula once it is repaired."""
    kinds = (block.standby,)
    if not (block.has_scheme or over_time):
        yield from unsound_life(block, block, kinds, repaired=True)
        return
    if not block.proof_test_hours:
        yield from unsound_repair(block, kinds)
    elif block.spares_wait:
        yield InputError(
            f"A failure that stays hidden calls in no {block.standby} spare. Set `standby` to hot, "
            "or remove proof_test_hours.",
            "standby",
        )
    elif block.repairs_wait and any(life.mttr_hours for life in block.lives):
        yield InputError(
            "`crews` does not go with proof_test_hours. Remove `crews` and allow for the wait in "
            "mttr_hours, or use a Markov model.",
            "crews",
        )
    if block.parts and block.repairs_wait:
        yield InputError(
            "`crews` does not go with parts, as nothing says which is repaired first. Remove it.",
            "crews",
        )
    for index, life in enumerate(block.lives):
        place = ("parts", index) if block.parts else ()
        if not (block.proof_test_hours and life.depends_on_time):
            yield from unsound_life(life, block, kinds, *place, repaired=True)
        if over_time and (law := life.ageing_law):
            yield InputError(
                f"Availability over time has no sound formula for a {law} life. Give a constant "
                "failure rate, or ask for the long run of blocks without tests.",
                *place,
                law,
            )
    if over_time and (block.spares_wait or block.repairs_wait) and block.size > MAX_CHAIN_UNITS:
        yield InputError(
            f"Over time, a group with waiting spares or too few crews may have {MAX_CHAIN_UNITS} "
            f"units, and this has {block.size:,}. Ask for the long run, with availability."
        )
