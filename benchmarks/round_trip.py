"""A large series allocation over HTTP, from first byte to last, beside HiGHS.

    python -m benchmarks.round_trip [--elements 10000] [--seeds 3] [--stages]

The round trip reads, validates, stores, solves and answers, on a warm service. HiGHS gets one
solve of the whole, scaled model, as in `benchmarks.series`. `--stages` leaves HiGHS out, and
shows where the round trip's time goes.
"""

import argparse
import http.client
import json
import math
import time
from statistics import geometric_mean, median

import psutil

from benchmarks.http_overhead import service
from benchmarks.instances import series_system
from benchmarks.series import whole_model
from benchmarks.timing import timed
from schemas.allocation import AllocationRequest
from service.analyses import ANALYSES
from service.validation import read_request
from solvers.control import Control

TARGET, AIM = 20, 40
CALLS = 7
PATIENCE_SECONDS = 120


def wait_until_idle(pid: int) -> None:
    """A spare child may still be warming up, on a core that the round trip would use."""
    spent = None
    while spent != (spent := [p.cpu_times().user for p in psutil.Process(pid).children(True)]):
        time.sleep(1)


def round_trip(address: str, body: bytes) -> tuple[float, float]:
    """The median seconds, after a call to warm up, and the cost. It is read off the clock."""
    connection, times = http.client.HTTPConnection(address), []
    headers = {"Content-Type": "application/json", "Prefer": "wait=600"}
    for _ in range(1 + CALLS):
        started = time.perf_counter()
        connection.request("POST", "/v1/allocations", body, headers)
        answer = connection.getresponse().read()
        times.append(time.perf_counter() - started)
        result = json.loads(answer)["result"]
        assert result["status"] == "optimal"
    connection.close()
    return median(times[1:]), result["cost"]


def beside_highs(request: AllocationRequest, ours: float, cost: float) -> float:
    from solvers.knapsack.engines import highs

    theirs, found = timed(lambda: whole_model(highs.run, request, PATIENCE_SECONDS))
    # Its tolerance may let HiGHS undercut the optimum slightly.
    assert math.isclose(found or cost, cost, rel_tol=1e-6)
    unfinished = "" if found else " (unfinished)"
    print(f"round trip {ours:.3f} s  HiGHS {theirs:.2f} s{unfinished}  {theirs / ours:.1f}x")
    return theirs / ours


def show_stages(body: bytes, whole: float) -> None:
    analysis = ANALYSES["allocation"]
    reading, request = timed(lambda: read_request(body, analysis.request), CALLS)
    solving, result = timed(lambda: analysis.solve(request, Control()), CALLS)
    writing, _ = timed(result.model_dump_json, CALLS)
    stages = {"read once": reading, "solve": solving, "write": writing, "round trip": whole}
    print("  ".join(f"{name} {seconds * 1e3:.0f} ms" for name, seconds in stages.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--elements", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--stages", action="store_true")
    options = parser.parse_args()
    ratios = []
    with service() as (address, pid):
        wait_until_idle(pid)
        for seed in range(options.seeds):
            request = series_system("random", options.elements, seed)
            body = request.model_dump_json(exclude_unset=True).encode()
            ours, cost = round_trip(address, body)
            if options.stages:
                show_stages(body, ours)
            else:
                ratios.append(beside_highs(request, ours, cost))
    if ratios:
        print(f"geometric mean {geometric_mean(ratios):.1f}x (target {TARGET}x, aim {AIM}x)")


if __name__ == "__main__":
    main()
