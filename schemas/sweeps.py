"""What a sweep varies, and what it gives. Its request is in `service.sweeps`, with the analyses."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Model, Result, Text
from schemas.errors import InputError
from schemas.searches import Status

MAX_POINTS = 10_000
MAX_PLACES = 200
MOST_PROOFS = 4
MAX_LISTED_PLACES = 5000
MAX_SWEPT_BYTES = 500_000_000
"""The points of a sweep, times the length of its request as compact JSON."""

_Numbers = Annotated[list[float], Field(min_length=1, max_length=MAX_POINTS)]


class Variation(Model):
    """A place in the request, and the numbers to try there."""

    place: Text
    """A JSON pointer with a row's name in place of its index, such as `/elements/pump/cost`. A `*`
    matches every row, and they all change together."""
    values: _Numbers | None = None
    """Each takes the place of the request's number."""
    factors: _Numbers | None = None
    """In place of `values`: each multiplies the request's number."""

    @property
    def numbers(self) -> list[float]:
        return self.values or self.factors or []

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if (self.values is None) == (self.factors is None):
            raise InputError("Give either `values` or `factors`.")
        if len(set(self.numbers)) < len(self.numbers):
            field = "values" if self.values else "factors"
            raise InputError("A number is listed twice. Give each once.", field)
        return self


class SweepPlace(Model):
    """A number that a sweep can vary, or with a `*` several."""

    place: str
    label: str
    value: float | None
    """Null for a place with a `*`."""
    given: bool
    """False if the number is a default."""


class PlaceList(Model):
    """The places of a request, those that it gives first."""

    places: list[SweepPlace]
    unlisted: int
    """The list stops at 5,000, and this many are left out."""


class Reading(Model):
    """A number from the report of a point."""

    kind: str
    """How the report shows it, such as `money`, `probability` or `count`."""
    value: float
    complement: float | None = None
    """One minus a probability, with the digits that the value has lost."""
    shown: float | None = None
    """An amount as the report rounds it."""


class SweepRow(Model):
    """One point of a sweep."""

    values: dict[str, float] = {}
    """By place: the value or the factor that was tried. With `one_at_a_time` there is one."""
    status: Status | Literal["succeeded", "failed", "not_solved"]
    """An optimisation's own status, or else `succeeded`. A point has `failed` if it was refused or
    gave no answer, and is `not_solved` if the sweep's time ran out first."""
    headline: str
    """The answer in a sentence, or why there is none."""
    verdict: Literal["Pass", "Fail", "Undecided"] | None = None
    """Null if the request sets no target."""
    figures: dict[str, float] = {}
    """The single numbers of the point's result, under their own field names."""
    readings: dict[str, Reading] = {}
    """The numbers that the sweep's report shows, by their labels."""
    design: int | None = None
    """The number of its design in `designs`, counted from 1."""
    curve: list[list[float]] = []
    """Where a trade-off curve is swept, this has up to 100 of its designs. Each is a cost with
    upkeep, and the unreliability or unavailability by which the design was chosen."""


class Boundary(Model):
    """Two neighbouring points that differ in their design or their verdict."""

    place: str
    """They differ only in this place."""
    before: int
    """The index in `rows` of the point with the lower value."""
    after: int


class WhatIfResult(Result):
    """A row for each point."""

    rows: list[SweepRow]
    """In the order of the request. In a grid, the last place changes fastest."""
    base: SweepRow | None = None
    """With `one_at_a_time`: the request as it was given."""
    columns: list[str]
    """The labels of the readings that change from point to point, the main one first."""
    plotted: list[str]
    """Those of the columns that have a picture."""
    designs: list[dict[str, str]]
    """The different designs that were found best. Each says what is chosen, by its label."""
    boundaries: list[Boundary]
    proofs: dict[str, int]
    """How far the points can be trusted: the commonest statements, each with its count."""
    assumptions: list[str]
    """What the analysis takes for granted at most of the points."""
