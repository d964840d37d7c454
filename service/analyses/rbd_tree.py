"""The picture of a diagram that was imported as a fault tree."""

from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult, Importance
from service.pictures import Picture, draw_fault_tree, has_only_gates
from service.rounding import probability


def is_fault_tree(request: EvaluationRequest) -> bool:
    """Whether it was imported from Open-PSA files."""
    return any(name.lower().endswith(".xml") for name in request.sources)


def tree_picture(request: EvaluationRequest, result: EvaluationResult) -> Picture | None:
    """None if it is no fault tree, or has been given what no gate or basic event can show."""
    nodes = request.structure, *request.diagrams.values()
    if not (is_fault_tree(request) and all(map(has_only_gates, nodes))):
        return None
    if not all(block.is_one_unit for block in request.blocks.values()):
        return None
    risks = {name: block.unreliability for name, block in request.blocks.items()}
    risks |= {r.name: r.unreliability for r in result.importance or () if isinstance(r, Importance)}
    risks |= result.subdiagrams or {}
    if isinstance(request.structure, str):
        risks[request.structure] = result.unreliability
    # A tree's probabilities are those without repair, which would mislead beside an availability.
    shown = {} if request.repaired else risks
    captions = {name: probability(q, 1 - q) for name, q in shown.items() if q is not None}
    return Picture(
        "diagram",
        "The fault tree",
        lambda: draw_fault_tree(request.structure, request.diagrams, captions),
    )
