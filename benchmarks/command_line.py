"""Whole commands, from their start to their exit, in this checkout and in an earlier one in turn.

    python -m benchmarks.command_line [CHECKOUT] [--rounds 3]

The medians count. A first, untimed round leaves Python's bytecode and the kernels compiled, as
they are in an installed copy. CPU time includes the solver's process.
"""

import argparse
import os
import resource
import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks.timing import timed

HERE = Path(__file__).parents[1]
COMMANDS = (
    "optimize examples/cooling-skid.csv --hours 4380 --target 0.99 --limit weight=500",
    "run safety-verification examples/overpressure-trip.json",
    "import bom examples/cooling-skid.csv",
    "--help",
)


def seconds(checkout: Path, command: str) -> tuple[float, float]:
    """Return the wall-clock time and the CPU time."""
    settings = os.environ | {"PYTHONPATH": str(checkout.resolve()), "PYTHONDONTWRITEBYTECODE": ""}
    program = [sys.executable, "-c", "from service.cli.main import app; app()", *command.split()]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall, _ = timed(
        lambda: subprocess.run(program, cwd=checkout, env=settings, capture_output=True, check=True)
    )
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, nargs="?")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    checkouts = list(filter(None, [HERE, options.checkout]))
    for command in COMMANDS:
        runs = [[seconds(each, command) for each in checkouts] for _ in range(options.rounds + 1)]
        line = f"{command.partition(' examples')[0]:24}"
        for kind, label in enumerate(("wall", "CPU")):
            now, *before = (
                median(run[side][kind] for run in runs[1:]) for side in range(len(checkouts))
            )
            line += f"  {label} {now:.2f} s"
            line += "".join(f", earlier {each:.2f} s, {now / each:.2f}x" for each in before)
        print(line, flush=True)


if __name__ == "__main__":
    main()
