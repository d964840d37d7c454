"""Simulates one figure of a design, so that a search can set it beside other designs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from schemas.rbd import EvaluationRequest, Judged
from schemas.simulation import Simulation
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.simulation.batches import Player, Run
from solvers.simulation.mission import about_error, sampling_of
from solvers.simulation.pace import Pace
from solvers.simulation.plant import Plant
from solvers.simulation.sampling import Estimate, Sample, most_expected, sample, share_done
from solvers.simulation.summary import summary

_FEWEST, _FOR_PERCENTILES = 1000, 10_000


@dataclass(frozen=True)
class Rules:
    """Designs that are played by the same rules share their luck."""

    figure: Judged
    seed: int
    production: bool = False
    priced_hours: float = 1.0
    """The discounted hours of the life. It is 1 for a mission without repair."""
    drawn: bool = False
    """Whether the uncertain rates are drawn anew for each history."""
    score: float | None = None
    """The normal score at which every drawn rate stands, if it is not left to chance."""
    span: tuple[float, float] | None = None
    """The hours of the warm-up and of the long run. By default they suit the design."""
    at_highest_demand: bool = False


class Outcome(NamedTuple):
    loss: Estimate
    """The chance of failing, or the share of the time or of the production that is lost."""
    priced: float
    """The same with later hours discounted."""
    upkeep: Floats
    """The costs [(of repairs, of renewals), block] over the life, with blocks by name."""
    each: Floats
    """[(loss, priced loss, upkeep), history]"""
    unseen: float = 0.0
    """The loss that outages which no history showed could add."""


class _Player(Player):
    score: float | None = None

    def scores(self, draws: Ints) -> Floats:
        drawn = super().scores(draws)
        return drawn if self.score is None else np.full_like(drawn, self.score)


class Trial:
    def __init__(self, request: EvaluationRequest, rules: Rules) -> None:
        self._rules, self._repaired = rules, rules.figure != "unreliability"
        plant = Plant(request, repaired=self._repaired)
        run = Run(
            1.0 if request.mission_hours is None else max(request.mission_hours, 1e-200),
            rules.seed,
            ends_at_outage=not self._repaired,
            at_highest_demand=rules.at_highest_demand,
            histories_a_draw=int(rules.drawn),
        )
        if rules.figure == "unavailability":
            warm_up, hours = rules.span or Pace(plant).long_run()
            run = replace(run, hours=hours, warm_up=warm_up)
        self._player = _Player(plant, run)
        self._player.score = rules.score
        self._lost = "lost" if rules.production else "down" if self._repaired else "down_at_end"
        self.span, self.events = (run.warm_up, run.hours), self._player.events
        self.uncertain_rates = len(self._player.variables)

    def play(self, histories: int, control: Control) -> Outcome:
        """There are fewer histories if the time runs out."""
        return self._outcome(sample(self._player, control, histories, lambda _: 0.0))

    def settle(self, control: Control, most: int) -> tuple[Outcome, Simulation | None, list[str]]:
        """Play until the request's error is met. The warnings say if it was not."""
        player, request = self._player, self._player.plant.request
        error = sampling_of(request).relative_error
        least = _FOR_PERCENTILES if self._rules.figure == "mean_unavailability" else _FEWEST

        def done(found: Sample) -> float:
            return min(share_done(self._loss(found), error), found.count / min(least, most))

        found = sample(player, control, most, done)
        figure = "production loss" if self._rules.production else self._rules.figure
        warnings = about_error(request, found, self._loss(found), figure.replace("_", " "))
        return self._outcome(found), summary(player, found) if self._repaired else None, warnings

    def _loss(self, found: Sample) -> Estimate:
        hours = self._player.run.hours
        if not self._repaired:
            return found.estimate(self._lost, 1.0, 1.0)
        return found.estimate(self._lost, self._player.longest_stop, hours).per(hours)

    def _outcome(self, found: Sample) -> Outcome:
        run, plant, life = self._player.run, self._player.plant, self._rules.priced_hours
        loss, lost = self._loss(found), found.kept(self._lost)
        each, stop = np.array([lost, lost, found.kept("upkeep")]), 1.0
        if self._repaired:
            each[:2] /= run.hours
            stop = min(self._player.longest_stop / run.hours, 1.0)
        if run.warm_up:
            each[2] *= life / run.hours
        elif self._repaired:
            each[1] = found.kept(f"discounted_{self._lost}") / life
        means = each.mean(axis=1)
        discount = 1.0 if loss.upper_bound or not means[0] else float(means[1] / means[0])
        # The discounted upkeep is shared out as the undiscounted one is.
        rows = [kind.row for kind in plant.kinds]
        costs = (
            found.sums["failures"] * [kind.repair_cost for kind in plant.kinds],
            found.sums["renewals"] * [kind.renew_cost for kind in plant.kinds],
        )
        upkeep = np.array([np.bincount(rows, cost)[: len(plant.rows)] for cost in costs], float)
        upkeep *= means[2] / (upkeep.sum() or 1)
        unseen = float(most_expected(0)) / found.count * stop
        return Outcome(loss, loss.mean * discount, upkeep, each, unseen)
