"""Where a diagram's result flatters it. The wording is in `solvers.groups.caveats`."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

import numpy as np

from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import (
    LIFE_CYCLE_FIELDS,
    Chance,
    Columns,
    Kept,
    Lives,
    warn_of_ageing,
    warn_of_crews,
    warn_of_lives,
    warn_of_small_spares,
    warn_of_test_cycles,
    warn_of_upkeep,
)
from solvers.rbd.availability import add_over_time
from solvers.rbd.blocks import Blocks
from solvers.rbd.credit import about_credits
from solvers.rbd.model import Model
from solvers.rbd.system import System


def about_request(model: Model, simulated: Container[str]) -> Iterator[str]:
    """Give an evaluation's warnings that need no figure. What the exact `long run` and the exact
    curve `from new` leave out is not told where they are `simulated`."""
    request, tested, mission = model.request, model.request.tested, model.request.mission_hours
    long_run = request.long_run and not request.scheduled and "long run" not in simulated
    yield from about_inputs(
        model.blocks,
        [model.system],
        mission,
        repaired=request.repaired,
        long_run=long_run,
        from_new=request.over_time and "from new" not in simulated,
    )
    if request.over_time and mission:
        yield from warn_of_test_cycles(((name, request.blocks[name]) for name in tested), mission)


def about_inputs(
    blocks: Blocks,
    systems: Sequence[System],
    mission: float | None,
    *,
    repaired: bool,
    long_run: bool,
    from_new: bool = False,
) -> Iterator[str]:
    """Give the warnings that an evaluation and a comparison share."""
    named = blocks.named
    names = [name for name, block in named for _ in block.lives]
    lives = Columns([life for _, block in named for life in block.lives])
    if lives.rows:
        yield from warn_of_lives(names, Lives.of(lives), mission, repaired=repaired)
    if long_run:
        yield from warn_of_ageing(names, lives)
    if repaired and (crewed := [row for row, (_, block) in enumerate(named) if block.crews]):
        copies = [Counter(unit.source for unit in system.units) for system in systems]
        yield from warn_of_crews(
            (*named[row], max(count[row] for count in copies)) for row in crewed
        )
    if described := [
        (n, b) for n, b in named if not LIFE_CYCLE_FIELDS.isdisjoint(b.model_fields_set)
    ]:
        built = [Counter(blocks.names[unit.source] for unit in system.units) for system in systems]
        waiting = {name for node in blocks.nodes for name in node.names}
        struck = {name for cause in blocks.causes for name in cause}
        kept = (
            Kept(
                *(name, block, block.size, max([1, *(count[name] for count in built)])),
                *(block.spares_wait or name in waiting, block.stock or 0),
                *(block.preventive.interval if block.preventive else None, name in struck),
            )
            for name, block in described
        )
        yield from warn_of_upkeep(kept, repaired=repaired, long_run=long_run, from_new=from_new)
    mixes = (
        (name, [(part.capacity, part.units) for part in block.parts or () if part.capacity])
        for name, block in named
        if block.parts and block.has_capacity
    )
    yield from warn_of_small_spares(mixes, blocks.highest_demand)


def about_mission(model: Model) -> Iterator[str]:
    """Warn of the causes that lower the mission's unreliability."""
    return about_credits(model, _mission_points, "unreliability")


def about_time(model: Model, hours: float) -> Iterator[str]:
    """The same at another time than the mission's end."""

    def points(of: Model) -> Iterator[tuple[Floats, Chance]]:
        return ((np.array([weight]), each) for weight, each in of.levels(np.array([hours])))

    return about_credits(model, points, f"unreliability at {hours:g} hours")


def about_long_run(model: Model) -> Iterator[str]:
    """Warn of the causes that lower the unavailability in the long run."""
    return about_credits(model, _long_run_points, "unavailability")


def at_highest_demand(model: Model) -> Chance:
    """The mission's chances against the highest level of demand alone."""
    return model.system.chance(model.blocks.at_highest_demand(_mission_points(model)))


def credits_of(
    request: EvaluationRequest, control: Control, system: System | None = None
) -> list[str]:
    """The same warnings with no evaluation around them: by availability, if that is asked for."""
    model = Model(request, control, system)
    if request.over_time:
        add_over_time(found := EvaluationResult(method="", warnings=[]), model)
        return found.warnings
    return list(about_long_run(model) if request.repaired else about_mission(model))


def _mission_points(model: Model) -> Iterator[tuple[Floats, Chance]]:
    for weight, sources in model.levels(model.request.mission_hours or 0.0):
        yield np.array([weight]), sources


def _long_run_points(model: Model) -> Iterator[tuple[Floats, Chance]]:
    return ((np.array([weight]), sources) for weight, sources in model.levels(None))
