"""Stages of three architectures each, against HiGHS on the stages' enumerated designs.

    python -m benchmarks.architectures

Sparewise's whole answer also lists the designs, tells the chosen one, and proves the best design
with every other alternative. HiGHS is given the designs, and proves the one optimum.
"""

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

from schemas.allocation import AllocationRequest
from schemas.progress import Progress
from solvers.allocation import solve
from solvers.control import Control

SEEDS, RUNS = range(5), 3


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


def for_highs(body: dict[str, Any]) -> Callable[[], float]:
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
    settings = {"integrality": np.ones(len(rows)), "bounds": (0, 1), "options": {"mip_rel_gap": 0}}
    return lambda: float(milp(costs, constraints=constraints, **settings).fun)


def ours(request: AllocationRequest) -> tuple[float, float, float]:
    """Return the seconds of the whole answer and of its search alone, and the cost."""
    marks: dict[str, float] = {}

    def mark(progress: Progress) -> None:
        marks[progress.stage] = time.perf_counter()

    start = time.perf_counter()
    result = solve(request, Control(on_progress=mark))
    whole = time.perf_counter() - start
    assert result.status == "optimal"
    assert all(one.status == "optimal" for each in result.choices for one in each.options)
    search = marks["describing the design"] - marks["choosing the architecture"]
    return whole, search, result.cost or 0


def timed(run: Callable[[], float]) -> tuple[float, float]:
    start, value = time.perf_counter(), run()
    return time.perf_counter() - start, value


def main() -> None:
    ours(AllocationRequest.model_validate(plant(60, 0)))
    print("stages  whole answer, s  search alone, s  HiGHS, s  HiGHS / whole  HiGHS / search")
    wholes = []
    for stages in (60, 600):
        seconds = np.zeros(3)
        for body in map(partial(plant, stages), SEEDS):
            request = AllocationRequest.model_validate(body)
            whole, search, cost = min(ours(request) for _ in range(RUNS))
            peer, optimum = timed(for_highs(body))
            assert math.isclose(cost, optimum), (cost, optimum)
            seconds += np.array([whole, search, peer]) / len(SEEDS)
        whole, search, peer = seconds
        wholes.append(whole)
        print(
            f"{stages:6} {whole:16.4f} {search:16.4f} {peer:9.3f} "
            f"{peer / whole:14.1f} {peer / search:15.1f}"
        )
    print(f"600 stages take {wholes[1] / wholes[0]:.1f} times as long as 60.")


if __name__ == "__main__":
    main()
