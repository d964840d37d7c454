"""From a request for the curve to its result."""

from dataclasses import replace

from schemas.allocation import Status
from schemas.front import CostRange, FrontRequest, FrontResult
from solvers.allocation import advice, reasons
from solvers.allocation.caveats import curve_with_caveats
from solvers.allocation.design import describe, describe_point
from solvers.allocation.front import merge
from solvers.allocation.front.budgets import BudgetSearch
from solvers.allocation.front.curve import Curve
from solvers.allocation.layout_choice import adds_up, engine_of, layout_of
from solvers.allocation.listing import build_options
from solvers.control import Control
from solvers.memory import collector_paused

_SEARCH_SHARE = 0.9
"""Of the time limit. The rest is for writing out the designs."""


def solve(request: FrontRequest, control: Control | None = None) -> FrontResult:
    control = control or Control(request.time_limit_seconds)
    control.report("listing options")
    search = replace(control, time_limit_seconds=control.time_limit_seconds * _SEARCH_SHARE)
    return _Front(request, control).solve(search)


class _Front:
    def __init__(self, request: FrontRequest, control: Control) -> None:
        self.request, self.control = request, control
        self.layout = layout_of(request, control)
        self.options = build_options(request, self.layout.copies)
        self.table = self.options.table
        self.max_points = request.points_wanted

    def solve(self, control: Control) -> FrontResult:
        request, table = self.request, self.table
        native = engine_of(request) == "native" and len(table.limits) == 1
        plain_series = native and adds_up(request)
        if plain_series and (curve := merge.merged(table, self.max_points, control)):
            return self._result(curve, merge.METHOD, timed_out=False)

        def keep(curve: Curve) -> None:
            # Outside solvers can overrun their time limit by far.
            if control.on_fallback and not native:
                control.on_fallback(self._result(curve, self._by_budgets(), timed_out=True))

        search = BudgetSearch(table, self.layout, self.max_points, request.max_gap)
        curve = search.run(control, keep)
        return self._result(curve, self._by_budgets(), search.timed_out)

    def _by_budgets(self) -> str:
        return f"The best design at one budget after another. {self.layout.method}"

    def _result(self, curve: Curve, method: str, timed_out: bool) -> FrontResult:
        request, amount = self.request, self.table.scale.amount
        stopped = (
            f"The time limit of {request.time_limit_seconds:g} s ended the search."
            if timed_out
            else "The search outgrew its memory at some budgets."
        )
        status: Status = "feasible" if curve.missing or curve.gap is not None else "optimal"
        warnings, reason, closest = (
            advice.about_input(request, self.options, self.layout),
            None,
            None,
        )
        if not curve.choices and curve.missing:
            status, reason = "unknown", f"{stopped} No point was proven by then."
        elif not curve.choices:
            status, reason = "infeasible", reasons.limits_too_tight(request, self.options)
            closest = describe(request, self.options, self.table.cheapest(), self.layout)
        elif curve.missing:
            proven = "proven undominated" if curve.gap is None else "within max_gap"
            warnings.append(
                f"{stopped} Every point given is {proven}, but there may be others "
                f"between the costs of {amount(curve.missing[0][0]):.15g} and "
                f"{amount(curve.missing[-1][1]):.15g}: see missing."
            )
        if curve.gap is not None:
            warnings.append(
                f"The max_gap of {request.max_gap:g} ended the search at some budgets, not the "
                "time limit. The points are not proven undominated: see gap."
            )
        if curve.thinned:
            count = f"{curve.total:,}" if curve.total else f"more than {self.max_points:,}"
            warnings.append(
                f"The curve has {count} points, and is thinned to {len(curve.choices):,} that are "
                "spread evenly along it. For the best design at a budget between two of them, "
                "run an allocation with that budget."
            )
        with collector_paused():
            result = FrontResult.model_validate(
                {
                    "status": status,
                    "engine": engine_of(request),
                    "method": method,
                    "warnings": warnings,
                    "points": [
                        describe_point(request, self.options, choice, self.layout)
                        for choice in curve.choices
                    ],
                    "thinned": curve.thinned,
                    "total_points": curve.total,
                    "missing": [
                        CostRange(from_cost=amount(low), to_cost=amount(high))
                        for low, high in curve.missing
                    ],
                    "gap": curve.gap or 0,
                    "reason": reason,
                    "closest": closest,
                }
            )
        return curve_with_caveats(request, result, self.layout.copies, self.control)
