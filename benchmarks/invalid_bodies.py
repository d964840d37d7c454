"""What an invalid body costs the API process, beside a valid one of the same size.

python -m benchmarks.invalid_bodies [ELEMENTS]

Each body goes to a fresh service. Memory is the growth of the API process's peak, and the
stall is the slowest /healthz while the body is read. The valid body has 200,000 elements.
"""

import http.client
import json
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.http_overhead import service

TARGET = 2
GOAL = {"min_reliability": 0.9, "mission_hours": 1000, "max_spares": 2}
COLUMNS = {f"c{number}": 1 for number in range(32)}


def compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def bodies(count: int) -> Iterator[tuple[str, bytes]]:
    """The valid one comes first. The others are about as long, or shorter."""

    def rows(**fields: Any) -> list[dict[str, Any]]:
        return [{"name": f"E{n}", "fit": 100, "cost": 5} | fields for n in range(count)]

    def request(elements: list[Any], **fields: Any) -> bytes:
        return compact(GOAL | {"elements": elements} | fields)

    padding = "x" * len(compact(COLUMNS))
    valid, few = request(rows(description=padding)), rows()[:5]
    yield "valid", valid
    yield "32 unknown columns", request(rows(**COLUMNS))
    yield "the same, from row 9,000", request(rows()[:9000] + rows(**COLUMNS)[9000:])
    yield "numbers as text", request(rows(description=padding[9:], fit="100", cost="5"))
    yield "no names", request([{"fit": 100, "description": padding}] * count)
    yield "the last row wrong", valid[:-2] + b',{"name":"last"}]}'
    yield "a repeated key", valid[:-1] + b',"max_spares":3}'
    yield "cut short", valid[:-1]
    yield "empty objects", request([{}] * (len(valid) // 4))
    yield "unknown fields", request(few, **{f"c{n}": 1 for n in range(len(valid) // 14)})
    yield "too many labels", request(few, labels={f"c{n}": 1 for n in range(len(valid) // 14)})
    wrong = {"series": [{"parallel": [1] * 100}] * (len(valid) // 220)}
    yield "a wrong structure", request(few, structure={"parallel": [wrong]})


def peak_bytes(pid: int) -> int:
    """Linux only."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def send(address: str, path: str, body: bytes | None = None) -> int:
    connection = http.client.HTTPConnection(address)
    headers = {"Content-Type": "application/json", "Prefer": "wait=0"}
    connection.request("POST" if body else "GET", path, body, headers)
    status = connection.getresponse().status
    connection.close()
    return status


def measure(body: bytes) -> tuple[int, int, float]:
    """The status, the bytes of memory, and the seconds of the longest stall."""
    with service() as (address, pid), ThreadPoolExecutor() as threads:
        send(address, "/v1/allocations", b"{}")
        before, stall = peak_bytes(pid), 0.0
        posted = threads.submit(send, address, "/v1/allocations", body)
        while not posted.done():
            started = time.perf_counter()
            send(address, "/healthz")
            stall = max(stall, time.perf_counter() - started)
            time.sleep(0.01)
        return posted.result(), peak_bytes(pid) - before, stall


def main() -> None:
    print(f"{'body':26}{'MB':>5}{'status':>8}{'memory, MB':>12}{'ratio':>7}{'stall, s':>10}")
    of_valid = 0
    for name, body in bodies(int(sys.argv[1]) if sys.argv[1:] else 200_000):
        status, memory, stall = measure(body)
        if (status < 400) != (name == "valid"):
            raise SystemExit(f"Wrong status for {name}: {status}")
        of_valid = of_valid or memory
        figures = f"{status:8}{memory / 1e6:12.0f}{memory / of_valid:7.2f}{stall:10.2f}"
        print(f"{name:26}{len(body) / 1e6:5.0f}{figures}", flush=True)
    print(f"target: no ratio above {TARGET}")


if __name__ == "__main__":
    main()
