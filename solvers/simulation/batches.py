"""Plays a batch of histories of a plant, at every level of demand, on tables of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.errors import AnalysisError
from schemas.life_cycle import HOURS_PER_YEAR
from solvers.arrays import Floats, Ints
from solvers.simulation import world
from solvers.simulation.draws import STRIDE, key_of, scrambled
from solvers.simulation.history import MOST_EVENTS, play
from solvers.simulation.pace import Pace
from solvers.simulation.plant import Plant
from solvers.simulation.records import Table, blank, packed
from solvers.simulation.world import FULL, STATES
from solvers.uncertainty import UncertainRates

MAX_PERIODS = 200
_LOGGED, _BANDS = 20_000, 1000
_CHANGED = ("kinds", "units", "nodes", "switches", "members", "supplies", "tanks", "nets", "pipes")
_COUNTED = ("kinds", "units", "nodes", "switches", "supplies", "tanks", "timers")
_BOOKS = ("periods", "outputs", "blames", "moments", "log")
_BY_OUTPUT = {"lost", "lost_squares", "discounted_lost"}


@dataclass(frozen=True)
class Run:
    """What each history covers."""

    hours: float
    seed: int
    warm_up: float = 0.0
    moments: Sequence[float] = ()
    """Rising times at which to count the histories that are down."""
    ends_at_outage: bool = False
    at_highest_demand: bool = False
    histories_a_draw: int = 0
    """How many histories share one draw of the uncertain rates. With 0 the rates are as given."""


class Batch(NamedTuple):
    outcomes: dict[str, Floats]
    """The fields of `Outcome` for each history, as weighted means over the levels."""
    first_outages: Floats
    """[level, history]"""
    sums: dict[str, Floats]
    """What is summed over the histories."""
    events: int


class Player:
    def __init__(self, plant: Plant, run: Run) -> None:
        self.plant, self.run, pace = plant, run, Pace(plant)
        curve = (plant.sized or plant.tanks) and not run.at_highest_demand
        self.levels = plant.levels if curve else [(plant.highest, 1.0)]
        self.events = pace.checked_events(run.hours + run.warm_up, len(self.levels), run.warm_up)
        self.longest_stop = pace.longest_stop if plant.repaired else run.hours
        years = run.hours / HOURS_PER_YEAR
        self.period_hours: float = HOURS_PER_YEAR * math.ceil(years / MAX_PERIODS)
        if run.warm_up or run.ends_at_outage:
            self.period_hours = run.hours
        self._periods = math.ceil(run.hours / self.period_hours)
        self.rates = UncertainRates.of(plant.lives, _tied(plant))
        self.variables = _variable_names(plant, self.rates)
        self._tables = _tables(plant) | {"moments": np.array(run.moments, float)}
        self.draws_rates = bool(run.histories_a_draw and self.variables)
        if self.draws_rates:
            self._tables["kinds"]["plain"][self.rates.spreads.uncertain] = False
        capacities = [life.capacity or math.inf for life in plant.lives]
        for ghost in plant.ghosts:
            capacities[ghost] = math.inf
        self._capacities = np.array(capacities)[self._tables["units"]["kind"]]
        self._width = 4 + 2 * max(node.inputs_end - node.inputs for node in plant.nodes)

    def scores(self, draws: Ints) -> Floats:
        """Return the normal scores [variable, draw] of the uncertain rates."""
        keys = np.array([key_of("rate", name) for name in self.variables], np.uint64)
        bits = scrambled(keys[:, None] ^ self._keys(draws)) >> np.uint64(11) | np.uint64(1)
        return np.asarray(special.ndtri(bits * 2.0**-53))

    def _keys(self, histories: Ints) -> Table:
        counters = histories.astype(np.uint64) * STRIDE + np.uint64(key_of(self.run.seed))
        return np.asarray(scrambled(counters))

    def _factors(self, histories: Ints) -> Floats:
        if not self.draws_rates:
            return np.empty((len(histories), 0))
        draws, which = np.unique(histories // self.run.histories_a_draw, return_inverse=True)
        factors = self.rates.spreads.factors(self.scores(draws)[self.rates.variable])
        return np.ascontiguousarray(factors.T[which])

    def batch(self, first: int, count: int) -> Batch:
        histories = np.arange(first, first + count)
        keys, factors = self._keys(histories), self._factors(histories)
        mean_level = math.fsum(level * weight for level, weight in self.levels)
        outcomes: dict[str, Floats] = {}
        sums: dict[str, Floats] = {}
        firsts, events = [], 0
        for level, weight in self.levels:
            tables, played, more = self._play(level, keys, factors)
            by_output = weight * level / mean_level if mean_level else 0.0
            columns = {name: played[name] for name in played.dtype.names or ()}
            for total, parts in ((outcomes, columns), (sums, _sums(tables))):
                for name, part in parts.items():
                    share = by_output if name.split()[-1] in _BY_OUTPUT else weight
                    total[name] = total.get(name, 0) + share * part
            if level == self.plant.highest and len(bands := tables["outputs"]):
                squares = bands["squares"] + bands["own_hours"] ** 2
                sums["outputs"] = np.array([bands["hours"], squares, bands["delivered"]])
            firsts.append(played["first_outage"])
            events += more
        return Batch(outcomes, np.array(firsts), sums, events)

    def log(self, history: int, watched: Sequence[int]) -> tuple[Table, bool]:
        """Return the changes of some units at the highest demand, and whether that is all."""
        one = np.array([history])
        tables, _, _ = self._play(self.plant.highest, self._keys(one), self._factors(one), watched)
        count = int(tables["world"]["logged"][0])
        return tables["log"][:count], count < _LOGGED

    def _play(
        self, level: float, keys: Table, factors: Floats, watched: Sequence[int] = ()
    ) -> tuple[dict[str, Table], Table, int]:
        plant, run = self.plant, self.run
        slots = 1 << (len(plant.units) + len(plant.timers)).bit_length()
        tables = self._tables | {name: self._tables[name].copy() for name in _CHANGED}
        tables |= {
            "orders": np.zeros(plant.orders),
            "junctions": blank(world.Junction, plant.junctions),
            "due": np.full(slots, world.NEVER),
            "tree": np.zeros(2 * slots),
            "stack": blank(world.Entry, len(plant.links) + len(plant.nodes) + 2 * len(plant.units)),
            "overdue": blank(world.Entry, len(plant.units)),
            "hours_in": np.zeros((len(plant.kinds), STATES)),
            "periods": blank(world.Period, self._periods),
            "outputs": blank(world.Output, (_BANDS + 2) * plant.request.production),
            "blames": blank(world.Blame, len(plant.labels) + 1),
            "down_from": np.zeros(len(run.moments) + 1),
            "log": blank(world.Change, _LOGGED if watched else 0),
        }
        tables["units"]["watched"][list(watched)] = True
        self._set_demand(tables, level)
        fields = {name: table.ctypes.data for name, table in tables.items()}
        counted = {f"n_{name}": len(tables[name]) for name in (*_COUNTED, *_BOOKS)}
        yearly = plant.request.discount_rate or 0
        rules = {
            "slots": slots,
            "top": plant.top,
            "shadow": plant.shadow,
            "width": self._width,
            "begin": -run.warm_up,
            "end": run.hours,
            "period_hours": self.period_hours,
            "discount": 0 if run.warm_up else math.log1p(yearly) / HOURS_PER_YEAR,
            "repaired": plant.repaired,
            "ends_at_outage": run.ends_at_outage,
        }
        tables["world"], outcomes = blank(world.World, 1), blank(world.Outcome, len(keys))
        for name, value in (fields | counted | rules).items():
            tables["world"][name] = value
        if (events := play(tables["world"], keys, factors, outcomes)) < 0:
            raise AnalysisError(
                f"One history took over {MOST_EVENTS:,} events, which is the limit. Look for a "
                "life that is very short, or very widely spread or uncertain."
            )
        return tables, outcomes, events

    def _set_demand(self, tables: dict[str, Table], level: float) -> None:
        if level:
            # Rounded up, so that three units of 0.7 meet a demand of 2.1.
            tables["units"]["delivers"] = np.ceil(np.minimum(self._capacities / level, 1) * FULL)
            tables["tanks"]["hours"] *= self.plant.highest / level
        else:
            sized = np.array(self.plant.sized, int)
            sized = np.append(sized, sized + self.plant.shadow)
            tables["nodes"]["rule"][sized], tables["nodes"]["need"][sized] = world.COUNT, 0
            tables["tanks"]["hours"] = 1e150


def _tables(plant: Plant) -> dict[str, Table]:
    links = blank(world.Entry, len(plant.links))
    links["index"] = plant.links
    return {
        "kinds": packed(world.Kind, plant.kinds),
        "units": packed(world.Unit, plant.units),
        "nodes": packed(world.Node, plant.nodes),
        "links": links,
        "switches": packed(world.Switch, plant.switches),
        "members": packed(world.Member, plant.members),
        "supplies": packed(world.Supply, plant.supplies),
        "tanks": packed(world.Tank, plant.tanks),
        "nets": packed(world.Net, plant.nets),
        "pipes": packed(world.Pipe, plant.pipes),
        "timers": packed(world.Timer, plant.timers),
        "schedules": packed(world.Schedule, plant.schedules),
        "cubics": np.concatenate(plant.laws.tables),
    }


def _sums(tables: dict[str, Table]) -> dict[str, Floats]:
    periods = ("down", "down_squares", "lost", "lost_squares", "outages", "upkeep")
    return {
        "failures": tables["kinds"]["failures"],
        "renewals": tables["kinds"]["renewals"],
        "hours_in": tables["hours_in"],
        "blamed lost": tables["blames"]["lost"],
        "blamed outages": tables["blames"]["outages"],
        "down_at": tables["down_from"].cumsum()[:-1],
        **{f"period {name}": tables["periods"][name] for name in periods},
    }


def _tied(plant: Plant) -> list[list[int]]:
    """Return the kinds that share a rate: those of one life, and those of one common cause."""
    blocks, causes = plant.request.blocks, plant.request.common_cause
    first = {
        id(blocks[name]): id(blocks[each.blocks[0]]) for each in causes for name in each.blocks
    }
    tied: dict[object, list[int]] = {}
    for index, (kind, life) in enumerate(zip(plant.kinds, plant.lives, strict=True)):
        own = kind.row, getattr(life, "name", None)
        tied.setdefault(first.get(id(life), own), []).append(index)
    return [kinds for kinds in tied.values() if len(kinds) > 1]


def _variable_names(plant: Plant, rates: UncertainRates) -> list[str]:
    names: dict[int, str] = {}
    for kind, life, variable in zip(plant.kinds, plant.lives, rates.variable.tolist(), strict=True):
        if variable >= 0:
            own = ": ".join(filter(None, (plant.labels[kind.row], getattr(life, "name", None))))
            names.setdefault(variable, life.varies_with or own)
    return [names[variable] for variable in sorted(names)]
