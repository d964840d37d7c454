"""A stored seven-element job against a /healthz round trip, on one keep-alive connection.

python -m benchmarks.http_overhead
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
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROUNDS, CALLS = 10, 100
TARGET = 15
EXAMPLE = Path(__file__).parent.parent / "examples" / "seven-elements.json"
SERVE = """
from service.api.server import serve
from service.settings import Settings
serve(Settings(), "127.0.0.1", 0)
"""


def call(connection: http.client.HTTPConnection, path: str, body: bytes | None) -> float:
    """The seconds that one round trip takes. Its answer is checked off the clock."""
    started = time.perf_counter()
    connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
    answer = connection.getresponse().read()
    seconds = time.perf_counter() - started
    reply = json.loads(answer)
    if not (reply["result"]["cost"] == 533 if body else reply["status"] == "ok"):
        raise SystemExit(f"Wrong answer from {path}: {reply}")
    return seconds


def measure(address: str) -> tuple[float, float]:
    """Medians over alternating batches, so that both see the same machine."""
    connection, body = http.client.HTTPConnection(address), EXAMPLE.read_bytes()
    health, jobs = [], []
    for _ in range(1 + ROUNDS):
        health += [call(connection, "/healthz", None) for _ in range(CALLS)]
        jobs += [call(connection, "/v1/allocations", body) for _ in range(CALLS)]
    connection.close()
    return statistics.median(health[CALLS:]), statistics.median(jobs[CALLS:])


@contextmanager
def service() -> Iterator[tuple[str, int]]:
    """The address and process id of a service with an empty database."""
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"SPAREWISE_DATABASE_URL": f"sqlite:///{folder}/jobs.db"}
        command = [sys.executable, "-c", SERVE]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                announced = (re.search(r"http://(\S+)", line) for line in server.stdout or ())
                yield next(filter(None, announced))[1], server.pid
            finally:
                server.terminate()


def main() -> None:
    with service() as (address, _):
        health, job = measure(address)
    print(f"/healthz    {health * 1e3:.3f} ms")
    print(f"stored job  {job * 1e3:.3f} ms")
    print(f"ratio       {job / health:.1f} (target: at most {TARGET})")


if __name__ == "__main__":
    main()
