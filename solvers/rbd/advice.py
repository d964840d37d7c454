"""What the user should be told beside an evaluation's numbers: above all, input with no effect."""

from collections.abc import Callable, Iterable, Iterator

from schemas.blocks import Block
from schemas.groups import Demand
from schemas.rbd import TARGETS, EvaluationRequest
from schemas.structure import StandbyNode
from solvers.groups import Columns, Lives, warn_of_lives, warn_of_trains, warn_of_unused_upkeep
from solvers.rbd.blocks import Blocks
from solvers.rbd.model import Model
from solvers.rbd.no_effect import (
    warn_of_lone_common_causes,
    warn_of_structure,
    warn_of_unshared_betas,
)
from solvers.wording import listed

_Rule = tuple[Callable[[Block], object], str]
"""Which blocks draw a warning, and the warning, with a gap for their names."""

_ALWAYS: list[_Rule] = [
    (
        lambda block: block.standby != "hot" and not block.spares_wait,
        "`standby` has no effect on {}: it has no spares. Add some.",
    ),
    (
        lambda block: block.switch_reliability not in (None, 1) and not block.spares_wait,
        "switch_reliability has no effect on {}: only cold and warm spares are switched in.",
    ),
    (
        lambda block: block.dormant_factor and block.standby != "warm",
        "dormant_factor has no effect on {}: it is for warm standby.",
    ),
    (
        lambda block: block.pooled and block.quantity == 1,
        "`pooled` has no effect on {}: it has one position. Set `quantity`.",
    ),
    (
        lambda block: block.beta and block.size == 1,
        "`beta` has no effect on {}: it is within one group, which has one unit. For a cause that "
        "blocks or copies share, use common_cause.",
    ),
    (
        lambda block: (block.spares_wait or block.beta) and not block.depends_on_time,
        "Standby and common cause need a life, so the bare probability of {} is read as an "
        "exponential one.",
    ),
]
_UNREPAIRED: list[_Rule] = [
    (
        lambda block: block.crews,
        "The crews of {} have no effect: reliability is without repair.",
    ),
    (
        lambda block: block.proof_test_hours,
        "The proof_test_hours of {} has no effect: reliability is without repair. Ask for "
        "availability_over_time.",
    ),
]
_REPAIRED: list[_Rule] = [
    (
        lambda block: block.crews and not block.repairs_wait,
        "`crews` has no effect on {}: each unit has a crew already, and blocks share none.",
    ),
]


def about_blocks(blocks: Blocks, demand: Demand | None, *, repaired: bool) -> Iterator[str]:
    yield from _about_standbys(blocks)
    waiting = {name for node in blocks.nodes for name in node.names}
    groups = [(n, b, b.spares_wait or n in waiting) for n, b in blocks.named if b.has_scheme]
    yield from warn_of_unused_upkeep(groups, repaired=repaired)
    yield from _about_schemes(blocks.named, repaired=repaired)
    if demand is None:
        return
    top = blocks.highest_demand
    if not any(block.has_capacity for block in blocks.blocks):
        yield "demand has no effect: no block has a capacity."
    elif short := blocks.too_small():
        yield (
            f"Even with every unit working, {listed(short)} cannot deliver a demand of {top:.15g}, "
            "and counts as failed there. To add up several blocks or trains, put them in a `sum`."
        )


def _about_schemes(named: Iterable[tuple[str, Block]], *, repaired: bool) -> Iterator[str]:
    described = [(name, block) for name, block in named if block.has_scheme]
    for applies, warning in _ALWAYS + (_REPAIRED if repaired else _UNREPAIRED):
        if names := [name for name, block in described if applies(block)]:
            yield warning.replace("{}", listed(names), 1)


def about_request_alone(request: EvaluationRequest) -> Iterator[str]:
    """Give the warnings that need no exact model, for a diagram that has none."""
    named, repaired = sorted(request.blocks.items()), request.repaired
    yield from _about_schemes(named, repaired=repaired)
    yield from _about_measures(request)
    names = [name for name, block in named for _ in block.lives]
    lives = Lives.of(Columns([life for _, block in named for life in block.lives]))
    yield from warn_of_lives(names, lives, request.mission_hours, repaired=repaired)


def _about_standbys(blocks: Blocks) -> Iterator[str]:
    nodes = (each for each in blocks.nodes if isinstance(each.node, StandbyNode))
    if alone := [each.names[0] for each in nodes if len(each.members) == 1]:
        yield f"The standby node of {listed(alone)} has no effect: it has one member."


