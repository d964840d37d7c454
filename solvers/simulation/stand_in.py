"""Simulates the figures of an evaluation that have no exact method, at the given rates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd import EvaluationRequest, Judged
from schemas.rbd_results import AvailabilityAt, Curve, EvaluationResult, LevelReached
from schemas.simulation import SimulatedFigure, Simulation
from solvers.control import Control
from solvers.groups import demand_curve_warning
from solvers.simulation.batches import Player, Run
from solvers.simulation.mission import (
    about_error,
    downtime,
    mission_player,
    sample_downtime,
    sampling_of,
)
from solvers.simulation.pace import Pace
from solvers.simulation.plant import Plant
from solvers.simulation.sampling import (
    KEPT,
    SCORE,
    TOO_FEW,
    Estimate,
    Sample,
    chance_of,
    sample,
    share_done,
)
from solvers.simulation.summary import outages_a_year, output, share_of_time, summary, upkeep_cost

_FOR_EVER = 1e30
_ASIDE = 20_000_000
"""The most events that are spent on a figure that was not asked for."""
_FOR_LOW_POINTS = 2_000_000
"""Up to so many events are spent so that a curve's low points are estimates, and not bounds."""
_CURVE_ERROR = 5
"""A curve's highest point is sought to this many times the relative error."""


