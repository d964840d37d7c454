"""The life cycle: intervals beside RePyability, growth with size, and the price of ageing.

    python -m benchmarks.life_cycle [--repeats 3]

The intervals are those of 20 units that wear out, in series, with downtime priced. Sparewise
chooses among the ages that it offers, and RePyability among all. Both are warmed up first.
"""

import argparse
import json
import random
from collections.abc import Callable
from typing import Any

from benchmarks.diagrams import evaluate
from benchmarks.peers import installed
from benchmarks.timing import peak_megabytes, timed
from schemas.allocation import AllocationRequest, AllocationResult
from solvers.allocation import solve

Body = dict[str, Any]
LIFE_HOURS, DOWNTIME_COST = 87_600, 500


def allocate(body: Body) -> AllocationResult:
    return solve(AllocationRequest.model_validate_json(json.dumps(body)))


def wearing(count: int) -> Body:
    draw = random.Random(0)
    elements = [
        {
            "name": f"unit {at}",
            "weibull": {"shape": draw.uniform(1.8, 4), "scale_hours": draw.uniform(2e3, 2e4)},
            "mttr_hours": draw.uniform(12, 72),
            "cost": 1000,
            "repair_cost": 5000,
            "max_spares": 0,
            "preventive": {"duration_hours": draw.uniform(2, 8), "cost": 1000},
        }
        for at in range(count)
    ]
    return {
        "objective": "min_total_cost",
        "measure": "availability",
        "life_hours": LIFE_HOURS,
        "downtime_cost_per_hour": DOWNTIME_COST,
        "elements": elements,
    }


def in_repyability(body: Body) -> Callable[[], float]:
    """Return the work to time, which gives the least cost an hour."""
    from repyability import RepairableRBD
    from surpyval import Exponential, Weibull

    units = {
        each["name"]: {
            "reliability": Weibull.from_params(
                [each["weibull"]["scale_hours"], each["weibull"]["shape"]]
            ),
            "repairability": Exponential.from_params([1 / each["mttr_hours"]]),
            "replace_cost": each["repair_cost"],
            "preventive": {
                "interval": each["weibull"]["scale_hours"] / 2,
                "duration": Exponential.from_params([1 / each["preventive"]["duration_hours"]]),
                "cost": each["preventive"]["cost"],
            },
        }
        for each in body["elements"]
    }
    edges = list(zip(["in", *units], [*units, "out"], strict=True))

    def work() -> float:
        plant = RepairableRBD(edges, units, downtime_cost_rate=DOWNTIME_COST)
        return float(plant.optimal_replacement_intervals().cost_rate)

    return work


def shelved(count: int) -> Body:
    draw = random.Random(0)
    elements = [
        {
            "name": f"element {at}",
            "mtbf_hours": 10 ** draw.uniform(4.3, 5.5),
            "mttr_hours": draw.choice([2, 8, 48]),
            "resupply_hours": draw.choice([168, 720, 4380]),
            "cost": draw.randint(10, 100),
            "standby": draw.choice(["hot", "cold"]),
            "max_spares": 2,
            "max_stock": 4,
        }
        for at in range(count)
    ]
    return {"measure": "availability", "min_availability": 0.97, "elements": elements}


def pairs(ageing: bool) -> bytes:
    draw, blocks = random.Random(0), {}
    for at in range(200):
        hours, shape = 10 ** draw.uniform(4, 5), draw.uniform(1.5, 3.5)
        life = {"weibull": {"shape": shape, "scale_hours": hours}}
        repair = {"mttr_hours": draw.uniform(8, 96)}
        blocks[f"block {at}"] = (life if ageing else {"mtbf_hours": hours}) | repair
    names = list(blocks)
    body = {
        "structure": {"series": [{"parallel": names[at : at + 2]} for at in range(0, 200, 2)]},
        "blocks": blocks,
        "mission_hours": 25 * 8760,
        "measures": ["availability_over_time"],
    }
    return json.dumps(body).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats

    allocate(shelved(200))
    small, _ = timed(lambda: allocate(shelved(200)), repeats)
    large, design = timed(lambda: allocate(shelved(2000)), repeats)
    print(
        f"Spares and stocks: 200 elements {small:.3f} s, 2,000 {large:.3f} s ({design.status}), "
        f"{large / small:.1f}x; {peak_megabytes():.0f} MB"
    )

    evaluate(pairs(True))
    constant, _ = timed(lambda: evaluate(pairs(False)), repeats)
    ageing, _ = timed(lambda: evaluate(pairs(True)), repeats)
    print(f"200 blocks: constant {constant:.3f} s, ageing {ageing:.3f} s, {ageing / constant:.1f}x")

    allocate(body := wearing(20))
    ours, design = timed(lambda: allocate(body), repeats)
    assert design.total_cost is not None
    assert design.cost is not None
    rate = (design.total_cost - design.cost) / LIFE_HOURS
    print(f"20 intervals: {ours:.3f} s ({design.status}), {rate:.4f} an hour")
    if installed("RePyability"):
        in_repyability(wearing(2))()
        theirs, least = timed(in_repyability(body))
        print(
            f"RePyability: {theirs:.2f} s, {theirs / ours:.0f}x; ours costs {rate / least - 1:+.3%}"
        )


if __name__ == "__main__":
    main()
