import pytest

from schemas.allocation import AllocationRequest
from solvers.allocation import solve

PUMP = {"name": "pump", "failure_rate": 0.1, "cost": 5}
VALVE = {"name": "valve", "failure_rate": 0.01, "cost": 1}


def result_of(changes, **fields):
    fields = {"min_reliability": 0.999, "mission_hours": 1} | fields
    return solve(AllocationRequest(elements=[PUMP | changes, VALVE], **fields))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"beta": 0.1}, "common cause alone leaves an unreliability of 0.00995017"),
        ({"standby": "cold", "switch_reliability": 0.9}, "the switch alone leaves"),
        ({"beta": 0.001, "max_spares": 1}, "Raise max_spares"),
        ({"standby": ["cold", "hot"], "switch_reliability": 0.9, "max_spares": 1}, "Raise max_"),
    ],
)
def test_the_reason_says_what_keeps_the_target_out_of_reach(changes, words):
    result = result_of(changes)
    assert words in result.reason
    assert result.reason.endswith("for 'pump'.")


def test_the_reason_names_the_limit_that_nothing_fits():
    result = result_of({"resources": {"weight": 3}, "required": 2}, limits={"weight": 5})
    assert (
        "'weight' limit of 5 does not cover the main units, which use at least 6" in result.reason
    )


def test_the_reason_says_when_limits_conflict():
    parts = [PUMP | {"resources": {"weight": 1}}, VALVE | {"resources": {"weight": 5}}]
    changes = {"failure_rate": None, "cost": None, "parts": parts, "mixing": True}
    assert "conflict" in result_of(changes, limits={"cost": 4, "weight": 3}).reason


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"switch_reliability": 0.9}, "switch_reliability has no effect on 'pump'"),
        ({"dormant_factor": 0.1}, "dormant_factor has no effect on 'pump'"),
        ({"mttr_hours": 8}, "mttr_hours has no effect on 'pump'"),
        ({"failure_rate": None, "reliability": 0.9, "beta": 0.001}, "exponential"),
        (
            {"failure_rate": None, "weibull": {"shape": 2, "scale_hours": 3}, "standby": "cold"},
            "numerical convolution. Its relative error",
        ),
    ],
)
def test_what_is_ignored_or_assumed_is_warned_of(changes, words):
    (warning,) = result_of(changes).warnings
    assert words in warning


def test_an_element_that_omits_a_limited_resource_is_warned_of():
    (warning,) = result_of({"resources": {"weight": 1}}, limits={"weight": 50}).warnings
    assert "not given for 'valve'" in warning


def warnings_of(elements, **fields):
    request = AllocationRequest(min_reliability=0.5, elements=elements, **fields)
    return " ".join(solve(request).warnings)


FAN = {"name": "fan", "failure_rate": 2e-6, "cost": 1}


@pytest.mark.parametrize(
    ("element", "fields", "words"),
    [
        ({"beta": 0.1}, {"structure": {"k": 1, "copies": 2, "each": "fan"}}, "not shared between"),
        ({}, {"structure": {"parallel": ["fan", "fan"]}}, "against itself"),
        ({"beta": 0.1, "max_spares": 0}, {}, "no second unit"),
        ({"switch_reliability": 0.9, "standby": "cold"}, {"max_spares": 0}, "no unit waits"),
    ],
)
def test_input_that_does_nothing_is_named(element, fields, words):
    warnings = warnings_of([FAN | element], mission_hours=1000, **fields)
    assert words in warnings
    assert "'fan'" in warnings
    assert not warnings_of([FAN], mission_hours=1000)


def test_a_mission_and_a_mix_that_do_nothing_are_named():
    part = {"name": "only", "reliability": 0.9, "cost": 1}
    warnings = warnings_of([{"name": "fan", "parts": [part], "mixing": True}], mission_hours=10)
    assert "mission_hours has no effect" in warnings
    assert "`mixing` has no effect on 'fan'" in warnings
