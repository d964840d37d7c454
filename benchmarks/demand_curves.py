"""Sizing against a demand curve, beside the same parts against one demand.

    python -m benchmarks.demand_curves [--seeds 3]

Each system is a series of stages, each with several sizes on offer. The one demand is the curve's
highest level. Both are timed from the request to the proven optimum, with warm kernels.
"""

import argparse
import itertools
import random
import sys
from functools import partial

from benchmarks.timing import timed
from schemas.allocation import AllocationRequest
from solvers.allocation import solve, warm_up

MOST_TIMES = 50
SHAPES = ((5, 4), (10, 4), (20, 4), (5, 12), (100, 4))
"""Stages, and levels."""


def station(stages: int, seed: int, *, mixing: bool) -> list[dict[str, object]]:
    """A unit's price grows more slowly than its capacity, so large and small both have a use."""
    rng, elements = random.Random(seed), []
    for stage in range(stages):
        price = 10 ** rng.uniform(1, 2.5)
        parts = [
            {
                "name": f"size {capacity}",
                "capacity": capacity,
                "reliability": round(rng.uniform(0.95, 0.998), 3),
                "cost": round(price * capacity**0.8 * rng.uniform(0.85, 1.15)),
            }
            for capacity in rng.sample(range(20, 130), rng.randint(4, 8))
        ]
        elements.append({"name": f"S{stage}", "parts": parts, "mixing": mixing, "max_units": 6})
    return elements


def load_curve(levels: int, seed: int) -> list[dict[str, float]]:
    rng = random.Random(seed)
    steps = [100, *rng.sample(range(20, 100), levels - 1)]
    return [{"level": level, "weight": rng.randint(500, 4000)} for level in steps]


def seconds_to_prove(body: dict[str, object]) -> float:
    seconds, result = timed(partial(solve, AllocationRequest.model_validate(body)), repeats=3)
    assert result.status == "optimal"
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, worst = range(parser.parse_args().seeds), 0.0
    warm_up()
    print("stages  levels  mixing  slowest curve, s  largest ratio")
    for (stages, levels), mixing in itertools.product(SHAPES, (False, True)):
        times = []
        for seed, target in itertools.product(seeds, (0.975, 0.99, 0.999)):
            body = {"min_reliability": target, "elements": station(stages, seed, mixing=mixing)}
            curve = seconds_to_prove(body | {"demand": load_curve(levels, seed)})
            times.append((curve, curve / seconds_to_prove(body | {"demand": 100})))
        slowest, ratio = map(max, zip(*times, strict=True))
        worst = max(worst, ratio)
        print(f"{stages:6}  {levels:6}  {mixing!s:6}  {slowest:16.3f}  {ratio:13.1f}", flush=True)
    print(f"The largest ratio is {worst:.1f}, and may be {MOST_TIMES}.")
    sys.exit(worst > MOST_TIMES)


if __name__ == "__main__":
    main()
