"""Sentences that stand in the reports of several analyses."""

from collections import Counter
from collections.abc import Mapping

from schemas.base import Request
from service.rounding import number, price

_MOST_NAMED = 3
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


def named(architecture: Mapping[str, str]) -> str:
    """Return some alternatives, each with its choice. Of many, those named alike are counted."""
    words = [f"'{option}' for '{name}'" for name, option in architecture.items()]
    if len(words) > _MOST_NAMED + 1:
        choice = {option: name for name, option in architecture.items()}
        common = Counter(architecture.values()).most_common(_MOST_NAMED)
        rest = len(words) - sum(count for _, count in common)
        words = [
            f"'{option}' for " + (f"{count:,} choices" if count > 1 else f"'{choice[option]}'")
            for option, count in common
        ] + [f"{rest:,} more"] * bool(rest)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
