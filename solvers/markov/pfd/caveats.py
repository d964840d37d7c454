"""What to know before relying on the PFD of a Markov model."""

from collections.abc import Iterator, Sequence

from scipy.sparse import csr_array

from schemas.markov_model import ExplicitModel
from schemas.markov_pfd import HoursWithinTarget, PfdRequest
from solvers.arrays import Flags
from solvers.markov.pfd.schedule import Schedule
from solvers.wording import listed


def about_group(model: ExplicitModel, group: str) -> Iterator[str]:
    """Where a model tells dangerous failures from safe ones, only the former miss a demand."""
    if "dangerous" not in model.groups:
        return
    counted, dangerous = set(model.groups[group]), set(model.groups["dangerous"])
    if safe := sorted(counted - dangerous):
        yield (
            f"The PFD is that of the group '{group}', which also counts states that are not "
            f"dangerous: {listed(safe)}. For dangerous failures alone, set `group` to 'dangerous'."
        )
    if missed := sorted(dangerous - counted):
        yield (
            f"The PFD is that of the group '{group}', which leaves out states of the group "
            f"'dangerous': {listed(missed)}. It may be too low: check `group`."
        )


def never_fails(group: str) -> str:
    return (
        "The PFD is 0 throughout, so the SIL is no evidence and no target is judged. Check that "
        f"the failed states are in the group '{group}', and that it can be entered."
    )


def about_target(within: HoursWithinTarget, target: int) -> Iterator[str]:
    nouns = {"instantaneous": "PFD(t)", "average": "The running average"}
    for name, hours in within:
        if hours is None:
            yield (
                f"{nouns[name]} stays within SIL {target} for the whole horizon, so "
                "no time is given for it."
            )


def about_tests(
    request: PfdRequest, plan: Schedule, moves: Sequence[csr_array], reachable: Flags
) -> Iterator[str]:
    applied = {test for due in plan.tests for test in due}
    for index, (test, matrix) in enumerate(zip(request.proof_tests, moves, strict=True)):
        which = f"The test every {test.interval_hours:g} h"
        starts, ends = matrix.nonzero()
        if index not in applied:
            yield f"{which} does not fall before the horizon, and has no effect."
        elif not reachable[starts[starts != ends]].any():
            yield f"{which} moves no state that can be reached, and has no effect. Check its moves."
    yield "steady_state is not given: under proof tests, PFD(t) need not settle to one value."
