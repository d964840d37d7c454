import math

import pytest

from schemas.rbd import MAX_RATED_SUBDIAGRAMS, EvaluationRequest
from solvers.rbd.evaluation import solve


def evaluate(**request):
    return solve(EvaluationRequest.model_validate(request | {"measures": ["subdiagrams"]}))


def test_gates_that_share_an_event_each_get_their_own_probability():
    a, b, shared = 0.1, 0.2, 1e-3
    result = evaluate(
        structure="top",
        diagrams={
            "top": {"parallel": ["left", "right"]},
            "left": {"series": ["a", "shared"]},
            "right": {"series": ["b", "shared"]},
        },
        blocks={n: {"unreliability": q} for n, q in (("a", a), ("b", b), ("shared", shared))},
    )
    either = {"left": a, "right": b, "top": a * b}
    expected = {name: shared + (1 - shared) * q for name, q in either.items()}
    assert result.subdiagrams == pytest.approx(expected, rel=1e-12)
    assert not result.warnings


def test_a_subdiagram_keeps_its_common_cause_and_its_standby():
    result = evaluate(
        structure={"series": ["pair", "supply"]},
        diagrams={"pair": {"parallel": ["a", "b"]}, "supply": {"standby": ["c", "d"]}},
        blocks={name: {"failure_rate": 1e-3} for name in "abcd"},
        common_cause=[{"blocks": ["a", "b"], "beta": 0.1}],
        mission_hours=1000,
    )
    pair = 1 - math.exp(-0.1) * (1 - math.expm1(-0.9) ** 2)
    assert result.subdiagrams == pytest.approx({"pair": pair, "supply": 1 - 2 / math.e}, rel=1e-9)


def test_only_those_nearest_the_top_are_rated_and_a_warning_says_so():
    names = [f"g{n}" for n in range(MAX_RATED_SUBDIAGRAMS)]
    result = evaluate(
        structure={"series": names},
        diagrams=dict.fromkeys(names, "deep") | {"deep": "unit"},
        blocks={"unit": {"unreliability": 0.25}},
    )
    assert result.subdiagrams == dict.fromkeys(names, 0.25)
    assert any("Only 200 of the 201 subdiagrams" in warning for warning in result.warnings)


def test_they_need_a_mission_even_beside_availability():
    request = {
        "structure": "g",
        "diagrams": {"g": "a"},
        "blocks": {"a": {"fit": 1, "mttr_hours": 1}},
    }
    with pytest.raises(ValueError, match="Add mission_hours"):
        EvaluationRequest.model_validate(request | {"measures": ["availability", "subdiagrams"]})
