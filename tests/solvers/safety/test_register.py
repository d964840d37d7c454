"""Each loop of a register is held to its own verification, and its remedy to a second one."""

import random

import pytest
from pydantic import ValidationError

from schemas.safety import VerificationRequest
from schemas.safety_design import SafetyDesignRequest
from schemas.safety_register import MAX_LOOPS, RegisterRequest
from schemas.safety_subsystems import voting_in_words
from solvers.control import Control
from solvers.safety import design, register, verification
from tests.seeds import seeds

JUDGING = ("mode", "method", "route", "detected_failures")
YEARLY = {"voting": "1oo1", "proof_test_hours": 8760, "mttr_hours": 0}
VALVE = {"name": "Valve", "lambda_du": 1e-6, "lambda_s": 2e-6, "device_type": "A", **YEARLY}


def solve(**body):
    return register.solve(RegisterRequest.model_validate(body), Control())


def verify(**body):
    return verification.solve(VerificationRequest.model_validate(body), Control())


def one_loop(loop, **fields):
    return solve(loops=[{"name": "A", "subsystems": [VALVE]} | loop], **fields).loops[0]


def random_register(rng):
    devices = {
        f"D{index}": {
            "lambda_du": 10 ** rng.uniform(-8, -5.7),
            "lambda_dd": rng.choice([0, 2e-6]),
            "lambda_s": rng.choice([0, 3e-6]),
            "device_type": rng.choice("AB"),
        }
        for index in range(3)
    }

    def subsystem(by_formula):
        made = {
            "voting": rng.choice(["1oo1", "1oo2", "2oo2", "2oo3"] + ["1oo2D"] * (not by_formula)),
            "beta": rng.choice([0.02, 0.1]),
            "mttr_hours": rng.choice([0, 8]),
            "proof_test_hours": rng.choice([8760, 26_280]),
        }
        if rng.random() < 0.25:
            made |= {"proof_test_coverage": 0.9, "overhaul_hours": 52_560}
        if rng.random() < 0.25 and not by_formula:
            made["partial_test"] = {"interval_hours": 4380, "coverage": rng.choice([0.3, 0.6])}
        name = rng.choice(list(devices))
        return made | rng.choice([{"device": name}, devices[name]])

    def loop(index):
        method = rng.choice(["markov", "formula"])
        own = [{"name": name} | subsystem(method == "formula") for name in ("In", "Out")]
        target = rng.choice(
            [
                {"target_sil": rng.choice([2, 3])},
                {"max_pfd": 1e-3, "max_spurious_trips_per_year": rng.choice([0.05, 1])},
                {"min_risk_reduction_factor": 2000},
                {"max_pfh": 1e-7, "mode": "high_demand"},
                {"target_sil": 2, "max_pfh": 3e-7, "detected_failures": "trip"},
                {"target_sil": 3, "mode": "high_demand", "detected_failures": "alarm"},
            ]
        )
        return {"name": f"L{index}", "method": method, "subsystems": [*own, "Logic"]} | target

    shared = {"Logic": {"lambda_du": 1e-8, "lambda_dd": 1e-6, "device_type": "B", **YEARLY}}
    shared["Logic"] |= {"voting": "1oo2", "beta": 0.02, "mttr_hours": 8}
    body = {"devices": devices, "shared_subsystems": shared, "loops": list(map(loop, range(6)))}
    return body | {"route": rng.choice([None, None, "2H"])}


def alone(body, loop, factor=1):
    """Write a loop out in full, with the intervals of its own subsystems divided by `factor`."""

    def written(given):
        if isinstance(given, str):
            return {"name": given} | body["shared_subsystems"][given]
        each = dict(given)
        each |= body["devices"].get(each.pop("device", None), {})
        for field in each.keys() & {"proof_test_hours", "overhaul_hours"}:
            each[field] /= factor
        if partial := each.get("partial_test"):
            each["partial_test"] = partial | {"interval_hours": partial["interval_hours"] / factor}
        return each

    defaults = {field: body[field] for field in JUDGING if field in body}
    return verify(**defaults | loop | {"subsystems": list(map(written, loop["subsystems"]))})


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {path: value}
    members = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, each in members for at, leaf in leaves(each, (*path, key)).items()}


