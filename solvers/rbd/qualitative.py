"""The minimal cut sets of a diagram in which some blocks have no life. It gives no chance."""

from collections import Counter

from schemas.rbd import EvaluationRequest
from schemas.rbd_results import BareCutSet, EvaluationResult
from solvers.control import Control
from solvers.rbd.cut_sets import CutSets
from solvers.rbd.no_effect import warn_of_structure
from solvers.rbd.system import System
from solvers.wording import listed

METHOD = "Minimal cut sets alone, on binary decision diagrams of the independent modules"


def cut_sets_alone(request: EvaluationRequest, control: Control) -> EvaluationResult:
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
    warnings = [
        f"No life is given for {listed(sorted(request.blocks_without_data))}, so the result has no "
        "probability, and the cut sets are listed by size.",
        *warn_of_structure(system, blocks),
    ]
    if found.count > len(sets):
        warnings.append(
            f"Only {len(sets):,} of the smallest cut sets are listed; max_cut_sets sets that."
        )
    return EvaluationResult(
        method=METHOD,
        warnings=warnings,
        cut_sets=[BareCutSet(members, None) for _, members in sets],
        cut_set_count=float(found.count) if found.count < 1e308 else None,
    )
