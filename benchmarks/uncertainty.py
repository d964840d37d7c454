"""The mean of a diagram with uncertain rates, to 0.3% at 99% confidence, beside two peers.

    python -m benchmarks.uncertainty [--only NAME ...] [--repeats 5] [--patience 10]

Sparewise is timed from the request's JSON to its whole answer: the MTTF, the mean, percentiles
within 1%, and the drivers. A peer is timed for the mean alone, with the fewest samples that reach
the same error. For SCRAM, which draws at random, those follow from the standard deviation; it is
timed as a process, less its start-up. RePyability draws Sobol points, which are doubled until the
scatter over some seeds is small enough. A run that would outlast the patience is made shorter, its
time is scaled up, and it is marked with a star. The exit code is 1 if a peer's mean disagrees.
"""

import argparse
import json
import math
import random
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.diagrams import Diagram, evaluate, plant
from benchmarks.peers import installed
from benchmarks.timing import timed
from schemas.uncertainty import Uncertainty

MISSION_HOURS = 1000
ERROR, NORMAL_99 = 0.003, 2.576
SEEDS = 6


@dataclass
class Case:
    """`diagram` is a series of sets of paths. Blocks of one `kind` share their rate."""

    diagram: Diagram
    error_factor: float
    kind: Callable[[str], str] = lambda name: name

    def __post_init__(self) -> None:
        self.kinds: dict[str, list[str]] = {}
        for name in self.diagram.blocks():
            self.kinds.setdefault(self.kind(name), []).append(name)
        draw = random.Random(0)
        self.rates = {kind: 10 ** draw.uniform(-7, -5) for kind in self.kinds}
        self.sigma = math.log(self.error_factor) / statistics.NormalDist().inv_cdf(0.95)

    def body(self) -> bytes:
        blocks = {
            name: {"failure_rate": self.rates[kind], "error_factor": self.error_factor}
            | ({"varies_with": kind} if len(names) > 1 else {})
            for kind, names in self.kinds.items()
            for name in names
        }
        asked = {"mission_hours": MISSION_HOURS, "measures": ["uncertainty"]}
        return json.dumps({"structure": self.diagram.structure, "blocks": blocks} | asked).encode()

    def fault_tree(self) -> str:
        def gate(name: str, word: str, tag: str, inputs: list[str]) -> str:
            uses = "".join(f'<{tag} name="{each}"/>' for each in inputs)
            formula = f"<{word}>{uses}</{word}>" if len(inputs) > 1 else uses
            return f'<define-gate name="{name}">{formula}</define-gate>'

        stages = [stage["paths"] for stage in self.diagram.structure["series"]]
        parts = [gate("top", "or", "gate", [f"S{at}" for at in range(len(stages))])]
        for at, paths in enumerate(stages):
            names = [f"S{at}P{index}" for index in range(len(paths))]
            parts.append(gate(f"S{at}", "and", "gate", names))
            parts += [gate(n, "or", "basic-event", p) for n, p in zip(names, paths, strict=True)]
        for kind, names in self.kinds.items():
            numbers = (self.rates[kind], self.error_factor, 0.95)
            floats = "".join(f'<float value="{number!r}"/>' for number in numbers)
            parts.append(
                f'<define-parameter name="R{kind}"><lognormal-deviate>{floats}'
                "</lognormal-deviate></define-parameter>"
            )
            parts += [
                f'<define-basic-event name="{name}"><exponential><parameter name="R{kind}"/>'
                "<system-mission-time/></exponential></define-basic-event>"
                for name in names
            ]
        tree = f'<define-fault-tree name="T">{"".join(parts)}</define-fault-tree>'
        return f"<opsa-mef>{tree}</opsa-mef>"


def trains(count: int, length: int) -> Diagram:
    """Like trains in parallel. The first letter of a block says its place in the train."""
    paths = [[f"{place}{train}" for place in "abcdefgh"[:length]] for train in range(count)]
    edges = [edge for path in paths for edge in zip(["in", *path], [*path, "out"], strict=True)]
    return Diagram({"series": [{"paths": paths}]}, edges)


def pairs(count: int) -> Diagram:
    stages = [[f"a{at}", f"b{at}"] for at in range(count)]
    sides = zip([["in"], *stages], [*stages, ["out"]], strict=True)
    edges = [edge for before, after in sides for edge in product(before, after)]
    return Diagram({"series": [{"paths": [[a], [b]]} for a, b in stages]}, edges)


def one_of_twenty(name: str) -> str:
    return f"k{random.Random(name).randrange(20)}"


def cases() -> Iterator[tuple[str, Callable[[], Case]]]:
    yield "pair-shared", lambda: Case(pairs(1), 3, lambda name: "k")
    yield "trains-independent", lambda: Case(trains(2, 4), 3)
    yield "trains-shared", lambda: Case(trains(2, 4), 3, lambda name: name[0])
    yield "trains-shared-heavy", lambda: Case(trains(3, 4), 10, lambda name: name[0])
    for size in (20, 200, 1000):
        yield f"plant-{size}-independent", lambda size=size: Case(plant(size), 3)
        yield f"plant-{size}-shared", lambda size=size: Case(plant(size), 3, one_of_twenty)
    yield "plant-200-independent-heavy", lambda: Case(plant(200), 10)
    yield "plant-200-shared-heavy", lambda: Case(plant(200), 10, one_of_twenty)
    yield "pairs-1000-shared", lambda: Case(pairs(500), 3, lambda name: f"k{name[1:]}")