def about_convolutions(blocks: Blocks) -> Iterator[str]:
    if errors := blocks.groups.errors:
        yield (
            f"Cold standby of {listed(sorted(errors))} is computed by numerical "
            "convolution. Its relative error, measured by doubling the grid, is about "
            f"{max(errors.values()):.0e} or less."
        )


def about_evaluation(model: Model) -> Iterator[str]:
    request, blocks = model.request, model.blocks
    yield from warn_of_structure(model.system, blocks.labels, whole=not request.production)
    groups = [group.blocks for group in request.common_cause]
    yield from warn_of_lone_common_causes([model.system], blocks, groups)
    yield from warn_of_unshared_betas([model.system], blocks, groups)
    yield from about_blocks(blocks, request.demand, repaired=request.repaired)
    yield from _about_measures(request)
    yield from _about_bare_probabilities(request)
    if request.over_time:
        yield from _about_tests(request)


def _about_measures(request: EvaluationRequest) -> Iterator[str]:
    yield from warn_of_trains(request.structure, request.diagrams)
    followed = request.over_time or "simulation" in request.measures
    if request.discount_rate and not followed:
        yield "discount_rate has no effect: it is for the cost of upkeep over a mission from new."
    if not request.repaired and (
        names := _named(request, lambda b: any(life.mttr_hours is not None for life in b.lives))
    ):
        yield (
            f"The mttr_hours of {names} has no effect: reliability is without repair. Ask for "
            "`availability`."
        )
    if idle := sorted({*(request.crew_pools or ())} - {b.crew for b in request.blocks.values()}):
        yield f"The pool {listed(idle)} has no effect: no block names it as its `crew`."
    usual = EvaluationRequest.model_fields["max_cut_sets"].default
    if request.max_cut_sets != usual and "cut_sets" not in request.measures:
        yield "max_cut_sets has no effect. Ask for cut_sets."
    if request.rank_by and not request.ranks:
        yield "rank_by has no effect. Ask for `importance` or cut_sets."
    if request.ranks and request.repaired and not request.rank_by:
        yield (
            "Importance and cut sets are by the mission's reliability, which ignores repair. To "
            "see what causes the downtime, set rank_by to availability."
        )


def about_judged(request: EvaluationRequest) -> Iterator[str]:
    """Where reliability and availability are both asked for, and no target says which matters."""
    unrepaired = request.reliability_levels or (request.ranks and not request.ranks_by_availability)
    unrepaired = unrepaired or (request.mission_hours is not None and not request.over_time)
    if request.repaired and unrepaired and not any(getattr(request, each) for each in TARGETS):
        yield (
            f"The uncertainty is that of the {(request.judged or '').replace('_', ' ')}, as "
            "availability is asked for. For that of the unreliability, give min_reliability."
        )


def _about_bare_probabilities(request: EvaluationRequest) -> Iterator[str]:
    timeless = not any(block.depends_on_time for block in request.blocks.values())
    if timeless and request.mission_hours is not None:
        yield "mission_hours has no effect: every block has a bare probability."
    bare = [
        group.blocks[0]
        for group in request.common_cause
        if group.basis == "rate" and not request.blocks[group.blocks[0]].depends_on_time
    ]
    if bare:
        yield (
            f"A common cause by rate needs a life, so the bare probability of {listed(bare)} "
            "is read as an exponential one."
        )
    if (request.times_hours or request.reliability_levels) and (
        names := _named(request, lambda block: not all(life.has_mean for life in block.lives))
    ):
        yield f"The bare probability of {names} is taken to hold at every time."


def _about_tests(request: EvaluationRequest) -> Iterator[str]:
    horizon = request.horizon
    if names := _named(request, lambda b: b.proof_test_hours and b.first_test > horizon):
        yield f"The tests of {names} have no effect: the first is after the last time asked about."
    staggered = []
    for group in request.common_cause:
        tested = [
            block for name in group.blocks if (block := request.blocks[name]).proof_test_hours
        ]
        if len({(block.first_test, block.proof_test_hours) for block in tested}) > 1:
            staggered.append(group.blocks[0])
    if staggered:
        yield (
            f"The blocks in the common cause of {listed(staggered)} are tested at different times. "
            "It is assumed that a common failure found in one is repaired in all of them."
        )


def _named(request: EvaluationRequest, applies: Callable[[Block], object]) -> str | None:
    names = sorted(name for name, block in request.blocks.items() if applies(block))
    return listed(names) if names else None
