"""The native engine beside HiGHS and CP-SAT on series systems under several limits.

    python -m benchmarks.limits [--seeds 3] [--patience 30] [--cases FILE] [--curve]

Native is timed from the validated request to the whole result. HiGHS and CP-SAT get one solve
of the whole, scaled model, and are spared the listing, the tie-break, the checks and the result.
A peer that runs out of patience counts as having taken just that long, so such a ratio is a
floor. A file of cases has a JSON object on each line, with a `name` and the request as `body`.
"""

import argparse
import json
import math
import random
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.timing import peak_megabytes, timed
from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from solvers.allocation import front, solve, warm_up
from solvers.allocation.options import Catalog, list_options
from solvers.control import Control
from solvers.knapsack.engines.binary_model import BinaryModel, Solver

SHAPES = (
    (200, "one part"),
    (200, "three parts"),
    (200, "mixed parts"),
    (2000, "one part"),
    (2000, "three parts"),
)


def limited_system(
    size: int, parts: str, seed: int, resources: tuple[str, ...] = ("weight", "volume")
) -> dict[str, Any]:
    """A request's body without its objective. Rates are log-uniform in 1e-7..2e-5 per hour and
    costs in 10..3,000. Of three parts, one fails half as often and costs more, and one twice as
    often and costs less. Cost may be 2.3 times that of the first parts alone, the rest 2.6."""
    rng = random.Random(seed)
    grades = [(1.0, 1.0, 1.0), (0.5, 1.0, 1.9), (2.0, 0.5, 0.95)][: 1 if parts == "one part" else 3]
    elements, totals = [], dict.fromkeys(("cost", *resources), 0.0)
    for index in range(size):
        rate, cost = 10 ** rng.uniform(-7, -4.7), 10 ** rng.uniform(1, 3.48)
        uses = {name: rng.uniform(0.5, 20) for name in resources}
        offered = [
            {
                "name": f"P{number}",
                "failure_rate": float(f"{rate * worse:.3g}"),
                "cost": round(cost * rng.uniform(*dearer), 2),
                "resources": {n: round(use * rng.uniform(0.7, 1.3), 1) for n, use in uses.items()},
            }
            for number, (worse, *dearer) in enumerate(grades)
        ]
        for name, use in (offered[0]["resources"] | {"cost": offered[0]["cost"]}).items():
            totals[name] += use
        choice = {"parts": offered, "mixing": parts == "mixed parts"}
        elements.append((offered[0] if parts == "one part" else choice) | {"name": f"E{index}"})
    limits = {
        name: round(total * (2.3 if name == "cost" else 2.6)) for name, total in totals.items()
    }
    return {"mission_hours": 8760, "max_spares": 4, "limits": limits, "elements": elements}


def whole_model(
    solver: Solver, request: AllocationRequest, optimum: float, patience: float
) -> tuple[float, float | None]:
    """The peer's seconds and, if it finished, its loss. It is given the optimum as its scale."""
    table = list_options(Catalog(request, [1] * len(request.elements))).table
    model = BinaryModel(table.segments, (np.minimum(table.loss / optimum, 2) * 2**36).astype(int))
    for uses, limit in zip(table.uses, table.limits.tolist(), strict=True):
        model.add_rounded(uses, limit)
    seconds, answer = timed(lambda: solver(model, Control(patience), lambda best, bound: None))
    if not answer.finished:
        return min(seconds, patience), None
    chosen = np.rint(answer.solution)
    found = float(chosen @ table.loss)
    # A peer's tolerance may let it pass a limit by a little, and so undercut the optimum.
    fits = (table.uses @ chosen <= table.limits).all()
    assert math.isclose(found, optimum, rel_tol=1e-6 if fits else 1e-4)
    return min(seconds, patience), found


def beside_peers(name: str, body: dict[str, Any], patience: float) -> float:
    from solvers.knapsack.engines import cp_sat, highs

    request = AllocationRequest.model_validate(body | {"objective": "max_reliability"})
    ours, result = timed(lambda: solve(request), 3)
    assert result.status == "optimal"
    loss = -math.log1p(-result.unreliability)
    by_highs, found = whole_model(highs.run, request, loss, patience)
    # Only the faster peer counts, so CP-SAT need not be waited for any longer.
    by_cp_sat, also = whole_model(cp_sat.run, request, loss, by_highs)
    ratio, floor = min(by_highs, by_cp_sat) / ours, "" if found or also else ">"
    print(
        f"{name:42} native {ours:.4f} s  HiGHS {'' if found else '>'}{by_highs:.2f} s  "
        f"CP-SAT {'' if also else '>'}{by_cp_sat:.2f} s  {floor}{ratio:.0f}x",
        flush=True,
    )
    return ratio


def curves(seeds: int) -> None:
    for parts in ("one part", "three parts", "mixed parts"):
        for seed in range(seeds):
            body = limited_system(100, parts, seed, ("weight",))
            del body["limits"]["cost"], body["max_spares"]
            request = FrontRequest.model_validate(body)
            seconds, result = timed(lambda request=request: front.solve(request))
            print(
                f"curve of 100, {parts}, under a weight limit, seed {seed}: {result.status}, "
                f"{len(result.points)} points in {seconds:.2f} s",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=30, help="seconds for each peer's solve")
    parser.add_argument("--cases", type=Path, metavar="FILE", help="in place of the seeds")
    parser.add_argument("--curve", action="store_true", help="time the curves instead")
    options = parser.parse_args()
    warm_up()
    if options.curve:
        curves(options.seeds)
        return
    if options.cases:
        cases = map(json.loads, options.cases.read_text().splitlines())
        bodies = {case["name"]: case["body"] for case in cases}
    else:
        bodies = {
            f"{size:,} elements, {parts}, seed {seed}": limited_system(size, parts, seed)
            for size, parts in SHAPES
            for seed in range(options.seeds)
        }
    ratios = [beside_peers(name, body, options.patience) for name, body in bodies.items()]
    print(
        f"geometric mean {geometric_mean(ratios):.0f}x, least {min(ratios):.0f}x, "
        f"peak {peak_megabytes():.0f} MB with the peers"
    )


if __name__ == "__main__":
    main()
