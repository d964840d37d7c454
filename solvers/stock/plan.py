"""From a stock request to its result."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.errors import InputError, OutOfTimeError
from schemas.progress import Progress
from schemas.searches import EngineName
from schemas.stock import MarginalAnalysis, StockFigures, StockPoint, StockRequest, StockResult
from solvers.control import Control
from solvers.knapsack import Found, verify
from solvers.memory import collector_paused
from solvers.stock import advice, reasons
from solvers.stock.curve import Hull
from solvers.stock.describing import Describer
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.question import Question, difference, spent
from solvers.stock.search import LEAST_STAKE, Search
from solvers.stock.service_level import ServiceLevel
from solvers.wording import why_stopped

_AGREEMENT = 1e-9
"""Between the search's figures and those that are worked out again."""
_SECONDS_PER_PAIR = 3e-5
"""About what an item at a site takes to describe."""
_CURVE_SECONDS = 2.0
"""What the curve may take beyond the time limit, at most."""


def solve(request: StockRequest, control: Control | None = None) -> StockResult:
    control = control or Control(request.time_limit_seconds)
    if request.max_gap:
        control = replace(control, max_gap=request.max_gap)
    plan = _Plan(request)
    if control.on_fallback and plan.engine != "native":
        # Outside solvers can overrun their time limit by far.
        control.on_fallback(plan.result("native", replace(control, max_gap=0.5, on_progress=None)))
    return plan.result(plan.engine, control)


