"""Why no stock will do, and which limit to raise by how much."""

import math
from dataclasses import replace

from schemas.stock import StockRequest
from solvers.control import Control
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.question import Question, difference, spent
from solvers.stock.search import Search
from solvers.stock.service_level import ServiceLevel

_GAP = 1e-3
"""Advice needs no more, where a proof is slow."""
_SHARE_OF_TIME = 1 / 6


def infeasible(request: StockRequest, fleet: Fleet, question: Question, control: Control) -> str:
    return _Reasons(request, fleet, question, control).told()


class _Reasons:
    def __init__(
        self, request: StockRequest, fleet: Fleet, question: Question, control: Control
    ) -> None:
        self.request, self.fleet, self.question, self.control = request, fleet, question, control
        self.limited = [row for row, limit in enumerate(question.limits) if limit < math.inf]

    def told(self) -> str:
        if over := (self.question.limits < 0).nonzero()[0].tolist():
            mends = " and ".join(self._raised(row, self.fleet.floor) for row in over)
            return (
                f"The held stock alone is over the limits. Raise {mends}, or do without keep_held."
            )
        return f"No stock within the limits meets the target.{self._nearest()} {self._mend()}"

    def _best(self, question: Question) -> Stock | None:
        search = Search(self.fleet, "native")
        quick = search.couples(question) and self.fleet.own.size > 100
        seconds = min(self.control.seconds_left, _SHARE_OF_TIME * self.control.time_limit_seconds)
        return search.answer(question, Control(seconds, max_gap=_GAP * quick)).choice

    def _nearest(self) -> str:
        if (stock := self._best(replace(self.question, max_loss=None))) is None:
            return ""
        level = ServiceLevel.of(self.fleet, stock)
        if not self.question.by_availability:
            return f" The best found within them has {level.total_backorders:.6g} backorders."
        if level.unavailability < 1e-4:
            return (
                f" The best found within them has an unavailability of {level.unavailability:.6g}."
            )
        return f" The best found within them has an availability of {level.availability:.6g}."

    def _mend(self) -> str:
        enough = [
            self._raised(row, stock)
            for row in self.limited
            if (stock := self._best(self.question.least_of(row))) is not None
        ]
        if enough:
            return f"Raise {', or '.join(enough)}, or ease the target."
        unlimited = replace(self.question, limits=self.question.limits + math.inf)
        if (stock := self._best(unlimited)) is None:
            return "Raise the limits, or ease the target."
        over = [row for row in self.limited if self._excess(row, stock) > 0]
        return (
            f"Raise {' and '.join(self._raised(row, stock) for row in over)}, or ease the target."
        )

    def _needed(self, row: int, stock: Stock) -> float:
        counted = stock if row else stock - self.fleet.floor
        return spent(self.question.amounts[row], counted.sum(axis=1))[0]

    def _excess(self, row: int, stock: Stock) -> float:
        return difference(
            self._needed(row, stock), self.request.limits[self.question.resources[row]]
        )

    def _raised(self, row: int, stock: Stock) -> str:
        name, needed = self.question.resources[row], self._needed(row, stock)
        return f"the limit on {name} by {self._excess(row, stock):,.15g}, to {needed:,.15g}"
