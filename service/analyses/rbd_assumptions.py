"""What the evaluation or the comparison of block diagrams takes for granted."""

from collections.abc import Iterator, Mapping, Sequence

from schemas.blocks import Block
from schemas.rbd import EvaluationRequest, EvaluationResult
from schemas.rbd_comparison import ComparisonRequest
from schemas.standby import find_standbys
from schemas.structure import Node
from service.analyses import rbd_production, rbd_simulation, simulation, uncertainty
from service.analyses.common import NO_REPAIR


def block_assumptions(
    request: EvaluationRequest | ComparisonRequest,
    blocks: Mapping[str, Block],
    structures: Sequence[Node],
) -> Iterator[str]:
    yield "Each block either works or has failed. Junctions and votes never fail."
    common = request.common_cause or any(block.beta for block in blocks.values())
    but = ", apart from the listed common causes" if common else ""
    yield f"Blocks fail independently{but}. One name used twice is one physical block."
    if any(block.spares_wait for block in blocks.values()) or any(
        find_standbys(structure, request.diagrams) for structure in structures
    ):
        yield (
            "A waiting spare takes over at once, and one that failed while idle is passed over. "
            "A switch-over that fails stops the whole group, until a repair in it ends."
        )
    if any(block.has_capacity for block in blocks.values()):
        yield (
            "The system works while it delivers the whole demand. Capacities add up within a "
            "block, a sum or a network with flow, and nowhere else."
        )
        if isinstance(request.demand, list):
            yield "Each figure is the weighted mean over the levels of demand."


def repair_assumptions(blocks: Mapping[str, Block], *, over_time: bool) -> Iterator[str]:
    queues = any(block.repairs_wait for block in blocks.values())
    but = ", unless its block has fewer crews" if queues else ""
    yield (
        f"For availability, each unit has a repair crew of its own{but}. Units go on failing while "
        "the system is down."
    )
    if queues or over_time or any(block.spares_wait for block in blocks.values()):
        yield "Repair times are exponential."
    if any(block.resupply_hours for block in blocks.values()):
        yield "Each failure orders one unit, and its repair begins once a unit is at hand."
    if any(block.preventive for block in blocks.values()):
        yield "A repair or a renewal leaves a unit as new. Like units take turns by the calendar."


def assumptions(request: EvaluationRequest, result: EvaluationResult) -> Iterator[str]:
    yield from block_assumptions(request, request.blocks, [request.structure])
    lives = [life for block in request.blocks.values() for life in block.lives]
    yield from uncertainty.field_data_assumptions(lives)
    if result.uncertainty:
        yield from uncertainty.assumptions(lives)
        yield "A figure that does not say otherwise is at the given rates, and so is any verdict."
    yield NO_REPAIR
    if not request.repaired:
        return
    if rbd_simulation.has_exact_availability(result):
        yield from repair_assumptions(request.blocks, over_time=request.over_time)
    if result.simulation or result.simulated:
        yield from simulation.ASSUMPTIONS
    if request.production:
        yield rbd_production.ASSUMPTION
    if request.over_time:
        yield "Availability over time starts with every unit working."
    if request.tested:
        yield (
            "A tested block's failures stay hidden until its next test, which takes no time and "
            "finds them all."
        )


def proof(_request: EvaluationRequest, result: EvaluationResult) -> str:
    exact = "The structure is evaluated exactly, with no sampling and no truncated cut sets."
    if result.uncertainty:
        exact = (
            "The structure is evaluated exactly, with no truncated cut sets. The uncertain rates "
            "are sampled, and the table Uncertainty gives the error of that."
        )
    if result.simulated or (result.simulation and result.reliability is None):
        return "Figures are simulated where no exact method fits. The tables give their errors."
    if result.simulation:
        exact = "The simulation is sampled, and its table gives the errors. The rest is exact."
    if result.mean_unavailability is None:
        return exact
    if result.mean_error:
        return (
            f"{exact} Lives that age are followed on a grid, to a relative error of about "
            f"{result.mean_error:.0e} in each unit's mean downtime."
        )
    return f"{exact} The mean is integrated piece by piece, to a relative error of about 1e-10."
