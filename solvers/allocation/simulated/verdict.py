"""The figures of a chosen design, from histories that had no part in choosing it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from schemas.allocation import AllocationRequest
from schemas.allocation_results import (
    CrewChange,
    ElementDesign,
    ElementErrors,
    GroupCapacity,
    NextRepairedSpare,
    NextSpare,
    RepairedElementDesign,
    WithoutSpares,
)
from schemas.errors import AnalysisError
from solvers.allocation.simulated.designs import Plan, moved
from solvers.allocation.simulated.judge import FEWEST, Judge, evaluation_of
from solvers.allocation.simulated.race import Race, difference
from solvers.allocation.simulated.stand_in import plainer
from solvers.allocation.simulated.wording import figures
from solvers.control import Control
from solvers.groups import demand_curve_warning, demand_levels
from solvers.simulation import Estimate, Outcome, Rules, Trial


class Verdict:
    """A design on fresh histories, beside some variants of it that share those."""

    def __init__(
        self, request: AllocationRequest, judge: Judge, race: Race, plan: Plan, control: Control
    ) -> None:
        self._request, self._judge, self._race, self.plan = request, judge, race, plan
        self._rules, self._simulation, self.warnings = judge.fresh, None, list[str]()
        if judge.exact:
            self.judged = self.given = judge.outcome(plan, 1, control)
            return
        trial, most = judge.trial(plan, judge.fresh), judge.sampling.max_samples
        self._rules = replace(judge.fresh, span=trial.span)
        share = control.share(0.6 if judge.is_robust else 1)
        self.judged, self._simulation, self.warnings = trial.settle(share, most)
        self.given = self.judged
        if judge.is_robust:
            self.given, self._simulation, more = judge.trial(plan, judge.given).settle(
                control, most
            )
            self.warnings += more

    def _variant(
        self, plan: Plan, control: Control, among: int, *, given: bool = False, **changes: object
    ) -> Outcome | None:
        """Return the outcome of one `among` so many variants, if it can be had in time."""
        judge = self._judge
        with suppress(AnalysisError):
            control.check_time()
            if judge.exact:
                return judge.exactly(judge.diagram(plan, **changes), control)
            rules = replace(self._rules, drawn=False) if given else self._rules
            histories = min(self.judged.each.shape[1], 4 * judge.histories(among))
            quiet = replace(control, on_progress=None)
            return judge.trial(plan, rules, **changes).play(histories, quiet)
        return None

    def _total(self, plan: Plan, outcome: Outcome) -> dict[str, float]:
        cost, upkeep = self._judge.designs.use(plan), float(outcome.upkeep.sum())
        loss = self._race.penalty * outcome.priced
        total = cost + upkeep + loss
        return {"cost": cost, "upkeep_cost": upkeep, "expected_loss": loss, "total_cost": total}

    def costs(self, control: Control) -> dict[str, Any]:
        total = self._total(self.plan, self.judged)
        if self._request.objective != "min_total_cost":
            return {"total_cost": total["total_cost"]} if total["upkeep_cost"] else {}
        bare = self._judge.designs.without_spares(self.plan)
        if not (outcome := self.judged if bare == self.plan else self._variant(bare, control, 1)):
            return total
        theirs, given = self._total(bare, outcome), self._judge.is_robust
        outcome = (given and self._variant(bare, control, 1, given=True)) or outcome
        without = WithoutSpares(**theirs, **figures(self._request, outcome.loss.mean))
        saving = theirs["total_cost"] - total["total_cost"]
        return {**total, "without_spares": without, "saving": saving}

    def errors(self) -> dict[str, Any]:
        if self._judge.exact:
            return {}
        upkeep, loss = self.judged.each[2], self.judged.loss
        error = difference(upkeep, 0 * upkeep)[1] + self._race.penalty * loss.error
        return {
            "simulation": self._simulation,
            "sampling_error": max(loss.error, self.given.loss.error),
            "upper_bound": loss.upper_bound or self.given.loss.upper_bound,
            "total_cost_error": error or None,
        }

    def crews(self, control: Control) -> Iterator[CrewChange]:
        request, ours = self._request, self.judged
        pools = (request.crew_pools or {}) if request.repaired else {}
        used = sorted(pools.keys() & {element.crew for element in request.elements})
        changes = [(name, pools[name] + step) for name in used for step in (-1, 1)]
        total = self._total(self.plan, ours)["total_cost"]
        for name, count in (change for change in changes if change[1]):
            other = self._variant(
                self.plan, control, len(changes), crew_pools=pools | {name: count}
            )
            if other is None:
                continue
            change, error = difference(other.each[0], ours.each[0])
            costs = (each[2] + self._race.penalty * each[1] for each in (ours.each, other.each))
            saving, saving_error = difference(*costs)
            priced, loss = bool(self._race.penalty), min(max(ours.loss.mean + change, 0), 1)
            yield CrewChange(
                pool=name,
                crews=count,
                **figures(request, loss),
                change=change,
                change_error=max(error, other.unseen),
                total_cost=total - saving if priced or ours.upkeep.any() else None,
                saving=saving if priced else None,
                saving_error=max(saving_error, self._race.penalty * other.unseen)
                if priced
                else None,
            )

    def at_highest_demand(self, control: Control) -> tuple[dict[str, float], str] | None:
        """Return the fields and the warning of a mission against a demand curve."""
        request = self._request
        levels = {level for level, _ in demand_levels(request.demand or 1.0)}
        if request.repaired or len(levels) == 1 or not self._judge.designs.capacities(self.plan):
            return None
        if not (top := self._variant(self.plan, control, 1, given=True, demand=max(levels))):
            return None
        fields = {f"{n}_at_highest_demand": x for n, x in figures(request, top.loss.mean).items()}
        return fields, demand_curve_warning(max(levels), self.given.loss.mean, top.loss.mean)

    def fields(self, control: Control) -> dict[str, Any]:
        """Return the fields of a `Design`."""
        request, designs, plan = self._request, self._judge.designs, self.plan
        rows = {name: row for row, name in enumerate(sorted(e.name for e in request.elements))}
        elements: list[Any] = []
        errors, groups = [], self._capacities()
        alone = list(self._alone(groups, control.share(0.3)))
        for at, (offer, pick) in enumerate(designs.pairs(plan)):
            own, cost, loss = offer.told(pick), float(offer.uses(pick, "cost")), alone[at]
            alike = own.name, own.standby, own.spares, own.units, 1 - loss.mean, loss.mean, cost
            spare, error = self._next_spare(at, control)
            errors.append(ElementErrors(own.name, loss.error, error))
            if not request.repaired:
                elements.append(ElementDesign(*alike, NextSpare(*spare)))
                continue
            repairs, renewals = self.judged.upkeep[:, rows[own.name]].tolist()
            kept = own.stock, own.preventive_hours, repairs, renewals
            more = NextRepairedSpare(*spare)
            elements.append(RepairedElementDesign(*alike, more, None, None, *kept))
        return {
            **designs.totals(plan),
            **figures(request, self.given.loss.mean),
            f"judged_un{request.figure}": self.judged.loss.mean,
            "upkeep_cost": float(self.judged.upkeep.sum()),
            "elements": elements,
            "element_errors": errors * any(e.sampling_error or e.gain_error for e in errors),
            "capacities": groups,
        }

    def _capacities(self) -> list[GroupCapacity]:
        """The members of sums meet the demand if the new plant does, without its storage."""
        request, judge = self._request, self._judge
        groups, summed = judge.designs.capacities(self.plan), judge.designs.summed
        if not (summed and request.structure):
            return groups
        new = judge.trial(
            self.plan,
            Rules("unreliability", 0, at_highest_demand=True),
            mission_hours=1e-9,
            measures=[],
            structure=plainer(request.structure, bare=False),
            diagrams={name: plainer(node, bare=False) for name, node in request.diagrams.items()},
        )
        meets = not new.play(FEWEST, Control()).each[0].all()
        return [replace(g, meets_demand=meets) if g.name in summed else g for g in groups]

    def _alone(self, groups: list[GroupCapacity], control: Control) -> Iterator[Estimate]:
        """Yield each element's loss by itself. Within a sum, it is held to its own capacity."""
        request, judge = self._request, self._judge
        whole = judge.designs.diagram(self.plan)
        whole.update(measures=judge.measures, diagrams={}, common_cause=[])
        highest = max(level for level, _ in demand_levels(request.demand or 1.0))
        own = {g.name: min(g.capacity, highest) for g in groups if g.name in judge.designs.summed}
        for name, block in whole["blocks"].items():
            fields = whole | {"structure": name, "blocks": {name: block}}
            diagram = evaluation_of(
                request, fields | ({"demand": own[name]} if name in own else {})
            )
            if judge.exact and not control.expired:
                with suppress(AnalysisError):
                    yield judge.exactly(diagram, control).loss
                    continue
            histories = FEWEST if control.expired else judge.histories(1)
            yield (
                Trial(diagram, judge.given).play(histories, replace(control, on_progress=None)).loss
            )

    def _next_spare(self, at: int, control: Control) -> tuple[tuple[Any, ...], float]:
        """Return the fields of a `NextSpare`, and the error of its gain."""
        offer, pick, loss = self._judge.designs.offers[at], self.plan[at], self.given.loss.mean
        more, part = offer.with_more(pick, 1), offer.parts[offer.lead(pick)]
        cost, gain, error = float(offer.uses(more, "cost") - offer.uses(pick, "cost")), 0.0, loss
        if other := self._variant(moved(self.plan, at, more), control, len(self.plan), given=True):
            gain, error = difference(self.given.each[0], other.each[0])
            gain, error = min(max(gain, loss - 1), loss), max(error, other.unseen)
        name = part.name if offer.element.parts else None
        return (cost, gain, 1 - loss + gain, loss - gain, name), error
