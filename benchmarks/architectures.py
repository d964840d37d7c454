"""Stages of three architectures each, against HiGHS on the stages' enumerated designs.

    python -m benchmarks.architectures

HiGHS is given the designs, and proves the one optimum. Sparewise's search does the same work. Its
proof from the request also lists the designs. Its whole answer also describes the chosen one, and
proves the best design with every other alternative. For that HiGHS needs a run for each: a few of
those are timed and checked, and their mean stands for the rest.
"""

import gc
import math
import random
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from benchmarks.timing import timed
from schemas.allocation import AllocationRequest, AllocationResult
from schemas.progress import Progress
from solvers.allocation import solve
from solvers.control import Control

SEEDS, RUNS, SAMPLED = range(5), 3, 4
SHAPES = "simplex", "duplex", "2oo3"


def plant(stages: int, seed: int) -> dict[str, Any]:
    rng, elements, series = random.Random(seed), [], []
    for stage in range(stages):
        pump, motor, voter = (f"{name} {stage}" for name in ("pump", "motor", "voter"))
        for name in (pump, motor):
            life = {"mtbf_hours": 1000 * rng.randint(5, 90), "mttr_hours": rng.choice([8, 24, 72])}
            elements.append({"name": name, "cost": rng.randint(5, 60), "max_spares": 1} | life)
        life = {"mtbf_hours": 5_000_000, "mttr_hours": 4}
        elements.append({"name": voter, "cost": rng.randint(2, 8), "max_spares": 0} | life)
        train = {"series": [pump, motor]}
        shapes = {
            "simplex": train,
            "duplex": {"k": 1, "copies": 2, "each": train},
            "2oo3": {"series": [{"k": 2, "copies": 3, "each": train}, voter]},
        }
        series.append({"name": f"stage {stage}", "choose": shapes})
    return {
        "measure": "availability",
        "min_availability": 0.995 ** (stages / 60),
        "elements": elements,
        "structure": {"series": series},
    }


def for_highs(body: dict[str, Any]) -> Callable[..., float]:
    """Return the run, which may be told a stage and the alternative that it must have."""
    rows, elements = [], body["elements"]
    for stage, spares in product(range(len(elements) // 3), product((1, 2), (1, 2))):
        *train, voter = elements[3 * stage : 3 * stage + 3]
        down = [e["mttr_hours"] / (e["mtbf_hours"] + e["mttr_hours"]) for e in (*train, voter)]
        cost = sum(each["cost"] * n for each, n in zip(train, spares, strict=True))
        up = (1 - down[0] ** spares[0]) * (1 - down[1] ** spares[1])
        voted = (3 * up**2 - 2 * up**3) * (1 - down[2])
        rows += [(stage, cost, up), (stage, 2 * cost, 1 - (1 - up) ** 2)]
        rows.append((stage, 3 * cost + voter["cost"], voted))
    owner, costs, chances = np.array(rows).T
    one_each = csr_array((np.ones(len(rows)), (owner.astype(int), np.arange(len(rows)))))
    loss = 1e4 * np.log(chances) / math.log(body["min_availability"])
    constraints = [LinearConstraint(one_each, 1, 1), LinearConstraint(loss, 0, 1e4)]
    settings = {"integrality": np.ones(len(rows)), "options": {"mip_rel_gap": 0}}

    def run(stage: int = -1, shape: str = SHAPES[0]) -> float:
        allowed = (owner != stage) | (np.arange(len(rows)) % 3 == SHAPES.index(shape))
        found = milp(costs, constraints=constraints, bounds=(0, allowed), **settings)
        return float(found.fun if found.success else math.inf)

    return run


def ours(request: AllocationRequest) -> tuple[list[float], AllocationResult]:
    """Return the seconds of the search, of the proof from the request, and of the whole answer."""
    marks: dict[str, float] = {}

    def mark(progress: Progress) -> None:
        marks[progress.stage] = time.perf_counter()

    start = time.perf_counter()
    result = solve(request, Control(on_progress=mark))
    whole = time.perf_counter() - start
    assert result.status == "optimal"
    assert all(one.status == "optimal" for each in result.choices for one in each.options)
    proven = marks["describing the design"]
    return [proven - marks["choosing the architecture"], proven - start, whole], result


def measure(stages: int, seed: int) -> list[float]:
    """Return our three times, and those of HiGHS for the optimum and for every alternative."""
    request = AllocationRequest.model_validate(body := plant(stages, seed))
    seconds, result = min((ours(request) for _ in range(RUNS)), key=lambda run: run[0][-1])
    once, optimum = timed(highs := for_highs(body))
    assert math.isclose(result.cost or 0, optimum), (result.cost, optimum)
    others = [
        (stage, one)
        for stage, choice in enumerate(result.choices)
        for one in choice.options
        if one.name != choice.chosen
    ]
    every = once
    for stage, one in random.Random(seed).sample(others, SAMPLED):
        taken, cost = timed(partial(highs, stage, one.name))
        assert math.isclose(one.cost or math.inf, cost), (one, cost)
        every += taken * len(others) / SAMPLED
    return [*seconds, once, every]


def main() -> None:
    ours(AllocationRequest.model_validate(plant(60, 0)))
    gc.freeze()  # A worker does so too.
    wholes = []
    for stages in (60, 600):
        search, proof, whole, once, every = np.mean([measure(stages, s) for s in SEEDS], axis=0)
        wholes.append(whole)
        print(
            f"{stages} stages: HiGHS proves the optimum in {once:.3f} s\n"
            f"  the search {search:.4f} s: {once / search:.1f}x (aim for 60: at least 10x)\n"
            f"  the proof from the request {proof:.4f} s: {once / proof:.1f}x\n"
            f"  the whole answer {whole:.4f} s: {once / whole:.1f}x, and {every / whole:.0f}x "
            f"HiGHS for every alternative, which takes about {every:.0f} s"
        )
    print(f"600 stages take {wholes[1] / wholes[0]:.1f} times as long as 60 (aim: at most 15).")


if __name__ == "__main__":
    main()
