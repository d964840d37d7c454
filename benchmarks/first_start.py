"""The README's request with no kernel compiled, beside the same after a restart.

    python -m benchmarks.first_start [--rounds 3]

Each is timed from starting `sparewise serve`, on an empty database, to the answer. The last first
start is left to compile every kernel in the background, and the restarts find those.
"""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.stack import running, wait_for

TARGET = 3
REQUEST = json.loads((Path(__file__).parent.parent / "examples/seven-elements.json").read_text())


def seconds_to_answer(*, then_compile: bool = False) -> float:
    started = time.perf_counter()
    with running("sqlite") as stack:
        job = stack.http.post("/v1/allocations", json=REQUEST).json()
        seconds = time.perf_counter() - started
        if job["status"] != "succeeded" or job["result"]["cost"] != 533:
            raise SystemExit(f"Wrong answer: {job}")
        if then_compile:
            wait_for(lambda: "solvers are compiled" in stack.log.read_text(), "compiling", 900)
            print(f"all compiled after {time.perf_counter() - started:.0f} s")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds = range(parser.parse_args().rounds)
    with tempfile.TemporaryDirectory() as folder:
        cold = []
        for number in rounds:
            os.environ["NUMBA_CACHE_DIR"] = f"{folder}/{number}"
            cold.append(seconds_to_answer(then_compile=number == rounds[-1]))
        first, restart = median(cold), median(seconds_to_answer() for _ in rounds)
    print(f"nothing compiled   {first:.1f} s")
    print(f"after a restart    {restart:.1f} s")
    print(f"ratio {first / restart:.1f} (target: at most {TARGET})")


if __name__ == "__main__":
    main()
