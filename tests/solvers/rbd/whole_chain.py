"""An oracle for repaired diagrams: the Markov chain of the whole system, built from its rules.

A state holds a count of failed units for each pool of like units. It shares no product code.
"""

import itertools
import math
import random

import numpy as np
from scipy.linalg import expm

from tests.solvers.rbd.truth_tables import random_diagram, works


def random_repaired_diagram(seed):
    rng = random.Random(seed)
    body = random_diagram(seed, most_blocks=3)

    def life():
        return {"failure_rate": rng.uniform(2e-3, 3e-2), "mttr_hours": rng.uniform(2, 30)}

    def block():
        crews = rng.choice([{}, {"crews": 1}, {"crews": 2}])
        size = {"required": rng.randint(1, 2), "spares": rng.randint(1, 2)}
        sized = [life() | {"name": "a", "capacity": 60, "units": 2}]
        sized.append(life() | {"name": "b", "capacity": 45})
        return rng.choice(
            [
                life(),
                life() | size | crews,
                life() | size | crews | {"standby": "cold"},
                life() | size | crews | {"standby": "warm", "dormant_factor": 0.3},
                life() | crews | {"standby": "cold", "spares": 1, "quantity": 2, "pooled": True},
                life() | crews | {"spares": 1, "quantity": 2},
                life() | crews | {"capacity": 50, "units": 3},
                {
                    "required": 2,
                    "parts": [life() | {"name": "a", "units": 2}, life() | {"name": "b"}],
                },
                {"parts": sized},
            ]
        )

    def states(blocks):
        return math.prod(pool["size"] + 1 for each in blocks.items() for pool in _pools(*each))

    while states(blocks := {name: block() for name in body["blocks"]}) > 150:
        pass
    return body | {"blocks": blocks, "demand": 100}


class WholeChain:
    def __init__(self, body):
        self.body = body
        self.pools = [
            pool for name, block in body["blocks"].items() for pool in _pools(name, block)
        ]
        self.states = list(itertools.product(*(range(pool["size"] + 1) for pool in self.pools)))
        number = {state: index for index, state in enumerate(self.states)}
        self.rates = np.zeros((len(number), len(number)))
        for state in self.states:
            for index, (pool, failed) in enumerate(zip(self.pools, state, strict=True)):
                sound = pool["size"] - failed
                working = min(sound, pool["needed"])
                exposed = working + pool["dormant"] * (sound - working)
                repairs = min(failed, pool["crews"]) / pool["mttr_hours"]
                for step, rate in ((1, exposed * pool["failure_rate"]), (-1, repairs)):
                    if rate:
                        after = (*state[:index], failed + step, *state[index + 1 :])
                        self.rates[number[state], number[after]] = rate
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        self.sound = [self._sound_blocks(state) for state in self.states]
        self.down = self.down_with(lambda up: up)

    def _sound_blocks(self, state):
        delivered, wanted = {}, {}
        for pool, failed in zip(self.pools, state, strict=True):
            key = pool["block"], pool["position"]
            delivered[key] = delivered.get(key, 0) + (pool["size"] - failed) * pool["capacity"]
            wanted[key] = self.body["demand"] if pool["capacity"] > 1 else pool["needed"]
        return set(self.body["blocks"]) - {key[0] for key in wanted if delivered[key] < wanted[key]}

    def down_with(self, change):
        structure, diagrams = self.body["structure"], self.body["diagrams"]
        return np.array([not works(structure, change(up), diagrams) for up in self.sound])

    def long_run(self):
        equations = self.generator.T.copy()
        equations[0] = 1
        return np.linalg.solve(equations, np.eye(len(equations))[0])

    def outages_per_hour(self):
        return self.long_run()[~self.down] @ self.rates[~self.down][:, self.down].sum(axis=1)

    def from_new(self, hours):
        """The unavailability then, and its mean until then."""
        size = len(self.states)
        timed = np.zeros((size + 1, size + 1))
        timed[:size, :size], timed[:size, size] = self.generator, self.down
        chances = expm(timed * hours)[0]
        return chances[:size] @ self.down, chances[size] / hours


def _pools(name, block):
    quantity, pooled = block.get("quantity", 1), block.get("pooled")
    needed = block.get("required", 1) * (quantity if pooled else 1)
    dormant = {"hot": 1, "cold": 0, "warm": block.get("dormant_factor")}[
        block.get("standby", "hot")
    ]
    for position in range(1 if pooled else quantity):
        for part in block.get("parts", [block]):
            size = part.get("units", 1 if "parts" in block else needed + block.get("spares", 0))
            yield {"capacity": 1, "crews": size, **part} | {
                "block": name,
                "position": position,
                "size": size,
                "needed": needed,
                "dormant": dormant,
            }
