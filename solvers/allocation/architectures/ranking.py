"""Ranks whole designs by a request's objective, and sets a choice's options side by side."""

import math
from collections.abc import Sequence
from operator import attrgetter

from schemas.allocation import AllocationRequest
from schemas.allocation_results import AllocationResult, Alternative, ChoiceMade

_FIGURES = Alternative.model_fields.keys() - {"name", "extra_cost"}
_figures_of = attrgetter(*_FIGURES)
Outcome = AllocationResult | Alternative


def alternative(name: str, outcome: Outcome) -> Alternative:
    return Alternative(name=name, **dict(zip(_FIGURES, _figures_of(outcome), strict=True)))


def rank(request: AllocationRequest, outcome: Outcome) -> tuple[float, float]:
    """Return the objective, and what settles a tie. Differences of rounding do not count."""
    if outcome.cost is None:
        return math.inf, math.inf
    by_cost, figure = request.objective.startswith("min_"), f"un{request.figure}"
    cost = (outcome.total_cost or outcome.cost) if by_cost else outcome.cost
    judged = getattr(outcome, f"judged_{figure}")
    risk = getattr(outcome, figure) if judged is None else judged
    cost, risk = float(f"{cost:.14g}"), float(f"{risk:.13g}")
    return (cost, risk) if by_cost else (risk, cost)


def side_by_side(
    request: AllocationRequest,
    name: str,
    chosen: str | None,
    options: Sequence[Alternative],
    best: AllocationResult,
) -> ChoiceMade:
    ranked = [(rank(request, each), each) for each in options if each.cost is not None]
    if request.objective.startswith("min_") and best.cost is not None:
        least = rank(request, best)[0]
        for (value, _), each in ranked:
            extra = value - least
            each.extra_cost = round(extra, 13 - math.ceil(math.log10(max(least, extra) or 1)))
    others = [pair for pair in ranked if pair[1].name != chosen and chosen]
    second = min(others, key=lambda pair: pair[0])[1] if others else None
    return ChoiceMade(
        name=name,
        chosen=chosen,
        options=list(options),
        next_best=second.name if second else None,
        saving=second.extra_cost if second else None,
    )
