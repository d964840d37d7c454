"""The blocks of a diagram: groups whose spares and parts have been chosen."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.base import Name, Whole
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
    unsound_parts,
    unsound_repair,
    unsound_scheme,
    unsound_upkeep,
)
from schemas.life_cycle import Preventive, Stock
from schemas.lives import Life

MAX_BLOCKS = 200_000
MAX_UNITS = 2000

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
    """With `capacity`, in place of `required` and `spares`: how many units there are (1). If
    they are not hot, the fewest that meet the highest demand run."""
    stock: Stock | None = None
    """The spares on the shelf (0). One shelf serves all the block's positions and copies."""
    preventive: Preventive | None = None


class Block(BlockSize, Group):
    """One unit, or a group with its spares. It has a life of its own, or `parts` that do."""

    parts: list[BlockPart] | None = Field(default=None, min_length=1, max_length=MAX_PARTS)
    """Unlike units, all hot. `required` of them must work, or their capacities meet the demand."""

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
    def is_kept(self) -> bool:
        """Whether it says more of its upkeep than how long a repair takes."""
        return bool(self.preventive or self.resupply_hours or self.repair_cost or self.crew)

    @property
    def spares_wait(self) -> bool:
        return self.size > self.needed and self.standby != "hot"

    @property
    def repairs_wait(self) -> bool:
        return self.crews is not None and self.crews < self.size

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
        yield from unsound_capacity(block)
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
    yield from unsound_upkeep(block, "stock")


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
    if block.stock:
        yield InputError(
            "A shelf holds one kind of part. Make each part a block of its own, or remove `stock`.",
            "stock",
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


def check_repairs(blocks: Mapping[str, Block]) -> None:
    """Refuse a block that does not say enough for its availability."""
    for name, block in sorted(blocks.items()):
        for error in unsound_repair(block, [block.standby] * block.spares_wait):
            raise InputError(str(error), "blocks", name, *error.place)
