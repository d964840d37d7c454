"""One exact figure of a diagram with its upkeep, and none of the other measures."""

from typing import NamedTuple

import numpy as np

from schemas.rbd import EvaluationRequest, Judged
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance, Units, mean_rule
from solvers.rbd.downtime import upkeep_of
from solvers.rbd.model import Model
from solvers.rbd.output.production import production_of, share
from solvers.rbd.repair import FromNew


class Figure(NamedTuple):
    loss: float
    """The chance of failing, or the share of the time or of the production that is lost."""
    priced: float
    """The same with later hours discounted."""
    upkeep: Floats
    """The costs [(of repairs, of renewals), block] over the life, with blocks by name."""


def figure_of(
    request: EvaluationRequest, of: Judged, life: float, control: Control, *, production: bool
) -> Figure:
    """`life` is in discounted hours. It raises `NoFormulaError` where no exact method fits."""
    model, mission = Model(request, control), request.mission_hours or 0.0
    if of == "unreliability":
        loss = float(model.chance(list(model.levels(mission))).fails[0])
        return Figure(loss, loss, np.zeros((2, len(request.blocks))))
    made = production_of(model) if production else None
    model = made.model if made else model

    def chance(units: Units) -> Chance:
        if made:
            return share(made, units)
        return model.chance(list(model.blocks.by_level(model.own(units), units)))

    if of == "unavailability":
        units, weights, priced = model.units(None), np.ones(1), np.ones(1)
        fails = chance(units).fails
    else:
        course = FromNew(model, mission)

        def curve(hours: Floats) -> Chance:
            parts = [chance(course.units(hours[at])) for at in model.batches(len(hours))]
            return Chance(*np.concatenate(parts, axis=1))

        rule = mean_rule(curve, course.edges(mission), course.course)
        units, weights, fails = course.units(rule.hours), rule.weights, rule.chance.fails
        priced = weights * np.exp(-course.course.discount * rule.hours)
        priced /= priced.sum()
    upkeep = np.zeros((2, len(request.blocks)))
    if model.blocks.units.upkeep.is_priced:
        upkeep = upkeep_of(model, units, priced * life)
    return Figure(min(float(fails @ weights), 1.0), float(fails @ priced), upkeep)
