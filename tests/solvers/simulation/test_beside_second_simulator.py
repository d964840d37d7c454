"""Seeded plants that mix all the rules, history by history beside a second simulator."""

import random

import pytest

from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.simulation import simulate
from solvers.simulation.batches import Player, Run
from solvers.simulation.plant import Plant
from tests.seeds import seeds
from tests.solvers.simulation.second_simulator import History

HISTORIES, HOURS = 2, 6000


class Plants:
    def __init__(self, seed):
        self.rng, self.blocks = random.Random(seed), {}
        self.sized = self.often(0.5)
        structure = self.node(2, summed=False)
        self.request = {"structure": structure, "blocks": self.blocks, "mission_hours": HOURS}
        self.request |= {"crew_pools": {"fitters": 1, "wiremen": 2}, "discount_rate": 0.1}
        self.request |= {"demand": 100} if self.sized else {}

    def often(self, chance):
        return self.rng.random() < chance

    def maybe(self, chance, **ranges):
        drawn = {field: self.rng.uniform(*ends) for field, ends in ranges.items()}
        return drawn if self.often(chance) else {}

    def waiting(self):
        warm = self.maybe(0.5, dormant_factor=(0.1, 0.8))
        scheme = {"standby": "warm" if warm else "cold"} | warm
        return scheme | self.maybe(0.4, switch_reliability=(0.5, 0.9))

    def block(self, summed):
        rng, life = self.rng, self.rng.uniform(600, 3000)
        block = {"mttr_hours": rng.uniform(20, 250), "repair_cost": 7}
        block |= self.maybe(0.4, repair_sigma=(0, 1)) | self.maybe(0.3, delay_hours=(5, 50))
        block |= self.maybe(0.2, duty=(0.3, 1)) | self.maybe(0.5, start_reliability=(0.5, 0.95))
        if spares := rng.choice((0, 0, 1, 2)):
            block |= self.waiting() if self.often(0.6) else {}
        if summed or (self.sized and (not self.blocks or self.often(0.4))):
            block |= {"capacity": rng.choice((35, 50, 60, 100)), "units": 1 + spares}
        else:
            block |= {"required": rng.choice((1, 1, 2)), "spares": spares}
            block |= {"quantity": 2} if block["required"] == 1 and self.often(0.2) else {}
        block |= rng.choice(({}, {"crew": "fitters"}, {"crew": "wiremen"}, {"crews": 1}))
        if self.often(0.3):
            block |= {"resupply_hours": rng.uniform(100, 900), "stock": rng.randrange(3)}
        if self.often(0.3):
            block["mtbf_hours"] = life
            block |= self.maybe(0.4 * ("standby" not in block), proof_test_hours=(200, 900))
            block |= self.maybe(0.6 * bool(spares and "capacity" not in block), beta=(0.1, 0.4))
        else:
            block["weibull"] = {"shape": rng.uniform(0.7, 3), "scale_hours": life}
            hours, plan = rng.uniform(700, 1500), {"duration_hours": rng.uniform(9, 90), "cost": 3}
            when = {"every_hours": hours}, {"at_age_hours": hours, "waits": self.often(0.6)}
            block |= {"preventive": plan | rng.choice(when)} if self.often(0.6) else {}
        self.blocks[name := f"block {len(self.blocks)}"] = block
        return name

    def node(self, depth, summed):
        if not depth or self.often(0.15):
            return self.block(summed)
        kinds = ["series", "parallel", "of", "standby", "copies", "trains"]
        kind = self.rng.choice(kinds + ["storage"] * 2 * (not summed) + ["sum"] * 2 * self.sized)
        if kind == "storage":
            tank = {"hours": self.rng.uniform(10, 200), "refill_hours": self.rng.choice((0, 700))}
            return {"storage": self.node(depth - self.often(0.5), summed), **tank}
        if kind in ("copies", "trains"):
            adds = self.sized and self.often(0.5)
            node = {"copies": 3, "each": self.node(depth - 1, summed or adds)}
            node |= {"k": self.rng.choice((1, 2))} if kind == "trains" or not adds else {}
            node |= self.waiting() if kind == "trains" else {}
            return {"sum": node} if adds else node
        members = [
            self.node(depth - 1, summed or kind == "sum") for _ in range(2 + self.often(0.4))
        ]
        more = {"of": {"k": 2}, "standby": self.waiting()}.get(kind, {})
        return more | {kind: members}


def near(values):
    return pytest.approx(values, abs=0.01)


@pytest.mark.parametrize("seed", seeds(150, quick=4))
def test_each_history_is_that_of_the_second_simulator(seed):
    body = Plants(seed).request
    request = EvaluationRequest.model_validate(body | {"measures": ["simulation"]})
    plant = Plant(request, repaired=True)
    made = Player(plant, Run(HOURS, seed=0)).batch(0, HISTORIES)
    second = [History(body, number).play() for number in range(HISTORIES)]
    for name in ("down", "lost", "upkeep", "outages"):
        assert made.outcomes[name] == near([getattr(each, name) for each in second]), name
    for block in simulate(request, Control(), HISTORIES).simulation.blocks:
        waits = block.hours_waiting_for_crew, block.hours_waiting_for_spare
        for hours, state in zip(waits, ("no crew", "no spare"), strict=True):
            assert hours == near(sum(each.waited[block.name, state] for each in second) / HISTORIES)
