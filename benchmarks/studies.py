"""Listing studies over HTTP, with 10,000 stored against 100.

python -m benchmarks.studies
"""

import http.client
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from benchmarks.http_overhead import EXAMPLE, SERVE
from service.jobs import Store, Submission, connect, migrate

SIZES, REVISIONS = (100, 10_000), 2
ROUNDS, CALLS = 10, 20
TARGET = 2
HEADLINE = "Proven optimal: cost 533, reliability 0.9990183."


def fill(url: str, count: int) -> None:
    migrate(url)
    engine, body = connect(url), EXAMPLE.read_bytes()
    store = Store(engine)
    for number in list(range(count)) * REVISIONS:
        name = f"Cooling skid {number:05}, north plant"
        submission = Submission("allocation", None, {}, 60.0, body, study=name, author="QA")
        store.finish(store.add_claimed(str(uuid.uuid4()), submission), b"{}", HEADLINE)
    engine.dispose()


@contextmanager
def serving(count: int) -> Iterator[http.client.HTTPConnection]:
    with tempfile.TemporaryDirectory() as folder:
        fill(url := f"sqlite:///{folder}/jobs.db", count)
        env = {k: v for k, v in os.environ.items() if not k.startswith("SPAREWISE_")}
        env |= {"SPAREWISE_DATABASE_URL": url, "SPAREWISE_WORKERS": "1"}
        command = [sys.executable, "-c", SERVE]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                ports = (re.search(r"http://[\d.]+:(\d+)", line) for line in server.stdout)
                port = int(next(filter(None, ports))[1])
                with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                    yield connection
            finally:
                server.terminate()


def listing(connection: http.client.HTTPConnection, query: str, expected: int) -> float:
    """The seconds that one page takes. Its answer is checked off the clock."""
    started = time.perf_counter()
    connection.request("GET", f"/v1/studies{query}")
    answer = connection.getresponse().read()
    seconds = time.perf_counter() - started
    if [each["latest"]["headline"] for each in json.loads(answer)["studies"]] != [
        HEADLINE
    ] * expected:
        raise SystemExit(f"Wrong answer to {query!r}: {answer[:300]!r}")
    return seconds


def main() -> None:
    # Each with its query for a number of studies, and how many it finds.
    cases = {
        "the first page": (lambda _count: "", 50),
        "the last page": (lambda count: f"?cursor={count * (REVISIONS - 1) + 51}", 50),
        "a search that many match": (lambda _count: "?search=NORTH", 50),
        "a search that reads every name": (lambda _count: "?search=SKID+00007", 1),
    }
    with ExitStack() as stack:
        connections = {count: stack.enter_context(serving(count)) for count in SIZES}
        for connection in connections.values():
            connection.close()  # Idle for too long while the other started. It opens again.
        print(f"{'':32}{SIZES[0]:>8,} ms{SIZES[1]:>8,} ms   ratio (target {TARGET})")
        for name, (query, expected) in cases.items():
            seconds = {count: [] for count in SIZES}
            for _ in range(ROUNDS):
                for count, connection in connections.items():
                    seconds[count] += [
                        listing(connection, query(count), expected) for _ in range(CALLS)
                    ]
            few, many = (1000 * statistics.median(seconds[count]) for count in SIZES)
            print(f"{name:32}{few:11.2f}{many:11.2f}{many / few:8.2f}")


if __name__ == "__main__":
    main()
