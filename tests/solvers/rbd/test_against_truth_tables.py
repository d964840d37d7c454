import math

import pytest

from schemas.rbd import EvaluationRequest
from solvers.rbd.evaluation import solve
from tests.solvers.rbd.truth_tables import (
    exact_chances,
    failing_sets,
    random_diagram,
    unreliability,
)


def close(value, absolute=0.0):
    return pytest.approx(float(value), rel=1e-11, abs=absolute)


@pytest.mark.parametrize("seed", range(120))
def test_chances_and_importance_match_the_truth_table(seed):
    body = random_diagram(seed, negations=True)
    failing, fails = failing_sets(body), exact_chances(body)
    total = unreliability(failing, fails)

    result = solve(EvaluationRequest(**body, measures=["importance"]))

    assert (result.unreliability, result.reliability) == (close(total), close(1 - total))
    assert sorted(row.name for row in result.importance) == sorted(fails)
    for row in result.importance:
        with_it, without = (unreliability(failing, fails | {row.name: q}) for q in (0, 1))
        assert row.birnbaum == close(without - with_it, 1e-28 * float(max(without, with_it)))
        assert row.raw == (close(without / total) if total else None)
        assert row.rrw == (close(total / with_it) if with_it else None)
        assert row.fussell_vesely == (close(1 - with_it / total, 1e-28) if total else None)


@pytest.mark.parametrize("seed", range(120, 200))
def test_cut_sets_are_the_minimal_failing_sets_likeliest_first(seed):
    body = random_diagram(seed)
    failing, fails = failing_sets(body), exact_chances(body)
    minimal = [down for down in failing if not any(other < down for other in failing)]
    chances = sorted((math.prod(fails[name] for name in down) for down in minimal), reverse=True)

    every, few = (
        solve(EvaluationRequest(**body, measures=["cut_sets"], max_cut_sets=cap)) for cap in (99, 2)
    )

    assert sorted(cut.blocks for cut in every.cut_sets) == sorted(map(sorted, minimal))
    assert [cut.probability for cut in few.cut_sets] == [close(q) for q in chances[:2]]
    assert few.cut_set_count == len(minimal)
    assert any("likeliest" in each for each in few.warnings) == (len(minimal) > 2)
