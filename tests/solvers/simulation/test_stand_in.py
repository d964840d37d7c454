"""Simulation in place of an exact method."""

import math

import pytest
from scipy import integrate, stats

from schemas.errors import NoFormulaError
from schemas.rbd import EvaluationResult
from solvers.control import Control
from solvers.simulation import complete
from tests.seeds import seeds
from tests.solvers.simulation.requests import assert_near, evaluated, request_of, unit, worn

QUICK = {"sampling": {"relative_error": 0.03, "max_samples": 100_000}}


def both(block, **fields):
    """Return the result if no exact method is said to fit, and the exact one."""
    fields = {"measures": [], **fields}
    request = request_of("a", {"a": block}, **QUICK | fields)
    found, lacking = EvaluationResult(method="", warnings=[]), {"everything": NoFormulaError()}
    complete(found, request, lacking, request.max_unavailability, Control())
    exact = evaluated("a", {"a": block}, **fields)
    assert (found.simulated, exact.simulated) == (True, False)
    return found, exact


def errors(result):
    return {each.name: each.sampling_error for each in result.simulated_figures}


GAMMA = {"gamma": {"shape": 2, "scale_hours": 1000}}
LIVES = [
    unit(spares=2, standby="warm", dormant_factor=0.3, switch_reliability=0.9),
    unit(spares=1, standby="cold", start_reliability=0.8, duty=0.5),
    worn(spares=1, standby="cold"),
    worn(spares=1, beta=0.3),
    GAMMA | {"spares": 1, "beta": 0.3},
]


@pytest.mark.parametrize("block", seeds(LIVES, quick=1))
def test_reliability_its_curve_and_its_times(block):
    times = [3000, 1000, 2000]
    found, exact = both(block, mission_hours=2000, times_hours=times, reliability_levels=[0.8])
    error = errors(found)
    assert_near(found.unreliability, error["unreliability"], exact.unreliability)
    assert_near(found.mttf_hours, error["mttf_hours"], exact.mttf_hours)
    (level,), (true,) = found.hours_to_reliability, exact.hours_to_reliability
    assert_near(level.hours, error["hours_to_reliability"], true.hours)
    near = pytest.approx(exact.curve.unreliability, abs=1.4 * error["curve"])
    assert found.curve.unreliability == near


@pytest.mark.parametrize("basis", ["rate", "probability"])
@pytest.mark.parametrize("life", [{"unreliability": 0.4}, GAMMA])
def test_a_common_cause_without_repair(life, basis):
    cause = [{"blocks": ["a"], "beta": 0.3, "basis": basis}]
    found, exact = both(life | {"spares": 2}, common_cause=cause, mission_hours=2000)
    assert_near(found.unreliability, errors(found)["unreliability"], exact.unreliability)


def test_warm_spares_that_age():
    block = {"weibull": {"shape": 2, "scale_hours": 1000}, "spares": 1, "standby": "warm"}
    found = evaluated("a", {"a": block | {"dormant_factor": 0.4}}, mission_hours=1200, measures=[])
    law = stats.weibull_min(2, scale=1000)
    true = integrate.quad(lambda t: law.pdf(t) * law.cdf(1200 - 0.6 * t), 0, 1200)[0]
    assert_near(found.unreliability, errors(found)["unreliability"], true)
    assert "'a'" in found.warnings[0]
    assert "simulation gives `unreliability` and mttf_hours" in found.warnings[0]


@pytest.mark.parametrize(
    "block",
    [
        unit(spares=1, crews=1, mttr=300, repair_cost=7),
        worn(
            mttr=300,
            spares=1,
            repair_cost=7,
            preventive={"at_age_hours": 500, "duration_hours": 50},
        ),
    ],
)
def test_the_long_run(block):
    found, exact = both(block, measures=["availability"], mission_hours=None)
    for name in ("unavailability", "outages_per_year", "upkeep_cost_per_year"):
        assert_near(getattr(found, name), errors(found)[name], getattr(exact, name))
    assert found.simulation.warm_up_hours > 0
    assert any("after a warm-up" in warning for warning in found.warnings)


def test_the_mean_and_the_curve_from_new():
    found, exact = both(
        worn(mttr=400), measures=["availability_over_time"], times_hours=[1500, 900]
    )
    error = errors(found)
    assert_near(found.mean_unavailability, error["mean_unavailability"], exact.mean_unavailability)
    for point, true in zip(found.availability_curve, exact.availability_curve, strict=True):
        assert abs(point.unavailability - true.unavailability) < 1.4 * error["availability_curve"]


@pytest.mark.slow
def test_a_target_is_met_only_with_the_error_allowed_for():
    fields = {"measures": ["availability"], "mission_hours": None}
    plain = both(unit(), **fields)[0]
    mean, error = plain.unavailability, errors(plain)["unavailability"]
    close, clear = (
        both(unit(), max_unavailability=mean + x * error, **fields)[0] for x in (0.5, 2)
    )
    assert (close.meets_target, clear.meets_target) == (False, True)
    assert any("within the error" in warning for warning in close.warnings)


