"""Where a comparison flatters a diagram. At one point of the ranges, each is an evaluation."""

from collections.abc import Iterator, Sequence

from schemas.rbd import CommonCause, EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest, Figure, RepairedSide, Side
from solvers.control import Control
from solvers.groups import demand_curve_warning
from solvers.rbd.blocks import Blocks
from solvers.rbd.caveats import about_inputs, credits_of
from solvers.rbd.comparison.pair import Pair

_SIDES = ("Left diagram", "Right diagram")
_PLACES = {"middle": 0.5, "end": 1.0, "start": 0.0}


def about_comparison(
    request: ComparisonRequest, pair: Pair, sides: Sequence[Side | RepairedSide], control: Control
) -> Iterator[str]:
    # A range may well start at a rate of 0, so the lives are judged at the middle.
    middle, repaired = _evaluation(request, 0.5), request.repaired
    blocks = Blocks(
        middle.blocks,
        [each.blocks for each in request.common_cause],
        request.demand,
        (request.left, request.right),
        request.diagrams,
    )
    yield from about_inputs(
        blocks, pair.systems, middle.mission_hours, repaired=repaired, long_run=repaired
    )
    if request.common_cause or any(block.beta for block in pair.blocks.blocks):
        yield from _about_credits(request, pair, control)
    for name, side in zip(_SIDES, sides, strict=True):
        if isinstance(side, Side) and (fails := side.unreliability_at_highest_demand) is not None:
            warning = demand_curve_warning(blocks.highest_demand, side.unreliability, fails)
            yield f"{name}: {warning}"


def _about_credits(request: ComparisonRequest, pair: Pair, control: Control) -> Iterator[str]:
    """Each diagram is warned of at the first place where a cause makes it better."""
    unwarned = dict(
        zip(_SIDES, zip((request.left, request.right), pair.systems, strict=True), strict=True)
    )
    for place, position in _PLACES.items() if request.parameters else [("", 0.0)]:
        evaluation = _evaluation(request, position)
        where = f", with every parameter at the {place} of its range" if place else ""
        for name, (structure, system) in list(unwarned.items()):
            side = evaluation.model_copy(update={"structure": structure})
            for warning in credits_of(side, control, system):
                unwarned.pop(name, None)
                yield f"{name}{where}: {warning}"


def _evaluation(request: ComparisonRequest, position: float) -> EvaluationRequest:
    """The left diagram at a `position` along the ranges. It has the right one's blocks too."""
    values = request.values_at(position)

    def number(figure: Figure) -> float:
        return values[figure] if isinstance(figure, str) else figure

    return EvaluationRequest.model_construct(
        structure=request.left,
        blocks=request.blocks_at(position),
        diagrams=request.diagrams,
        common_cause=[
            CommonCause(blocks=each.blocks, beta=number(each.beta), basis=each.basis)
            for each in request.common_cause
        ],
        demand=request.demand,
        mission_hours=None if request.mission_hours is None else number(request.mission_hours),
        measures=["availability"] if request.repaired else [],
    )