class StandIn:
    """Each public method fills in one kind of figure."""

    def __init__(self, request: EvaluationRequest, result: EvaluationResult) -> None:
        self._request, self._result = request, result
        self._sampling = sampling_of(request)
        self.estimates: dict[str, Estimate] = {}
        self.figures: list[SimulatedFigure] = []
        self.simulation: Simulation | None = None
        """That of the mission from new, or else of the long run."""
        self._played: dict[Judged, tuple[Player, Sample]] = {}

    @cached_property
    def _unrepaired(self) -> Plant:
        return Plant(self._request, repaired=False)

    @cached_property
    def _repaired(self) -> Plant:
        return Plant(self._request, repaired=True)

    def player(self, figure: Judged) -> Player:
        # A request of bare probabilities has no mission, and any time does for it.
        hours = self._request.mission_hours
        run = Run(1.0 if hours is None else max(hours, 1e-200), self._sampling.seed)
        if figure == "unreliability":
            return Player(self._unrepaired, replace(run, ends_at_outage=self._unrepaired.coherent))
        if figure == "unavailability":
            warm_up, hours = Pace(self._repaired).long_run()
            run = replace(run, hours=hours, warm_up=warm_up)
        return Player(self._repaired, run)

    def _note(self, name: str, estimate: Estimate, found: Sample) -> float:
        self.estimates[name] = estimate
        self.figures.append(
            SimulatedFigure(name, estimate.error, estimate.upper_bound, found.count)
        )
        return estimate.mean

    def _sample(
        self, player: Player, control: Control, figure: Callable[[Sample], Estimate], *, aside: bool
    ) -> Sample:
        most, error = self._sampling.max_samples, self._sampling.relative_error
        most = min(most, max(int(_ASIDE / player.events), 1024)) if aside else most

        def done(found: Sample) -> float:
            return min(share_done(figure(found), error), found.count / 1000)

        return sample(player, control, most, done)

    def mission(self, control: Control) -> None:
        request, result, player = self._request, self._result, self.player("unreliability")
        aside = request.judged != "unreliability" and (request.repaired or bool(result.simulation))

        def fails(found: Sample) -> Estimate:
            return found.estimate("down_at_end", 1.0, 1.0)

        found = self._sample(player, control.share(1 / len(player.levels[:2])), fails, aside=aside)
        result.unreliability = mean = self._note("unreliability", fails(found), found)
        result.reliability = 1 - mean
        if not aside or fails(found).upper_bound:
            result.warnings += about_error(request, found, fails(found), "unreliability")
        if len({level for level, _ in player.levels}) > 1:
            player = Player(player.plant, replace(player.run, at_highest_demand=True))
            found = self._sample(player, control, fails, aside=aside)
            worst = self._note("unreliability_at_highest_demand", fails(found), found)
            result.unreliability_at_highest_demand = worst
            result.reliability_at_highest_demand = 1 - worst
            result.warnings.append(demand_curve_warning(player.plant.highest, mean, worst))

    def curve(self, control: Control) -> None:
        hours = self._request.times_hours
        fails = self._chances("curve", self._unrepaired, hours, control)
        works = [1 - each for each in fails]
        self._result.curve = Curve(hours=hours, reliability=works, unreliability=fails)

    def availability_curve(self, control: Control) -> None:
        hours = self._request.times_hours
        fails = self._chances("availability_curve", self._repaired, hours, control)
        self._result.availability_curve = [
            AvailabilityAt(time, 1 - each, each) for time, each in zip(hours, fails, strict=True)
        ]

    def _chances(
        self, name: str, plant: Plant, hours: Sequence[float], control: Control
    ) -> list[float]:
        moments, order = np.unique(hours, return_inverse=True)
        ends = plant.coherent and not plant.repaired
        run = Run(max(moments[-1], 1e-200), self._sampling.seed, 0.0, moments.tolist(), ends)

        # Unless a block has a bare probability, nothing is left to chance at the start.
        sure = (moments == 0) & all(kind.bare < 0 for kind in plant.kinds)

        def highest(found: Sample) -> Estimate:
            seen = found.sums["down_at"]
            most = chance_of(float(seen.max()), found.count)
            wanting = found.events < _FOR_LOW_POINTS and bool((seen[~sure] < TOO_FEW).any())
            return Estimate(most.mean, most.error / _CURVE_ERROR, most.upper_bound or wanting)

        found = self._sample(Player(plant, run), control, highest, aside=False)
        points = [
            Estimate(0.0, 0.0) if known and not seen else chance_of(seen, found.count)
            for seen, known in zip(found.sums["down_at"].tolist(), sure, strict=True)
        ]
        bounds = sum(point.upper_bound for point in points)
        self._note(name, Estimate(0, max(point.error for point in points), bounds > 0), found)
        if bounds:
            self._result.warnings.append(
                f"At {bounds:,} of the times too few of {found.count:,} histories were down, so "
                "the simulated chance of being down there is an upper bound."
            )
        return [points[index].mean for index in order.tolist()]

    def life(self, control: Control) -> None:
        """Give the mean time to failure, and the times to any levels of reliability."""
        plant, result, levels = self._unrepaired, self._result, self._request.reliability_levels
        has_mean = all(life.has_mean for life in plant.lives)
        if not plant.coherent or not (has_mean or levels):
            return
        player = Player(plant, Run(_FOR_EVER, self._sampling.seed, ends_at_outage=True))

        def mean(found: Sample) -> Estimate:
            return found.estimate("first_outage", 0.0)

        if levels:
            found = sample(player, control, min(KEPT, self._sampling.max_samples), lambda _: 0.0)
            self._add_levels(player, found)
        else:
            found = self._sample(player, control, mean, aside=True)
        if has_mean and found.largest("first_outage") > _FOR_EVER / 1e6:
            result.warnings.append("The system may never fail, so mttf_hours is infinite.")
        elif has_mean and not mean(found).upper_bound:
            result.mttf_hours = self._note("mttf_hours", mean(found), found)

    def _add_levels(self, player: Player, found: Sample) -> None:
        """A level that too few histories fell to gets a time before it, which is the safe side."""
        times, levels = found.kept_first_outages(), self._request.reliability_levels
        count, order = times.shape[1], times.argsort(axis=None)
        weights = np.repeat([weight / count for _, weight in player.levels], count)
        failed, times = weights[order].cumsum(), np.append(0.0, times.ravel()[order])
        reached, errors, early = [], [0.0], False
        for level in levels:
            margin = SCORE * math.sqrt(level * (1 - level) / count)
            chances = 1 - level + np.array([-margin, 0, margin])
            at = np.minimum(np.searchsorted(failed, chances) + (chances > 0), len(failed))
            low, hours, high = times[at].tolist()
            if chance_of((1 - level) * count, count).upper_bound:
                hours, early = low, True
            reached.append(
                LevelReached(reliability=level, hours=hours if hours < _FOR_EVER else None)
            )
            errors += [max(hours - low, high - hours)] if hours < _FOR_EVER else []
        self._result.hours_to_reliability = reached
        self._note("hours_to_reliability", Estimate(0, max(errors)), found)
        if early:
            self._result.warnings.append(
                f"Too few of {count:,} histories fail early enough to time the highest of the "
                "reliability_levels, so the time given for that is a lower bound."
            )
        if never := [repr(each.reliability) for each in reached if each.hours is None]:
            self._result.warnings.append(
                f"The reliability never falls to {', '.join(never)}, so no time is given for that."
            )

    def played(self, figure: Judged, control: Control) -> tuple[Player, Sample]:
        """Play the mission from new or the long run, if that has not been done."""
        if figure not in self._played:
            found = sample_downtime(player := self.player(figure), control)
            self._played[figure], name = (player, found), figure.replace("_", " ")
            name += " or production loss" * bool(self._request.demand)
            self._result.warnings += about_error(
                self._request, found, downtime(player, found), name
            )
        return self._played[figure]

    def mission_asked_for(self, control: Control) -> Simulation:
        """Simulate the mission with any uncertain rates drawn. Without those it serves twice."""
        player = mission_player(self._request)
        found = sample_downtime(player, control)
        if player.plant.repaired and not player.variables:
            self._played["mean_unavailability"] = player, found
        judged = downtime(player, found)
        self._result.warnings += about_error(self._request, found, judged, "unavailability")
        return summary(player, found)

    def from_new(self, control: Control) -> None:
        result, (player, found) = self._result, self.played("mean_unavailability", control)
        self.simulation = made = summary(player, found)
        result.mean_availability = made.mean_availability
        down = share_of_time(player, found, "down")
        result.mean_unavailability = self._note("mean_unavailability", down, found)
        if made.upkeep_cost:
            result.upkeep_cost = self._note("upkeep_cost", upkeep_cost(player, found), found)

    def production(self, control: Control) -> None:
        """Give the production that is still lacking, from the histories played already if any."""
        request, result = self._request, self._result
        wanted: dict[str, Judged] = {}
        if request.over_time and request.mission_hours is not None:
            wanted["mean_production"] = "mean_unavailability"
        wanted["production"] = "mean_unavailability" if request.scheduled else "unavailability"
        for name, figure in wanted.items():
            if getattr(result, f"{name}_loss") is not None:
                continue
            player, found = self.played(figure, control.share(1 / len(wanted)))
            self.simulation = self.simulation or summary(player, found)
            lost = share_of_time(player, found, "lost")
            setattr(result, f"{name}_availability", 1 - lost.mean)
            setattr(result, f"{name}_loss", self._note(f"{name}_loss", lost, found))
            if name == "production" and not lost.upper_bound:
                result.output, error = output(player, found)
                self._note("output", Estimate(0, error), found)

    def long_run(self, control: Control) -> None:
        result, (player, found) = self._result, self.played("unavailability", control)
        run, made = player.run, summary(player, found)
        self.simulation = self.simulation or made
        down = self._note("unavailability", share_of_time(player, found, "down"), found)
        result.unavailability = down
        result.availability, result.downtime_hours_per_year = 1 - down, HOURS_PER_YEAR * down
        result.warnings.append(
            f"The long run is measured over {run.hours:,.0f} hours of each history, after a "
            f"warm-up of {run.warm_up:,.0f} hours from units of random ages."
        )
        if outages := made.outages_per_year:
            counted = outages_a_year(player, found)
            result.outages_per_year = self._note("outages_per_year", counted, found)
            if not counted.upper_bound:
                result.mean_up_hours = HOURS_PER_YEAR * (1 - down) / outages
                result.mean_down_hours = HOURS_PER_YEAR * down / outages
        if made.upkeep_cost:
            upkeep = upkeep_cost(player, found).per(run.hours / HOURS_PER_YEAR)
            result.upkeep_cost_per_year = self._note("upkeep_cost_per_year", upkeep, found)
        drift = found.kept("down") - 2 * found.kept("early_down")
        if abs(drift.mean()) > 4 * drift.std() / math.sqrt(len(drift)) and not made.upper_bound:
            apart = 200 * abs(drift.mean()) / (down * run.hours)
            result.warnings.append(
                "The downtime had not settled after the warm-up: the two halves of a history "
                f"differ by {apart:.2g}%. The error leaves that out. Ask for "
                "availability_over_time, over the plant's life."
            )
