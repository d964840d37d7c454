import itertools
import json
import math
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from pydantic import ValidationError

from schemas.safety import VerificationRequest
from schemas.safety_design import SafetyDesignRequest
from service.analyses.safety_design import report
from solvers.control import Control
from solvers.safety import verification
from solvers.safety.design import solve
from tests.seeds import seeds

EXAMPLE = Path(__file__).parents[3] / "examples" / "overpressure-loop-design.json"
ENGINES = ["native", "cp-sat", "highs", "cbc"]
LISTS = ("devices", "votings", "proof_test_choices_hours")


def design(body, **fields):
    return solve(SafetyDesignRequest.model_validate(body | fields))


def enumerate_loops(body):
    """Every design's exact cost and its verification."""

    def options(choices):
        shared = {key: value for key, value in choices.items() if key not in LISTS}
        for device, voting, hours in itertools.product(*(choices[key] for key in LISTS)):
            rates = {key: value for key, value in device.items() if "cost" not in key}
            testing = Fraction(device["proof_test_cost"] * body["life_hours"], hours)
            cost = int(voting[3]) * (device["cost"] + testing)
            yield cost, rates | shared | {"voting": voting, "proof_test_hours": hours}

    for chosen in itertools.product(*map(options, body["subsystems"])):
        loop = {key: body[key] for key in ("mode", "method", "route", "detected_failures")}
        request = VerificationRequest(**loop, subsystems=[each for _, each in chosen])
        yield sum(cost for cost, _ in chosen), verification.solve(request, Control())


@cache
def drawn(seed):
    """A request whose limits lie on, or one float below, the figures of some design."""
    rng = random.Random(seed)
    method = "formula" if seed % 3 else "markov"
    votings = ["1oo1", "1oo2", "2oo2", "2oo3", "1oo3" if seed % 3 else "1oo2D"]
    body = {
        "mode": rng.choice(["low_demand", "high_demand"]),
        "method": method,
        "route": rng.choice([None, "1H", "2H"]),
        "detected_failures": [None, "trip", "alarm", "alarm", None][seed % 5],
        "life_hours": 87_600,
        "subsystems": [
            {
                "name": name,
                "beta": 0.05,
                "mttr_hours": 8,
                "votings": rng.sample(votings, 2),
                "proof_test_choices_hours": rng.sample([4380, 7000, 26_280], intervals),
                "devices": [
                    {f"lambda_{kind}": rng.uniform(1e-8, 1e-6) for kind in ("du", "dd", "s")}
                    | {"name": name, "device_type": rng.choice("AAB")}
                    | {"cost": rng.randint(1, 9) * 100, "proof_test_cost": rng.randint(1, 50)}
                    for name in "xy"
                ],
            }
            for name, intervals in (("sensor", 2), ("valve", 1))
        ],
    }
    loops = list(enumerate_loops(body))
    limits = {"max_pfd": "pfd_avg", "max_pfh": "pfh_while_working"}
    limits = {key: limits[key] for key in rng.sample(sorted(limits), rng.randint(1, 2))}
    if seed % 2:
        limits["max_spurious_trips_per_year"] = "spurious_trips_per_year"
    for key, measure in limits.items():
        figure = getattr(rng.choice(loops)[1], measure)
        body[key] = rng.choice([figure, math.nextafter(figure, 0)])
    body["target_sil"] = rng.choice([1, 1, 2, 3])
    return body, limits, loops


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", seeds(16, quick=5))
def test_every_engine_agrees_with_verifying_every_design(seed, engine):
    body, limits, loops = drawn(seed)

    def within(loop, *keys):
        """The chain must agree with the formulas wherever it counts masked failures."""
        high, trips = body["mode"] == "high_demand", body["detected_failures"] == "trip"
        checked = ["max_pfd", "max_pfh"] if high else ["max_pfh"] * trips
        pairs = [(loop, key) for key in keys] + [(loop.markov, key) for key in checked]
        sure = not high or loop.markov.pfh_while_working < 10.0 ** -(4 + sil)
        return sure and all(getattr(it, limits[k]) <= body[k] for it, k in pairs if k in limits)

    sil = body["target_sil"]
    left = {}
    left["probability"] = kept = [
        (cost, loop)
        for cost, loop in loops
        if loop.sil_by_probability >= sil and within(loop, "max_pfd", "max_pfh")
    ]
    left["route"] = kept = [(cost, loop) for cost, loop in kept if loop.sil >= sil]
    left["trips"] = kept = [(cost, loop) for cost, loop in kept if within(loop, *limits)]
    result = design(body, engine=engine)
    if kept:
        assert (result.status, result.cost) == ("optimal", float(min(cost for cost, _ in kept)))
        assert result.verification in [loop for _, loop in kept]
    else:
        assert (result.status, result.cost) == ("infeasible", None)
        assert result.blocked_by == next(name for name, some in left.items() if not some)
        assert result.closest.verification in [loop for _, loop in loops]
        if result.blocked_by == "trips":
            fewest = min(loop.spurious_trips_per_year for _, loop in left["route"])
            assert result.closest.spurious_trips_per_year == pytest.approx(fewest)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_max_gap_ends_the_search_with_a_true_bound_and_the_same_verdict(engine):
    stopped = 0
    for body in [json.loads(EXAMPLE.read_text()), *(drawn(seed)[0] for seed in range(8))]:
        exact, rough = (design(body, engine=engine, max_gap=gap) for gap in (0, 0.4))
        if exact.cost is None:
            assert (rough.status, rough.blocked_by) == ("infeasible", exact.blocked_by)
            continue
        assert 0.6 * rough.cost <= rough.bound <= exact.cost <= rough.cost
        told = any("max_gap of 0.4 ended the search" in each for each in rough.warnings)
        assert told == (rough.status == "feasible")
        stopped += told
    assert stopped or engine != "native"


