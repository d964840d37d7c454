"""One measure of a Markov model over a grid of parameters, and where it meets a threshold."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.base import Hours, Model, Name, Request, Result
from schemas.errors import InputError
from schemas.markov import MAX_TIMES, TIMED, Measure
from schemas.markov_model import ExplicitModel, MarkovModel, check_group, unknown
from schemas.markov_templates import TemplateModel

MAX_VALUES = 1000
MAX_POINTS = 40_000
MAX_FIGURES = 200_000

Values = Annotated[list[float], Field(min_length=1, max_length=MAX_VALUES)]


def grid_points(over: Mapping[str, Sequence[float]]) -> list[dict[str, float]]:
    """Every combination. Of two parameters, the later in the alphabet changes faster."""
    names = sorted(over)
    return [dict(zip(names, each, strict=True)) for each in product(*map(over.__getitem__, names))]


def point_in_words(point: Mapping[str, float]) -> str:
    return " and ".join(f"{name} = {value:.12g}" for name, value in sorted(point.items()))


@contextmanager
def naming_the_point(point: Mapping[str, float], field: str) -> Iterator[None]:
    """Adds to an error of the model in `field` the values that cause it."""
    try:
        yield
    except InputError as error:
        noun = "model" if field == "model" else f"{field} model"
        message = f"The {noun} is not valid at {point_in_words(point)}. {error}"
        raise InputError(message, "over") from None


class GridRequest(Request):
    """What sweeps and comparisons share."""

    group: Name = "down"
    """The group of states that is measured."""
    measure: Measure = "probability"
    """The figure to give for that group."""
    times_hours: list[Hours] = Field(default=[], max_length=MAX_TIMES)
    """Needed for `probability`, `average` and `reached`."""
    over: dict[Name, Values] = Field(default={}, max_length=2)
    """The values of one or two parameters. Every combination is solved."""

    @property
    def times(self) -> Sequence[float | None]:
        """One None for a measure that does not depend on time."""
        return self.times_hours if self.measure in TIMED else [None]

    def check_grid(self, models: Mapping[str, ExplicitModel | TemplateModel]) -> None:
        """Only the corners are tried, to stay quick. The solver tries every point."""
        if not self.times:
            raise InputError(
                f"{self.measure} is measured at given times. Add some, or choose a measure such "
                "as steady_state.",
                "times_hours",
            )
        points = math.prod(map(len, self.over.values()))
        for count, limit, noun in (
            (points, MAX_POINTS, "points"),
            (points * len(self.times), MAX_FIGURES, "figures, one for each point and time"),
        ):
            if count > limit:
                message = f"The grid has {count:,} {noun}, and the limit is {limit:,}. Thin it out."
                raise InputError(message, "over")
        known = {name for model in models.values() for name in model.numbers}
        for name in sorted(self.over.keys() - known):
            raise InputError(unknown("parameter", name, known), "over", name)
        for field, model in models.items():
            check_group(model, self.group, "group")
            ends = {n: (min(v), max(v)) for n, v in self.over.items() if n in model.numbers}
            for corner in grid_points(ends) if ends else ():
                with naming_the_point(corner, field):
                    model.check_numbers(corner)


class SweepRequest(GridRequest):
    """A model, a measure of one group, and the parameters to vary."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "model": {"template": "msaf2"},
                    "times_hours": [10000],
                    "over": {"coverage": [0.8, 0.9, 0.95, 0.99]},
                    "threshold": 0.001,
                    "solve_for": "coverage",
                }
            ]
        }
    )

    model: MarkovModel
    over: dict[Name, Values] = Field(min_length=1, max_length=2)
    """The values of one or two parameters. Every combination is solved."""
    threshold: float | None = Field(default=None, gt=0)
    """A value of the measure, such as 0.001 for the limit of SIL 3."""
    solve_for: Name | None = None
    """The parameter whose values at the threshold are sought, within its listed range."""

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        self.check_grid({"model": self.model})
        return self

    @model_validator(mode="after")
    def _boundary_is_well_posed(self) -> Self:
        if self.threshold is None and self.solve_for is None:
            return self
        if self.threshold is None:
            raise InputError("solve_for needs a threshold to solve for. Add one.", "threshold")
        if self.solve_for is None or self.solve_for not in self.over:
            names = " or ".join(f"'{name}'" for name in sorted(self.over))
            raise InputError(f"Name the parameter of over to solve for: {names}.", "solve_for")
        if len(set(self.over[self.solve_for])) < 2:
            message = "Roots are sought between the listed values. Give at least two that differ."
            raise InputError(message, "over", self.solve_for)
        if self.threshold > 1 and self.measure in (*TIMED, "steady_state"):
            raise InputError("This measure is a probability. Give at most 1.", "threshold")
        return self


class GridValue(Model):
    hours: float | None
    """Null for a measure that does not depend on time."""
    parameters: dict[str, float]
    value: float | None
    """Null where it is infinite."""


class Root(Model):
    hours: float | None
    at: float | None
    """The other parameter's value, if two are varied."""
    value: float
    """Of `solve_for`."""


class SweepResult(Result):
    grid: list[GridValue]
    """By time, then by the parameters in the order of their names."""
    boundary: list[Root] | None
    """With a threshold: every root, by time, by the other parameter, and then rising."""
    error_bound: float
    """On the relative error of the measure."""
