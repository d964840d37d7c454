"""From a request with choices to its result."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest, AllocationResult
from schemas.allocation_results import Alternative
from schemas.choices import Architecture, Choices
from solvers.allocation import results
from solvers.allocation.architectures.ranking import alternative, rank, side_by_side
from solvers.allocation.architectures.rivals import rivals, search, told
from solvers.allocation.architectures.stages import Stages, stages_of
from solvers.allocation.architectures.weighing import (
    MOST_ARCHITECTURES,
    Options,
    Solve,
    Weighing,
    solved_as_built,
)
from solvers.allocation.searches import Ladder
from solvers.control import Control
from solvers.groups import Columns, Lives, warn_of_lives
from solvers.memory import collector_paused

FEW = 16
"""So many architectures are designed apart, without a look at the stages."""
_SPLIT_FROM = 100
"""With more architectures, the choices that hold others are made first."""
_NONE_MEETS = "No architecture meets the request."
_AGREEMENT = 1e-4
"""Means from new are integrated at other times for the stages than for one architecture."""


def chosen(request: AllocationRequest, solve: Solve, control: Control) -> AllocationResult:
    """`solve` designs a request that has no choices."""
    if not (request.structure and request.has_choices):
        return solve(request, control)
    choices, found = Choices(request.structure, request.diagrams), None
    # A target counts every hour alike, while the tables weigh priced downtime by its discount.
    discounted = (
        request.from_new and request.discount_rate and request.objective == "min_total_cost"
    )
    if not (choices.at_most(FEW) or discounted) and (
        stages := stages_of(request, control.share(0.5))
    ):
        found = _by_stages(stages, solve, control)
    if found is None:
        outer = choices.enclosing()
        if outer.outermost and outer.at_most(FEW) and not choices.at_most(_SPLIT_FROM):
            # Once the choices around them are made, the others may be independent stages.
            weighing = Weighing(request, outer, lambda own, time: chosen(own, solve, time), control)
        else:
            weighing = Weighing(request, choices, solve, control, _start(request, choices, control))
        found = weighing.result(), weighing.options()
    result, options = found
    result.choices = []
    made = result.architecture if result.cost is not None else {}
    for name, names in choices.inside.items():
        own = [options.get((name, n)) or Alternative(name=n, status="unknown") for n in names]
        result.choices.append(side_by_side(request, name, made.get(name), own, result))
    if result.status == "infeasible" and not (result.reason or "").startswith(_NONE_MEETS):
        nearest = [f"'{option}' for '{name}'" for name, option in result.architecture.items()]
        which = f", with {', '.join(nearest)}" * (len(nearest) <= 3)
        why = f" In the nearest{which}: {result.reason}" * bool(result.closest)
        result.reason = _NONE_MEETS + why
    return result


def about_the_unbuilt(request: AllocationProblem, built: Collection[str]) -> Iterator[str]:
    """A slip in the figures of an alternative may be why it lost."""
    parts = [
        (each.name, part)
        for each in request.elements
        if each.name not in built
        for part in each.products
    ]
    if parts:
        names, lives = zip(*parts, strict=True)
        mission, repaired = request.mission_hours, request.repaired
        for warning in warn_of_lives(names, Lives.of(Columns(lives)), mission, repaired=repaired):
            yield f"In an alternative that is not built: {warning}"


def _start(request: AllocationRequest, choices: Choices, control: Control) -> list[Architecture]:
    """A local search starts from the stages' best at the given rates and with no discount."""
    is_plain = request.design_for == "given_rates" and not request.discount_rate
    if is_plain or choices.at_most(MOST_ARCHITECTURES):
        return []
    plain = request.model_copy(update={"design_for": "given_rates", "discount_rate": 0})
    stages = stages_of(plain, control.share(0.2))
    if stages and (choice := search(stages, None, control.share(0.1)).choice) is not None:
        return [stages.architecture(choice)]
    return []


def _by_stages(
    stages: Stages[AllocationRequest], solve: Solve, control: Control
) -> tuple[AllocationResult, Options] | None:
    request, rows = stages.request, defaultdict[tuple[str, str], list[int]](list)
    edges = stages.variant.searchsorted(np.arange(len(stages.variants) + 1)).tolist()
    for at, variant in enumerate(stages.variants):
        for pair in variant.architecture.items():
            rows[pair] += range(edges[at], edges[at + 1])
    control.report("choosing the architecture")
    found = search(stages, None, control.share(0.6))
    if found.choice is None:
        if not found.proven:
            return None
        nearest = Ladder(stages.problem(), "native", control).best(None, control.share(0.5)).choice
        architecture = stages.architecture(stages.table.cheapest() if nearest is None else nearest)
        result = solved_as_built(request, architecture, solve, control)
        result.status, result.stop_reason, result.architecture = (
            "infeasible",
            "proven",
            architecture,
        )
        return result, {pair: Alternative(name=pair[1], status="infeasible") for pair in rows}
    control.report("describing the design")
    architecture, design = stages.architecture(found.choice), stages.design(found.choice)
    if design and set(request.measures) <= {"margins", "uncertainty", "parts"}:
        answer = results.with_design(design[0], found, design[1], control, inexact=stages.inexact)
        results.add_measures(design[0], answer, control.share(0.5))
        result = answer.result
    elif found.proven:
        result = solved_as_built(request, architecture, solve, control.share(0.7))
        # The stages prove nothing of a design that comes out otherwise as a request of its own.
        values = (rank(request, each)[0] for each in (result, told(stages, "", found)))
        if result.status == "optimal" and not math.isclose(*values, rel_tol=_AGREEMENT):
            return None
    else:
        return None
    result.architecture = architecture
    control.report("finding the best design with each alternative")
    best = {pair: alternative(pair[1], result) for pair in result.architecture.items()}
    others = {pair: own for pair, own in rows.items() if pair not in best}
    with collector_paused():
        return result, best | rivals(stages, others, control)