def valve(*devices, hours=(2000,), **fields):
    subsystem = {
        "name": "valve",
        "mttr_hours": 0,
        "votings": ["1oo1"],
        "proof_test_choices_hours": list(hours),
        "devices": [
            {"name": f"v{at}", "lambda_du": 1e-6, "cost": 1, "device_type": "A"} | each
            for at, each in enumerate(devices or [{}])
        ],
    }
    return {"method": "formula", "subsystems": [subsystem | fields]}


@pytest.mark.parametrize("method", ["formula", "markov"])
@pytest.mark.parametrize("engine", ENGINES)
def test_a_figure_on_the_limit_meets_a_maximum_but_not_the_sil(engine, method):
    body = valve({}, {"lambda_du": 5e-7, "cost": 2})
    body |= {"mode": "high_demand", "engine": engine, "method": method}
    assert design(body, max_pfh=1e-6).cost == 1
    assert design(body, target_sil=2).cost == 2


@pytest.mark.parametrize("maximum", [None, math.nextafter(1e-6, 0)])
def test_a_figure_within_its_error_of_the_limit_misses_the_sil(maximum):
    body = valve({"lambda_du": 1e-6 * (1 - 1e-15)}, {"lambda_du": 5e-7, "cost": 2})
    result = design(body, mode="high_demand", target_sil=2, max_pfh=maximum)
    assert (result.cost, result.sil) == (2, 2)


def test_designs_that_tie_on_a_limit_are_cut_off_together(monkeypatch):
    (part,) = valve({"lambda_du": 2.5e-7}, hours=range(1000, 9000, 1000))["subsystems"]
    calls, real = [], verification.solve
    monkeypatch.setattr(verification, "solve", lambda *args: calls.append(1) or real(*args))
    parts = [part | {"name": name} for name in "abcd"]
    assert design({"subsystems": parts}, mode="high_demand", target_sil=2).status == "infeasible"
    assert len(calls) < 10


@pytest.mark.parametrize("target", [{"target_sil": 1}, {"max_pfh": 9e-6}])
def test_a_device_that_lies_dead_between_rare_tests_is_not_chosen(target):
    body = valve({"lambda_du": 5e-4}, {"cost": 10}, hours=[8760, 175_200])
    result = design(body, mode="high_demand", method="markov", **target)
    assert (result.cost, result.pfh_while_working) == (10, 1e-6)


@pytest.mark.parametrize("maximum", [None, 9.9e-7])
def test_by_formula_a_rare_test_hides_no_detected_failures(maximum):
    body = valve({"lambda_du": 5e-7, "lambda_dd": 5.05e-7}, hours=[8760, 175_200])
    body |= {"mode": "high_demand", "detected_failures": "alarm", "max_pfh": maximum}
    assert design(body, target_sil=2).status == "infeasible"