@pytest.mark.parametrize("seed", seeds(60, quick=3))
def test_each_loop_is_its_own_verification_and_passes_at_its_factor(seed):
    body = random_register(random.Random(seed))
    result = solve(**body)
    for loop, verdict in zip(body["loops"], result.loops, strict=True):
        own = alone(body, loop).model_dump(exclude={"curve", "error_bound"})
        found = verdict.model_dump(include=set(own))
        assert leaves(found) == {
            at: pytest.approx(leaf, rel=1e-11, abs=0) if isinstance(leaf, float) else leaf
            for at, leaf in leaves(own).items()
        }
        assert (loop["name"] in result.failing) == (own["meets_target"] is False)
        if factor := verdict.test_interval_factor:
            assert alone(body, loop, factor).meets_target
            assert not alone(body, loop, factor * (1 - 2e-6)).meets_target
        elif verdict.meets_target is False:
            assert not any(alone(body, loop, each).meets_target for each in (2, 30, 8000))


def test_the_margin_and_the_factor_follow_the_formula():
    logic = {"lambda_du": 1e-7, **YEARLY}
    loop = {"max_pfd": 2e-3, "subsystems": [VALVE, "Logic"]}
    found = one_loop(loop, method="formula", shared_subsystems={"Logic": logic})
    assert found.margin == pytest.approx(2e-3 / (1.1e-6 * 4380))
    assert found.limiting_subsystem == "Valve"
    assert found.test_interval_factor == pytest.approx(4.38e-3 / (2e-3 - 4.38e-4), rel=1e-6)


@pytest.mark.parametrize(
    ("loop", "margin"),
    [
        ({"max_pfd": 4e-4, "subsystems": [VALVE, "Logic"]}, 4e-4 / 4.818e-3),
        ({"max_pfd": 4e-4, "subsystems": ["Logic"]}, 4e-4 / 4.38e-4),
        ({"target_sil": 3, "route": "2H"}, 1e-3 / 4.38e-3),
        ({"max_pfh": 5e-7, "mode": "high_demand"}, 0.5),
        ({"max_pfd": 0.1, "max_spurious_trips_per_year": 0.01}, 0.01 / 0.01752),
    ],
)
def test_no_factor_is_given_where_testing_cannot_help(loop, margin):
    shared = {"Logic": {"lambda_du": 1e-7, **YEARLY}}
    found = one_loop(loop, method="formula", shared_subsystems=shared)
    assert (found.meets_target, found.test_interval_factor) == (False, None)
    assert found.margin == pytest.approx(margin)


def test_a_shared_subsystem_trips_the_plant_once_and_at_its_most():
    logic = {"lambda_du": 1e-8, "lambda_dd": 3e-6, "lambda_s": 5e-6, **YEARLY}
    loops = [{"name": name, "subsystems": [VALVE, "Logic"]} for name in "ABC"]
    quiet = solve(shared_subsystems={"Logic": logic}, loops=loops)
    assert quiet.spurious_trips_per_year == pytest.approx(8760 * (3 * 2e-6 + 5e-6))
    loops[1]["detected_failures"] = "trip"
    tripping = solve(shared_subsystems={"Logic": logic}, loops=loops)
    assert tripping.spurious_trips_per_year == pytest.approx(8760 * (6e-6 + 8e-6), rel=1e-4)


@pytest.mark.slow
def test_an_uncertain_device_gives_the_chance_of_its_verification():
    loop = {"target_sil": 2, "subsystems": [VALVE | {"error_factor": 3}]}
    chance = one_loop(loop).chance_of_meeting_target
    assert 0.5 < chance == verify(**loop).chance_of_meeting_target < 1


