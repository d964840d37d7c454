"""What every optimisation says about its search."""

from typing import Literal

from schemas.base import Result

EngineName = Literal["native", "cp-sat", "highs", "cbc"]
Status = Literal["optimal", "infeasible", "feasible", "unknown"]
StopReason = Literal["proven", "max_gap", "time_limit", "memory_limit", "search_ended"]


class SearchResult(Result):
    """The fields that any optimisation gives."""

    stop_reason: StopReason | None = None
    """Why the search stopped. `proven` goes with `optimal` and `infeasible`. `search_ended` means
    that a method which proves nothing found no better design. Results that were stored before
    version 0.3.0 have none."""
