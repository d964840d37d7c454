"""Markov chains over time, beside Storm.

    python -m benchmarks.markov [--stiff | MODEL.tra MODEL.lab GROUP]

Both give the probability of one group. Sparewise is timed warm, from the validated request to the
result, and Storm from its built model, at its default precision. Storm takes one time per query.
`--stiff` runs the large, stiff chains.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from math import inf, prod
from operator import ge
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from benchmarks.peers import installed
from benchmarks.timing import peak_megabytes, timed
from schemas.imports import PrismForm
from schemas.markov import MarkovRequest
from service.imports.prism import import_prism
from service.validation import read_request
from solvers.markov.analysis import solve
from solvers.markov.chain import ParametricChain

Model = dict[str, Any]
_DECADE = 87_600


class Pool(NamedTuple):
    """Hot units that are repaired one at a time. With `limit` failed, the plant is down."""

    size: int
    failure: float
    repair: float
    limit: float = 2


TRIP = [Pool(14, 1e-4, 1), Pool(14, 2e-4, 2, inf), Pool(15, 5e-5, 60, inf), Pool(16, 1e-5, 1e-3, 3)]
"""These make a stiff chain of 61,200 states."""


def model_of(pools: Sequence[Pool], *, shared: bool = False) -> Model:
    """Each pool has a crew. Or one crew is `shared`, and divides its time among the pools."""
    counts = product(*(range(pool.size + 1) for pool in pools))
    states = {state: str(number) for number, state in enumerate(counts)}
    transitions = []
    for state, name in states.items():
        waiting = max(1, sum(map(bool, state))) if shared else 1
        for at, (failed, pool) in enumerate(zip(state, pools, strict=True)):
            for step, rate in (1, (pool.size - failed) * pool.failure), (-1, pool.repair / waiting):
                if rate and (target := states.get((*state[:at], failed + step, *state[at + 1 :]))):
                    transitions.append({"from": name, "to": target, "rate": rate})
    limits = [pool.limit for pool in pools]
    down = [name for state, name in states.items() if any(map(ge, state, limits))]
    return {"initial": "0", "transitions": transitions, "groups": {"down": down}}


def plant(sizes: Sequence[int], failure: float = 2e-3, repair: float = 4.0) -> Model:
    return model_of([Pool(size, failure, repair * (at + 1)) for at, size in enumerate(sizes)])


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


def compare(name: str, model: Model, hours: Sequence[float]) -> MarkovRequest:
    request = MarkovRequest.model_validate(request_for(model, hours))
    solve(request)
    ours, result = timed(lambda: solve(request), 5)
    row = f"{name:<16}{result.states:>8,}{result.stiffness_index:>13.1e}{ours:>12.4f}"
    if installed("Storm"):
        theirs, expected = storm(request)
        (group,) = result.groups.values()
        np.testing.assert_allclose(group.probability, expected, rtol=1e-4, atol=1e-9)
        difference = np.abs(np.subtract(group.probability, expected)).max()
        row += f"{theirs:>10.3f}{theirs / ours:>10.1f}{difference:>12.0e}"
    print(row, flush=True)
    return request


def alone(name: str, request: MarkovRequest, expected: float | None = None) -> None:
    """Over ten years, for which Storm would take an hour."""
    seconds, result = timed(lambda: solve(request.model_copy(update={"times_hours": [_DECADE]})))
    (found,) = result.groups["down"].probability or []
    off = "" if expected is None else f", off by {abs(found / expected - 1):.0e}"
    print(
        f"{name}, ten years: {found:.9g} in {seconds:.1f} s{off}, with an error_bound of "
        f"{result.error_bound:.0e}. {result.method}.",
        flush=True,
    )


def chance_down(pool: Pool) -> float:
    result = solve(MarkovRequest.model_validate(request_for(model_of([pool]), [_DECADE])))
    return sum(result.groups["down"].probability or [])


def large_and_stiff() -> None:
    """Independent pools are checked by the product of their small chains."""
    request = compare("four crews", model_of(TRIP), [100])
    alone("four crews", request, 1 - prod(1 - chance_down(pool) for pool in TRIP))
    # Every state matters to the chance that all units are failed, so none can be left out.
    model = request.model.model_dump() | {"groups": {"down": [str(len(request.model.states) - 1)]}}
    expected = prod(chance_down(pool._replace(limit=pool.size)) for pool in TRIP)
    alone("all failed", MarkovRequest.model_validate(request_for(model, [1])), expected)
    del request, model
    alone("one crew", compare("one crew", model_of(TRIP, shared=True), [100]))
    print(f"The peak of memory was {peak_megabytes():,.0f} MB.")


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
    if len(arguments) not in (0, 3) and arguments != ["--stiff"]:
        sys.exit(__doc__)
    if not arguments:
        memory()
    print("case              states  rate x time  Sparewise s   Storm s  speed-up  difference")
    if arguments == ["--stiff"]:
        large_and_stiff()
        return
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
