"""Pass or fail against what a request demands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Outcome = Literal["Pass", "Fail", "Undecided"]

OUTCOME_BY_STATUS: dict[str, Outcome] = {
    "optimal": "Pass",
    "feasible": "Pass",
    "infeasible": "Fail",
    "unknown": "Undecided",
}


class Target(NamedTuple):
    what: str
    required: str
    achieved: str | None
    """By the design or, where none passes, by the closest."""
    is_worrying: bool = False
    """For a figure that does not decide the verdict, but casts doubt on it."""


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    """The solver's own finding. It is never worked out again from rounded figures."""
    targets: Sequence[Target]
