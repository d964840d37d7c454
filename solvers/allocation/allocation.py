"""One allocation: its search, and what is said of the design or of there being none."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.allocation import (
    AllocationRequest,
    AllocationResult,
    Status,
)
from solvers.allocation import advice, reasons
from solvers.allocation.design import describe, describe_saving
from solvers.allocation.layout import Layout, Search
from solvers.allocation.layout_choice import adds_up, engine_of
from solvers.allocation.options import CurveTable, Options, allowed_loss, least_losses, losses_of
from solvers.allocation.total_cost import TotalCost
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable
from solvers.memory import collector_paused

_FIGURES = {
    "min_cost": "cost",
    "min_total_cost": "total_cost",
    "max_reliability": "unreliability",
    "max_availability": "unavailability",
}


def search(
    request: AllocationRequest, table: OptionTable, layout: Search, control: Control
) -> Found:
    """For the request's objective."""
    max_loss = allowed_loss(request)
    if request.objective == "min_total_cost":
        penalty, series = request.penalty, request.structure is None
        return TotalCost(table, layout, penalty, max_loss, control, in_series=series).run()
    if max_loss is None:
        return layout.least_loss(table, control)
    return layout.least_cost(table, max_loss, control)


class Allocation:
    def __init__(self, request: AllocationRequest, options: Options, layout: Layout) -> None:
        self.request, self.options, self.layout = request, options, layout
        self.table = options.table
        self.inputs = options
        """All the options on offer, of which the warnings about the input speak."""
        self.judged: dict[str, Any] = {}
        """The figures of a design that was not judged at the given rates."""
        self.choice: Choice | None = None
        """The design that was last described."""

    def solve(self, control: Control) -> AllocationResult:
        request, table, max_loss = self.request, self.table, allowed_loss(self.request)
        found = search(request, table, self.layout, control)
        if found.choice is not None:
            return self.found(found, found.choice, control)
        if not found.proven:
            return self.unknown(found, control)

        nearest = found if max_loss is None else self.layout.least_loss(table, control)
        if max_loss is None or (nearest.choice is None and nearest.proven):
            return self.infeasible(
                reasons.limits_too_tight(request, self.options), table.cheapest()
            )
        return self.infeasible(self._why(found, max_loss, nearest, control), nearest.choice)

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

    def unknown(self, found: Found, control: Control) -> AllocationResult:
        reason = f"{self._stopped(control)} No design found by then meets the request."
        return self.result("unknown", [], reason=reason, bound=found.bound)

    def describe(self, choice: Choice) -> dict[str, Any]:
        request, options, layout, self.choice = self.request, self.options, self.layout, choice
        design = describe(request, options, choice, layout)
        design[f"judged_un{request.measure}"] = design[f"un{request.measure}"]
        if request.objective == "min_total_cost":
            losses = losses_of(self.table, choice), options.without_spares(choice)
            loss, bare = map(layout.total_loss, losses)
            design |= describe_saving(
                request, options, choice, bare, self.priced_losses(loss, bare)
            )
        return design | self.judged

    def priced_losses(self, loss: float, bare: float) -> tuple[float, float]:
        """Those that the price of failing is paid on: the design's, and that without spares."""
        return loss, bare

    def found(self, found: Found, choice: Choice, control: Control) -> AllocationResult:
        by_cost = self.request.objective == "min_cost"
        objective = _FIGURES[self.request.objective]
        warnings = advice.about_design(self.request, self.options, choice)
        # Writing out a large design takes time, which must not be blamed for the stop.
        then = replace(control, time_limit_seconds=0 if control.expired else math.inf)
        with collector_paused():
            design = self.describe(choice)
            value = design.get(f"judged_{objective}", design[objective])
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
            return self.result(status, warnings, bound=bound, gap=gap, **design)

    def infeasible(self, reason: str, closest: Choice | None) -> AllocationResult:
        if closest is None:
            return self.result("infeasible", [], reason=reason)
        with collector_paused():
            design = describe(self.request, self.options, closest, self.layout) | self.judged
            return self.result("infeasible", [], reason=reason, closest=design)

    def method(self) -> str:
        return self.layout.method

    def result(self, status: Status, warnings: list[str], **fields: Any) -> AllocationResult:
        method = self.method()
        if self.request.objective == "min_total_cost":
            method = f"Branch and bound over ranges of cost. Each step: {method}"
        about = advice.about_input(self.request, self.inputs, self.layout)
        return AllocationResult(
            status=status,
            objective=self.request.objective,
            engine=engine_of(self.request),
            method=method,
            warnings=[*about, *advice.about_prices(self.request), *warnings],
            **fields,
        )
