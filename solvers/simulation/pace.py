"""How quickly things happen in a plant: what a history costs, and how long the plant remembers."""

import math

import numpy as np

from schemas.errors import AnalysisError
from schemas.simulation_size import MAX_EVENTS
from solvers.groups import Columns, Lives
from solvers.simulation.kinds import ages
from solvers.simulation.plant import Plant
from solvers.simulation.world import NONE


class Pace:
    """Its arrays have an entry for each kind."""

    def __init__(self, plant: Plant) -> None:
        self._plant, kinds = plant, plant.kinds
        self.units = np.bincount([unit.kind for unit in plant.units], minlength=len(kinds))
        rates = np.maximum(Lives.of(Columns(plant.lives)).rates[:, 0], 1e-200)
        rows = [
            (k.renew_age, k.slowness, k.delay, k.renew_hours, k.renew_every, life.mttr_hours or 0)
            for k, life in zip(kinds, plant.lives, strict=True)
        ]
        renew_age, slowness, delay, self._renewal, every, mttr = np.array(rows, float).T
        self._lead = np.array(
            [0 if k.shelf == NONE else plant.supplies[k.shelf].lead for k in kinds]
        )
        self._cycle = np.minimum(1 / rates, renew_age) * slowness + delay + mttr
        renewed = self._renewal / renew_age
        self._load = (rates * (delay + mttr) + renewed) / slowness
        """About the share of a crew's time that one unit takes."""
        self._hourly = self.units * 2 * (1 / self._cycle + 1 / every)
        self._remembers = np.array([ages(k) or k.renew_age < math.inf for k in kinds])
        # A repair that is met by chance is a long one: this is its mean length.
        spread = [math.exp(k.repair_spread**2) if k.repair_table else 2 for k in kinds]
        self._repair = (delay + mttr * spread) * (rates > 1e-200)

    def checked_events(self, hours: float, levels: int, warm_up: float) -> float:
        """Return about how many events a history has, counting each unit's start as one."""
        plant, start = self._plant, len(self._plant.units) + 10
        events = levels * (start + (float(self._hourly.sum()) * hours if plant.repaired else start))
        if plant.repaired and events > MAX_EVENTS:
            busiest = plant.labels[plant.kinds[self._hourly.argmax()].row]
            mend = (
                "ask for availability_over_time alone"
                if warm_up
                else "shorten the time to simulate"
            )
            raise AnalysisError(
                f"One simulated history of {hours:,.0f} hours would take about {events:,.0f} "
                f"events, and the limit is {MAX_EVENTS:,}. '{busiest}' has the most. Check the "
                f"units of its life and its renewals, or {mend}."
            )
        return events

    @property
    def longest_stop(self) -> float:
        """The hours that the slowest unit is down at a time, after a long queue for a crew.

        A pool with the load r works off a backlog in 1 / (1 - r) times its length. The queue is
        taken as four such spells, or as all the units of the pool if that is less.
        """
        plant, work = self._plant, np.maximum(self._repair, self._renewal)
        crews, kinds = np.array([(unit.crews, unit.kind) for unit in plant.units]).T
        served, stops = crews != NONE, work[kinds]
        if served.any():
            pools, sizes = crews[served], np.array([each.size for each in plant.supplies])
            queues = np.bincount(pools, minlength=len(sizes)) / np.maximum(sizes, 1)
            loads = np.bincount(pools, self._load[kinds[served]], len(sizes)) / np.maximum(sizes, 1)
            queues = np.clip(4 / np.maximum(1 - loads, 1e-9), 1, np.maximum(queues, 1))
            slowest = np.zeros(len(sizes))
            np.maximum.at(slowest, pools, stops[served])
            stops[served] = (slowest * queues)[pools]
        hidden = max((each.every + each.first for each in plant.schedules), default=0.0)
        return float((stops + self._lead[kinds]).max()) + hidden

    def long_run(self) -> tuple[float, float]:
        """Return the hours of a warm-up that forgets the start, and those to measure after it."""
        cycles = (self._cycle * self._remembers).max()
        refill = max((tank.refill_hours + tank.hours for tank in self._plant.tanks), default=0.0)
        warm_up = _rounded(max(10 * cycles, 20 * self.longest_stop, 10 * refill, 1.0))
        busy = 20 * (len(self._plant.units) + 100) / max(float(self._hourly.sum()), 1e-9)
        return warm_up, _rounded(max(4 * warm_up, busy))


def _rounded(hours: float) -> float:
    return float(f"{hours:.2g}")
