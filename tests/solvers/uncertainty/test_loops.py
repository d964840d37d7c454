"""A loop's uncertainty and margins, against closed forms and its plain verification."""

import numpy as np
import pytest
from scipy.special import ndtr

from schemas.safety import VerificationRequest
from schemas.safety_design import SafetyDesignRequest
from solvers.control import Control
from solvers.safety import design, verification
from tests.solvers.uncertainty.quadrature import WEIGHTS, factor, moments, shares_of, sigma

TESTED = {"mttr_hours": 8, "proof_test_hours": 8760}
SENSORS = {"name": "sensors", "voting": "2oo3", "lambda_du": 2e-6, "lambda_dd": 9e-6, "beta": 0.05}
VALVE = {"name": "valve", "voting": "1oo1", "lambda_du": 2e-7, "lambda_dd": 1e-7}
LOGIC = {"name": "logic", "voting": "1oo1", "lambda_du": 1e-8}
HIGH = {"mode": "high_demand"}


def verify(*subsystems, **more):
    body = {"subsystems": [TESTED | each for each in subsystems]} | more
    return verification.solve(VerificationRequest.model_validate(body), Control())


def scaled(subsystem, by):
    return subsystem | {key: by * subsystem.get(key, 0) for key in ("lambda_du", "lambda_dd")}


def below(ratio, error_factor=3):
    """The chance that a lognormal factor is below the ratio."""
    return ndtr(np.log(ratio) / sigma(error_factor) + sigma(error_factor) / 2)


@pytest.mark.parametrize(
    "more", [{}, {"method": "formula"}, HIGH, HIGH | {"detected_failures": "alarm"}], ids=str
)
def test_the_moments_are_those_of_the_plain_verification(more):
    result = verify(SENSORS | {"error_factor": 2}, LOGIC, VALVE | {"error_factor": 2}, **more)
    found, (nodes, weights) = result.uncertainty, np.polynomial.hermite_e.hermegauss(7)
    assert found.of == ("pfh_while_working" if "mode" in more else "pfd_avg")
    sensors, valve = (
        np.array([getattr(verify(scaled(each, by), **more), found.of) for by in factor(2, nodes)])
        for each in (SENSORS, VALVE)
    )
    values = sensors[:, None] + valve + getattr(verify(LOGIC, **more), found.of)
    mean, deviation, shares = moments(values, weights / weights.sum())
    assert found.at_given_rates == pytest.approx(getattr(result, found.of), rel=1e-12)
    assert abs(found.mean - mean) <= found.sampling_error + 1e-7 * mean
    assert found.standard_deviation == pytest.approx(deviation, rel=0.003)
    assert shares_of(result) == pytest.approx({"sensors": shares[0], "valve": shares[1]}, rel=0.01)


def test_a_pfd_counts_as_no_more_than_one():
    valve = VALVE | {"lambda_du": 2e-5, "lambda_dd": 0, "mttr_hours": 0, "error_factor": 10}
    found = verify(valve, valve | {"name": "other"}, method="formula").uncertainty
    each = 2e-5 * 4380 * factor(10)
    assert found.mean == pytest.approx(
        WEIGHTS @ np.minimum(each + each[:, None], 1) @ WEIGHTS, rel=0.003
    )
    assert max(point.value for point in found.percentiles) == 1


def test_the_chance_of_each_sil_stops_at_the_architectures_cap():
    valve = VALVE | {"error_factor": 3, "device_type": "A", "varies_with": "maker"}
    loop = valve, valve | {"name": "other"}
    free = verify(*loop, target_sil=3, **HIGH)
    expected = [below(limit / 4e-7) for limit in (1e-5, 1e-6, 1e-7, 1e-8)]
    assert [each.chance for each in free.chance_of_sil] == pytest.approx(expected, abs=0.001)
    assert free.chance_of_meeting_target == free.chance_of_sil[2].chance > 0
    assert shares_of(free) == {"maker": 1}
    capped = verify(*loop, target_sil=3, route="1H", **HIGH)
    assert capped.sil_by_architecture == 1
    assert [each.chance for each in capped.chance_of_sil] == [free.chance_of_sil[0].chance, 0, 0, 0]
    assert capped.chance_of_meeting_target == 0


