"""Production: beside the availability of the same diagram, and beside RePyability.

    python -m benchmarks.production [--repeats 5]

Each diagram has 200 blocks. A plant is a series of stages: summed trains, and bottlenecks. A field
is lines of wells that add up, and a station is unlike generating units in one sum. A pipeline is a
flow network of twin lines with ties.

RePyability starts from its blocks' models and the edges, and gives the distribution of output. The
same work is timed in Sparewise. Its whole answer also reads and checks the request, and gives the
availability, the outages and the mean life. Both are warmed up, and checked against each other.
"""

import argparse
import json
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import cycle, product
from typing import Any

from benchmarks.diagrams import evaluate
from benchmarks.peers import installed
from benchmarks.timing import timed
from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.rbd.model import Model
from solvers.rbd.output.production import production_of, share


@dataclass
class Diagram:
    """As a structure for Sparewise, and as the edges that RePyability takes."""

    demand: float
    structure: Any = None
    edges: list[tuple[str, str]] = field(default_factory=list)
    blocks: dict[str, dict[str, float]] = field(default_factory=dict)

    def block(self, capacity: float | None) -> str:
        draw = random.Random(name := f"block {len(self.blocks)}")
        life = {"mtbf_hours": 10 ** draw.uniform(3.5, 5), "mttr_hours": draw.uniform(8, 96)}
        self.blocks[name] = life | ({"capacity": capacity} if capacity else {})
        return name

    def body(self, measure: str) -> bytes:
        body = {"structure": self.structure, "blocks": self.blocks, "demand": self.demand}
        return json.dumps(body | {"measures": [measure]}).encode()


def plant(blocks: int) -> Diagram:
    diagram, last = Diagram(100, {"series": []}), ["in"]
    stages = cycle([[50, 50, 50], [110], [35, 35, 35, 35], [60, 45], [100, 100], [25] * 5, [120]])
    while len(diagram.blocks) < blocks:
        sizes = next(stages)[: (blocks - len(diagram.blocks)) // 2]
        trains = [(diagram.block(size), diagram.block(None)) for size in sizes]
        diagram.edges += [*product(last, [first for first, _ in trains]), *trains]
        diagram.structure["series"].append({"sum": [{"series": train} for train in trains]})
        last = [end for _, end in trains]
    diagram.edges += product(last, ["out"])
    return diagram


def oil_field(blocks: int) -> Diagram:
    diagram, draw = Diagram(12 * blocks, {"sum": []}), random.Random(0)
    for _ in range(blocks // 10):
        wells = [diagram.block(draw.choice([10, 15, 20])) for _ in range(9)]
        line = diagram.block(130)
        diagram.edges += [*product(["in"], wells), *product(wells, [line]), (line, "out")]
        diagram.structure["sum"].append({"series": [{"sum": wells}, line]})
    return diagram


def station(blocks: int) -> Diagram:
    diagram, draw = Diagram(120 * blocks), random.Random(0)
    units = [diagram.block(draw.choice([25, 50, 100, 150, 200, 350])) for _ in range(blocks)]
    diagram.structure = {"sum": units}
    diagram.edges += [*product(["in"], units), *product(units, ["out"])]
    return diagram


def pipeline(blocks: int) -> Diagram:
    """RePyability's edges lead one way, so it has no row for this."""
    diagram, links, sections = Diagram(100), [], (blocks + 1) // 3
    for at in range(sections):
        for side in "ab":
            start = f"{side}{at}" if at else "in"
            links.append((start, f"{side}{at + 1}" if at + 1 < sections else "out", 60))
        links += [(f"a{at}", f"b{at}", 30)] * bool(at)
    rows = [{"from": a, "to": b, "block": diagram.block(size)} for a, b, size in links]
    diagram.structure = {"network": {"source": "in", "sink": "out", "links": rows, "flow": True}}
    return diagram


def in_repyability(diagram: Diagram) -> Callable[[], float]:
    """Return the work to time. Its models of lives and repairs are made beforehand."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    components = {
        name: {
            "reliability": Exponential.from_params([1 / block["mtbf_hours"]]),
            "repairability": Exponential.from_params([1 / block["mttr_hours"]]),
        }
        for name, block in diagram.blocks.items()
    }
    sizes = {name: each["capacity"] for name, each in diagram.blocks.items() if "capacity" in each}

    def work() -> float:
        peer = RepairableRBD(diagram.edges, components, capacity=sizes)
        return float(peer.capacity_distribution().delivered_fraction(diagram.demand))

    return work


def in_sparewise(diagram: Diagram) -> Callable[[], float]:
    """Return the same work. Of the model it uses the blocks, and not the decision diagram."""
    model = Model(EvaluationRequest.model_validate_json(diagram.body("production")), Control())
    del model.system
    return lambda: float(share(production_of(model), model.units(None)).works[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5, help="the median of so many is given")
    repeats = parser.parse_args().repeats
    for shape in (plant, oil_field, station, pipeline):
        evaluate(shape(20).body("production"))
        diagram = shape(200)
        (plain, _), (ours, result) = (
            timed(lambda body=diagram.body(measure): evaluate(body), repeats)  # noqa: B008
            for measure in ("availability", "production")
        )
        assert not result.simulated
        print(
            f"{shape.__name__}: production {ours:.4f} s, availability {plain:.4f} s: "
            f"{ours / plain:.1f}x (aim: at most 10x)"
        )
        if diagram.edges and installed("RePyability"):
            in_repyability(shape(20))()
            theirs, delivered = timed(in_repyability(diagram), repeats)
            same, alone = timed(in_sparewise(diagram), repeats)
            assert math.isclose(delivered, alone, rel_tol=1e-9)
            assert math.isclose(delivered, result.production_availability, rel_tol=1e-9)
            print(
                f"  RePyability {theirs:.3f} s, the same work {same:.4f} s: {theirs / same:.1f}x "
                f"(aim: at least 20x), the whole answer: {theirs / ours:.1f}x"
            )


if __name__ == "__main__":
    main()
