"""The other benchmarks' requests, solved by this checkout and by an earlier one in turn.

    python -m benchmarks.releases CHECKOUT [--only TEXT]

Each is timed warm, from the validated request to the whole result, and its least time counts. The
command fails if a request takes over a tenth longer here, or gets another proven answer.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import comparison, demand_curves, diagrams, loop_design, sweep, uncertainty
from benchmarks.grids import grid
from benchmarks.instances import FAMILIES, series_system
from benchmarks.limits import SHAPES, limited_system
from benchmarks.plant_shapes import plant
from benchmarks.robust_designs import RULES, uncertain_system
from benchmarks.stock_fleets import depot, store
from service.analyses import ANALYSES

SLOWEST, SECONDS = 1.1, 1.5
PLANTS = {
    "nothing_shared": 62,
    "four_supplies": 62,
    "voted": 20,
    "voted_on_supplies": 20,
    "neighbours": 30,
    "two_channels": 100,
    "voted_channels": 60,
}
SOLVER = """
import json, pkgutil, sys, time
from solvers.control import Control
for line in sys.stdin:
    model, solve, body = json.loads(line)
    request, solve = pkgutil.resolve_name(model).model_validate(body), pkgutil.resolve_name(solve)
    start = time.perf_counter()
    result = solve(request, Control(request.time_limit_seconds))
    seconds = time.perf_counter() - start
    proven = getattr(result, "status", None) == "optimal"
    print(json.dumps([seconds, getattr(result, "cost", None) if proven else None]), flush=True)
"""
Case = tuple[str, str, dict[str, Any]]


def allocations() -> Iterator[Case]:
    for family in FAMILIES:
        for size in (100, 10_000) if family == "random" else (1000,):
            body = series_system(family, size, 0).model_dump(exclude_unset=True)
            yield "allocation", f"series, {family}, {size}", body
    for size, parts in SHAPES:
        body = limited_system(size, parts, 0) | {"objective": "max_reliability"}
        yield "allocation", f"limits, {parts}, {size}", body
    for shape, stages in PLANTS.items():
        yield "allocation", f"plant, {shape}", plant(shape, stages, 0)
    for links in (12, 17):
        yield "allocation", f"grid, {links}", grid(links, 1).model_dump(exclude_unset=True)
    for stages, levels in demand_curves.SHAPES[2:]:
        body = {"min_reliability": 0.99, "demand": demand_curves.load_curve(levels, 0)}
        body["elements"] = demand_curves.station(stages, 0, mixing=True)
        yield "allocation", f"demand curve, {stages} by {levels}", body
    for shape in ("factor 3", "field data", "a budget", "fives share"):
        for label, rule in RULES.items():
            if label != "90% sure" or shape == "factor 3":
                body = uncertain_system(shape, 1000, 0) | {"design_for": rule}
                yield "allocation", f"robust, {shape}, {label}", body
    body = limited_system(100, "one part", 0, ("weight",))
    yield "allocation-front", "curve, weight", body | {"max_points": 50}
    del body["limits"]["weight"]
    yield "allocation-front", "curve, cost alone", body


def others() -> Iterator[Case]:
    for shape, size in ((diagrams.plant, 200), (diagrams.ladder, 200), (diagrams.plant, 20_000)):
        yield "rbd-evaluation", f"diagram, {shape.__name__}, {size}", json.loads(shape(size).body())
    yield "rbd-evaluation", "diagram, grid", json.loads(diagrams.grid(8, {"fit": 1e5}))
    for name, case in list(uncertainty.cases())[::2]:
        yield "rbd-evaluation", f"uncertainty, {name}", json.loads(case().body())
    yield "rbd-comparison", "comparison", json.loads(comparison.EXAMPLE.read_bytes())
    yield "markov-sweep", "sweep", sweep.BODY
    subsystems = [loop_design.subsystem(name, random.Random(name)) for name in "ABC"]
    for label, fields in loop_design.CASES.items():
        body = {"target_sil": 3, "life_hours": 87_600, "subsystems": subsystems} | fields
        yield "safety-design", f"loop, {label}", body
    yield "stock", "stock, one store", store(10_000) | {"min_availability": 0.95}
    yield "stock", "stock, backorders", depot(300, 10) | {"max_backorders": 2}
    yield "stock", "stock, availability", depot(100, 5) | {"min_availability": 0.9}


def solver_in(checkout: Path) -> "subprocess.Popen[str]":
    settings, pipe = os.environ | {"PYTHONPATH": str(checkout)}, subprocess.PIPE
    command = [sys.executable, "-c", SOLVER]
    return subprocess.Popen(command, cwd=checkout, env=settings, stdin=pipe, stdout=pipe, text=True)


def ask(solver: "subprocess.Popen[str]", kind: str, body: dict[str, Any]) -> list[Any]:
    model = ANALYSES[kind].request
    line = json.dumps([f"{model.__module__}:{model.__name__}", ANALYSES[kind].solver, body])
    print(line, file=solver.stdin, flush=True)
    return json.loads(solver.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT")
    options, failed = parser.parse_args(), False
    with solver_in(Path(__file__).parents[1]) as ours, solver_in(options.checkout) as theirs:
        for kind, name, body in (*allocations(), *others()):
            if not any(text in name for text in options.only):
                continue
            runs: list[list[list[Any]]] = []
            while len(runs) < 2 or sum(a[0] + b[0] for a, b in runs[1:]) < SECONDS:
                runs.append([ask(solver, kind, body) for solver in (ours, theirs)])
            now, before = (min(run[side][0] for run in runs) for side in (0, 1))
            costs = [cost for _, cost in runs[-1] if cost is not None]
            differs = len(costs) == 2 and not math.isclose(*costs)
            failed |= differs or now > SLOWEST * before
            remark = " ANOTHER ANSWER" * differs + " SLOWER" * (now > SLOWEST * before)
            print(
                f"{name:45} {now:8.4f} s {before:8.4f} s {now / before:6.2f}x{remark}", flush=True
            )
    sys.exit(failed)


if __name__ == "__main__":
    main()