def test_what_is_unused_or_unjudged_draws_a_warning():
    result = solve(
        devices={"Spare": {"lambda_du": 1e-7}, "In FIT": {"lambda_du": 90}},
        shared_subsystems={"Valve": {"lambda_du": 1e-7, **YEARLY}},
        loops=[
            {"name": "A", "subsystems": [VALVE, {"name": "In", "device": "In FIT", **YEARLY}]},
            {"name": "B", "target_sil": 1, "subsystems": [{"name": "Z", "lambda_du": 0, **YEARLY}]},
        ],
    )
    told = " ".join(result.warnings)
    assert "No loop uses the device 'Spare'." in told
    assert "No loop uses the shared subsystem 'Valve'." in told
    assert "In 'A', a subsystem of the loop's own has the name of a shared one" in told
    assert "'In FIT' was read as failures per hour" in told
    assert "'A' cannot pass" in told
    assert "warnings on 'A' and 'B'" in told
    assert (result.failing, result.undecided) == ([], ["B"])


@pytest.mark.parametrize(
    ("subsystems", "words"),
    [
        (
            [{"name": "In", "device": "Valv", **YEARLY}],
            "'Valv' of the loop 'A'.*nearest is 'Valve'",
        ),
        (["Logik"], "'Logik' of the loop 'A' is not among the shared"),
        (["Logic", "Logic"], "Two subsystems of the loop 'A' are called 'Logic'"),
        ([VALVE | {"device": "Valve"}], "takes its lambda_du from there"),
        ([{"name": "In", "device": "Valve", **YEARLY}], "needs the device_type of 'Valve'"),
    ],
)
def test_a_wrong_name_is_refused_with_its_loop(subsystems, words):
    listed = {"devices": {"Valve": {"lambda_du": 1e-6}}}
    listed["shared_subsystems"] = {"Logic": {"lambda_du": 1e-8, "device_type": "B", **YEARLY}}
    with pytest.raises(ValidationError, match=words):
        one_loop({"subsystems": subsystems}, route="1H", **listed)


@pytest.mark.parametrize(("count", "words"), [(2, "is taken"), (MAX_LOOPS + 1, "at most 5000")])
def test_repeated_or_too_many_loops_are_refused(count, words):
    with pytest.raises(ValidationError, match=words):
        solve(loops=[{"name": "A", "subsystems": ["Logic"]}] * count)


def test_a_verification_takes_devices_and_a_risk_reduction_factor():
    devices = {"Ball": {"lambda_du": 1e-6, "part_number": "0047"}, "Gate": {"lambda_du": 3e-6}}
    loop = [{"name": "Valve", "device": "Ball", "designators": "XV-1", **YEARLY}]
    for least, meets in ((228, True), (229, False)):
        result = verify(
            devices=devices, subsystems=loop, method="formula", min_risk_reduction_factor=least
        )
        assert (result.pfd_avg, result.meets_target) == (pytest.approx(4.38e-3), meets)
    assert result.missed_targets == ["min_risk_reduction_factor"]
    assert "a risk reduction factor of at least 229" in result.reason
    assert "No loop uses the device 'Gate'." in result.warnings


def test_a_design_reaches_a_risk_reduction_factor():
    choices = {"name": "Valve", "votings": ["1oo1"], "mttr_hours": 0}
    choices["devices"] = [{"name": "Ball", "lambda_du": 1e-6, "cost": 1, "proof_test_cost": 1}]
    choices["proof_test_choices_hours"] = [2190, 4380, 8760]
    request = SafetyDesignRequest.model_validate(
        {"min_risk_reduction_factor": 400, "life_hours": 87_600, "subsystems": [choices]}
    )
    assert design.solve(request).subsystems[0].proof_test_hours == 4380


@pytest.mark.parametrize(
    ("voting", "words"),
    [("1oo2", "either channel"), ("2oo2", "both channels are needed"), ("2oo3", "any 2 of 3")],
)
def test_a_voting_is_told_in_words(voting, words):
    (found,) = verify(subsystems=[VALVE | {"voting": voting, "beta": 0.1}]).subsystems
    assert found.voting_in_words == voting_in_words(voting)
    assert words in found.voting_in_words
