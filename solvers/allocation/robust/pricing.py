"""A bound on a question from a table whose losses are no more than the true ones."""

import math
from typing import NamedTuple

import numpy as np

from solvers.allocation.question import Question
from solvers.arrays import Ints
from solvers.knapsack import SAME_LOSS, OptionTable, relax


class Priced(NamedTuple):
    bound: float
    """On the objective; infinite if no design is as good as the best."""
    kept: Ints
    """The options that a design as good could have, by their reduced costs."""


def priced(question: Question, table: OptionTable, added: float = 0.0) -> Priced:
    """By the linear relaxation. Every design has `added` loss beyond the table's, and the table
    may lack some of the question's options."""
    segments, least = table.segments, table.segments.least(table.uses)
    most_loss, room = question.ceilings()
    uses, extra = table.uses - least[:, segments.owner], least.sum(axis=1) - question.least_uses
    if (room < extra).any():
        return Priced(math.inf, np.empty(0, np.int64))
    prices = relax(segments, table.loss, uses, (room - extra).astype(np.int64)).prices
    values = table.loss + prices @ uses
    cheapest = segments.least(values)
    floor = float(cheapest.sum() + prices @ extra + added) * (1 - SAME_LOSS / 10)
    width = question.width_at(floor, prices)
    (kept,) = (values - cheapest[segments.owner] <= width).nonzero()
    bound = (
        floor - float(prices @ room) if math.isinf(most_loss) else question.bound_at(floor, prices)
    )
    return Priced(bound if width >= 0 else math.inf, kept)
