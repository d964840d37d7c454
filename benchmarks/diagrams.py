"""Block diagrams: repaired plants beside RePyability, growth with size, and a grid network.

    python -m benchmarks.diagrams [--only peer growth grid] [--repeats 5] [--side 10]

A plant is a series of stages: single blocks, pairs, twin trains and bridges. A ladder is two trains
with a tie after every second stage, so that it does not split into small modules. Each tool starts
from the description, and gives the unavailability, the outages, the mean up and down times and five
measures of importance; the two are checked against each other. Sparewise's time includes reading
the request and its MTTF, which it always gives. Both are warmed up first.
"""

import argparse
import json
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import cycle, product
from typing import Any

from benchmarks.peers import installed
from benchmarks.timing import peak_megabytes, timed
from schemas.rbd import EvaluationRequest, EvaluationResult
from service.validation import read_request
from solvers.rbd.evaluation import solve

_BRIDGE = ["ac", "bd", "ae", "be", "ec", "ed"]
_STAGES = [
    ("a", "a", [], ["a"]),
    ("ab", "ab", [], ["a", "b"]),
    ("ab", "cd", ["ac", "bd"], ["ac", "bd"]),
    ("ab", "cd", _BRIDGE, ["ac", "bd", "aed", "bec"]),
    ("ab", "ab", [], ["a", "b"]),
    ("abc", "def", ["ad", "be", "cf"], ["ad", "be", "cf"]),
]
"""A stage's first blocks, its last, the edges within it and its paths. They have 20 blocks."""


@dataclass
class Diagram:
    """As a structure for Sparewise, and as the edges that RePyability takes."""

    structure: Any = None
    edges: list[tuple[str, str]] = field(default_factory=list)

    def blocks(self) -> dict[str, dict[str, float]]:
        draw = random.Random(0)
        names = dict.fromkeys(end for _, end in self.edges if end != "out")
        return {
            name: {"mtbf_hours": 10 ** draw.uniform(4, 6), "mttr_hours": draw.uniform(2, 48)}
            for name in names
        }

    def body(self) -> bytes:
        asked = {"measures": ["availability", "importance"], "rank_by": "availability"}
        return json.dumps({"structure": self.structure, "blocks": self.blocks()} | asked).encode()


