"""Sentences that stand in the reports of several analyses."""

from schemas.base import Request
from service.rounding import number, price

NO_REPAIR = "Reliability is for a mission that starts with every unit new and has no repair."

PROOF_BY_STATUS = {
    "optimal": "It is proven that no design within the request's choices does better.",
    "feasible": "Not proven optimal. The design meets the request, but the search ended early.",
    "infeasible": "Proven infeasible: no design within the request's choices meets it.",
    "unknown": "Nothing is proven. The search ended before it found a design.",
}


def money(cost: float, request: Request) -> str:
    return f"{price(cost)} {getattr(request, 'currency', None) or ''}".strip()


def error_bound_on(figures: str, bound: float | None) -> str:
    if bound is None:
        return "This method gives no error bound."
    return (
        f"The relative error bound on {figures} is {number(bound)}. It covers the arithmetic, "
        "not the model or the data."
    )
