"""Sets an element's parts side by side, by designing again with each of them alone."""

from functools import partial

from pydantic import ValidationError

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.allocation_results import Alternative
from schemas.architecture import with_part
from schemas.choices import holding
from schemas.errors import InputError, SparewiseError
from solvers.allocation.architectures.ranking import alternative, rank, side_by_side
from solvers.allocation.architectures.weighing import Solve, solved_as_built
from solvers.control import Control


def add_part_choices(
    request: AllocationRequest, result: AllocationResult, solve: Solve, control: Control
) -> None:
    """The element's other parts are off the market, and all else is chosen afresh."""
    offers = {each.name: each.parts for each in request.elements if each.parts and each.parts[1:]}
    if not offers:
        result.warnings.append("`parts` in `measures` has no effect: no element offers several.")
    used = {
        each.name: [part for part, count in each.units.items() if count]
        for each in result.elements
        if each.name in offers
    }
    left = sum(len(offers[name]) - (len(own) == 1) for name, own in used.items())
    plain = request.model_copy(update={"measures": []})
    for name, own in used.items():
        chosen = " + ".join(own)
        options = [alternative(chosen, result)] * (len(own) > 1)
        for part in offers[name]:
            if own == [part.name]:
                options.append(alternative(chosen, result))
                continue
            control.report("finding the best design with each part")
            options.append(
                _best_with(plain, name, part.name, solve, control.share(min(2 / left, 1)))
            )
            left -= 1
        result.part_choices.append(side_by_side(request, name, chosen, options, result))


def _best_with(
    request: AllocationRequest, name: str, part: str, solve: Solve, control: Control
) -> Alternative:
    """Only architectures that have the element count, or a poor part would just be left out."""
    try:
        control.check_time()
        other, found = with_part(request, name, part), list[Alternative]()
        ways = holding(name, other.structure or name, other.diagrams)
        for done, way in enumerate(ways):
            turn = Control(control.seconds_left / (len(ways) - done), max_gap=control.max_gap)
            own = solved_as_built(other, way, solve, turn) if way else solve(other, turn)
            found.append(alternative(part, own))
    except ValidationError as error:
        # The demand and min_spares may need more units of a small part than max_units allows.
        cause = error.errors()[0].get("ctx", {}).get("error")
        too_small = isinstance(cause, InputError) and "min_spares" in cause.place
        return Alternative(name=part, status="infeasible" if too_small else "unknown")
    except SparewiseError:
        return Alternative(name=part, status="unknown")
    best = min(found, key=partial(rank, request))
    if any(each.status in ("feasible", "unknown") for each in found):
        best.status = "unknown" if best.cost is None else "feasible"
    return best
