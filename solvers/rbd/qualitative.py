"""The minimal cut sets of a diagram that is simulated, or in which some blocks have no life."""

from collections import Counter

from schemas.rbd import EvaluationRequest
from schemas.rbd_results import BareCutSet, EvaluationResult
from schemas.references import kinds_in
from schemas.structure import Not
from solvers.control import Control
from solvers.rbd.cut_sets import CutSets
from solvers.rbd.no_effect import warn_of_structure
from solvers.rbd.system import System
from solvers.wording import listed

METHOD = "Minimal cut sets alone, on binary decision diagrams of the independent modules"


def cut_sets_alone(request: EvaluationRequest, control: Control) -> EvaluationResult:
    result = EvaluationResult(method=METHOD, warnings=[])
    cause = (
        f"No life is given for {listed(sorted(request.blocks_without_data))}, so the result has no "
        "probability, and the cut sets are listed by size."
    )
    _add_by_size(result, request, cause, control)
    return result


def add_simulated_cut_sets(
    result: EvaluationResult, request: EvaluationRequest, control: Control
) -> None:
    """Add them only where the structure alone says which blocks stop the system."""
    negated = Not in kinds_in(request.structure, request.diagrams)
    if not (negated or request.common_cause or request.demand is not None):
        cause = (
            "No exact method gives their probabilities, so the cut sets are listed by size. They "
            "are those of the structure alone, without its tanks, switches or failed starts."
        )
        _add_by_size(result, request, cause, control)


def _add_by_size(
    result: EvaluationResult, request: EvaluationRequest, cause: str, control: Control
) -> None:
    blocks = sorted([*request.blocks, *request.blocks_without_data])
    system = System(request.structure, request.diagrams, blocks, [], control)
    copies, seen, names = Counter(unit.source for unit in system.units), Counter[int](), {}
    for unit in system.units:
        seen[unit.source] += 1
        number = f" #{seen[unit.source]}" if copies[unit.source] > 1 else ""
        names[unit] = blocks[unit.source] + number

    # If all blocks were equally likely to fail, the likeliest sets would be the smallest.
    found = CutSets(system, [0.5] * len(blocks), control)
    chosen = found.listed(request.max_cut_sets, names.__getitem__)
    sets = sorted((len(units), sorted(map(names.__getitem__, units))) for units in chosen)
    structure = warn_of_structure(system, blocks)
    result.warnings += [cause, *(each for each in structure if each not in result.warnings)]
    if found.count > len(sets):
        result.warnings.append(
            f"Only {len(sets):,} of the smallest cut sets are listed; max_cut_sets sets that."
        )
    result.cut_sets = [BareCutSet(members, None) for _, members in sets]
    result.cut_set_count = float(found.count) if found.count < 1e308 else None