@pytest.mark.slow
def test_the_spread_over_uncertain_rates():
    fields = {"measures": ["availability_over_time", "uncertainty"], "max_unavailability": 0.15}
    found, exact = both(unit(error_factor=3), **fields)
    spread, true = found.uncertainty, exact.uncertainty
    assert_near(spread.mean, spread.sampling_error, true.mean)
    for name in ("p05", "p50", "p95"):
        assert getattr(true, name) == pytest.approx(
            getattr(spread, name), rel=spread.percentile_error
        )
    chance = pytest.approx(exact.chance_of_meeting_target, abs=spread.chance_error)
    assert found.chance_of_meeting_target == chance
    assert (spread.drivers[0].name, round(spread.drivers[0].share, 1)) == ("a", 1)


def test_storage_has_no_reliability():
    tank = {"storage": "a", "hours": 100, "refill_hours": 0}
    found = evaluated(tank, {"a": unit()}, measures=["availability", "importance"], **QUICK)
    assert (found.reliability, found.mttf_hours, found.importance) == (None, None, None)
    assert_near(found.unavailability, errors(found)["unavailability"], math.exp(-1) / 11)
    assert any("ranks the blocks" in warning for warning in found.warnings)


@pytest.mark.parametrize(("sigma", "disagrees"), [({}, False), ({"repair_sigma": 0}, True)])
def test_an_exact_figure_stays_and_a_disagreement_is_told(sigma, disagrees):
    blocks = {"a": unit(mttr=300, spares=1, crews=1, **sigma)}
    result = evaluated("a", blocks, measures=["availability_over_time", "simulation"])
    exact = evaluated("a", blocks, measures=["availability_over_time"])
    assert (result.mean_unavailability, result.simulated) == (exact.mean_unavailability, False)
    assert any("disagrees" in warning for warning in result.warnings) == disagrees


def test_a_group_far_too_small_for_the_demand_is_always_down():
    blocks = {"a": unit(capacity=1e-3, units=2)}
    found = evaluated("a", blocks, demand=1e6, measures=["simulation"], **QUICK)
    assert found.simulation.mean_unavailability == 1


def test_the_output_of_two_pumps_with_one_crew():
    blocks = {name: unit(capacity=60, crew="fitters") for name in "ab"}
    fields = {"demand": 100, "crew_pools": {"fitters": 1}, "measures": ["production"], **QUICK}
    found = evaluated({"sum": ["a", "b"]}, blocks, **fields)
    assert [each.level for each in found.output] == [0, 60, 100]
    error = errors(found)["output"]
    assert [each.probability for each in found.output] == pytest.approx(
        [0.02 / 1.22, 0.2 / 1.22, 1 / 1.22], abs=1.4 * error
    )
    assert error < 0.003


def test_a_simulated_diagram_lists_its_cut_sets_by_size():
    structure = {"series": [{"storage": {"parallel": [*"ab"]}, "hours": 9, "refill_hours": 0}, "c"]}
    blocks = {name: unit() for name in "abc"}
    found = evaluated(structure, blocks, measures=["availability", "cut_sets"], **QUICK)
    assert [(each.blocks, each.probability) for each in found.cut_sets] == [
        (["c"], None),
        (["a", "b"], None),
    ]


def test_a_curve_starts_at_one_and_its_low_points_are_estimates():
    found, exact = both(unit(), times_hours=[0, 1, 2000], mission_hours=None)
    assert found.curve.unreliability[0] == 0
    assert found.curve.unreliability[1] == pytest.approx(exact.curve.unreliability[1], rel=0.5)
    assert not any(each.upper_bound for each in found.simulated_figures)


@pytest.mark.slow
def test_a_simulated_long_run_is_not_said_to_ignore_ageing():
    blocks = {"a": worn(spares=1, standby="cold", mttr=400)}
    found = evaluated("a", blocks, measures=["availability"], crew_pools={"idle": 1}, **QUICK)
    assert found.method.startswith("Discrete-event simulation")
    assert not any("only the mean life" in warning for warning in found.warnings)
    assert any("'idle' has no effect" in warning for warning in found.warnings)


@pytest.mark.parametrize("waits", [False, True])
def test_only_renewals_that_do_not_wait_are_said_to_fall_due_together(waits):
    plan = {"at_age_hours": 600, "duration_hours": 48, "waits": waits}
    blocks = {"a": worn(spares=1, preventive=plan)}
    warnings = evaluated("a", blocks, measures=["availability_over_time"]).warnings
    assert any("set `waits`" in warning for warning in warnings) != waits