class _Plan:
    def __init__(self, request: StockRequest) -> None:
        self.request, self.fleet = request, Fleet.of(request)
        self.engine: EngineName = "native" if request.engine == "auto" else request.engine
        self.question = Question.of(request, self.fleet)
        self.describer = Describer(request, self.fleet)
        self.paid = spent(self.describer.costs, self.fleet.floor.sum(axis=1))[0]

    def result(self, engine: EngineName, control: Control) -> StockResult:
        request, question, search = self.request, self.question, Search(self.fleet, engine)
        answer = search.answer(question, self._for_search(control))
        unlisted = answer.stop == "memory_limit" and search.options is None
        if unlisted and (answer.choice is None or answer.choice is self.fleet.floor):
            raise InputError(
                "There are too many stocks to weigh within 1 GB of memory. Plan fewer items at "
                "once, merge sites, or ask for a less extreme target.",
                "items",
            )
        control.report("describing the stock")
        now = ServiceLevel.of(self.fleet, self.fleet.held) if request.holds_stock else None
        pipelines = advice.PIPELINES[request.method] if request.sites else "Poisson pipelines"
        result = StockResult(
            status="optimal" if answer.proven else "feasible",
            stop_reason=answer.stop,
            objective=request.objective,
            measure=request.measure,
            engine=engine,
            method="; ".join(filter(None, [f"Backorders by {pipelines}", answer.method])),
            held=self.describer.held(question, now) if now else None,
            assumptions=list(advice.assumptions(request)),
            warnings=list(advice.about_request(request, self.fleet, question)),
        )
        if search.options:
            result.warnings += advice.about_rounding(search.options.table)
        extra = Control(
            control.seconds_left + min(_CURVE_SECONDS, 0.5 + control.time_limit_seconds / 4)
        )
        hull = Hull(question, search.options) if search.options else None
        usual = self._marginal_analysis(hull, search, extra)
        if usual and not answer.proven:
            answer = self._better_of(answer, *usual)
        if (stock := answer.choice) is None:
            search.options = hull = None  # their memory is needed again
            return self._without_stock(result, answer, control)

        level = ServiceLevel.of(self.fleet, stock)
        fields = self.describer.in_full(stock, level) | self.describer.purchase(stock)
        with collector_paused():
            fields["items"] = self.describer.items(stock, level, now)
        fields |= self._proof(answer, search, level, fields["cost"])
        result = result.model_copy(update=fields)
        if usual:
            figures = self.describer.figures(*usual)
            saving = difference(figures["cost"], fields["cost"]) if question.max_loss else None
            result.marginal_analysis = MarginalAnalysis(**figures, saving=saving)
        self._add_curve(result, answer, hull, level, extra, coupled=search.couples(question))
        result.warnings += advice.about_search(request, result, answer)
        result.warnings += advice.about_method(request, self.fleet, question, stock)
        result.warnings += advice.about_stock(request, result, level)
        result.warnings += advice.about_purchase(request, result, stock, level)
        return result

    def _figure(self, value: float) -> float:
        """From the search's terms to the result's."""
        return self.question.figure(value) if self.question.max_loss is None else self.paid + value

    def _for_search(self, control: Control) -> Control:
        """It tells progress in the result's terms, and leaves time to describe the stock."""

        def relay(progress: Progress) -> None:
            best, bound = (
                None if value is None else self._figure(value)
                for value in (progress.best, progress.bound)
            )
            control.report(progress.stage, fraction=progress.fraction, best=best, bound=bound)

        kept_back = min(_SECONDS_PER_PAIR * self.fleet.own.size, control.time_limit_seconds / 10)
        listener = relay if control.on_progress else None
        return replace(control, on_progress=listener, started=control.started - kept_back)

    def _without_stock(self, result: StockResult, answer: Found, control: Control) -> StockResult:
        if answer.proven:
            control.report("finding which limit to raise")
            reason = reasons.infeasible(self.request, self.fleet, self.question, control)
            return result.model_copy(update={"status": "infeasible", "reason": reason})
        mend = " Raise time_limit_seconds." * (answer.stop == "time_limit")
        reason = f"{why_stopped(answer.stop, self.request)} No stock was found.{mend}"
        return result.model_copy(update={"status": "unknown", "reason": reason})

    def _proof(
        self, answer: Found, search: Search, level: ServiceLevel, cost: float
    ) -> dict[str, Any]:
        """The bound and the gap, once the stock has been checked against what the search said."""
        assert answer.choice is not None
        question, added = self.question, answer.choice - self.fleet.floor
        scales = search.options.table.scales if search.options else ()
        # Amounts with too many digits were rounded, which a warning tells.
        rounded = np.zeros(len(question.limits))
        rounded[: len(scales)] = [(not s.exact) * s.amount(int(added.sum())) for s in scales]
        used = question.amounts @ added.sum(axis=1)
        verify(bool((added >= 0).all()))
        verify(bool((used <= question.limits * (1 + _AGREEMENT) + rounded).all()))
        value = question.figure(level.loss(by_availability=question.by_availability))
        bound, margin = self._figure(answer.bound), LEAST_STAKE
        if question.max_loss is not None:
            verify(value <= question.figure(question.max_loss) * (1 + _AGREEMENT))
            value, margin = cost, rounded[0]
        verify(bound <= value * (1 + _AGREEMENT) + margin)
        verify(not answer.proven or value <= bound * (1 + _AGREEMENT) + margin)
        bound = value if answer.proven else min(bound, value)
        return {"bound": bound, "gap": (value - bound) / value if value else 0.0}

    def _marginal_analysis(
        self, hull: Hull | None, search: Search, control: Control
    ) -> tuple[Stock, ServiceLevel] | None:
        with contextlib.suppress(OutOfTimeError):
            stock = hull.stop(control, coupled=search.couples(self.question)) if hull else None
            if stock is not None:
                return stock, ServiceLevel.of(self.fleet, stock)
        return None

    def _better_of(self, answer: Found, usual: Stock, level: ServiceLevel) -> Found:
        """A search that ended early may not have caught up with marginal analysis."""
        question, costs = self.question, self.describer.costs
        if answer.choice is None:
            better = True
        elif question.max_loss is not None:
            better = costs @ usual.sum(axis=1) < costs @ answer.choice.sum(axis=1)
        else:
            own = ServiceLevel.of(self.fleet, answer.choice)
            losses = [each.loss(by_availability=question.by_availability) for each in (level, own)]
            better = losses[0] < losses[1]
        return replace(answer, choice=usual) if better else answer

    def _add_curve(
        self,
        result: StockResult,
        answer: Found,
        hull: Hull | None,
        level: ServiceLevel,
        control: Control,
        *,
        coupled: bool,
    ) -> None:
        question = self.question
        own = {name: getattr(result, name) for name in StockFigures.model_fields}
        settled = answer.tie_settled or question.max_loss is None
        points = [StockPoint(**own, proven=answer.proven and settled, chosen=True)]
        loss = level.loss(by_availability=question.by_availability)
        wanted = hull.points(loss if loss < math.inf else 1.0) if hull else []
        # Every fourth first, so that a curve cut short still spans its range.
        for purchases in sorted(wanted, key=lambda each: wanted.index(each) % 4):
            if hull and not control.expired:
                stock = hull.stock(purchases)
                figures = self.describer.figures(stock, ServiceLevel.of(self.fleet, stock))
                points.append(StockPoint(**figures, proven=not coupled, chosen=False))
        result.curve = _unbeaten(points, question.by_availability)
        result.curve_note = advice.curve_note(question, coupled=coupled)
        if hull is None or len(points) <= len(wanted):
            result.curve_note += " Time ran out before all were drawn."


def _unbeaten(points: list[StockPoint], by_availability: bool) -> list[StockPoint]:
    """By rising cost, without those that the chosen stock, the first, matches for no more."""

    def loss(point: StockPoint) -> tuple[float, float]:
        return (
            (point.unavailability, -point.availability)
            if by_availability
            else (point.backorders, 0)
        )

    chosen = points[0]
    kept = [point for point in points if point.cost < chosen.cost or loss(point) < loss(chosen)]
    kept = [point for point in kept if point.cost != chosen.cost]
    return sorted([chosen, *kept], key=lambda point: point.cost)
