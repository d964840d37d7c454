"""Analysing a Markov model: how likely each group of states is, over time and in the long run."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.base import Hours, Model, Request, Result
from schemas.errors import InputError
from schemas.markov_model import MarkovModel

MAX_TIMES = 10_000
ESTIMATED = "with an estimated error"
"""A result's `method` says this where its `error_bound` is not proven."""

TimedMeasure = Literal["probability", "average", "reached"]
SingleMeasure = Literal["steady_state", "frequency_per_hour", "mean_hours_to_entry"]
Measure = Literal[TimedMeasure, SingleMeasure]
SecondMethod = Literal["runge-kutta", "aggregation"]

TIMED: tuple[TimedMeasure, ...] = ("probability", "average", "reached")
SINGLE: tuple[SingleMeasure, ...] = ("steady_state", "frequency_per_hour", "mean_hours_to_entry")


class MarkovRequest(Request):
    """A model, and what to measure for each of its groups."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "model": {
                        "initial": "both up",
                        "parameters": {"lambda": 1e-4, "mttr": 8},
                        "transitions": [
                            {"from": "both up", "to": "one up", "rate": "2 * lambda"},
                            {"from": "one up", "to": "none up", "rate": "lambda"},
                            {"from": "one up", "to": "both up", "rate": "1 / mttr"},
                            {"from": "none up", "to": "one up", "rate": "1 / mttr"},
                        ],
                        "groups": {"down": ["none up"]},
                    },
                    "times_hours": [10, 100, 8760],
                    "measures": ["probability", "reached", "steady_state", "mean_hours_to_entry"],
                }
            ]
        }
    )

    model: MarkovModel
    """The states and transitions, or a template."""
    times_hours: list[Hours] = Field(default=[], max_length=MAX_TIMES)
    """The times at which to give `probability`, `average` and `reached`."""
    measures: list[Measure] = Field(default=[], max_length=6)
    """By default `probability` and `average` if there are times, and else the three single ones."""
    method: Literal["auto", SecondMethod] = "auto"
    """For the measures in time. The others are less accurate, and are checked against `auto`."""
    cross_check: list[SecondMethod] = Field(default=[], max_length=2)
    """Methods to run as well, to report how far they differ. One that does not apply warns."""

    @property
    def wanted(self) -> list[Measure]:
        default: list[Measure] = ["probability", "average"] if self.times_hours else [*SINGLE]
        return [each for each in (*TIMED, *SINGLE) if each in (self.measures or default)]

    @model_validator(mode="after")
    def _times_and_measures_agree(self) -> Self:
        timed = [measure for measure in self.wanted if measure in TIMED]
        if timed and not self.times_hours:
            raise InputError(f"`{timed[0]}` is measured at given times. Add some.", "times_hours")
        if not timed and self.method != "auto":
            raise InputError(
                "This applies to measures in time. Add times_hours and one of probability, "
                "average and reached.",
                "method",
            )
        return self


class GroupMeasures(Model):
    """What was not asked for is null. Lists follow `times_hours`."""

    probability: list[float] | None = None
    """Of being in the group at each time."""
    average: list[float] | None = None
    """Of that probability, from time 0 to each time."""
    reached: list[float] | None = None
    """The chance of having entered the group by each time."""
    steady_state: float | None = None
    """The limit of the probability in the long run, from the initial state."""
    frequency_per_hour: float | None = None
    """Entries from outside the group, in the long run."""
    mean_hours_to_entry: float | None = None
    """To the first entry, from the initial state."""


class CrossCheck(Model):
    """How far a second method lies from the automatic one, at worst."""

    method: SecondMethod
    absolute_difference: float
    relative_difference: float
    """As a share of the larger of the two values."""


class MarkovResult(Result):
    times_hours: list[float]
    groups: dict[str, GroupMeasures]
    mtbf_hours: float | None = None
    """The long-run mean time between entries into `down`."""
    mtbdf_hours: float | None = None
    """The long-run mean time between entries into `dangerous`."""
    error_bound: float
    """On the relative error of every figure."""
    stiffness_index: float | None
    """The largest rate out of a state, times the longest time."""
    stiffness_ratio: float | None
    """The fastest transition's rate over the slowest's."""
    states: int
    cross_checks: list[CrossCheck] = []
