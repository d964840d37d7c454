"""From an Open-PSA file to its top event's probability, beside SCRAM.

    python -m benchmarks.fault_trees FOLDER [--patience 120] [--only NAME ...] [--skip NAME ...]

Each tree gets a child process of each tool. Sparewise's child first warms up on a small tree, as
a worker of the service has, and is then timed from reading the file, through the import and the
request's JSON, to the result. SCRAM is timed as a whole process, so its time on that small tree
is given too, with the ratio that remains once it is taken off every row. Memory is each child's
peak, libraries included. SCRAM prints six digits, so that is how far the two are compared. The
exit code is 1 if they disagree on any tree.
"""

import argparse
import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.timing import timed

ROOT = Path(__file__).parent.parent
WARM_UP = ROOT / "examples" / "cooling-fault-tree.xml"
MISSION_HOURS = 8760


@dataclass
class Run:
    seconds: float
    megabytes: float
    probability: float | None = None
    failure: str = ""

    def __str__(self) -> str:
        took = "failed" if self.probability is None else f"{self.seconds:.3f}"
        return f"{took:>12} {self.megabytes:6.0f}"


def solve_in_this_process(tree: Path, patience: float) -> None:
    # Imported here, as the parent's memory would count towards the peak of SCRAM's process.
    from schemas.imports import OpenPsaForm
    from schemas.rbd import EvaluationRequest
    from service.imports.open_psa import import_open_psa
    from service.validation.reading import read_request
    from solvers.rbd.evaluation import solve

    def probability(file: Path) -> float | None:
        form = OpenPsaForm(file=file.read_bytes(), mission_hours=MISSION_HOURS)
        body = json.dumps(import_open_psa(form).request | {"time_limit_seconds": patience})
        return solve(read_request(body.encode(), EvaluationRequest)).unreliability

    probability(WARM_UP)
    signal.alarm(math.ceil(patience))
    print(json.dumps(timed(lambda: probability(tree))))


def supervise(command: list[str], patience: float = 0) -> tuple[Run, str]:
    """The child's cost, and its output. An alarm, which outlives exec, ends it when time is up."""
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        with subprocess.Popen(
            command,
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            preexec_fn=lambda: signal.alarm(math.ceil(patience)),
        ) as child:
            assert child.stdout
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        run = Run(time.perf_counter() - start, megabytes)
        if child.returncode == -signal.SIGALRM:
            run.failure = "out of patience"
        elif child.returncode:
            errors.seek(0)
            last_words = errors.read().strip().rpartition("\n")[2]
            run.failure = last_words[:160] or f"exit code {child.returncode}"
    return run, output


def sparewise(tree: Path, patience: float) -> Run:
    child = [sys.executable, "-m", "benchmarks.fault_trees", "--child"]
    run, output = supervise([*child, str(tree), "--patience", str(patience)])
    if not run.failure:
        run.seconds, run.probability = json.loads(output)
    return run


def scram(tree: Path, patience: float) -> Run:
    options = ["--bdd", "--probability", "true", "-l", "1", "--mission-time", str(MISSION_HOURS)]
    run, output = supervise(["scram", *options, str(tree)], patience)
    if not run.failure:
        found = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)
        if len(found) == 1:
            run.probability = float(found[0])
        else:
            run.failure = f"{len(found)} top events"
    return run


def compare(trees: list[Path], patience: float) -> bool:
    """Whether the two agree wherever both finish."""
    print(f"{'tree':12} {'Sparewise, s':>12} {'MB':>6} {'SCRAM, s':>12} {'MB':>6}  probability")
    finished, disagreements = [], 0
    for tree in trees:
        ours, theirs = sparewise(tree, patience), scram(tree, patience)
        known = [run.probability for run in (ours, theirs) if run.probability is not None]
        remarks = [f"{known[0]:.9e}"] if known else []
        for tool, run in (("Sparewise", ours), ("SCRAM", theirs)):
            remarks += [f"{tool}: {run.failure}"] if run.failure else []
        if len(known) == 2:
            finished.append((ours, theirs))
            if not math.isclose(*known, rel_tol=6e-6):
                disagreements += 1
                remarks.append(f"DISAGREES with SCRAM's {known[1]}")
        print(f"{tree.stem:12} {ours} {theirs}  {'; '.join(remarks)}", flush=True)
    if finished:
        ours, theirs = (
            Run(sum(run.seconds for run in runs), max(run.megabytes for run in runs), 0)
            for runs in zip(*finished, strict=True)
        )
        print(f"{'total, peak':12} {ours} {theirs}")
        print(f"SCRAM's time over Sparewise's: {theirs.seconds / ours.seconds:.2f}")
        start = min(scram(WARM_UP, patience).seconds for _ in range(3))
        net = sum(max(run.seconds - start, 0) for _, run in finished)
        print(f"The same without SCRAM's start of {start:.3f} s a tree: {net / ours.seconds:.2f}")
    print(f"Both finish {len(finished)} of {len(trees)} trees, and disagree on {disagreements}.")
    return not disagreements


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds the trees, as NAME.xml")
    parser.add_argument("--patience", type=float, default=120, help="seconds per tree and tool")
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        solve_in_this_process(options.folder, options.patience)
        return
    trees = {tree.stem: tree for tree in sorted(options.folder.resolve().glob("*.xml"))}
    if unknown := {*options.only, *options.skip} - trees.keys():
        parser.error(f"the folder has no tree called {', '.join(sorted(unknown))}")
    if not (chosen := [trees[name] for name in options.only or trees if name not in options.skip]):
        parser.error("there is no .xml file to run")
    if not shutil.which("scram"):
        parser.error("scram is not installed; Debian's package has that name")
    sys.exit(0 if compare(chosen, options.patience) else 1)


if __name__ == "__main__":
    main()
