"""Published allocation problems, beside their published times and RePyability.

    python -m benchmarks.allocation_cases FILE... [--only TEXT] [--sample 15] [--patience 5]

A file has a JSON object on each line: `name`, the request as `body`, `expect` as a list of
[field, value, optional {"rel": tolerance}], and optionally `fastest_published_s`, which was
measured on its authors' machine. Sparewise is timed on every case, from the validated request to
the whole result. RePyability gets a seeded sample, and is timed on its search alone. Its ratios
leave out the cases that it does not finish, which can only flatter it.
"""

import argparse
import json
import math
import multiprocessing
import random
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.peers import installed
from benchmarks.timing import peak_megabytes, timed
from schemas.allocation import AllocationRequest, AllocationResult
from solvers.allocation import solve

Case = dict[str, Any]
Solved = tuple[Case, float, AllocationResult]


def ours(case: Case) -> Solved:
    request = AllocationRequest.model_validate(case["body"])
    return case, *timed(lambda: solve(request))


def is_right(case: Case, result: AllocationResult) -> bool:
    for field, expected, *tolerance in [["status", "optimal"], *case["expect"]]:
        found = getattr(result, field)
        if found != expected and not (
            tolerance and math.isclose(found, expected, rel_tol=tolerance[0]["rel"])
        ):
            print(f"  {case['name']}: {field} is {found}, not {expected}")
            return False
    return True


def solve_all(cases: list[Case]) -> list[Solved]:
    """The cases that were proven, at their expected values."""
    ours(cases[0])  # compiles the kernels
    solved = [ours(case) for case in cases]
    right = [(case, seconds, result) for case, seconds, result in solved if is_right(case, result)]
    times = [seconds for _, seconds, _ in solved]
    print(
        f"  {len(right)} of {len(cases)} proven and as expected, in {sum(times):.3f} s "
        f"(slowest {max(times):.3f} s), peak {peak_megabytes():.0f} MB"
    )
    if all("fastest_published_s" in case for case in cases):
        published = sum(case["fastest_published_s"] for case in cases)
        print(f"  fastest published: {published:,.0f} s in all, {published / sum(times):,.0f}x")
    return right


def by_repyability(body: dict[str, Any]) -> tuple[float, float]:
    """Seconds and reliability, for hot groups of parts under limits, in series or by paths."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    elements = body["elements"]
    names = [element["name"] for element in elements]
    # Paths are drawn side by side. A node whose model is another's name is that same block.
    models: dict[str, Any] = {}
    edges = []
    for index, path in enumerate(body["structure"]["paths"] if "structure" in body else [names]):
        drawn = [f"{name} in path {index}" if name in models else name for name in path]
        for node, name in zip(drawn, path, strict=True):
            models[node] = FixedEventProbability.from_params(0.5) if node == name else name
        edges += pairwise(["source", *drawn, "sink"])
    diagram = NonRepairableRBD(edges, models)
    parts = {
        element["name"]: [
            ComponentOption(p["name"], p["reliability"], {"cost": p["cost"], **p["resources"]})
            for p in element["parts"]
        ]
        for element in elements
    }
    (mixing,) = {element["mixing"] for element in elements}
    seconds, design = timed(
        lambda: diagram.allocate_redundancy(
            parts, budget=body["limits"], max_units=body["max_spares"] + 1, mixing=mixing
        )
    )
    return seconds, design.reliability


def beside_repyability(solved: list[Solved], patience: float) -> None:
    import repyability  # noqa: F401  # here, so that no child spends its patience on the import

    times, missed = [], Counter()
    for case, seconds, result in solved:
        with multiprocessing.get_context("fork").Pool(1) as child:
            try:
                theirs, reliability = child.apply_async(by_repyability, [case["body"]]).get(
                    patience
                )
            except multiprocessing.TimeoutError:
                missed[f"took over {patience:g} s"] += 1
            except ValueError as refusal:
                missed[f"refused ({str(refusal)[:50]}...)"] += 1
            else:
                if math.isclose(reliability, result.reliability, rel_tol=1e-9):
                    times.append((theirs, seconds))
                else:
                    missed[f"found {reliability} for {case['name']}"] += 1
    print(f"  RePyability found the same optimum in {len(times)} of a sample of {len(solved)}")
    for why, count in missed.items():
        print(f"    {count} {why}")
    if times:
        theirs, own = map(sum, zip(*times, strict=True))
        print(
            f"  on those: RePyability {theirs:.2f} s, Sparewise {own:.3f} s: {theirs / own:.0f}x "
            f"in total, {geometric_mean(a / b for a, b in times):.0f}x in geometric mean"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--only", default="", metavar="TEXT", help="cases whose name has this")
    parser.add_argument("--sample", type=int, default=15, help="cases of each file for the peer")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    parser.add_argument("--patience", type=float, default=5, help="the peer's seconds for a case")
    options = parser.parse_args()
    proven, all_right = {}, True
    for file in options.files:  # ours first, so that the peak is its own
        cases = [json.loads(line) for line in file.read_text().splitlines() if line.strip()]
        if cases := [case for case in cases if options.only in case["name"]]:
            print(file.name)
            proven[file] = solve_all(cases)
            all_right &= len(proven[file]) == len(cases)
    if not proven:
        parser.error(f"no case's name has '{options.only}'")
    for file, solved in proven.items() if installed("RePyability") else ():
        if sample := random.Random(options.seed).sample(solved, min(options.sample, len(solved))):
            print(f"{file.name}, beside RePyability", flush=True)
            beside_repyability(sample, options.patience)
    sys.exit(0 if all_right else 1)


if __name__ == "__main__":
    main()
