"""The simulator beside RePyability's Numba engine, its growth with size, and its use of two cores.

    python -m benchmarks.simulation [--repeats 3] [--only histories|error|event|cores]

It takes about three minutes, of which RePyability's first call compiles for one. Numba keeps that
code in NUMBA_CACHE_DIR, if it is set. Its simulations take seconds, so each is timed once.
Without RePyability, its rows are skipped.
"""

import argparse
import math
import random
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numba

from benchmarks.peers import installed
from benchmarks.timing import timed
from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.rbd.evaluation import solve
from solvers.simulation import simulate

HOURS, SIGMA, SCORE = 87_600, 0.5, 2.5758
HISTORIES, EVENTS = 4000, 20_000_000


class Stage(NamedTuple):
    """Like units in parallel, with Weibull lives and lognormal repairs."""

    units: int
    shape: float
    scale: float
    mttr: float


def pairs(count: int) -> list[Stage]:
    return [Stage(2, 2, 2000, 23)] * count


def plant(sections: int = 10) -> list[Stage]:
    """Each section has four single ones that seldom fail, five pairs and two triples."""
    rng = random.Random(1)
    return [
        Stage(units, rng.uniform(1, 3), rng.uniform(1, 5) * scale, rng.uniform(8, 96))
        for units, count, scale in ((1, 4, 40_000), (2, 5, 4000), (3, 2, 2000))
        for _ in range(count * sections)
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
    body: dict[str, Any] = {
        "structure": {"series": [*blocks]},
        "blocks": blocks,
        "mission_hours": HOURS,
    }
    body |= {"crew_pools": {"all": crews} if crews else {}, "measures": ["availability_over_time"]}
    return EvaluationRequest.model_validate(body)


def in_repyability(stages: list[Stage], crews: int | None) -> Any:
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
    return RepairableRBD([*edges, *product(before, ["out"])], components, repair_crews=crews)


def their_mean(peer: Any, histories: int, **settings: bool) -> tuple[float, float]:
    """Return RePyability's unavailability, and its error at 99% confidence."""
    settings = {"control_variate": False, "conditional": False, **settings}
    found = peer.availability(
        HOURS, mc_samples=histories, seed=1, engine="numba", curve_points=10, **settings
    ).mean_availability_interval()
    return 1 - found.estimate, SCORE * found.standard_error


def histories_a_second(stages: list[Stage], crews: int | None, repeats: int) -> str:
    request, peer = request_of(stages, crews), in_repyability(stages, crews)
    their_mean(peer, 10)
    ours, made = timed(lambda: simulate(request, Control(), HISTORIES).simulation, repeats)
    theirs, (mean, error) = timed(lambda: their_mean(peer, HISTORIES))
    assert abs(mean - made.mean_unavailability) < 1.5 * math.hypot(error, made.sampling_error)
    return f"{HISTORIES / ours:,.0f}, RePyability {HISTORIES / theirs:,.0f}  {theirs / ours:.1f}x"


def their_time_to_one_percent(peer: Any, **settings: bool) -> float:
    """An untimed pilot finds how many histories it needs. It is then timed with just so many."""
    mean, error = their_mean(peer, 500, **settings)
    needed = 2 * math.ceil(250 * (error / mean / 0.01) ** 2)
    return timed(lambda: their_mean(peer, needed, **settings))[0]


def time_to_one_percent(stages: list[Stage], crews: int | None, repeats: int) -> str:
    request, peer = request_of(stages, crews), in_repyability(stages, crews)
    # With no shared crew, its control variate is its exact method, which is timed below.
    # With one, it refuses a conditional run, since the crew ties all the units together.
    times = {"plain": their_time_to_one_percent(peer)}
    for setting in ("antithetic", "control_variate")[: 2 if crews else 1]:
        times[setting] = their_time_to_one_percent(peer, **{setting: True})
    best = min(times, key=times.__getitem__)
    ours, made = timed(lambda: simulate(request, Control()).simulation, repeats)
    assert made.sampling_error <= 0.01 * made.mean_unavailability
    asked = request.model_copy(update={"measures": ["simulation"]})
    whole = timed(lambda: simulate(asked, Control()), repeats)[0]
    told = (
        f"{ours:.2f} s for {made.histories:,} histories, RePyability {times[best]:.2f} s ({best})"
        f"  {times[best] / ours:.1f}x; with the 10,000 histories of the percentiles, {whole:.2f} s"
    )
    if crews:
        return told
    solve(request)
    ours, result = timed(lambda: solve(request), repeats)
    theirs, up = timed(lambda: in_repyability(stages, None).mission_availability(HOURS), repeats)
    assert math.isclose(1 - up, result.mean_unavailability or 0, rel_tol=0.01)
    exact = f"by exact methods: {ours:.3f} s, RePyability {theirs:.3f} s  {theirs / ours:.1f}x"
    return f"{told}\n    {exact}"


def two_cores(stages: list[Stage], crews: int | None, repeats: int) -> str:
    work = partial(simulate, request_of(stages, crews), Control(), 3 * HISTORIES)
    seconds = {}
    for cores in (2, 1):
        numba.config.NUMBA_NUM_THREADS = cores
        seconds[cores] = timed(work, repeats)[0]
    return f"{seconds[1] / seconds[2]:.2f}x"


def seconds_an_event(stages: list[Stage], crews: int | None, repeats: int) -> float:
    """An event is a failure or the end of a repair."""
    request = request_of(stages, crews)
    events = 2 * sum(each.failures for each in simulate(request, Control(), 20).simulation.blocks)
    histories = round(EVENTS / events)
    return timed(lambda: simulate(request, Control(), histories), repeats)[0] / histories / events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["histories", "error", "event", "cores"])
    options = parser.parse_args()
    numba.config.NUMBA_NUM_THREADS = 1
    simulate(request_of(pairs(10), 1), Control(), 10)
    plants = {
        "ten pairs": (pairs(10), None),
        "ten pairs, one crew": (pairs(10), 1),
        "200 blocks": (plant(), None),
        "200 blocks, two crews": (plant(), 2),
    }
    rows = {
        "histories": ("Histories a second (at least 2.5x, aim 5x)", histories_a_second),
        "error": ("Time to an error of 1% (at least 3x, aim 20x)", time_to_one_percent),
        "cores": ("Two cores against one (at least 1.6x, aim 1.9x)", two_cores),
    }
    for key, (title, row) in rows.items():
        if options.only in (None, key):
            print(title)
            if row is not two_cores and not installed("RePyability"):
                continue
            for name, (stages, crews) in plants.items():
                print(f"  {name}: {row(stages, crews, options.repeats)}", flush=True)
    if options.only in (None, "event"):
        print("Time for an event, 2,000 blocks against 20 (at most 3 times, aim 1.5)")
        for name, sizes in {
            "pairs": ((pairs(10), None), (pairs(1000), None)),
            "pairs, a crew for each ten": ((pairs(10), 1), (pairs(1000), 100)),
            "the plant": ((plant(1), None), (plant(100), None)),
        }.items():
            small, large = (1e9 * seconds_an_event(*each, options.repeats) for each in sizes)
            print(f"  {name}: {large:.0f} ns against {small:.0f} ns  {large / small:.2f} times")


if __name__ == "__main__":
    main()
