"""From an Open-PSA file to its top event's probability, beside SCRAM.

    python -m benchmarks.fault_trees FOLDER... [--patience 30] [--only NAME ...] [--skip NAME ...]

A model with an event tree is cut into a file for each top gate of each of its fault trees, so that
both tools read and solve the same. Sparewise runs in one warm process, as a worker of the service
does, and is timed from reading the file, through the import and the request's JSON, to the result.
SCRAM is timed as a whole process, less its time on a small tree. Totals are over the trees that
both finish. Memory is the peak, libraries included; Sparewise's is that so far, small files first.
SCRAM prints six digits, so that is how far the two are compared. The exit code is 1 if they
disagree on any tree.
"""

import argparse
import json
import math
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.peers import installed

ROOT = Path(__file__).parent.parent
WARM_UP = ROOT / "examples" / "cooling-fault-tree.xml"
MISSION_HOURS = 8760
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


@dataclass
class Run:
    seconds: float
    megabytes: float
    probability: float | None = None
    failure: str = ""

    def __str__(self) -> str:
        return f"{'failed' if self.failure else f'{self.seconds:.3f}':>12} {self.megabytes:6.0f}"


def trees_in(model: Path, scratch: Path) -> Iterator[Path]:
    root = ElementTree.parse(model).getroot()
    if root.find("define-event-tree") is None:
        yield model
        return
    events = {event.get("name"): event for event in root.iter("define-basic-event")}
    for tree in root.iter("define-fault-tree"):
        gates = {gate.get("name"): gate for gate in tree.iter("define-gate")}
        inputs = {
            name: [use.attrib["name"].rpartition(".")[2] for use in gate.iter("gate")]
            for name, gate in gates.items()
        }
        for top in sorted(gates.keys() - {name for names in inputs.values() for name in names}):
            kept = [top]
            for name in kept:
                kept += [each for each in dict.fromkeys(inputs[name]) if each not in kept]
            alone = ElementTree.Element("opsa-mef")
            logic = ElementTree.SubElement(alone, "define-fault-tree", tree.attrib)
            logic.extend(gate for name, gate in gates.items() if name in kept)
            used = dict.fromkeys(use.get("name") for use in logic.iter("basic-event"))
            ElementTree.SubElement(alone, "model-data").extend(events[name] for name in used)
            file = scratch / f"{model.stem}.{tree.get('name')}.{top}.xml"
            ElementTree.ElementTree(alone).write(file)
            yield file


def serve(patience: float) -> None:
    """Answers each path on standard input with a run."""
    # Imported here, as the parent's memory would count towards the peak of SCRAM's process.
    from schemas.errors import SparewiseError
    from schemas.imports import OpenPsaForm
    from schemas.rbd import EvaluationRequest
    from service.analyses import ANALYSES
    from service.imports.open_psa import import_open_psa
    from service.validation import read_request
    from solvers.rbd.evaluation import solve

    def probability(file: Path) -> float | None:
        form = OpenPsaForm(file=file.read_bytes(), mission_hours=MISSION_HOURS)
        body = json.dumps(import_open_psa(form).request | {"time_limit_seconds": patience})
        return solve(read_request(body.encode(), EvaluationRequest)).unreliability

    ANALYSES["rbd-evaluation"].warm_up(fully=True)
    probability(WARM_UP)
    for line in sys.stdin:
        run, start = Run(0, 0), time.perf_counter()
        try:
            run.probability = probability(Path(line.rstrip("\n")))
        except SparewiseError as error:
            run.failure = str(error)[:80]
        run.seconds = time.perf_counter() - start
        run.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE
        print(json.dumps(asdict(run)), flush=True)


