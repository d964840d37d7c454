"""What a diagram may ask for when some of its blocks have no life."""

from collections.abc import Collection
from typing import Any

from schemas.errors import InputError
from schemas.references import flat
from schemas.structure import StandbyNode, adds_up

_FIELD = "blocks_without_data"
_MEND = "Move each of the blocks_without_data to blocks, with its life"


def check_without_data(request: Any, unused: Collection[str]) -> None:
    """Of an evaluation. `unused` are the names that its diagram leaves out."""
    seen = set(request.blocks)
    for index, name in enumerate(request.blocks_without_data):
        if name in seen:
            raise InputError(f"'{name}' is already a block. Remove it here.", _FIELD, index)
        if name in unused:
            raise InputError(f"'{name}' is not in the diagram. Use it or remove it.", _FIELD, index)
        seen.add(name)
    if set(request.measures) != {"cut_sets"}:
        raise InputError(
            f"Without lives there are only cut sets. {_MEND}, or ask for cut_sets alone.",
            "measures",
        )
    targets = ("min_reliability", "max_unreliability", "min_availability", "max_unavailability")
    others = ("times_hours", "reliability_levels", "common_cause", "rank_by", "sampling")
    for field in (*others, *targets):
        if getattr(request, field):
            raise InputError(f"It needs a life for every block. {_MEND}, or remove this.", field)
    nodes = flat(request.structure, *request.diagrams.values())
    if any(map(adds_up, nodes)):
        raise InputError(
            f"A `sum` or a `flow` needs each block's capacity. {_MEND}, or write it as a vote.",
            "structure",
        )
    if StandbyNode in map(type, nodes):
        raise InputError(
            f"A standby node needs lives. {_MEND}, or write it as parallel.", "structure"
        )