def plant(blocks: int) -> Diagram:
    diagram, last = Diagram({"series": []}), ["in"]
    for stage, (entries, exits, edges, paths) in zip(range(blocks * 6 // 20), cycle(_STAGES)):
        diagram.edges += product(last, [f"{each}{stage}" for each in entries])
        diagram.edges += [(f"{start}{stage}", f"{end}{stage}") for start, end in edges]
        diagram.structure["series"].append({"paths": [[f"{b}{stage}" for b in p] for p in paths]})
        last = [f"{each}{stage}" for each in exits]
    diagram.edges += product(last, ["out"])
    return diagram


def ladder(blocks: int) -> Diagram:
    diagram, links, sections = Diagram(), [], blocks // 5
    feeding = {"a": ["in"], "b": ["in"]}
    for section in range(sections):
        tie, last = f"tie{section}", section == sections - 1
        for train in "ab":
            first, second = f"{train}{section}", f"{train}{section}'"
            before = f"{train}{section} out" if section else "in"
            after = f"{train}{section + 1} out"
            links += [(before, f"{first} middle", first), (f"{first} middle", after, second)]
            diagram.edges += [*product(feeding[train], [first]), (first, second)]
            feeding[train] = [second]
            if not last:
                diagram.edges.append((second, tie))
                feeding[train].append(tie)
        if not last:
            links.append((f"a{section + 1} out", f"b{section + 1} out", tie))
    # The last block joins the two trains to the load.
    links += [(f"{train}{sections} out", "out", "load") for train in "ab"]
    diagram.edges += [*product([*feeding["a"], *feeding["b"]], ["load"]), ("load", "out")]
    diagram.structure = _network("in", "out", links)
    return diagram


def _network(source: str, sink: str, links: list[tuple[str, str, str]]) -> dict[str, Any]:
    rows = [{"from": start, "to": end, "block": block} for start, end, block in links]
    return {"network": {"source": source, "sink": sink, "links": rows}}


def evaluate(body: bytes) -> EvaluationResult:
    return solve(read_request(body, EvaluationRequest))


def in_repyability(diagram: Diagram) -> Callable[[], tuple[float, dict[str, float]]]:
    """The work to time. Its models of lives and repairs are made beforehand."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    components = {
        name: {
            "reliability": Exponential.from_params([1 / block["mtbf_hours"]]),
            "repairability": Exponential.from_params([1 / block["mttr_hours"]]),
        }
        for name, block in diagram.blocks().items()
    }

    def work() -> tuple[float, dict[str, float]]:
        peer = RepairableRBD(diagram.edges, components)
        peer.mean_unavailability(), peer.mean_up_time(), peer.mean_down_time()
        peer.birnbaum_importance(), peer.risk_achievement_worth(), peer.risk_reduction_worth()
        # Its Fussell-Vesely goes through cut sets, so the criticality stands for both.
        return peer.system_failure_frequency(), peer.criticality_importance()

    return work


def beside_repyability(repeats: int) -> None:
    for shape in (plant, ladder):
        in_repyability(shape(20))()
        diagram = shape(200)
        ours, result = timed(lambda body=diagram.body(): evaluate(body), repeats)  # noqa: B008
        theirs, (frequency, criticality) = timed(in_repyability(diagram), repeats)
        assert math.isclose(8760 * frequency, result.outages_per_year, rel_tol=1e-6)
        for row in result.importance:
            assert math.isclose(criticality[row.name], row.criticality, rel_tol=1e-6, abs_tol=1e-12)
        print(
            f"{shape.__name__} of {len(result.importance)} blocks: Sparewise {ours:.4f} s  "
            f"RePyability {theirs:.3f} s  {theirs / ours:.1f}x (aim: at least 20x)"
        )


def growth(repeats: int) -> None:
    for shape in (plant, ladder):
        bodies = [shape(blocks).body() for blocks in (2_000, 20_000)]
        small, large = (timed(lambda body=body: evaluate(body), repeats)[0] for body in bodies)
        print(
            f"{shape.__name__}: 2,000 blocks {small:.3f} s, 20,000 {large:.2f} s: "
            f"{large / small:.1f}x (aim: at most 15x), peak {peak_megabytes():.0f} MB"
        )


def grid(side: int, life: dict[str, float]) -> bytes:
    links = [
        (f"{row},{column}", f"{row + down},{column + right}", f"{row},{column} {down}")
        for row, column in product(range(side), repeat=2)
        for down, right in ((1, 0), (0, 1))
        if max(row + down, column + right) < side
    ]
    body = {"structure": _network("0,0", f"{side - 1},{side - 1}", links), "mission_hours": 1000}
    return json.dumps(body | {"blocks": {block: life for *_, block in links}}).encode()


def grids(side: int) -> None:
    for words, life in (("probabilities", {"reliability": 0.9}), ("rates and MTTF", {"fit": 1e5})):
        seconds, result = timed(lambda life=life: evaluate(grid(side, life)))
        print(
            f"{side} x {side} grid, with {words}: {seconds:.2f} s, unreliability "
            f"{result.unreliability:.12g}, peak {peak_megabytes():.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = ["peer", "growth", "grid"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repeats", type=int, default=5, help="the median of so many is given")
    parser.add_argument("--side", type=int, default=10, help="junctions along the grid's side")
    options = parser.parse_args()
    evaluate(plant(20).body()), evaluate(ladder(20).body())
    if "growth" in options.only:
        growth(options.repeats)
    if "grid" in options.only:
        grids(options.side)
    if "peer" in options.only and installed("RePyability"):
        beside_repyability(options.repeats)


if __name__ == "__main__":
    main()
