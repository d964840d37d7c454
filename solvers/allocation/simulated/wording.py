"""What an allocation and its curve both say of designs that were judged one at a time."""

from typing import Any

from schemas.allocation import AllocationProblem


def figures(request: AllocationProblem, loss: float) -> dict[str, Any]:
    return {request.figure: 1 - loss, f"un{request.figure}": loss}


def method(*, exact: bool) -> str:
    judged = (
        "each evaluated exactly"
        if exact
        else "raced on common random numbers, and judged by discrete-event simulation on fresh ones"
    )
    return f"Local search from the best designs of a plainer model, {judged}"


def about_method(cause: str, *, simulated: bool) -> str:
    how = (
        "No exact method fits that, so designs were compared by simulation."
        if simulated
        else "So designs were compared one at a time, and their figures are exact."
    )
    return f"{cause} {how} Nothing is proven, and a better design may exist."
