"""From an allocation request to its result."""

import math
from dataclasses import replace
from typing import Any

from schemas.allocation import (
    AllocationProblem,
    AllocationRequest,
    AllocationResult,
    EngineName,
    Status,
)
from solvers.allocation import advice
from solvers.allocation.design import describe
from solvers.allocation.layout import Layout
from solvers.allocation.listing import build_options
from solvers.allocation.options import allowed_loss
from solvers.allocation.series import Series
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, TableSolver
from solvers.memory import collector_paused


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


def layout_of(request: AllocationProblem, control: Control) -> Layout:
    if request.structure is None:
        return Series([1] * len(request.elements), TableSolver(engine_of(request)))
    from solvers.allocation.structure import Structure  # here, as Numba is slow to import

    names = [element.name for element in request.elements]
    return Structure(request.structure, request.diagrams, names, control)


class _Allocation:
    def __init__(self, request: AllocationRequest, layout: Layout) -> None:
        self.request, self.layout = request, layout
        self.options = build_options(request, layout.copies)
        self.table = self.options.table

    def solve(self, control: Control) -> AllocationResult:
        request, table, max_loss = self.request, self.table, allowed_loss(self.request)
        if max_loss is None:
            found = self.layout.least_loss(table, control)
        else:
            found = self.layout.least_cost(table, max_loss, control)
        if found.choice is not None:
            return self._found(found, found.choice, control)
        if not found.proven:
            reason = f"{self._stopped(control)} No design found by then meets the request."
            return self._result("unknown", [], reason=reason, bound=found.bound)

        nearest = found if max_loss is None else self.layout.least_loss(table, control)
        if max_loss is None or (nearest.choice is None and nearest.proven):
            return self._infeasible(
                advice.limits_too_tight(request, self.options), table.cheapest()
            )
        best = table.least_loss()
        unreachable = self.layout.total_loss(table.loss[best]) > max_loss * (1 + SAME_LOSS)
        if unreachable and not self.options.pruned:
            reason = advice.target_out_of_reach(request, self.options, best, max_loss, self.layout)
        else:
            known = math.isfinite(found.bound) and not self.options.pruned
            reason = advice.target_beyond_limits(request, found.bound if known else None)
        return self._infeasible(reason, nearest.choice)

    def _stopped(self, control: Control, gap: float = math.inf) -> str:
        if control.max_gap and gap <= control.max_gap and not control.expired:
            return f"The max_gap of {control.max_gap:g} ended the search, not the time limit."
        handed_over = self.request.structure is None and len(self.table.limits) > 1
        if control.expired or engine_of(self.request) != "native" or handed_over:
            return f"The time limit of {self.request.time_limit_seconds:g} s ended the search."
        return "The search outgrew its memory."

    def _found(self, found: Found, choice: Choice, control: Control) -> AllocationResult:
        by_cost = self.request.objective == "min_cost"
        objective = "cost" if by_cost else f"un{self.request.measure}"
        warnings = advice.about_design(self.request, self.options, choice)
        # Writing out a large design takes time, which must not be blamed for the stop.
        then = replace(control, time_limit_seconds=0 if control.expired else math.inf)
        with collector_paused():
            design = describe(self.request, self.options, choice, self.layout)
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
        return AllocationResult(
            status=status,
            objective=self.request.objective,
            engine=engine_of(self.request),
            method=self.layout.method,
            warnings=advice.about_input(self.request, self.options, self.layout) + warnings,
            **fields,
        )
