"""The simulator beside RePyability's Numba engine, its growth with size, and its use of two cores.

    python -m benchmarks.simulation [--repeats 3] [--quick]

RePyability's first call compiles for minutes. Without it, its rows are skipped.
"""

import argparse
import importlib.util
import math
import random
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numba

from benchmarks.timing import timed
from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.simulation import simulate

HOURS, SIGMA, SCORE = 87_600, 0.5, 2.5758


class Stage(NamedTuple):
    """Like units in parallel, with Weibull lives and lognormal repairs."""

    units: int
    shape: float
    scale: float
    mttr: float


def pairs(count: int) -> list[Stage]:
    return [Stage(2, 2, 2000, 23)] * count


def plant() -> list[Stage]:
    """200 units: single ones that seldom fail, pairs and triples."""
    rng = random.Random(1)
    return [
        Stage(units, rng.uniform(1, 3), rng.uniform(1, 5) * scale, rng.uniform(8, 96))
        for units, count, scale in ((1, 40, 40_000), (2, 50, 4000), (3, 20, 2000))
        for _ in range(count)
    ]


def request_of(stages: list[Stage], crews: int | None) -> EvaluationRequest:
    blocks = {
        f"stage {index}": {
            "weibull": {"shape": stage.shape, "scale_hours": stage.scale},
            "spares": stage.units - 1,
            "mttr_hours": stage.mttr,
            "repair_sigma": SIGMA,
            "crew": "all" if crews else None,
        }
        for index, stage in enumerate(stages)
    }
    body = {"structure": {"series": [*blocks]}, "blocks": blocks, "mission_hours": HOURS}
    return EvaluationRequest.model_validate(body | {"crew_pools": {"all": crews} if crews else {}})


def in_repyability(stages: list[Stage], crews: int | None) -> Callable[..., tuple[float, float]]:
    """Return a function that gives the unavailability and its error from so many histories."""
    from repyability import RepairableRBD
    from surpyval import LogNormal, Weibull

    edges, components, before = [], {}, ["in"]
    for index, stage in enumerate(stages):
        names = [f"{index}.{unit}" for unit in range(stage.units)]
        edges += product(before, names)
        life = Weibull.from_params([stage.scale, stage.shape])
        repair = LogNormal.from_params([math.log(stage.mttr) - SIGMA**2 / 2, SIGMA])
        components |= {name: {"reliability": life, "repairability": repair} for name in names}
        before = names
    peer = RepairableRBD([*edges, *product(before, ["out"])], components, repair_crews=crews)

    def run(histories: int, **settings: Any) -> tuple[float, float]:
        settings = {"control_variate": False, "conditional": False, **settings}
        found = peer.availability(
            HOURS, mc_samples=histories, seed=1, engine="numba", curve_points=10, **settings
        ).mean_availability_interval()
        return 1 - found.estimate, SCORE * found.standard_error

    return run


def beside_repyability(
    name: str, stages: list[Stage], crews: int | None, histories: int, repeats: int
) -> None:
    request, peer = request_of(stages, crews), in_repyability(stages, crews)
    peer(10)
    ours, made = timed(lambda: simulate(request, Control(), histories).simulation, repeats)
    theirs, (mean, error) = timed(lambda: peer(histories), repeats)
    assert abs(mean - made.mean_unavailability) < 1.5 * math.hypot(error, made.sampling_error)
    print(
        f"{name}: {histories / ours:,.0f} histories a second, RePyability {histories / theirs:,.0f}"
        f"  {theirs / ours:.1f}x (at least 2.5x, aim 5x)"
    )
    if not crews:  # Both then have an exact method, which is the best way to any error.
        return
    # Its time to 1% is scaled from a shorter run, under each way that it has to lower the variance.
    needs = {"plain": theirs * (error / mean / 0.01) ** 2}
    for setting in ("antithetic", "control_variate"):
        seconds, (mean, error) = timed(lambda: peer(histories, **{setting: True}))  # noqa: B023
        needs[setting] = seconds * (error / mean / 0.01) ** 2
    best = min(needs, key=needs.__getitem__)
    ours, made = timed(lambda: simulate(request, Control()).simulation, repeats)
    print(
        f"{name}: to 1% in {ours:.2f} s with {made.histories:,} histories, RePyability "
        f"{needs[best]:.2f} s ({best})  {needs[best] / ours:.1f}x (at least 3x, aim 20x)"
    )


def seconds_an_event(units: int, histories: int, repeats: int) -> float:
    request = request_of(pairs(units // 2), None)
    seconds, made = timed(lambda: simulate(request, Control(), histories).simulation, repeats)
    return seconds / (2 * histories * sum(block.failures for block in made.blocks))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="play a tenth of the histories")
    options = parser.parse_args()
    histories, repeats = 1000 if options.quick else 10_000, options.repeats
    numba.config.NUMBA_NUM_THREADS = 1
    shared = request_of(pairs(10), 1)
    simulate(shared, Control(), 10)
    if importlib.util.find_spec("repyability"):
        beside_repyability("ten pairs", pairs(10), None, histories, repeats)
        beside_repyability("ten pairs, one crew", pairs(10), 1, histories, repeats)
        beside_repyability("200 blocks", plant(), None, histories, repeats)
        beside_repyability("200 blocks, two crews", plant(), 2, histories, repeats)
    small, large = (seconds_an_event(n, 60 * histories // n, repeats) for n in (20, 2000))
    print(
        f"an event: {small * 1e9:.0f} ns with 20 blocks, {large * 1e9:.0f} ns with 2,000"
        f"  {large / small:.2f} times (at most 3, aim 1.5)"
    )
    seconds = []
    for numba.config.NUMBA_NUM_THREADS in (1, 2):
        seconds.append(timed(lambda: simulate(shared, Control(), 5 * histories), repeats)[0])
    print(f"two cores against one: {seconds[0] / seconds[1]:.2f}x (at least 1.6x, aim 1.9x)")


if __name__ == "__main__":
    main()