def scram(tree: Path, patience: float) -> Run:
    """An alarm, which outlives exec, ends it when time is up."""
    options = ["--bdd", "--probability", "true", "--ccf", "true", "-l", "1"]
    start = time.perf_counter()
    with subprocess.Popen(
        ["scram", *options, "--mission-time", str(MISSION_HOURS), str(tree)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.alarm(math.ceil(patience)),
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    run = Run(time.perf_counter() - start, usage.ru_maxrss / MEGABYTE)
    found = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)
    if child.returncode == -signal.SIGALRM:
        run.failure = f"no answer in {patience:g} s"
    elif child.returncode:
        run.failure = output.strip().rpartition("\n")[2][:80] or f"exit code {child.returncode}"
    elif len(found) != 1:
        run.failure = f"{len(found)} top events"
    else:
        run.probability = float(found[0])
    return run


def measure(trees: list[Path], patience: float) -> dict[str, tuple[Run, Run]]:
    command = [sys.executable, "-m", "benchmarks.fault_trees", "--serve", f"--patience={patience}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    runs, width = {}, max(len(tree.stem) for tree in trees)
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as server:

        def sparewise(tree: Path) -> Run:
            print(tree, file=server.stdin, flush=True)
            return Run(**json.loads(server.stdout.readline()))

        sparewise(WARM_UP)
        start = min(scram(WARM_UP, patience).seconds for _ in range(5))
        print(f"SCRAM's start-up of {start:.3f} s is taken off each of its times.")
        print(f"{'tree':{width}} {'Sparewise, s':>12} {'MB':>6} {'SCRAM, s':>12} {'MB':>6}")
        for tree in sorted(trees, key=lambda tree: tree.stat().st_size):
            ours, theirs = runs[tree.stem] = sparewise(tree), scram(tree, patience)
            theirs.seconds = max(theirs.seconds - start, 0)
            remarks = [ours.failure or f"{ours.probability:.9e}"]
            remarks += [f"SCRAM: {theirs.failure}"] if theirs.failure else []
            remarks += [f"DISAGREES with {theirs.probability}"] if disagree(ours, theirs) else []
            print(f"{tree.stem:{width}} {ours} {theirs}  {'; '.join(remarks)}", flush=True)
    return runs


def disagree(ours: Run, theirs: Run) -> bool:
    if ours.failure or theirs.failure:
        return False
    return not math.isclose(ours.probability, theirs.probability, rel_tol=6e-6)


def summary(runs: dict[str, tuple[Run, Run]]) -> Iterator[str]:
    both = [pair for pair in runs.values() if not any(run.failure for run in pair)]
    wrong = sum(disagree(*pair) for pair in both)
    yield f"Both finish {len(both)} of {len(runs)} trees, and disagree on {wrong}."
    if both:
        ours, theirs = (sum(run.seconds for run in tool) for tool in zip(*both, strict=True))
        yield f"In total: Sparewise {ours:.2f} s, SCRAM {theirs:.2f} s, ratio {theirs / ours:.2f}."
    slow = [
        name
        for name, (ours, theirs) in runs.items()
        if not theirs.failure and (ours.failure or ours.seconds > max(1, 3 * theirs.seconds))
    ]
    yield f"Over a second and three times slower than SCRAM: {', '.join(slow) or 'none'}."
    for name, (ours, theirs) in runs.items():
        if theirs.failure:
            answer = ours.failure or f"{ours.probability:.9e} in {ours.seconds:.3f} s"
            yield f"{name}. SCRAM: {theirs.failure}. Sparewise: {answer}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", type=Path, nargs="*", help="each holds trees, as NAME.xml")
    parser.add_argument("--patience", type=float, default=30, help="seconds per tree and tool")
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve(options.patience)
        return
    if not installed("SCRAM"):
        return
    with tempfile.TemporaryDirectory() as scratch:
        found = {
            folder: [
                tree
                for model in sorted(folder.resolve().glob("*.xml"))
                for tree in trees_in(model, Path(scratch))
            ]
            for folder in options.folders
        }
        names = {tree.stem for trees in found.values() for tree in trees}
        if unknown := {*options.only, *options.skip} - names:
            parser.error(f"there is no tree called {', '.join(sorted(unknown))}")
        if not (wanted := set(options.only or names) - set(options.skip)):
            parser.error("there is no .xml file to run")
        results = {
            folder: measure(chosen, options.patience)
            for folder, trees in found.items()
            if (chosen := [tree for tree in trees if tree.stem in wanted])
        }
    for folder, runs in results.items():
        print(f"\n{folder.name}", *summary(runs), sep="\n  ")
    sys.exit(any(disagree(*pair) for runs in results.values() for pair in runs.values()))


if __name__ == "__main__":
    main()
