"""A plainer request that the exact searches can solve. Its best designs only start a search.

It is of the long run, with a crew for every unit and no storage. Each part with each interval of
renewal is a part of its own, which fails at its mean rate over the life.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.elements import Element, Part
from schemas.errors import AnalysisError, InputError
from schemas.life_cycle import Repairs
from schemas.lives import Life
from schemas.references import members, with_members
from schemas.structure import Copies, Node, Parallel, StandbyNode, Storage, Sum, SummedCopies
from solvers.allocation import results
from solvers.allocation.scenarios import Study
from solvers.allocation.searches import Ladder, least_total_cost
from solvers.allocation.simulated.designs import Designs, Offer, Pick, Plan
from solvers.control import Control
from solvers.groups import Columns, Lives
from solvers.knapsack import Found

_GAP, _GRID = 0.01, (np.arange(256) + 0.5) / 256


class StandIn:
    def __init__(self, designs: Designs, control: Control) -> None:
        self._designs, self._ladder = designs, None
        self._struck = {name for cause in designs.request.common_cause for name in cause.blocks}
        self.warnings: list[str] = []
        for bare in (False, True):
            with suppress(AnalysisError, InputError):
                self._study = study = Study(self._request(bare=bare), control)
                self._ladder = Ladder(study.at_given_rates(), "native", control)
                # What is said of the input holds only while little of it has been rewritten.
                self.warnings = [] if bare else results.about_input(study)
                break

    def best(self, max_loss: float | None, penalty: float | None, control: Control) -> Plan | None:
        """Return the design of least total cost if there is a `penalty`, or else the cheapest for
        `max_loss`, or else the most reliable."""
        if self._ladder is None or control.expired:
            return None
        quiet = Control(control.seconds_left, max_gap=_GAP)
        with suppress(AnalysisError):
            if penalty is None:
                return self._plan(self._ladder.best(max_loss, quiet))
            return self._plan(least_total_cost(self._ladder, penalty, max_loss, quiet))
        return None

    def too_tight(self, control: Control) -> str | None:
        """Say why no design is within the limits, if that is proven. Prices are not rewritten."""
        request = self._designs.request
        if self._ladder is None or request.limits.keys() & request.running_resources:
            return None
        found = self._ladder.best(None, control)
        proven = found.proven and found.choice is None
        return results.limits_too_tight(self._study.options) if proven else None

    def _plan(self, found: Found) -> Plan | None:
        if found.choice is None:
            return None
        design, picks = self._study.options.only(found.choice), []
        told = results.describe_point(self._study, design, None).elements
        for offer, own in zip(self._designs.offers, told, strict=True):
            counts, interval, variants = [0] * len(offer.parts), 0.0, self._variants(offer)
            for name, count in own.units.items():
                part, interval = variants[int(name) if len(variants) > 1 else 0]
                counts[part] = (count - own.stock) // offer.positions
            standby = own.standby if own.standby in offer.kinds else offer.kinds[0]
            picks.append(offer.tidy(Pick(tuple(counts), standby, own.stock, interval)))
        return tuple(picks) if self._designs.fits(tuple(picks)) else None

    def _variants(self, offer: Offer) -> list[tuple[int, float]]:
        """An element with a common cause can have no parts, so it keeps its first interval."""
        found = [(at, hours) for at, listed in enumerate(offer.intervals) for hours in listed]
        return found[:1] if offer.element.name in self._struck else found

    def _request(self, *, bare: bool) -> AllocationProblem:
        """A `bare` one has no shelves or queues, and no member of its structure waits."""
        request = self._designs.request
        changes = {
            "measure": request.measure.removeprefix("mean_"),
            "elements": [self._element(offer, bare=bare) for offer in self._designs.offers],
            "structure": request.structure and plainer(request.structure, bare=bare),
            "diagrams": {n: plainer(node, bare=bare) for n, node in request.diagrams.items()},
            "sampling": None,
        }
        return request.model_copy(update=changes)

    def _element(self, offer: Offer, *, bare: bool) -> Element:
        element, request = offer.element, self._designs.request
        changes: dict[str, Any] = dict.fromkeys(["max_stock", "crews"] * bare)
        if request.repaired:
            changes |= dict.fromkeys(("crew", "preventive", "proof_test_hours", "first_test_hours"))
        if not element.has_capacity:
            changes["max_spares"] = offer.most_units - element.needed
        if element.mixing and request.repaired:
            changes["crews"] = None
        parts: list[dict[str, Any]] = []
        for number, (at, interval) in enumerate(self._variants(offer)):
            part = offer.parts[at]
            own: dict[str, Any] = {field: getattr(part, field) for field in Part.model_fields}
            own |= {f: getattr(element, f) for f in Repairs.model_fields if own[f] is None}
            own |= _at_mean_rate(request, element, Part.model_construct(**own), interval)
            own["name"] = str(number)
            parts.append(own | ({"resupply_hours": None} if bare else {}))
        given = [{field: x for field, x in part.items() if x is not None} for part in parts]
        changes |= dict.fromkeys(Part.model_fields)
        if len(given) == 1:
            changes |= given[0] | {"parts": None}
        else:
            changes["parts"] = [Part.model_construct(**part) for part in given]
        fields = {field: getattr(element, field) for field in element.model_fields_set}
        fields |= changes | {"name": element.name}
        return Element.model_construct(**{f: x for f, x in fields.items() if x is not None})


def _at_mean_rate(
    request: AllocationProblem, element: Element, part: Part, interval: float
) -> dict[str, Any]:
    """Return the fields that give a part a constant rate, with its renewals in its repairs."""
    lives, duty, changes = Lives.of(Columns([part])), element.duty or 1, dict[str, Any]()
    rate, renewals = part.constant_rate or 0.0, 1 / interval if interval else 0.0
    if part.ageing_law and not request.repaired:
        hours = (request.mission_hours or 1) * duty
        rate = float(lives.hazard(hours)[0, 0]) / hours
    elif part.ageing_law:
        life = (request.life_hours or 0) * duty if request.from_new else math.inf
        end = min(interval or math.inf, life, float(lives.age_at(10.0)[0, 0]))
        works = float(lives.at(end * _GRID).works.mean()) * end
        rate = float(lives.at(end).fails[0, 0]) / works
        renewals = float(lives.at(end).works[0, 0]) / works * (end == interval)
    if part.ageing_law:
        changes = dict.fromkeys(Life.LIFE_FIELDS) | {"failure_rate": rate}
    if request.repaired:
        plan, share = element.preventive, renewals / rate if rate else 0.0
        hours, cost = (plan.duration_hours or 0, plan.cost or 0) if plan else (0, 0)
        hidden = (element.proof_test_hours or 0) / 2
        changes["mttr_hours"] = (part.mttr_hours or 0) + hidden + share * hours
        changes["repair_cost"] = (part.repair_cost or 0) + share * cost or None
    return changes


def plainer(node: Node, *, bare: bool) -> Node:
    """Return the node without storage and, if `bare`, with no member that waits."""
    inside = [plainer(member, bare=bare) for _, member in members(node)]
    match node:
        case Storage():
            return inside[0]
        case StandbyNode():
            hot = Parallel.model_construct(parallel=inside)
            return hot if bare else node.model_copy(update={"standby": inside})
        case Sum() if bare:
            return node.model_copy(
                update={"sum": inside if isinstance(node.sum, list) else inside[0]}
            )
        case SummedCopies() if bare:
            return node.model_copy(update={"standby": None, "k": None, "each": inside[0]})
        case Copies() if bare:
            node = node.model_copy(update={"standby": None})
    return with_members(node, inside)