@pytest.mark.parametrize("method", ["markov", "formula"])
def test_a_design_allows_for_a_detected_failure_after_a_hidden_one(method):
    device = {"lambda_dd": 9e-6, "proof_test_cost": 1}
    body = valve(device, hours=[2190, 8760], votings=["1oo2"], beta=0.05, mttr_hours=8)
    result = design(body, mode="high_demand", method=method, target_sil=3, life_hours=8760)
    assert result.subsystems[0].proof_test_hours == 2190


def test_only_what_no_option_uses_is_said_to_have_no_effect():
    def idle(votings, **fields):
        result = design(valve(votings=votings, beta=0.1), target_sil=1, **fields)
        return [each for each in result.warnings if "no effect" in each]

    assert idle(["1oo1", "1oo2"]) == []
    life, beta = sorted(idle(["1oo1"], life_hours=1000), key=len)
    assert ("life_hours" in life, "beta of 'valve'" in beta) == (True, True)


def test_thirds_of_a_proof_test_rank_exactly():
    body = valve({"cost": 0, "proof_test_cost": 1}, {"cost": 0.3333333333}, hours=[3000])
    result = design(body, target_sil=1, life_hours=1000)
    assert (result.subsystems[0].device, result.gap) == ("v1", 0)


def test_costs_too_fine_to_compare_exactly_are_said_to_be_rounded():
    body = valve({"proof_test_cost": 7}, hours=[1009, 1013, 1019, 1021, 1031, 1033])
    result = design(body, target_sil=1, life_hours=87_600)
    assert result.subsystems[0].proof_test_hours == 1033
    assert 0 < result.gap < 1e-12
    assert any("rounded" in each for each in result.warnings)


def test_the_route_must_allow_the_sil_of_a_bare_maximum():
    result = design(valve(), max_pfd=5e-3, route="1H")
    assert (result.required_sil, result.blocked_by, result.closest.sil) == (2, "route", 1)
    assert "'valve'" in result.reason


def test_a_target_out_of_reach_comes_with_the_safest_design():
    request = SafetyDesignRequest(**valve(hours=[2000, 4000]), target_sil=4)
    result = solve(request)
    assert (result.blocked_by, result.closest.pfd_avg) == ("probability", pytest.approx(1e-3))
    assert not report(request, result).answered


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (valve(votings=["1oo1", "2oo4"], beta=0.1), "no formula for 2oo4"),
        (valve(votings=["1oo1", "1oo2"]), "Give `beta`"),
        (valve(votings=["1oo1", "1oo1"]), "listed twice"),
        (valve(hours=[2000, 9000], overhaul_hours=8000), "remove 9000"),
        (valve({"proof_test_cost": 1}), "Give life_hours"),
        (valve({"device_type": None}) | {"route": "2H"}, "device_type of 'v0'"),
        (valve(*[{}] * 500, hours=range(1, 102)), "limit is 50,000"),
        (valve() | {"target_sil": None}, "needs a target"),
    ],
)
def test_what_cannot_be_designed_is_refused_by_name(body, words):
    with pytest.raises(ValidationError, match=words):
        SafetyDesignRequest.model_validate({"target_sil": 1} | body)


def test_a_rate_in_fit_is_warned_of_though_its_device_is_not_chosen():
    result = design(valve({}, {"lambda_du": 40}), target_sil=2)
    assert any("'v1'" in each and "FIT" in each for each in result.warnings)


def test_an_outside_engine_leaves_a_verified_answer_in_case_it_overruns():
    answers = []
    request = SafetyDesignRequest(**valve(), target_sil=2, engine="cbc")
    solve(request, Control(on_fallback=answers.append))
    assert [(each.status, each.verification.sil) for each in answers] == [("feasible", 2)]


def test_the_example_is_reported_and_its_loop_verifies_alone():
    request = SafetyDesignRequest.model_validate(json.loads(EXAMPLE.read_text()))
    result = solve(request)
    loop = VerificationRequest(route=request.route, subsystems=result.model_dump()["loop"])
    assert verification.solve(loop, Control()) == result.verification
    assert "reaches SIL 2" in report(request, result).headline
