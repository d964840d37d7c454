"""The elements of an allocation: groups whose spares and parts are still to be chosen."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from schemas.base import Name, Whole, refuse_repeated_names
from schemas.errors import InputError
from schemas.groups import Capacity, Group, unsound_life, unsound_repair, unsound_scheme
from schemas.groups import Description as Description
from schemas.groups import PartNumber as PartNumber
from schemas.groups import Spares as Spares
from schemas.groups import Standby as Standby
from schemas.lives import Life

MAX_RESOURCES = 50
DEFAULT_MAX_UNITS = 10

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
        raise InputError("The price goes in cost, beside resources. Move it there.", "cost")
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


class Part(Life):
    """One of the products that could fill an element."""

    name: Name
    part_number: PartNumber | None = None
    """Its number in your PLM system. It goes into the exported bill of materials."""
    description: Description | None = None
    """What it is, for the exported bill of materials."""
    cost: Amount
    """The price of one unit."""
    resources: Resources | None = None
    """What else one unit uses, such as `{"weight": 2.5}`."""
    capacity: Capacity | None = None
    """What one working unit delivers towards the request's `demand`."""


class Element(Group):
    """A position in the system. It has a life and a cost of its own, or `parts` that do."""

    name: Name
    designators: Description | None = None
    """Its tags in the plant or on the board, such as `P-101A/B`. They stand in reports."""
    cost: Amount | None = None
    """The price of one unit, in any one currency. Needed unless there are `parts`."""
    resources: Resources | None = None
    """What else one unit uses, such as `{"weight": 2.5}`."""
    parts: list[Part] | None = Field(default=None, min_length=1, max_length=100)
    """Products to choose from."""
    mixing: bool = False
    """Whether one hot group may hold several of the `parts`."""
    standby: StandbyChoice | None = None
    """Overrides the request's `standby`."""
    min_spares: Spares = 0
    max_spares: Spares | None = None
    """Overrides the request's `max_spares`."""
    capacity: Capacity | None = None
    """What one working unit delivers. The group is hot, and works while its units deliver the
    request's `demand`."""
    max_units: Annotated[int, Field(ge=1, le=1000), Whole] | None = None
    """With a capacity, in place of `max_spares`: the most units in the group (10)."""

    @property
    def has_capacity(self) -> bool:
        return bool(self.parts[0].capacity if self.parts else self.capacity)

    @property
    def most_units(self) -> int:
        return self.max_units or DEFAULT_MAX_UNITS

    @property
    def products(self) -> "Sequence[Part | Element]":
        """What can be bought for it. An element without parts is its own part."""
        return self.parts or (self,)

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        if self.parts is None:
            self._check_life()
            if self.cost is None:
                raise InputError("The price of one unit is missing. Add cost.", "cost")
            if self.mixing:
                raise InputError("There is nothing to mix. Add parts, or remove it.", "mixing")
        else:
            _check_parts(self, self.parts)
        if self.max_units or self.capacity or self.parts:
            for error in _unsound_capacity(self):
                raise error
        return self


def _check_parts(element: Element, parts: Sequence[Part]) -> None:
    own = ("mttr_hours", "cost", "resources", "part_number", "capacity")
    for field in (*element.LIFE_FIELDS, *element.SPREAD_FIELDS, *own):
        if getattr(element, field) is not None:
            raise InputError(f"With parts, each part has its own {field}. Move it.", field)
    refuse_repeated_names((part.name for part in parts), "parts")
    lacking = [index for index, part in enumerate(parts) if not part.capacity]
    if 0 < len(lacking) < len(parts):
        raise InputError(
            "Another part has a capacity, so each needs one. Add it.",
            *("parts", lacking[0], "capacity"),
        )


def _unsound_capacity(element: Element) -> Iterator[InputError]:
    if not element.has_capacity:
        if element.max_units:
            yield InputError(
                "max_units goes with capacity. Add that, or give max_spares instead.", "max_units"
            )
        return
    if element.required > 1:
        yield InputError(
            "With a capacity, the demand says how many units must work. Remove required.",
            "required",
        )
    if element.max_spares is not None:
        yield InputError(
            "With a capacity, max_units limits the group. Give it in place of max_spares.",
            "max_spares",
        )
    if element.standby not in (None, "hot", ["hot"]):
        yield InputError(
            "A group with a capacity is hot. For spares that wait, give required in place of "
            "capacity.",
            "standby",
        )
    if element.pooled:
        yield InputError(
            "A group with a capacity has no spares of its own to pool. Remove pooled.", "pooled"
        )


def unsound(element: Element, kinds: Sequence[Standby], measure: Measure) -> Iterator[InputError]:
    """What the element combines that has no sound formula. Places start at the element."""
    yield from unsound_scheme(element, kinds)
    repaired = measure == "availability"
    if element.mixing:
        yield from _unsound_mix(element, kinds, repaired=repaired)
    if repaired:
        yield from unsound_repair(element, kinds)
    for index, product in enumerate(element.products):
        place = ("parts", index) if element.parts else ()
        yield from unsound_life(product, element, kinds, *place, repaired=repaired)


def _unsound_mix(
    element: Element, kinds: Sequence[Standby], *, repaired: bool
) -> Iterator[InputError]:
    if waiting := [kind for kind in kinds if kind != "hot"]:
        yield InputError(
            f"mixing does not go with {waiting[0]} standby, where the order of the parts would "
            "matter. Set this element's standby to hot, or remove mixing.",
            "mixing",
        )
    if element.beta:
        yield InputError(
            "beta is a share of one life, and mixing joins several. Remove one of the two.", "beta"
        )
    if repaired and element.crews:
        yield InputError(
            "crews does not go with mixing, as nothing says which part is repaired first. "
            "Remove one of the two.",
            "crews",
        )
