import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from schemas.safety import VerificationRequest
from service.analyses.safety import report
from solvers.control import Control
from solvers.safety.verification import solve

EXAMPLE = Path(__file__).parents[3] / "examples" / "overpressure-trip.json"
PLAIN = {"voting": "1oo1", "lambda_du": 1e-6, "mttr_hours": 0, "proof_test_hours": 8760}
STROKE = {"interval_hours": 730, "coverage": 0.6}


def verify(*subsystems, **fields):
    parts = [PLAIN | {"name": f"S{at}"} | each for at, each in enumerate(subsystems)]
    return solve(VerificationRequest(subsystems=parts, **fields), Control())


def test_the_worked_loop_is_limited_by_the_architecture_of_its_valves():
    request = VerificationRequest.model_validate(json.loads(EXAMPLE.read_text()))
    result = solve(request, Control())
    assert (result.sil, result.sil_by_probability, result.sil_by_route["2H"]) == (2, 3, 3)
    assert "SIL 2, limited by architecture (Valves)" in report(request, result).headline
    assert sum(each.share for each in result.subsystems) == pytest.approx(1)
    assert result.formula is None
    assert result.subsystems[0].formula is not None
    assert result.warnings == []
    # Chords lie a little above the falls that follow the tests.
    curve = result.curve
    assert np.trapezoid(curve.pfd, curve.hours) / 87600 == pytest.approx(result.pfd_avg, rel=5e-3)


def test_the_sawtooth_has_both_sides_of_each_test():
    curve = verify({"proof_test_hours": 1000}, {"proof_test_hours": 2500}).curve
    hours = np.array(curve.hours)
    before = np.append(hours[:-1] == hours[1:], False)
    assert hours[before].tolist() == [1000, 2000, 2500]
    for part, interval in zip(curve.subsystems, (1000, 2500), strict=True):
        age = np.where(before & (hours % interval == 0), interval, hours % interval)
        assert part.pfd == pytest.approx(-np.expm1(-1e-6 * age), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("device", "route", "mode", "level"),
    [
        ({"lambda_du": 1e-7, "lambda_dd": 9e-7}, "1H", "low_demand", 2),
        ({"lambda_du": 1.0001e-7, "lambda_dd": 9e-7}, "1H", "low_demand", 1),
        ({"lambda_du": 1e-8, "lambda_s": 9.9e-7}, "1H", "low_demand", 3),
        ({}, "1H", "low_demand", 0),
        ({"voting": "1oo4", "device_type": "A"}, "1H", "low_demand", 3),
        ({"lambda_du": 4e-7, "lambda_dd": 6e-7}, "2H", "low_demand", 2),
        ({"lambda_du": 4e-7, "lambda_dd": 6e-7}, "2H", "high_demand", 1),
        ({"voting": "1oo3", "lambda_s": 1e-4}, "2H", "low_demand", 0),
        ({"voting": "1oo2D", "device_type": "A"}, "2H", "high_demand", 3),
    ],
)
def test_the_routes_follow_their_tables(device, route, mode, level):
    result = verify({"device_type": "B", "beta": 0.1} | device, route=route, mode=mode)
    assert result.sil_by_architecture == level


def test_high_demand_is_judged_by_pfh():
    assert [verify({"lambda_du": 2e-6}, mode=m).sil for m in ("low_demand", "high_demand")] == [
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("subsystem", "method", "words"),
    [
        ({"lambda_du": 500}, "markov", "500 FIT is 5e-07 per hour"),
        ({"lambda_du": 500, "mttr_hours": 8, "voting": "2oo2"}, "formula", "so 1 is reported"),
        ({"lambda_du": 0}, "markov", "risk reduction factor is null"),
        ({"lambda_du": 2e-5}, "formula", "rate times time unrepaired"),
        ({"mttr_hours": 2000}, "formula", "repair takes under a tenth"),
        ({"proof_test_hours": 2000}, "formula", "verdict on SIL 3 is not certain"),
        ({"proof_test_hours": 2000.5}, "markov", "2 by formula, 3 by Markov"),
        ({"partial_test": STROKE | {"interval_hours": 720}}, "markov", "does not divide"),
        ({"partial_test": STROKE | {"interval_hours": 2}}, "markov", "the first 500 tests"),
    ],
)
def test_what_is_doubtful_gets_a_warning(subsystem, method, words):
    result = verify(subsystem, method=method)
    assert any(words in warning for warning in result.warnings)
    assert 0 <= result.pfd_avg <= 1
    assert len(result.curve.hours) < 2300


@pytest.mark.parametrize(
    ("subsystem", "fields", "words"),
    [
        ({"voting": "3oo2"}, {}, "3oo2 is impossible"),
        ({"voting": "1oo9"}, {}, "from 1 to 8"),
        ({"voting": "2003"}, {}, "two small letters"),
        ({"voting": "1oo2"}, {}, "Give `beta`"),
        ({"proof_test_coverage": 0.9}, {}, "Give overhaul_hours"),
        ({"overhaul_hours": 100}, {}, "more often than the proof test"),
        ({"partial_test": STROKE, "proof_test_hours": 730}, {}, "No partial test falls"),
        ({"partial_test": STROKE | {"interval_hours": 1}}, {}, "the limit is 5,000"),
        ({"partial_test": STROKE}, {"method": "formula"}, "no formula for a partial test"),
        ({"voting": "1oo2D", "beta": 0.1}, {"method": "formula"}, "no formula for 1oo2D"),
        ({}, {"route": "2H"}, "needs the device_type of 'S0'"),
    ],
)
def test_bad_input_is_refused_with_its_mend(subsystem, fields, words):
    with pytest.raises(ValidationError, match=words):
        verify(subsystem, **fields)
