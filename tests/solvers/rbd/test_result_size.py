"""Small requests whose results would be vast."""

import pytest

from schemas import result_size
from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from solvers.rbd import cut_sets
from solvers.rbd.evaluation import solve


def request(structure, name, **fields):
    blocks = {name: {"unreliability": 0.1}}
    return EvaluationRequest.model_validate({"structure": structure, "blocks": blocks} | fields)


def trains(count, name="pump", **fields):
    """Parallel trains of two units in series have 2**count cut sets, of `count` units each."""
    train = {"k": 2, "copies": 2, "each": name}
    return request({"k": 1, "copies": count, "each": train}, name, measures=["cut_sets"], **fields)


def test_cut_sets_that_cannot_fit_are_refused_before_they_are_listed():
    with pytest.raises(AnalysisError, match=r"over 5,000,000 blocks.*Lower max_cut_sets"):
        solve(trains(1000, max_cut_sets=100_000, time_limit_seconds=30))
    with pytest.raises(AnalysisError, match="limit of 256 MB"):
        solve(trains(49, "p" * 200, max_cut_sets=100_000))


def test_the_limit_on_cut_sets_counts_only_those_that_exist(monkeypatch):
    monkeypatch.setattr(cut_sets, "MAX_CUT_SET_MEMBERS", 5 * 2**5)
    assert len(solve(trains(5, max_cut_sets=100_000)).cut_sets) == 2**5
    with pytest.raises(AnalysisError, match="Lower max_cut_sets"):
        solve(trains(6))


@pytest.mark.parametrize(
    ("measure", "mend"),
    [("cut_sets", "Lower max_cut_sets"), ("importance", "Do not ask for `importance`")],
)
def test_long_names_count_against_the_limit_on_results(measure, mend, monkeypatch):
    def voted(name):
        return request({"k": 50, "copies": 60, "each": name}, name, measures=[measure])

    monkeypatch.setattr(result_size, "MAX_RESULT_BYTES", 20_000)
    assert len(result_size.result_json(solve(voted("p")))) <= 20_000
    with pytest.raises(AnalysisError, match=mend):
        solve(voted("p" * 200))
