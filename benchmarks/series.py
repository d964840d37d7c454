"""The native engine beside HiGHS, CP-SAT and RePyability on series systems.

    python -m benchmarks.series [--seeds 3] [--patience 30]

Native is timed from the validated request to the whole result. HiGHS and CP-SAT get one solve
of the whole, scaled model, and are spared the tie-break, the checks and the result. A peer
that runs out of patience counts as having taken just that long, so such a ratio is a floor.
"""

import argparse
import math
from statistics import geometric_mean

import numpy as np

from benchmarks.instances import FAMILIES, series_system
from benchmarks.peers import installed
from benchmarks.timing import peak_megabytes, timed
from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.allocation.options import Catalog, list_options
from solvers.control import Control
from solvers.knapsack.engines.binary_model import BinaryModel, Solver


def native(request: AllocationRequest, repeats: int = 5) -> tuple[float, float]:
    seconds, result = timed(lambda: solve(request), repeats)
    assert result.status == "optimal"
    return seconds, result.cost


def whole_model(solver: Solver, request: AllocationRequest, patience: float) -> float | None:
    table = list_options(Catalog(request, [1] * len(request.elements))).table
    shares = np.minimum(table.loss / -math.log1p(-request.max_unreliability), 2)
    model = BinaryModel(table.segments, table.cost)
    model.add_rounded((shares * 2**39).astype(np.int64), 2**39)
    answer = solver(model, Control(patience), lambda best, bound: None)
    return float(np.rint(answer.solution) @ table.cost) if answer.finished else None


def beside_milp(family: str, size: int, seeds: int, patience: float) -> None:
    from solvers.knapsack.engines import cp_sat, highs

    rows, unfinished = [], 0
    for seed in range(seeds):
        request = series_system(family, size, seed)
        ours, cost = native(request)
        peers = [
            timed(lambda run=run, request=request: whole_model(run, request, patience))
            for run in (highs.run, cp_sat.run)
        ]
        # A peer's tolerance may let it undercut the optimum slightly.
        assert all(math.isclose(found or cost, cost, rel_tol=1e-6) for _, found in peers)
        unfinished += all(found is None for _, found in peers)
        seconds = [min(taken, patience) for taken, _ in peers]
        rows.append((ours, *seconds, min(seconds) / ours))
    ours, by_highs, by_cp_sat, ratio = map(geometric_mean, zip(*rows, strict=True))
    print(
        f"{family:18} {size:>6,}  native {ours:.4f} s  HiGHS {by_highs:.3f} s  "
        f"CP-SAT {by_cp_sat:.3f} s  ratio {'>' if unfinished else ''}{ratio:.0f}x "
        f"(least {min(row[-1] for row in rows):.0f}x)",
        flush=True,
    )


def beside_repyability(seed: int) -> None:
    from repyability import NonRepairableRBD
    from surpyval import Exponential

    request = series_system("random", 100, seed, standby="hot")
    names = [element.name for element in request.elements]
    diagram = NonRepairableRBD(
        list(zip(["in", *names], [*names, "out"], strict=True)),
        {e.name: Exponential.from_params([e.failure_rate]) for e in request.elements},
    )
    costs = {element.name: element.cost for element in request.elements}
    theirs, design = timed(
        lambda: diagram.allocate_redundancy(costs, target=0.999, t=10_000, max_units=11)
    )
    ours, cost = native(request)
    assert design.cost == cost
    print(
        f"hot, 100 elements: native {ours:.4f} s  RePyability {theirs:.1f} s  {theirs / ours:.0f}x"
    )


def scaling() -> None:
    small, large = (native(series_system("random", size, 0), 3)[0] for size in (10_000, 100_000))
    print(
        f"10,000 elements {small:.3f} s, 100,000 {large:.2f} s: {large / small:.1f}x, "
        f"peak {peak_megabytes():.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=30, help="seconds for each peer's solve")
    options = parser.parse_args()
    scaling()  # first, so that the peak is its own
    if installed("RePyability"):
        beside_repyability(seed=0)
    for family in FAMILIES:
        for size in (100, 1000, 10_000) if family == "random" else (100, 1000):
            beside_milp(family, size, options.seeds, options.patience)


if __name__ == "__main__":
    main()
