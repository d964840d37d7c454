"""Phrases that warnings and reasons share."""

from collections.abc import Sequence

from schemas.base import Request
from schemas.searches import StopReason

_SHOWN = 5


def listed(names: Sequence[str], quote: str = "'") -> str:
    """'A', 'B' and 'C'; of a long list, the first few and a count.

    Quotes mark the user's own names. A report shows a field's name without them as its label.
    """
    names = list(dict.fromkeys(names))
    words = [f"{quote}{name}{quote}" for name in names[:_SHOWN]]
    if len(names) > _SHOWN:
        words.append(f"{len(names) - _SHOWN:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def why_stopped(stop: StopReason, request: Request) -> str:
    """Say in a sentence why a search ended before it had a proof."""
    if stop == "max_gap":
        gap = getattr(request, "max_gap", 0)
        return f"The max_gap of {gap:g} ended the search."
    if stop == "memory_limit":
        return "The search outgrew its memory, so more time would not help."
    if stop == "search_ended":
        return (
            "No exact method takes a problem of this size and shape, so more time would not help."
        )
    return f"The time limit of {request.time_limit_seconds:g} s ended the search."
