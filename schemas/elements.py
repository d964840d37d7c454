"""The elements of an allocation: groups whose spares and parts are still to be chosen."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from schemas.base import Name, Whole
from schemas.errors import InputError
from schemas.groups import (
    MAX_PARTS,
    Group,
    GroupPart,
    unsound_capacity,
    unsound_parts,
    unsound_repair,
    unsound_scheme,
    unsound_upkeep,
)
from schemas.groups import Description as Description
from schemas.groups import PartNumber as PartNumber
from schemas.groups import Spares as Spares
from schemas.groups import Standby as Standby
from schemas.life_cycle import PreventiveChoice, Stock
from schemas.lives import Life as Life

MAX_RESOURCES = 50
DEFAULT_MAX_UNITS = 10
MAX_OFFERED_AGES = 48

Measure = Literal["reliability", "availability"]


_Standbys = Annotated[list[Standby], Field(min_length=1, max_length=3)]
_ONE_KIND: TypeAdapter[Standby] = TypeAdapter(Standby)
_SEVERAL_KINDS = TypeAdapter(_Standbys)


def _one_or_several(value: object) -> object:
    """Left to itself, the union would report a mistake for each of its members."""
    if value in ("hot", "warm", "cold"):
        return value
    return (_SEVERAL_KINDS if isinstance(value, list) else _ONE_KIND).validate_python(value)


def _without_cost(resources: dict[str, float]) -> dict[str, float]:
    if "cost" in resources:
        raise InputError("The price goes in `cost`, beside `resources`. Move it there.", "cost")
    return resources


StandbyChoice = Annotated[Standby | _Standbys, BeforeValidator(_one_or_several)]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Resources = Annotated[
    dict[Name, Amount], Field(max_length=MAX_RESOURCES), AfterValidator(_without_cost)
]


def check_resources(used: set[str], limited: Iterable[str], noun: str) -> None:
    """Refuse too many resources, and a limit on one that no element or item (the `noun`) uses."""
    if len(used) > MAX_RESOURCES:
        raise InputError(
            f"The {noun}s name {len(used):,} resources, and the limit is {MAX_RESOURCES}. "
            "Give each resource the same name throughout.",
            f"{noun}s",
        )
    for resource in sorted({*limited} - used - {"cost"}):
        others = f", and the resources are {', '.join(sorted(used))}" if used else ""
        raise InputError(
            f"No {noun} uses '{resource}'. The budget is called cost{others}.", "limits", resource
        )


class Part(GroupPart):
    """One of the products that could fill an element."""

    cost: Amount
    """The price of one unit."""
    resources: Resources | None = None
    """What else one unit uses, such as `{"weight": 2.5}`."""


class Element(Group):
    """A position in the system. It has a life and a cost of its own, or `parts` that do."""

    name: Name
    designators: Description | None = None
    """Its tags in the plant or on the board, such as `P-101A/B`. They stand in reports."""
    cost: Amount | None = None
    """The price of one unit, in any one currency. Needed unless there are `parts`."""
    resources: Resources | None = None
    """What else one unit uses, such as `{"weight": 2.5}`."""
    parts: list[Part] | None = Field(default=None, min_length=1, max_length=MAX_PARTS)
    """Products to choose from."""
    mixing: bool = False
    """Whether one hot group may hold several of the `parts`."""
    standby: StandbyChoice | None = None
    """Overrides the request's `standby`."""
    min_spares: Spares = 0
    """The fewest spares that a design may give it."""
    max_spares: Spares | None = None
    """Overrides the request's `max_spares`."""
    max_units: Annotated[int, Field(ge=1, le=1000), Whole] | None = None
    """With a capacity, in place of `max_spares`: the most units in the group (10)."""
    max_stock: Stock | None = None
    """The most spares on its shelf (0), which are bought at its `cost`. One shelf serves all its
    positions and copies."""
    preventive: PreventiveChoice | None = None

    @property
    def most_units(self) -> int:
        return self.max_units or DEFAULT_MAX_UNITS

    @property
    def variants(self) -> int:
        """The most pairs of a stock and an interval that one part can have."""
        intervals = (
            (len(self.preventive.intervals) or MAX_OFFERED_AGES + 1) if self.preventive else 1
        )
        return intervals * (1 + (self.max_stock or 0))

    @property
    def products(self) -> "Sequence[Part | Element]":
        """What can be bought for it. An element without parts is its own part."""
        return self.parts or (self,)

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        if self.parts is None:
            self._check_life()
            if self.cost is None:
                raise InputError("The price of one unit is missing. Add `cost`.", "cost")
            if self.mixing:
                raise InputError("There is nothing to mix. Add `parts`, or remove it.", "mixing")
        if self.max_units or self.capacity or self.parts:
            for error in _unsound_products(self):
                raise error
        if self.max_stock or self.crew or self.first_test_hours is not None:
            for error in unsound_upkeep(self, "max_stock"):
                raise error
        return self


def _unsound_products(element: Element) -> Iterator[InputError]:
    yield from unsound_parts(element, "cost", "resources")
    if element.has_capacity:
        yield from unsound_capacity(element)
        if element.max_spares is not None:
            yield InputError(
                "With a capacity, max_units limits the group. Give it in place of max_spares.",
                "max_spares",
            )
    elif element.max_units:
        yield InputError(
            "max_units goes with `capacity`. Add that, or give max_spares instead.", "max_units"
        )


def unsound(element: Element, kinds: Sequence[Standby], *, repaired: bool) -> Iterator[InputError]:
    """Yield what the element combines that has no meaning. Places start at the element."""
    yield from unsound_scheme(element, kinds)
    if element.mixing:
        yield from _unsound_mix(element, kinds)
    if repaired:
        yield from unsound_repair(element, kinds)


def _unsound_mix(element: Element, kinds: Sequence[Standby]) -> Iterator[InputError]:
    if waiting := [kind for kind in kinds if kind != "hot"]:
        yield InputError(
            f"`mixing` does not go with {waiting[0]} standby, where the order of the parts would "
            "matter. Set its `standby` to hot, or remove `mixing`.",
            "mixing",
        )
    if element.beta:
        yield InputError(
            "`beta` is a share of one life, and `mixing` joins several. Remove one of the two.",
            "beta",
        )
    if element.preventive and len(element.preventive.intervals) != 1:
        yield InputError(
            "With `mixing`, all parts are renewed alike. Give one interval, or remove `mixing`.",
            "preventive",
        )
    if element.max_stock:
        yield InputError(
            "A shelf holds one kind of part, and `mixing` joins several. Remove `mixing` or "
            "max_stock.",
            "max_stock",
        )
