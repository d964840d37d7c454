"""A sweep of 200 points beside the same 200 requests, posted one after another.

    python -m benchmarks.what_if

Both use one keep-alive connection to a service with its default workers, and their answers are
compared. The target is a ratio of at most 0.5.
"""

import copy
import http.client
import json
import statistics
from pathlib import Path
from typing import Any

from benchmarks.http_overhead import service
from benchmarks.timing import timed

POINTS, ROUNDS = 200, 5
EXAMPLES = Path(__file__).parent.parent / "examples"
CASES = (
    # The kind, its route and example, the list and field to scale, and the figure to compare.
    ("allocation", "allocations", "seven-elements", "elements", "failure_rate", "unreliability"),
    (
        "safety-verification",
        "safety/verifications",
        "overpressure-trip",
        "subsystems",
        "lambda_du",
        "pfd_avg",
    ),
)
FACTORS = [0.5 + step / 100 for step in range(POINTS)]


def post(connection: http.client.HTTPConnection, route: str, body: bytes) -> bytes:
    connection.request("POST", f"/v1/{route}", body, {"Prefer": "wait=600"})
    return connection.getresponse().read()


def measure(connection: http.client.HTTPConnection, case: tuple[str, ...]) -> tuple[float, float]:
    """Return the median seconds of the posts and of the sweep, over rounds that alternate."""
    kind, route, example, rows, field, figure = case
    request = json.loads((EXAMPLES / f"{example}.json").read_text())
    bodies = []
    for factor in FACTORS:
        point: dict[str, Any] = copy.deepcopy(request)
        for row in point[rows]:
            row[field] *= factor
        bodies.append(json.dumps(point).encode())
    vary = [{"place": f"/{rows}/*/{field}", "factors": FACTORS}]
    sweep = json.dumps({"kind": kind, "request": request, "vary": vary}).encode()
    posts, sweeps = [], []
    for _ in range(1 + ROUNDS):
        seconds, jobs = timed(lambda: [post(connection, route, body) for body in bodies])
        posts.append(seconds)
        seconds, swept = timed(lambda: post(connection, "sweeps", sweep))
        sweeps.append(seconds)
        for job, row in zip(jobs, json.loads(swept)["result"]["rows"], strict=True):
            if abs(row["figures"][figure] / json.loads(job)["result"][figure] - 1) > 1e-9:
                raise SystemExit(f"The sweep and the post differ at {row['values']}.")
    return statistics.median(posts[1:]), statistics.median(sweeps[1:])


def main() -> None:
    with service() as (address, _):
        connection = http.client.HTTPConnection(address)
        print(f"{'analysis':22}{'posts':>9}{'sweep':>9}{'ratio':>7}")
        for case in CASES:
            posts, sweep = measure(connection, case)
            print(f"{case[0]:22}{posts:8.2f}s{sweep:8.2f}s{sweep / posts:7.2f}")


if __name__ == "__main__":
    main()
