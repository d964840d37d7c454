"""The levels of demand or of output against which designs with capacities are judged."""

from collections import defaultdict

from schemas.allocation import AllocationProblem
from schemas.errors import InputError
from schemas.sizing import MAX_LEVEL_ELEMENTS, MAX_LEVEL_OPTIONS
from schemas.structure import Series
from solvers.arrays import Flags
from solvers.groups import demand_levels


def levels_of(request: AllocationProblem, sized: Flags, options: int) -> dict[float, float]:
    """Return each level's share of the weight, by rising level. The `sized` elements have a
    capacity, and all the elements have so many `options`."""
    assert request.demand is not None
    found = _outputs(request, sized, options) if request.produces else demand_levels(request.demand)
    shares: dict[float, float] = defaultdict(float)
    for level, share in sorted(found):
        shares[level] += share
    return shares


def _outputs(request: AllocationProblem, sized: Flags, options: int) -> list[tuple[float, float]]:
    """Return the levels of output of every design, with the weights that give production."""
    from solvers.rbd import Makeup, production_levels  # Numba is slow to import.

    makeups, count = dict[str, list[Makeup]](), len(request.elements)
    for each in (request.elements[at] for at in sized.nonzero()[0]):
        parts = [(part.capacity or 0.0, each.most_units) for part in each.products]
        makeups[each.name] = [parts] if each.mixing else [[part] for part in parts]
    assert request.demand
    structure = request.structure or Series.model_construct(series=[*makeups])
    levels = production_levels(structure, request.diagrams, makeups, request.demand)
    if options * len(levels) > MAX_LEVEL_OPTIONS or count * len(levels) > MAX_LEVEL_ELEMENTS:
        raise InputError(
            f"The capacities make {len(levels):,} levels of output, which is too many for "
            f"{count:,} elements with {options:,} options. Round the capacities down, or "
            "lower max_units.",
            "elements",
        )
    return levels
