"""From an allocation request to its result."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from schemas.allocation import (
    AllocationProblem,
    AllocationRequest,
    AllocationResult,
    EngineName,
    Status,
)
from solvers.allocation import advice, reasons
from solvers.allocation.common_cause import CommonCauses, common_losses
from solvers.allocation.design import describe, describe_saving
from solvers.allocation.layout import Layout
from solvers.allocation.listing import build_options
from solvers.allocation.options import CurveTable, allowed_loss, least_losses, losses_of
from solvers.allocation.series import Series
from solvers.allocation.sizing import demand_of
from solvers.allocation.total_cost import TotalCost
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, TableSolver
from solvers.memory import collector_paused

if TYPE_CHECKING:
    from solvers.allocation.structure import Structure

_FIGURES = {
    "min_cost": "cost",
    "min_total_cost": "total_cost",
    "max_reliability": "unreliability",
    "max_availability": "unavailability",
}


def solve(request: AllocationRequest, control: Control | None = None) -> AllocationResult:
    control = control or Control(request.time_limit_seconds)
    if request.max_gap:
        control = replace(control, max_gap=request.max_gap)
    control.report("listing options")
    allocation = _Allocation(request, layout_of(request, control))
    if control.on_fallback and engine_of(request) != "native":
        # Outside solvers can overrun their time limit by far.
        control.on_fallback(allocation.solve(Control(time_limit_seconds=0)))
    return allocation.solve(control)


def engine_of(request: AllocationProblem) -> EngineName:
    return "native" if request.engine == "auto" else request.engine


def adds_up(request: AllocationProblem) -> bool:
    """Whether the elements' losses do, which makes the problem a knapsack."""
    demand = demand_of(request)
    return request.structure is None and not (demand and len(demand.levels) > 1)


def layout_of(request: AllocationProblem, control: Control) -> Layout:
    causes = [cause.blocks for cause in request.common_cause]
    plain = _plain_layout(request, causes, control)
    layout: Layout = plain
    if (demand := demand_of(request)) and len(demand.levels) > 1:
        from solvers.allocation.demand import DemandCurve

        layout = DemandCurve(plain, demand.shares)
    return CommonCauses(layout, common_losses(request)) if causes else layout


def _plain_layout(
    request: AllocationProblem, causes: list[list[str]], control: Control
) -> "Series | Structure":
    if request.structure is None:
        return Series([1] * (len(request.elements) + len(causes)), TableSolver(engine_of(request)))
    from solvers.allocation.structure import Structure  # here, as Numba is slow to import

    names = [element.name for element in request.elements]
    return Structure(request.structure, request.diagrams, names, control, causes)


class _Allocation:
    def __init__(self, request: AllocationRequest, layout: Layout) -> None:
        self.request, self.layout = request, layout
        self.options = build_options(request, layout.copies)
        self.table = self.options.table

    def solve(self, control: Control) -> AllocationResult:
        request, table, max_loss = self.request, self.table, allowed_loss(self.request)
        found = self._search(max_loss, control)
        if found.choice is not None:
            return self._found(found, found.choice, control)
        if not found.proven:
            reason = f"{self._stopped(control)} No design found by then meets the request."
            return self._result("unknown", [], reason=reason, bound=found.bound)

        nearest = found if max_loss is None else self.layout.least_loss(table, control)
        if max_loss is None or (nearest.choice is None and nearest.proven):
            return self._infeasible(
                reasons.limits_too_tight(request, self.options), table.cheapest()
            )
        return self._infeasible(self._why(found, max_loss, nearest, control), nearest.choice)

    def _search(self, max_loss: float | None, control: Control) -> Found:
        request, table, layout = self.request, self.table, self.layout
        if request.objective == "min_total_cost":
            penalty, series = request.penalty, request.structure is None
            return TotalCost(table, layout, penalty, max_loss, control, in_series=series).run()
        if max_loss is None:
            return layout.least_loss(table, control)
        return layout.least_cost(table, max_loss, control)

    def _why(self, found: Found, max_loss: float, nearest: Found, control: Control) -> str:
        """No design within the limits meets the target."""
        request, options, layout = self.request, self.options, self.layout
        if reason := reasons.beyond_any_spares(request, options, max_loss, layout):
            return reason
        best = least_losses(self.table)
        if best.ndim > 1:
            # No one option need be the best at every level.
            if request.limits:
                unlimited = replace(self.table, limits=np.full_like(self.table.limits, 2**60))
                nearest = layout.least_loss(unlimited, control)
            if nearest.proven and nearest.choice is not None:
                best = losses_of(self.table, nearest.choice)
        unreachable = layout.total_loss(best) > max_loss * (1 + SAME_LOSS) or not request.limits
        if unreachable and not options.pruned:
            return reasons.target_out_of_reach(request, options, best, max_loss, layout)
        known = math.isfinite(found.bound) and not options.pruned
        return reasons.target_beyond_limits(request, found.bound if known else None)

    def _stopped(self, control: Control, gap: float = math.inf) -> str:
        if control.max_gap and gap <= control.max_gap and not control.expired:
            return f"The max_gap of {control.max_gap:g} ended the search, not the time limit."
        handed_over = adds_up(self.request) and len(self.table.limits) > 1
        if control.expired or engine_of(self.request) != "native" or handed_over:
            return f"The time limit of {self.request.time_limit_seconds:g} s ended the search."
        if isinstance(self.table, CurveTable):
            return "Against this demand curve, the system is too large for a proof in the time."
        return "The search outgrew its memory."

    def _found(self, found: Found, choice: Choice, control: Control) -> AllocationResult:
        by_cost = self.request.objective == "min_cost"
        objective = _FIGURES[self.request.objective]
        warnings = advice.about_design(self.request, self.options, choice)
        # Writing out a large design takes time, which must not be blamed for the stop.
        then = replace(control, time_limit_seconds=0 if control.expired else math.inf)
        with collector_paused():
            design = describe(self.request, self.options, choice, self.layout)
            if objective == "total_cost":
                design |= describe_saving(self.request, self.options, choice, self.layout)
            value = design[objective]
            bound = value if found.proven else min(value, found.bound)
            gap = (value - bound) / value if value else 0.0
            if not found.proven:
                warnings.append(
                    f"{self._stopped(then, gap)} This design is the best found, not a proven "
                    "optimum: see bound and gap."
                )
            elif not found.tie_settled:
                warnings.append(
                    f"{self._stopped(then, gap)} The {objective} is proven the least, but a design "
                    f"that equals it might be {'more reliable' if by_cost else 'cheaper'}."
                )
            status: Status = "optimal" if found.proven else "feasible"
            return self._result(status, warnings, bound=bound, gap=gap, **design)

    def _infeasible(self, reason: str, closest: Choice | None) -> AllocationResult:
        if closest is None:
            return self._result("infeasible", [], reason=reason)
        with collector_paused():
            design = describe(self.request, self.options, closest, self.layout)
            return self._result("infeasible", [], reason=reason, closest=design)

    def _result(self, status: Status, warnings: list[str], **fields: Any) -> AllocationResult:
        method = self.layout.method
        if self.request.objective == "min_total_cost":
            method = f"Branch and bound over ranges of cost. Each step: {method}"
        about = advice.about_input(self.request, self.options, self.layout)
        return AllocationResult(
            status=status,
            objective=self.request.objective,
            engine=engine_of(self.request),
            method=method,
            warnings=[*about, *advice.about_prices(self.request), *warnings],
            **fields,
        )
