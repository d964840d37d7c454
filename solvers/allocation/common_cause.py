"""Common causes across elements and copies, by the beta-factor model.

A cause takes its beta off the hazard of the elements that it strikes. To a search it is one more
element, which has a single option and costs nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.allocation import AllocationProblem
from solvers.allocation.layout import Layout
from solvers.allocation.options import CurveTable
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, INFINITE_HAZARD, availability, hazard
from solvers.knapsack import Found, OptionTable, Segments

_WORTH_NAMING = 0.01


def common_shares(request: AllocationProblem) -> Floats:
    """The beta of each element's common cause, or 0."""
    betas = {name: cause.beta for cause in request.common_cause for name in cause.blocks}
    if not betas:
        return np.zeros(len(request.elements))
    return np.array([betas.get(element.name, 0.0) for element in request.elements])


def common_losses(request: AllocationProblem) -> Floats:
    """That of each cause."""
    elements = {element.name: element for element in request.elements}
    lives = [elements[cause.blocks[0]] for cause in request.common_cause]
    if request.measure == "availability":
        whole = availability(lives).hazard()
    else:
        whole = np.array([hazard(life, request.mission_hours) for life in lives])
    betas = np.array([cause.beta for cause in request.common_cause])
    return np.asarray(np.minimum(betas * np.minimum(whole, INFINITE_HAZARD), CERTAIN_FAILURE))


def with_causes(table: OptionTable, losses: Floats) -> OptionTable:
    added = len(table.segments.starts) + np.arange(len(losses))
    table = replace(
        table,
        segments=Segments(np.append(table.segments.owner, added)),
        loss=np.append(table.loss, losses),
        uses=np.pad(table.uses, ((0, 0), (0, len(losses)))),
    )
    if isinstance(table, CurveTable):
        return replace(table, by_level=_followed(table.by_level, losses))
    return table


def _followed(loss: Floats, causes: Floats) -> Floats:
    """A cause has the same loss at every level of demand."""
    rows = causes[:, None].repeat(loss.shape[1], axis=1) if loss.ndim > 1 else causes
    return np.concatenate([loss, rows])


class CommonCauses:
    """The layout of the elements alone, from one whose last elements are the causes."""

    def __init__(self, whole: Layout, losses: Floats) -> None:
        self.whole, self._losses = whole, losses
        self._count = len(whole.copies) - len(losses)
        self._tables: tuple[OptionTable, OptionTable] | None = None

    @property
    def copies(self) -> list[int]:
        return self.whole.copies[: self._count]

    @property
    def method(self) -> str:
        return self.whole.method

    @property
    def warnings(self) -> Sequence[str]:
        return self.whole.warnings

    def total_loss(self, loss: Floats) -> float:
        return self.whole.total_loss(_followed(loss, self._losses))

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        both = (_followed(each, self._losses) for each in (loss, changed))
        return self.whole.with_each(*both)[: self._count]

    def worst(self, loss: Floats) -> list[int]:
        """The causes that matter beside these losses of the elements, the worst first."""
        whole = _followed(loss, self._losses)
        gains = self.whole.total_loss(whole) - self.whole.with_each(whole, 0 * whole)
        gains = np.maximum(gains[self._count :], 0)
        order = np.argsort(-gains, kind="stable")
        return list(order[gains[order] >= _WORTH_NAMING * gains.max()].tolist())

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found:
        return self._own(self.whole.least_cost(self._table(table), max_loss, control))

    def least_loss(self, table: OptionTable, control: Control) -> Found:
        return self._own(self.whole.least_loss(self._table(table), control))

    def _table(self, table: OptionTable) -> OptionTable:
        """The same arrays at every budget, so that a search can keep what it has made of them."""
        if not (self._tables and self._tables[0].loss is table.loss):
            self._tables = table, with_causes(table, self._losses)
        return replace(self._tables[1], limits=table.limits)

    def _own(self, found: Found) -> Found:
        return found if found.choice is None else replace(found, choice=found.choice[: self._count])
