"""The best design with each alternative that the optimum lacks, from the stages' tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.allocation import AllocationRequest
from schemas.allocation_results import Alternative
from schemas.searches import Status
from solvers.allocation import results
from solvers.allocation.architectures.stages import Stages
from solvers.allocation.architectures.weighing import Options
from solvers.allocation.scenarios import Weighted
from solvers.allocation.searches import Ladder, least_total_cost
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found

_ONE_BY_ONE = 3
"""The last few alternatives are searched for one at a time."""
_Stages = Stages[AllocationRequest]
_Pair = tuple[str, str]
_Rows = dict[_Pair, list[int]]


def search(stages: _Stages, allowed: Flags | None, control: Control) -> Found:
    request, control = stages.request, replace(control, on_progress=None)
    ladder = Ladder(stages.problem(allowed), "native", control)
    if request.objective == "min_total_cost":
        return least_total_cost(ladder, request.penalty, results.allowed_loss(request), control)
    return ladder.best(results.allowed_loss(request), control)


def told(stages: _Stages, name: str, found: Found) -> Alternative:
    if found.choice is None:
        return Alternative(name=name, status="infeasible" if found.proven else "unknown")
    table, rule = stages.table, Weighted(stages.layout, stages.catalog.shares)
    uses = table.uses[:, found.choice].sum(axis=1).tolist()
    loss = rule.total(table.by_scenario[found.choice])
    return _figures(stages, name, "optimal" if found.proven else "feasible", loss, uses)


def rivals(stages: _Stages, rows: _Rows, control: Control) -> Options:
    """`rows` has the rows of the table that have each alternative."""
    request, table, found = stages.request, stages.table, Options()
    exact = not stages.inexact and table.uses.sum(dtype=float) < 2**53
    if exact and table.by_scenario.shape[1] == 1 and len(rows) > _ONE_BY_ONE:
        at_once = _by_total_cost if request.objective == "min_total_cost" else _by_knapsack
        found.update(at_once(stages, rows, control.share(0.5)))
    left, owner = [pair for pair in rows if pair not in found], table.segments.owner
    for done, pair in enumerate(left):
        if control.expired:
            break
        allowed = owner != owner[rows[pair][0]]
        allowed[rows[pair]] = True
        own = search(stages, allowed, control.share(min(4 / (len(left) - done), 1)))
        found[pair] = told(stages, pair[1], own)
    return found


def _by_total_cost(
    stages: _Stages, rows: _Rows, control: Control
) -> Iterator[tuple[_Pair, Alternative]]:
    """The best design without the target and the limits is the best with them, if it keeps them."""
    from solvers.allocation.architectures.forcing import least_totals  # Numba is slow to import.

    request, table, parts = stages.request, stages.table, list[Floats]()
    penalty = request.penalty / table.scale.amount(1)
    columns = np.column_stack([table.cost, table.loss, *table.uses[1:]])
    for part in least_totals(table.segments, columns, penalty):
        if control.expired:
            return
        parts.append(part)
    totals, allowed = np.vstack(parts), results.allowed_loss(request)
    values = (totals[:, 0] - penalty * np.expm1(-totals[:, 1])).tolist()
    designs, limits = totals.tolist(), table.limits.tolist()
    for pair, own in rows.items():
        cost, loss, *others = designs[min(own, key=lambda row: (values[row], designs[row][1]))]
        uses = [cost, *others]
        if (allowed is None or loss <= allowed) and all(map(float.__le__, uses, limits)):
            yield pair, _figures(stages, pair[1], "optimal", loss, uses)


def _by_knapsack(
    stages: _Stages, rows: _Rows, control: Control
) -> Iterator[tuple[_Pair, Alternative]]:
    """Only the first resource may have a limit."""
    from solvers.allocation.architectures.forcing import Forcing  # Numba is slow to import.

    request, table, left = stages.request, stages.table, dict(rows)
    if not request.limits.keys().isdisjoint(table.resources[1:]):
        return
    allowed, budget = results.allowed_loss(request), int(table.limits[0])
    both = (table.loss, table.cost) if allowed is None else (table.cost, table.loss)
    capacity = budget if allowed is None else allowed * (1 + SAME_LOSS)
    forcing = Forcing(table.segments, np.column_stack([*both, *table.uses[1:]]), capacity)
    for margin in forcing.margins():
        wanted = np.zeros(len(table.loss), bool)
        wanted[[row for own in left.values() for row in own]] = True
        if len(left) <= _ONE_BY_ONE or not (forced := forcing.within(margin, wanted, control)):
            return
        designs, floors = forced.totals.tolist(), forced.floor.tolist()
        for pair, own in list(left.items()):
            value, weight, *others = min(map(designs.__getitem__, own))
            if value <= min(map(floors.__getitem__, own)):
                del left[pair]
                spent, loss = (weight, value) if allowed is None else (value, weight)
                if spent > budget:
                    yield pair, Alternative(name=pair[1], status="infeasible")
                else:
                    yield pair, _figures(stages, pair[1], "optimal", loss, [spent, *others])


def _figures(
    stages: _Stages, name: str, status: Status, loss: float, uses: Sequence[float]
) -> Alternative:
    request, table, risk = stages.request, stages.table, -math.expm1(-loss)
    places = table.resources.index("cost"), 0
    cost, with_upkeep = (table.scales[at].amount(int(uses[at])) for at in places)
    figure, priced = request.figure, stages.catalog.is_priced
    fields = {figure: math.exp(-loss), f"un{figure}": risk, f"judged_un{figure}": risk}
    if not priced or request.objective.startswith("min_"):
        fields["upkeep_cost"] = with_upkeep - cost
    if request.objective == "min_total_cost":
        fields["total_cost"] = with_upkeep + request.penalty * risk
    elif priced and request.objective == "min_cost":
        fields["total_cost"] = with_upkeep
    return Alternative.model_validate({"name": name, "status": status, "cost": cost} | fields)