@pytest.mark.parametrize("more", [{}, {"method": "formula"}, HIGH], ids=str)
def test_a_margin_takes_the_loop_just_to_its_target(more):
    assert verify(VALVE, target_sil=4, measures=["margins"]).subsystems[0].rate_margin is None
    loop, more = [SENSORS, VALVE, LOGIC], more | {"target_sil": 2}
    assert verify(*loop, **more).subsystems[0].rate_margin is None
    subsystems = verify(*loop, measures=["margins"], **more).subsystems
    assert len(subsystems) == len(loop)
    for index, each in enumerate(subsystems):
        for nudge, met in ((1, True), (1 + 1e-6, False)):
            raised = scaled(loop[index], each.rate_margin * nudge)
            assert verify(*loop[:index], raised, *loop[index + 1 :], **more).meets_target is met


@pytest.mark.parametrize(
    ("subsystem", "more", "warning"),
    [
        (VALVE, {"measures": ["margins"]}, "A margin needs a target"),
        (VALVE | {"lambda_du": 0}, {"measures": ["margins"], "target_sil": 1} | HIGH, "infinite"),
        (VALVE, {"measures": ["uncertainty"]}, "No rate is uncertain"),
        (VALVE, {"sampling": {"seed": 2}}, "sampling has no effect"),
        (VALVE | {"varies_with": "maker"}, {}, "varies_with has no effect"),
    ],
)
def test_what_cannot_be_given_is_null_with_a_warning(subsystem, more, warning):
    result = verify(subsystem, **more)
    assert (result.uncertainty, result.subsystems[0].rate_margin) == (None, None)
    assert any(warning in each for each in result.warnings)


def designed(spread, **more):
    devices = [
        {"name": "cheap", "lambda_du": 9e-6, "cost": 1} | spread,
        {"name": "good", "lambda_du": 1e-6, "cost": 5} | spread,
    ]
    choices = {"votings": ["1oo1"], "proof_test_choices_hours": [8760], "devices": devices}
    body = {"method": "formula", "subsystems": [{"name": "valve", "mttr_hours": 0} | choices]}
    return design.solve(SafetyDesignRequest.model_validate(body | more))


@pytest.mark.parametrize(
    ("targets", "margin"),
    [
        ({"target_sil": 2}, 0.01 / 0.00438),
        ({"target_sil": 2, "max_pfd": 0.006}, 0.006 / 0.00438),
        ({"target_sil": 2, "max_pfh": 1.5e-6}, 1.5),
        ({"max_pfh": 1.5e-6}, 1.5),
    ],
)
def test_a_design_is_chosen_at_the_given_rates_and_tells_its_chance(targets, margin):
    plain, result = designed({}, **targets), designed({"error_factor": 3}, **targets)
    assert (result.subsystems, result.status) == (plain.subsystems, "optimal")
    assert (result.loop[0].error_factor, plain.uncertainty) == (3, None)
    assert abs(result.chance_of_meeting_target - below(margin)) <= result.uncertainty.chance_error
    assert result.verification.subsystems[0].rate_margin == pytest.approx(margin, rel=1e-6)
    assert any("at the given rates" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("device", "level"),
    [
        ({"device_type": "B", "lambda_dd": 8e-7, "lambda_s": 4e-7}, 2),
        ({"device_type": "A", "lambda_dd": 0, "lambda_s": 2e-7}, 2),
        ({"device_type": "B", "lambda_dd": 0, "lambda_s": 9e-7}, 2),
        ({"device_type": "B", "lambda_dd": 1e-7, "lambda_s": 3e-6}, 1),
    ],
)
def test_a_margin_ends_where_the_safe_failure_fraction_would_lose_the_sil(device, level):
    valve, more = VALVE | {"lambda_du": 1e-7} | device, {"route": "1H", "target_sil": level}
    result = verify(valve | {"error_factor": 3}, **more)
    margin = result.subsystems[0].rate_margin
    assert verify(scaled(valve, margin), **more).meets_target
    beyond = verify(scaled(valve, margin * (1 + 1e-6)), **more)
    assert (beyond.meets_target, beyond.limited_by) == (False, "architecture")
    assert any("The chances leave that out" in each for each in result.warnings)


def test_a_designs_method_says_how_it_was_sampled():
    assert "Sobol" in designed({"error_factor": 3}, target_sil=2).method
    assert "Annex B formulas" in designed({}, target_sil=2).method
