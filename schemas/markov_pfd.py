"""The probability of failure on demand of a Markov model, under periodic proof tests."""

import math
from collections.abc import Collection
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.base import Model, Name, PositiveHours, Probability, Request, Result, Whole
from schemas.errors import InputError
from schemas.markov_limits import MAX_STATES
from schemas.markov_model import ExplicitModel, MarkovModel, State, check_group, unknown

MAX_TESTS = 20_000


class ProofTest(Model):
    """Takes no time, and falls at every multiple of its interval before the horizon."""

    interval_hours: PositiveHours
    """The time between two tests."""
    moves: dict[State, dict[State, Probability]] = Field(min_length=1, max_length=MAX_STATES)
    """From a state, the chance of moving to each other. What is not moved stays where it is."""

    @model_validator(mode="after")
    def _moves_are_shares(self) -> Self:
        for state, ends in sorted(self.moves.items()):
            total = math.fsum(ends.values())
            if total > 1 + 1e-9 or (state in ends and total < 1 - 1e-9):
                raise InputError(
                    f"The moves from '{state}' sum to {total:.12g}. Make that 1, or list only "
                    "moves to other states, with a sum of at most 1: the rest stays.",
                    "moves",
                    state,
                )
        return self


class PfdRequest(Request):
    """A model, the group in which it cannot meet a demand, and how it is tested."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "model": {
                        "initial": "both work",
                        "parameters": {"lambda_du": 5e-6},
                        "transitions": [
                            {"from": "both work", "to": "one works", "rate": "2 * lambda_du"},
                            {"from": "one works", "to": "none works", "rate": "lambda_du"},
                        ],
                        "groups": {"down": ["none works"]},
                    },
                    "horizon_hours": 26280,
                    "target_sil": 3,
                    "proof_tests": [
                        {
                            "interval_hours": 8760,
                            "moves": {
                                "one works": {"both work": 1},
                                "none works": {"both work": 1},
                            },
                        }
                    ],
                }
            ]
        }
    )

    model: MarkovModel
    group: Name = "down"
    """The states in which a demand is not met."""
    horizon_hours: float = Field(ge=1e-12, le=1e15)
    """The time over which the PFD is followed and averaged."""
    target_sil: Annotated[int, Field(ge=1, le=4), Whole] | None = None
    """Asks how long the PFD stays below this level's limit."""
    proof_tests: list[ProofTest] = Field(default=[], max_length=20)
    """Tests that fall together are applied in this order."""

    def check_moves(self, states: Collection[str]) -> None:
        for index, test in enumerate(self.proof_tests):
            for start, ends in sorted(test.moves.items()):
                for name in (start, *sorted(ends)):
                    if name not in states:
                        message = unknown("state", name, states)
                        raise InputError(message, "proof_tests", index, "moves", start)

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        check_group(self.model, self.group, "group")
        if isinstance(self.model, ExplicitModel):
            self.check_moves(self.model.states)
        count = sum(int(self.horizon_hours / test.interval_hours) for test in self.proof_tests)
        if count > MAX_TESTS:
            raise InputError(
                f"The horizon holds {count:,} tests, and the limit is {MAX_TESTS:,}. Shorten it, "
                "or model the most frequent test as a transition.",
                "proof_tests",
            )
        return self


class HoursWithinTarget(Model):
    """When the target's limit is first reached. Null if that is not within the horizon."""

    instantaneous: float | None
    """By PFD(t)."""
    average: float | None
    """By the average of PFD(t) from time 0."""


class PfdCurve(Model):
    hours: list[float]
    """A test's time comes twice: just before it, then just after."""
    pfd: list[float]
    average: list[float]
    """From time 0 to each time."""


class PfdResult(Result):
    pfd_avg: float
    """The integral of PFD(t) over the horizon, divided by the horizon."""
    pfd_end: float
    """At the horizon, before any test that falls on it."""
    pfd_max: float
    """The highest PFD(t), whether beside a test or at a peak between two."""
    steady_state: float | None
    """The limit of PFD(t). Null under proof tests."""
    sil: int
    """The band of `pfd_avg`, or 0 for none; within the error bound of a limit, the lower band.
    Architectural constraints are not considered."""
    meets_target: bool | None = None
    """Whether `sil` is at least `target_sil`. Null without one, and if the PFD is 0 throughout."""
    hours_within_target: HoursWithinTarget | None
    """Given with `target_sil`."""
    curve: PfdCurve
    """PFD(t) and its average. A test's time comes twice: before the test, and after it."""
    error_bound: float
    """On the relative error of every probability."""
