"""The failure rate and MTBF of a parts list, by counting its parts."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from schemas.base import Model, Name, Whole
from schemas.groups import Description


class Unrated(Model):
    name: Name
    part_number: Name | None = None
    description: Description | None = None
    assembly: Name | None = None
    """The innermost subdiagram that would hold it."""
    row: Annotated[int, Field(ge=1), Whole] | None = None
    """Where it stands in the list."""


class PartsList(Model):
    """Says that a diagram is a parts list, whose blocks are all in series."""

    without_rate: list[Unrated] = Field(default=[], max_length=200_000)
    """The parts that the diagram leaves out, as their rates are not known."""


@dataclass(slots=True)
class Contribution:
    """What an assembly, or all the units of one part, add to the failure rate."""

    name: str
    quantity: float
    """In the whole product."""
    failure_rate: float
    """Of one, per hour."""
    mtbf_hours: float | None
    """Of one. It is null if that never fails."""
    share: float
    """Of the whole product's rate."""
    part_number: str | None = None
    without_rate: int = 0
    """How many of an assembly's parts have no rate."""


class Mtbf(Model):
    """Every failure of a part counts. A part that ages counts at least once in its mean life."""

    failure_rate: float
    mtbf_hours: float | None
    assemblies: list[Contribution]
    """By falling share, as are the parts."""
    parts: list[Contribution]
    """Blocks of one part number and rate are joined."""
