"""Markov chains over time, beside Storm.

    python -m benchmarks.markov [MODEL.tra MODEL.lab GROUP]

Both give the probability of one group. Sparewise is timed warm, from the validated request to the
result, and Storm from its built model, at its default precision. Storm takes one time per query.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from benchmarks.timing import peak_megabytes, timed
from schemas.imports import PrismForm
from schemas.markov import MarkovRequest
from service.imports.prism import import_prism
from service.validation import read_request
from solvers.markov.analysis import solve
from solvers.markov.chain import ParametricChain

Model = dict[str, Any]


def plant(sizes: Sequence[int], failure: float = 2e-3, repair: float = 4.0) -> Model:
    """Pools of units, each with one repairer. Two failed units in a pool take the plant down."""
    states = {state: str(n) for n, state in enumerate(product(*(range(n + 1) for n in sizes)))}
    transitions = []
    for state, name in states.items():
        for pool, failed in enumerate(state):
            for step, rate in ((1, (sizes[pool] - failed) * failure), (-1, repair * (pool + 1))):
                if target := states.get((*state[:pool], failed + step, *state[pool + 1 :])):
                    transitions.append({"from": name, "to": target, "rate": rate})
    down = [name for state, name in states.items() if max(state) >= 2]
    return {"initial": "0", "transitions": transitions, "groups": {"down": down}}


def request_for(model: Model, hours: Sequence[float]) -> dict[str, Any]:
    return {"model": model, "times_hours": list(hours), "measures": ["probability"]}


def storm(request: MarkovRequest) -> tuple[float, list[float]]:
    import stormpy  # here, so that it does not count towards our memory

    parametric = ParametricChain(request.model)
    chain, start = parametric.chain(), int(parametric.initial.argmax())
    # Storm wants a transition out of every state.
    rates = (chain.rates + diags_array(1e-9 * (chain.exit_rates == 0))).tocoo()
    entries = sorted(zip(rates.row, rates.col, rates.data, strict=True))
    labels = dict.fromkeys(np.flatnonzero(parametric.group(*request.model.groups)), "group")
    labels[start] = f"init {labels.get(start, '')}".strip()
    with tempfile.TemporaryDirectory() as folder:
        tra, lab = Path(folder, "chain.tra"), Path(folder, "chain.lab")
        tra.write_text("ctmc\n" + "".join(f"{i} {j} {rate}\n" for i, j, rate in entries))
        lines = "".join(f"{state} {labels[state]}\n" for state in sorted(labels))
        lab.write_text(f"#DECLARATION\ninit group\n#END\n{lines}")
        model = stormpy.build_model_from_explicit(tra, lab)
    queries = [stormpy.parse_property(f'P=? [F[{t:f},{t:f}] "group"]') for t in request.times_hours]
    return timed(lambda: [stormpy.model_checking(model, each).get_value(start) for each in queries])


def compare(name: str, model: Model, hours: Sequence[float]) -> None:
    request = MarkovRequest.model_validate(request_for(model, hours))
    solve(request)
    ours, result = timed(lambda: solve(request), 3)
    theirs, expected = storm(request)
    (group,) = result.groups.values()
    np.testing.assert_allclose(group.probability, expected, rtol=1e-4, atol=1e-9)
    print(
        f"{name:<16}{result.states:>8,}{result.stiffness_index:>13.1e}{ours:>12.4f}{theirs:>10.3f}"
        f"{theirs / ours:>10.1f}{np.abs(np.subtract(group.probability, expected)).max():>12.0e}",
        flush=True,
    )


def memory() -> None:
    """In a child process, which starts before this one has grown: a peak is inherited."""
    command = [sys.executable, "-m", "benchmarks.markov", "--solve"]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "request.json"
        with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as child:
            file.write_text(json.dumps(request_for(plant([499, 399]), [20])))
            child.communicate(str(file))
    if child.returncode:
        sys.exit("The large chain was not solved.")


def solve_file(file: Path) -> None:
    reading, request = timed(lambda: read_request(file.read_bytes(), MarkovRequest))
    solving, result = timed(lambda: solve(request))
    print(
        f"{result.states:,} states, {len(request.model.transitions):,} transitions: read in "
        f"{reading:.1f} s, solved in {solving:.1f} s, peak {peak_megabytes():,.0f} MB"
    )


def main(arguments: list[str]) -> None:
    if arguments == ["--solve"]:
        solve_file(Path(sys.stdin.read()))
        return
    if len(arguments) not in (0, 3):
        sys.exit(__doc__)
    if not arguments:
        memory()
    print("case              states  rate x time  Sparewise s   Storm s  speed-up  difference")
    curve = np.linspace(0.4, 20, 50).round(6).tolist()
    if arguments:
        transitions, labels = (Path(name).read_bytes() for name in arguments[:2])
        model = import_prism(PrismForm(transitions=transitions, labels=labels)).request["model"]
        model["groups"] = {arguments[2]: model["groups"][arguments[2]]}
        compare("one time", model, [20])
        compare("50 times", model, curve)
        return
    compare("stiff", plant([2, 2], 1e-3, 40), [87_600])
    compare("stiff", plant([3, 3, 3], 1e-3, 20), [87_600])
    compare("one time", plant([21, 21, 20]), [20])
    compare("one time", plant([33, 33, 33]), [20])
    compare("50 times", plant([21, 21, 20]), curve)


if __name__ == "__main__":
    main(sys.argv[1:])
