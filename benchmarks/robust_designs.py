"""Designing a series for uncertain rates, beside the same series with certain ones.

    python -m benchmarks.robust_designs [--size 1000] [--seeds 3]

Each is timed warm, from the validated request to the whole result. For a robust design that
includes the plain optimum, and both designs' chances of meeting the target.
"""

import argparse
import random
import statistics

from benchmarks.instances import series_system
from benchmarks.timing import timed
from schemas.allocation import AllocationRequest
from solvers.allocation import solve, warm_up

RULES = {"mean": "mean", "3 high": {"high_rates": 3}, "90% sure": {"confidence": 0.9}}
SHAPES = ("factor 3", "factors 2 to 10", "field data", "a budget", "fives share", "four share all")


def uncertain_system(shape, size, seed):
    rng = random.Random(seed)
    body = series_system("random", size, seed).model_dump(exclude_unset=True)
    body["max_unreliability"] = 0.05
    for index, element in enumerate(body["elements"]):
        if shape == "field data":
            failures = rng.randint(0, 9)
            hours = (failures + 0.5) / element.pop("failure_rate")
            element["field_data"] = {"failures": failures, "hours": hours}
        else:
            element["error_factor"] = 3 if shape == "factor 3" else rng.choice([2, 3, 5, 10])
        if "share" in shape:
            element["varies_with"] = f"maker {index // 5 if shape == 'fives share' else index % 4}"
    if shape == "a budget":
        budget = 3 * sum(element["cost"] for element in body["elements"])
        body |= {"objective": "max_reliability", "limits": {"cost": budget}}
        del body["max_unreliability"]
    return body


def with_certain_rates(body):
    elements = []
    for element in AllocationRequest(**body).elements:
        given = element.model_dump(include={"name", "cost", "standby"})
        elements.append(given | {"failure_rate": element.constant_rate})
    return body | {"elements": elements}


def measure(body, rule, patience):
    """The seconds, their ratio to the plain solve's, and the result. Quick ones are repeated, in
    turn with the plain solve, so that a change in the machine's speed touches both."""
    plain = AllocationRequest(**with_certain_rates(body))
    robust = AllocationRequest(**body, design_for=rule, time_limit_seconds=patience)
    times, ratios = [], []
    while sum(times) < 2:
        seconds, result = timed(lambda: solve(robust))
        times.append(seconds)
        ratios.append(seconds / timed(lambda: solve(plain), 3)[0])
    return statistics.median(times), statistics.median(ratios), result


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=15, help="the time limit, in seconds")
    options = parser.parse_args()
    warm_up()
    for shape in SHAPES:
        bodies = [uncertain_system(shape, options.size, seed) for seed in range(options.seeds)]
        for label, rule in RULES.items():
            runs = [measure(body, rule, options.patience) for body in bodies]
            seconds, ratios, results = zip(*runs, strict=True)
            statuses = "/".join(sorted({each.status for each in results}))
            print(
                f"{shape:16} {label:9} {statistics.geometric_mean(seconds):7.3f} s, "
                f"{statistics.geometric_mean(ratios):.0f}x the plain solve "
                f"(at worst {max(ratios):.0f}x), {statuses}, "
                f"gap {max(each.gap or 0 for each in results):.2g}",
                flush=True,
            )


if __name__ == "__main__":
    main()
