import pytest

from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from solvers.rbd import comparison, evaluation
from tests.solvers.rbd.truth_tables import failing_sets, random_diagram

RATE = {"failure_rate": 2e-6}
CHANNEL = {"series": ["fan", "b"]}


def warnings_of(structure, names=("fan",), **more):
    body = {"structure": structure, "blocks": dict.fromkeys(names, RATE), "mission_hours": 8760}
    return evaluation.solve(EvaluationRequest.model_validate(body | more)).warnings


def network(*links):
    links = [dict(zip(("from", "to", "block", "one_way"), each, strict=False)) for each in links]
    return {"network": {"source": "in", "sink": "out", "links": links}}


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        ({"k": 2, "of": ["fan", "fan", "fan"]}, ["fan"]),
        ({"k": 2, "of": ["fan", "fan", "b", "c"]}, ["fan", "b", "c"]),
        ({"parallel": ["fan", "fan"]}, ["fan"]),
        ({"parallel": ["fan", {"parallel": ["b", {"parallel": ["c", "fan"]}]}]}, ["fan", "b", "c"]),
        ({"parallel": [CHANNEL, {"series": ["b", "fan"]}]}, ["fan", "b"]),
        ({"k": 1, "copies": 2, "each": "fan", "shared": ["fan"]}, ["fan"]),
        ({"paths": [["fan", "b"], ["b", "fan"]]}, ["fan", "b"]),
        (network(("in", "out", "fan"), ("out", "in", "fan")), ["fan"]),
    ],
)
def test_a_name_against_itself_is_named(structure, names):
    (warning,) = warnings_of(structure, names)
    assert "'fan'" in warning
    assert "adds no redundancy" in warning


def test_two_subdiagrams_of_the_same_blocks_are_one_channel():
    diagrams = {"one": CHANNEL, "two": CHANNEL}
    (warning,) = warnings_of({"parallel": ["one", "two"]}, ["fan", "b"], diagrams=diagrams)
    assert "'one' and 'two'" in warning


def test_a_name_twice_in_series_counts_once():
    (warning,) = warnings_of({"series": ["fan", "fan"]})
    assert "'fan' in a series" in warning


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        ({"parallel": [{"k": 2, "copies": 2, "each": "fan"}] * 2}, ["fan"]),
        ({"k": 1, "copies": 2, "each": CHANNEL, "shared": ["b"]}, ["fan", "b"]),
        ({"parallel": [CHANNEL, {"series": ["fan", "c"]}]}, ["fan", "b", "c"]),
        ({"series": [CHANNEL, {"series": ["fan", "c"]}]}, ["fan", "b", "c"]),
        (network(("in", "out", "fan", True), ("out", "in", "fan", True)), ["fan"]),
    ],
)
def test_true_sharing_draws_no_warning(structure, names):
    assert warnings_of(structure, names) == []


@pytest.mark.parametrize("seed", range(60))
def test_the_blocks_that_never_matter_are_those_of_the_truth_table(seed):
    body = random_diagram(seed, negations=seed % 2, most_blocks=5)
    failing = set(map(frozenset, failing_sets(body)))
    idle = {name for name in body["blocks"] if {down ^ {name} for down in failing} == failing}
    warnings = evaluation.solve(EvaluationRequest.model_validate(body)).warnings
    said = "".join(each for each in warnings if "never decides" in each)
    assert {name for name in body["blocks"] if f"'{name}'" in said} == idle


def test_a_common_cause_needs_a_second_unit():
    cause = [{"blocks": ["fan"], "beta": 0.1}]
    (warning,) = warnings_of({"parallel": ["fan", "b"]}, ["fan", "b"], common_cause=cause)
    assert "common cause of 'fan' strikes only one unit" in warning
    assert warnings_of({"k": 1, "copies": 2, "each": "fan"}, common_cause=cause) == []


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"blocks": {"fan": RATE | {"mttr_hours": 8}}}, "mttr_hours of 'fan'"),
        ({"blocks": {"fan": {"reliability": 0.9}}}, "mission_hours"),
        ({"max_cut_sets": 5}, "max_cut_sets"),
    ],
)
def test_a_field_that_no_measure_reads_is_named(more, field):
    (warning,) = warnings_of("fan", **more)
    assert f"{field} has no effect" in warning


def test_a_comparison_names_the_side_and_weighs_a_common_cause_on_both():
    def compared(right):
        body = {"left": "fan", "right": right, "blocks": {"fan": RATE}, "mission_hours": 100}
        body["common_cause"] = [{"blocks": ["fan"], "beta": 0.1}]
        return comparison.solve(ComparisonRequest.model_validate(body)).warnings

    repeated, lone = compared({"parallel": ["fan", "fan"]})
    assert repeated.startswith("Right diagram: Voting or paralleling 'fan'")
    assert "only one unit" in lone
    assert compared({"k": 1, "copies": 2, "each": "fan"}) == []
