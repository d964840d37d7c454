"""Every order, the race between them, and the collection of garbage, against truth tables."""

import itertools
import math

import numpy as np
import pytest

from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.groups import Chance
from solvers.rbd import build, compile, diagram, system
from solvers.rbd.circuit import Circuit, program_of
from solvers.rbd.evaluation import solve
from solvers.rbd.gates import Expansion
from solvers.rbd.orders import other_orders, smallest_first
from solvers.rbd.warming import warm_up
from tests.solvers.rbd.truth_tables import (
    exact_chances,
    failing_sets,
    random_diagram,
    unreliability,
    works,
)


def answer(built, up):
    row = len(built) - 1
    while row > 1:
        row = (built.high if up[built.level[row]] else built.low)[row]
    return bool(row)


@pytest.mark.parametrize("seed", range(60))
def test_every_order_gives_the_reduced_diagram_of_the_truth_table(seed):
    body = random_diagram(seed, negations=True, most_blocks=7)
    request, names = EvaluationRequest(**body), sorted(body["blocks"])
    circuit = Circuit(Expansion(request.structure, request.diagrams, names, [], Control()).top, ())
    program = program_of(circuit)

    for order in [smallest_first(circuit), *other_orders(circuit)]:
        one = build.Build(program, order)
        # Paused after every visit, and with all its garbage taken away each time.
        while not one.advance(one.work + 1, Control()):
            one._collect()
            one._resize(len(one._nodes), cached=0)
        built, by_level = one.diagram(), [names[circuit.gates[leaf].source] for leaf in one.order]

        assert sorted(by_level) == names
        for up in itertools.product((False, True), repeat=len(names)):
            working = set(itertools.compress(by_level, up))
            assert answer(built, up) == works(body["structure"], working, body["diagrams"])
        rows = list(zip(built.level[2:], built.high[2:], built.low[2:], strict=True))
        assert len(set(rows)) == len(rows)
        assert len(rows) == 1 or all(high != low for _, high, low in rows)


@pytest.mark.parametrize("seed", range(200, 240))
def test_the_winner_of_a_race_has_the_right_importance_and_cut_sets(seed, monkeypatch):
    monkeypatch.setattr(compile, "_FIRST_WORK", 1)
    monkeypatch.setattr(compile, "_FIRST_WORK_PER_STEP", 0)
    body = random_diagram(seed)
    failing, fails = failing_sets(body), exact_chances(body)
    minimal = [down for down in failing if not any(other < down for other in failing)]

    result = solve(EvaluationRequest(**body, measures=["importance", "cut_sets"]))

    total = unreliability(failing, fails)
    assert result.unreliability == pytest.approx(float(total), rel=1e-11, abs=0)
    assert sorted(cut.blocks for cut in result.cut_sets) == sorted(map(sorted, minimal))
    assert result.importance
    for row in result.importance:
        raw = unreliability(failing, fails | {row.name: 1}) / total
        assert row.raw == pytest.approx(float(raw), rel=1e-11)


@pytest.mark.parametrize("seed", range(300, 400))
def test_folding_keeps_both_chances(seed, monkeypatch):
    monkeypatch.setattr(system, "_FOLDED_FROM", 0)
    body = random_diagram(seed, negations=True)
    request, names = EvaluationRequest(**body), sorted(body["blocks"])
    rng = np.random.default_rng(seed)
    certain = {row: bool(rng.random() < 0.6) for row in rng.integers(len(names), size=3).tolist()}
    fails = exact_chances(body) | {names[row]: 1 - up for row, up in certain.items()}
    given = Chance(*np.array([[[1 - q], [q]] for q in map(fails.get, names)], float).swapaxes(0, 1))

    folded = system.System(request.structure, request.diagrams, names, [], Control(), certain)

    total = unreliability(failing_sets(body), fails)
    found = [side[0] for side in folded.chance(given)]
    assert found == pytest.approx([float(1 - total), float(total)], rel=1e-11, abs=0)


def test_trains_that_share_hazards_stay_small(monkeypatch):
    monkeypatch.setattr(diagram, "MAX_NODES", 1 << 16)
    hazards, trains, strikes, yields = 40, 4, 0.01, 0.1
    hits = [
        [{"parallel": [f"hazard {h}", f"weak {t} {h}"]} for h in range(hazards)]
        for t in range(trains)
    ]
    blocks = {f"hazard {h}": {"unreliability": strikes} for h in range(hazards)} | {
        f"weak {t} {h}": {"unreliability": yields} for t in range(trains) for h in range(hazards)
    }
    structure = {"parallel": [{"series": train} for train in hits]}

    result = solve(EvaluationRequest(structure=structure, blocks=blocks))

    # Given how many hazards strike, the trains are independent.
    expected = math.fsum(
        math.comb(hazards, n)
        * strikes**n
        * (1 - strikes) ** (hazards - n)
        * (1 - (1 - yields) ** n) ** trains
        for n in range(hazards + 1)
    )
    assert result.unreliability == pytest.approx(expected, rel=1e-11)


def test_a_table_that_fills_is_collected_and_the_answer_stands(monkeypatch):
    monkeypatch.setattr(build, "_COLLECT_FROM", 0)
    size, q = 9, 0.7
    names = [[f"{row},{column}" for column in range(size)] for row in range(size)]
    lines = [{"parallel": list(line)} for line in (*names, *zip(*names, strict=True))]
    blocks = {name: {"unreliability": q} for row in names for name in row}

    result = solve(EvaluationRequest(structure={"series": lines}, blocks=blocks))

    # No row and no column has wholly failed, by inclusion and exclusion over the rows.
    expected = math.fsum(
        (-1) ** rows * math.comb(size, rows) * (q**rows * (1 - q ** (size - rows))) ** size
        for rows in range(size + 1)
    )
    assert result.reliability == pytest.approx(expected, rel=1e-11)


def test_warming_compiles_the_kernels_of_large_diagrams():
    warm_up()
    assert len(build.node_table.collect.signatures) == 1