class Run(NamedTuple):
    seconds: float
    samples: int
    scaled: bool
    agrees: bool

    def beside(self, ours: float) -> str:
        time = f"{self.seconds:.3f}{'*' if self.scaled else ' '}"
        remark = "" if self.agrees else " DISAGREES"
        return f"{self.samples:>13,} {time:>11} {self.seconds / ours:7.0f}x{remark}"


def drawn_at_random(ours: Uncertainty) -> int:
    return math.ceil((NORMAL_99 * ours.standard_deviation / ours.mean / ERROR) ** 2)


def agrees(mean: float, samples: int, ours: Uncertainty) -> bool:
    allowed = 5 * ours.standard_deviation / samples**0.5 + ours.sampling_error
    return abs(mean - ours.mean) <= allowed


def scram(case: Case, trials: int) -> tuple[float, float]:
    """Its seconds and its mean. Listing only the cut sets of one event leaves the mean exact."""
    with tempfile.TemporaryDirectory() as scratch:
        (tree := Path(scratch, "tree.xml")).write_text(case.fault_tree())
        options = f"--bdd --uncertainty true -l 1 --mission-time {MISSION_HOURS} --seed 1"
        command = ["scram", *options.split(), "--num-trials", str(trials), str(tree)]
        seconds, output = timed(lambda: subprocess.check_output(command, text=True))
    return seconds, float(re.findall(r'<mean value="([^"]+)"', output)[0])


def in_scram(case: Case, ours: Uncertainty, patience: float) -> Run:
    start = min(scram(Case(pairs(1), 3), 10)[0] for _ in range(5))
    needed = drawn_at_random(ours)
    few, more = (scram(case, trials)[0] for trials in (10, 5000))
    trials = min(needed, max(5000, int(5000 * patience / max(more - few, 1e-3))))
    seconds, mean = scram(case, trials)
    seconds = few - start + (seconds - few) * needed / trials
    return Run(seconds, needed, trials < needed, agrees(mean, trials, ours))


def repyability(case: Case, draws: int, seed: int) -> tuple[float, float]:
    """Its seconds and its mean. Its models and distributions are made beforehand."""
    from repyability import NonRepairableRBD
    from scipy.stats import lognorm
    from surpyval import Exponential

    models: dict[str, Any] = {}
    spreads = {}
    for kind, names in case.kinds.items():
        models |= dict.fromkeys(names, Exponential.from_params([case.rates[kind]]))
        median = case.rates[kind] * math.exp(-(case.sigma**2) / 2)
        key = tuple(names) if len(names) > 1 else names[0]
        spreads[key] = {"failure_rate": lognorm(case.sigma, scale=median)}

    def work() -> float:
        peer = NonRepairableRBD(case.diagram.edges, models)
        found = peer.sf_uncertainty(
            MISSION_HOURS, spreads, n_draws=draws, seed=seed, sampling="sobol"
        )
        return 1 - float(found.mean)

    return timed(work)


def in_repyability(case: Case, ours: Uncertainty, patience: float) -> Run:
    """Past the patience, its error is taken to fall as 1 / samples, the best that Sobol's do."""
    draws = 32
    while True:
        times, means = zip(*map(partial(repyability, case, draws), range(SEEDS)), strict=True)
        error = NORMAL_99 * math.dist(means, [ours.mean] * SEEDS) / SEEDS**0.5 / ours.mean
        if error <= ERROR or 2 * sum(times) > patience:
            break
        draws *= 2
    growth = max(1, error / ERROR)
    seconds, agreed = statistics.median(times) * growth, agrees(statistics.mean(means), draws, ours)
    return Run(seconds, round(draws * growth), growth > 1, agreed)


def main() -> None:
    known = dict(cases())
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", default=known, choices=known, metavar="NAME")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--patience", type=float, default=10, help="seconds per case and peer")
    options = parser.parse_args()
    ways = {"SCRAM": in_scram, "RePyability": in_repyability}
    peers = {name: way for name, way in ways.items() if installed(name)}
    warming = Case(trains(2, 2), 3, lambda name: name[0])
    evaluate(warming.body())
    if "RePyability" in peers:
        repyability(warming, 32, 0)
    heads = "".join(f"{'samples':>11}{name + ', s':>15}{'ratio':>9}" for name in peers)
    print(f"{'':28}{'Sparewise, s':>13}{'error':>8}{heads}")
    wrong = False
    for name in options.only:
        case = known[name]()
        seconds, result = timed(partial(evaluate, case.body()), options.repeats)
        ours = result.uncertainty
        assert ours.sampling_error <= ERROR * ours.mean, result.warnings
        runs = [peer(case, ours, options.patience) for peer in peers.values()]
        wrong |= not all(run.agrees for run in runs)
        columns = (run.beside(seconds) for run in runs)
        print(
            f"{name:28}{seconds:13.4f}{ours.sampling_error / ours.mean:8.2%}", *columns, flush=True
        )
    print("The aims are 10x SCRAM and 20x RePyability.")
    sys.exit(wrong)


if __name__ == "__main__":
    main()
