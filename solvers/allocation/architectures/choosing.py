"""From a request with choices to its result."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.allocation_results import Alternative
from schemas.choices import Choices
from schemas.searches import Status
from solvers.allocation import results
from solvers.allocation.architectures.forcing import Forcing
from solvers.allocation.architectures.ranking import alternative, side_by_side
from solvers.allocation.architectures.stages import Stages, stages_of
from solvers.allocation.architectures.weighing import Options, Solve, Weighing, solved_as_built
from solvers.allocation.scenarios import Weighted
from solvers.allocation.searches import Ladder, least_total_cost
from solvers.arrays import Flags
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found

FEW = 16
"""So many architectures are designed apart, without a look at the stages."""
_SPLIT_FROM = 100
"""With more architectures, the choices that hold others are made first."""
_NONE_MEETS = "No architecture meets the request."
_ONE_BY_ONE = 3
"""The last few alternatives are searched for one at a time."""
_Stages = Stages[AllocationRequest]
_Pair = tuple[str, str]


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
            weighing = Weighing(request, choices, solve, control)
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


def _search(stages: _Stages, allowed: Flags | None, control: Control) -> Found:
    request, control = stages.request, replace(control, on_progress=None)
    ladder = Ladder(stages.problem(allowed), "native", control)
    if request.objective == "min_total_cost":
        return least_total_cost(ladder, request.penalty, results.allowed_loss(request), control)
    return ladder.best(results.allowed_loss(request), control)


def _by_stages(
    stages: _Stages, solve: Solve, control: Control
) -> tuple[AllocationResult, Options] | None:
    request, rows = stages.request, defaultdict(list)
    for at, variant in enumerate(stages.variants):
        for pair in variant.architecture.items():
            rows[pair].append(at)
    control.report("choosing the architecture")
    found = _search(stages, None, control.share(0.6))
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
    else:
        return None
    result.architecture = architecture
    control.report("finding the best design with each alternative")
    best = {pair: alternative(pair[1], result) for pair in result.architecture.items()}
    others = {pair: variants for pair, variants in rows.items() if pair not in best}
    best |= _forced(stages, others, control.share(0.5))
    left = [pair for pair in others if pair not in best]
    for done, pair in enumerate(left):
        if control.expired:
            break
        stage = stages.variants[others[pair][0]].stage
        allowed = np.isin(stages.variant, others[pair]) | (stages.table.segments.owner != stage)
        own = _search(stages, allowed, control.share(min(4 / (len(left) - done), 1)))
        best[pair] = _told(stages, pair[1], own)
    return result, best


def _told(stages: _Stages, name: str, found: Found) -> Alternative:
    if found.choice is None:
        return Alternative(name=name, status="infeasible" if found.proven else "unknown")
    table, rule = stages.table, Weighted(stages.layout, stages.catalog.shares)
    totals = table.uses[:, found.choice].sum(axis=1).tolist()
    costs = [table.scales[at].amount(totals[at]) for at in (table.resources.index("cost"), 0)]
    loss = rule.total(table.by_scenario[found.choice])
    return _figures(stages, name, "optimal" if found.proven else "feasible", loss, *costs)


def _figures(
    stages: _Stages, name: str, status: Status, loss: float, cost: float, with_upkeep: float
) -> Alternative:
    request, risk = stages.request, -math.expm1(-loss)
    figure, priced = request.figure, stages.catalog.is_priced
    fields = {figure: math.exp(-loss), f"un{figure}": risk, f"judged_un{figure}": risk}
    if not priced or request.objective.startswith("min_"):
        fields["upkeep_cost"] = with_upkeep - cost
    if request.objective == "min_total_cost":
        fields["total_cost"] = with_upkeep + request.penalty * risk
    elif priced and request.objective == "min_cost":
        fields["total_cost"] = with_upkeep
    return Alternative.model_validate({"name": name, "status": status, "cost": cost} | fields)


def _forced(stages: _Stages, variants: dict[_Pair, list[int]], control: Control) -> Options:
    """Return what can be proven of all the alternatives at once. That takes a plain knapsack."""
    request, table, found = stages.request, stages.table, Options()
    plain = len(table.resources) == table.by_scenario.shape[1] == 1 and not stages.inexact
    if not plain or request.objective == "min_total_cost" or table.cost.sum(dtype=float) > 2**53:
        return found
    allowed, cost, budget = (
        results.allowed_loss(request),
        table.cost.astype(float),
        int(table.limits[0]),
    )
    if allowed is None:
        forcing = Forcing(table.segments, table.loss, cost, budget)
    else:
        forcing = Forcing(table.segments, cost, table.loss, allowed * (1 + SAME_LOSS))
    edges = stages.variant.searchsorted(np.arange(len(stages.variants) + 1)).tolist()
    left = {
        pair: [row for at in own for row in range(edges[at], edges[at + 1])]
        for pair, own in variants.items()
    }
    for margin in forcing.margins():
        wanted = np.zeros(len(cost), bool)
        wanted[[row for rows in left.values() for row in rows]] = True
        if len(left) <= _ONE_BY_ONE or not (forced := forcing.within(margin, wanted, control)):
            break
        values, weights, floors = (side.tolist() for side in forced)
        for pair, rows in list(left.items()):
            value, weight = min((values[row], weights[row]) for row in rows)
            if value <= min(floors[row] for row in rows):
                del left[pair]
                spent, loss = (weight, value) if allowed is None else (value, weight)
                if math.isinf(value) or spent > budget:
                    found[pair] = Alternative(name=pair[1], status="infeasible")
                else:
                    amount = table.scale.amount(spent)
                    found[pair] = _figures(stages, pair[1], "optimal", loss, amount, amount)
    return found
