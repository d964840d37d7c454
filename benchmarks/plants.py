"""Allocation on plants: beside HiGHS, by shape, and as they grow.

    python -m benchmarks.plants [--seeds 3] [--patience 60] [--only peer shapes curve ...]

Ours is timed from the validated request to the whole result. HiGHS gets the stages' undominated
designs ready made, as a binary model with a scaled objective, and only its solve is timed.
"""

import argparse
import itertools
import math
from statistics import geometric_mean, median
from typing import Any

import highspy
import numpy as np

from benchmarks.plant_shapes import plant
from benchmarks.timing import peak_megabytes, timed
from schemas.allocation import AllocationRequest, AllocationResult
from schemas.front import FrontRequest
from solvers.allocation import front, solve, warm_up
from solvers.knapsack import undominated

SHAPES = [
    ("voted", 20),
    ("sections", 4),
    ("voted_on_supplies", 20),
    ("neighbours", 30),
    ("two_channels", 100),
    ("voted_channels", 60),
    ("copied_channels", 100),
]


def ours(body: dict[str, Any], repeats: int = 3, **fields: Any) -> tuple[float, AllocationResult]:
    request = AllocationRequest.model_validate(body | fields)
    return timed(lambda: solve(request), repeats)


def stage_designs(body: dict[str, Any]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each two-train stage's undominated designs: uses [resource, design], and losses."""
    elements = {element["name"]: element for element in body["elements"]}

    def train(names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        units = np.array([*itertools.product(range(1, 5), repeat=len(names))])
        own = [elements[name] for name in names]
        fails = -np.expm1([-body["mission_hours"] * each["failure_rate"] for each in own])
        uses = np.rint([[100 * e["cost"], 10 * e["resources"]["weight"]] for e in own]).astype(int)
        uses, fails = (units @ uses).T, -np.expm1(np.log1p(-(fails**units)).sum(axis=1))
        kept = undominated(uses, fails)
        return uses[:, kept], fails[kept]

    stages = []
    for stage in body["structure"]["series"]:
        (a_uses, a), (b_uses, b) = (train(each["series"]) for each in stage["parallel"])
        uses = (a_uses[:, :, None] + b_uses[:, None]).reshape(2, -1)
        loss = -np.log1p(-np.outer(a, b).ravel())
        kept = undominated(uses, loss)
        stages.append((uses[:, kept], loss[kept]))
    return stages


def by_highs(body: dict[str, Any], optimum: float, patience: float) -> float:
    stages = stage_designs(body)
    uses, loss = (np.concatenate(column, axis=-1) for column in zip(*stages, strict=True))
    count, unit = len(loss), optimum / 1e4
    columns = np.arange(count, dtype=np.int32)
    starts = np.cumsum([0, *(len(losses) for _, losses in stages)])[:-1].astype(np.int32)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.setOptionValue("time_limit", patience)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    highs.changeColsCost(count, columns, np.minimum(loss / unit, 1e5))
    ones = np.ones(len(stages))
    highs.addRows(len(stages), ones, ones, count, starts, columns, np.ones(count))
    limits = 100 * body["limits"]["cost"], 10 * body["limits"]["weight"]
    for row, limit in zip(uses, limits, strict=True):
        highs.addRow(-highspy.kHighsInf, limit, count, columns, row.astype(float))
    seconds, _ = timed(highs.run)
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        found = -math.expm1(-highs.getInfo().objective_function_value * unit)
        assert math.isclose(found, optimum, rel_tol=1e-6)
    return min(seconds, patience)


def ratios(label: str, pairs: list[tuple[float, float]]) -> None:
    tops, bottoms = zip(*pairs, strict=True)
    each = [top / bottom for top, bottom in pairs]
    print(
        f"{label}: {geometric_mean(tops):.3f} s over {geometric_mean(bottoms):.3f} s = "
        f"{geometric_mean(each):.1f} (from {min(each):.1f} to {max(each):.1f})  "
        f"peak {peak_megabytes():.0f} MB",
        flush=True,
    )


def proven_in(body: dict[str, Any]) -> float:
    seconds, result = ours(body)
    assert result.status == "optimal"
    return seconds


def peer(seeds: range, patience: float) -> None:
    pairs = []
    for body in (plant("nothing_shared", 62, seed) for seed in seeds):
        pairs.append((by_highs(body, ours(body, 1)[1].unreliability, patience), proven_in(body)))
    ratios("496 elements with nothing shared, HiGHS over ours", pairs)


def supplies(seeds: range, patience: float) -> None:
    shapes = "four_supplies", "nothing_shared"
    pairs = [tuple(proven_in(plant(shape, 62, seed)) for shape in shapes) for seed in seeds]
    ratios("500 elements on four supplies, over nothing shared", pairs)


def growth(seeds: range, patience: float) -> None:
    def to_a_gap(stages: int, seed: int) -> float:
        seconds, result = ours(plant("four_supplies", stages, seed), max_gap=1e-3)
        assert result.gap <= 1e-3
        return seconds

    pairs = [(to_a_gap(250, seed), to_a_gap(25, seed)) for seed in seeds]
    ratios("2,004 elements on four supplies over 204, to a gap of 1e-3", pairs)


def shapes(seeds: range, patience: float) -> None:
    for shape, stages in SHAPES:
        bodies = [plant(shape, stages, seed) for seed in seeds]
        runs = [ours(body, 1, time_limit_seconds=patience) for body in bodies]
        print(
            f"{shape:18} {len(bodies[0]['elements']):4} elements: "
            f"{sum(result.status == 'optimal' for _, result in runs)} of {len(runs)} proven, "
            f"median {median(s for s, _ in runs):.2f} s, worst {max(s for s, _ in runs):.2f} s, "
            f"widest gap {max(result.gap for _, result in runs):.2g}",
            flush=True,
        )


def curve(seeds: range, patience: float) -> None:
    """Trace the curve under the limit on weight, beside one solve under both limits."""
    for seed in seeds:
        body = plant("four_supplies", 12, seed)
        one = proven_in(body)
        del body["objective"], body["limits"]["cost"]
        request = FrontRequest.model_validate(body | {"time_limit_seconds": patience})
        seconds, result = timed(lambda request=request: front.solve(request))
        print(
            f"the curve of 100 elements on four supplies, seed {seed}: {result.status}, "
            f"{len(result.points)} points in {seconds:.1f} s, {seconds / one:.0f}x one solve",
            flush=True,
        )


def main() -> None:
    parts = {part.__name__: part for part in (growth, supplies, shapes, curve, peer)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    warm_up()
    for name in options.only:
        parts[name](range(options.seeds), options.patience)


if __name__ == "__main__":
    main()
