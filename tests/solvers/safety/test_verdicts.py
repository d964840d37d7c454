"""No verdict may flatter a loop: right values from closed forms, and the direction of changes."""

import math
import random

import mpmath as mp
import pytest

from schemas.safety import VerificationRequest
from service.analyses import safety
from solvers.control import Control
from tests.solvers.safety.test_subsystems import close
from tests.solvers.safety.test_verification import STROKE, verify

HIGH = {"mode": "high_demand"}
YEAR = 8760


def mean_working(channels, rate, hours=YEAR):
    """The mean chance that exactly so many of three independent channels work."""

    def chance(share):
        p = mp.exp(-rate * hours * share)
        return math.comb(3, channels) * p**channels * (1 - p) ** (3 - channels)

    return float(mp.quad(chance, [0, 0.01, 0.1, 1]))


@pytest.mark.parametrize("method", ["markov", "formula"])
@pytest.mark.parametrize("hours", [730, 175_200])
def test_a_single_channel_fails_at_its_own_rate_however_rarely_it_is_tested(hours, method):
    one = {"lambda_du": 1.08e-6, "mttr_hours": 8, "proof_test_hours": hours}
    result = verify(one, method=method, **HIGH)
    assert (result.pfh_while_working, result.sil) == (close(1.08e-6), 1)


def test_the_rate_while_working_is_summed_over_the_subsystems():
    rate = 1e-4
    voted = {"voting": "2oo3", "beta": 0, "lambda_du": rate}
    result = verify(voted, {}, **HIGH)
    two, three = mean_working(2, rate), mean_working(3, rate)
    assert result.subsystems[0].pfh == close(2 * rate * two)
    assert result.pfh_while_working == close(2 * rate * two / (two + three) + 1e-6)
    assert result.subsystems[1].share == close(1e-6 / result.pfh_while_working)


@pytest.mark.parametrize("voting", ["2oo4", "1oo2D", "8oo8"])
def test_a_subsystem_that_is_nearly_always_dead_has_no_sil(voting):
    dead = {"voting": voting, "beta": 0.1, "lambda_du": 1e-4, "lambda_dd": 1e-5, "mttr_hours": 8}
    result = verify(dead | {"proof_test_hours": 175_200}, **HIGH)
    assert (result.pfh < 1e-5, result.sil) == (True, 0)
    assert result.pfh_while_working == close(result.pfh / (1 - result.pfd_avg))
    assert any("'S0' lies failed" in each for each in result.warnings)


@pytest.mark.parametrize("method", ["markov", "formula"])
@pytest.mark.parametrize(
    ("mode", "reaction", "in_trips", "in_pfh"),
    [
        ("high_demand", None, 1, 0),
        ("high_demand", "trip", 1, 0),
        ("high_demand", "alarm", 0, 1),
        ("low_demand", None, 0, 0),
        ("low_demand", "alarm", 0, 0),
        ("low_demand", "trip", 1, 0),
    ],
)
def test_a_detected_failure_is_counted_once(mode, reaction, in_trips, in_pfh, method):
    """With no hidden failure, each channel of 2oo3 is down for its own share q of the time."""
    rate, repair = 1e-4, 50
    q = rate * repair / (1 + rate * repair)
    too_few = 3 * q * (1 - q) ** 2 * 2 * rate
    voted = {"voting": "2oo3", "beta": 0, "lambda_du": 0, "lambda_dd": rate, "mttr_hours": repair}
    result = verify(voted, mode=mode, detected_failures=reaction, method=method)
    assert result.spurious_trips_per_year == close(in_trips * YEAR * too_few)
    assert result.pfh == close(in_pfh * too_few)
    assert result.pfh_while_working == close(
        result.pfh / (1 - result.pfd_avg * (method == "markov"))
    )


def test_a_common_detected_failure_counts_even_if_repair_is_instant():
    pair = {"voting": "1oo2", "beta": 0.1, "beta_d": 0.02, "lambda_du": 0, "lambda_dd": 1e-5}
    assert verify(pair, **HIGH).spurious_trips_per_year == close(YEAR * 2e-7)


def test_1oo2d_trips_whatever_is_said_of_detected_failures():
    pair = {"voting": "1oo2D", "beta": 0.1, "lambda_dd": 1e-5, "mttr_hours": 8}
    trip, alarm = (verify(pair, detected_failures=each, **HIGH) for each in ("trip", "alarm"))
    assert trip.subsystems == alarm.subsystems
    assert any("detected_failures has no effect" in each for each in alarm.warnings)


MASKING = {"voting": "1oo2", "beta": 0.05, "lambda_dd": 9e-6, "mttr_hours": 8}


@pytest.mark.parametrize("voting", ["1oo2", "1oo2D"])
def test_a_detected_failure_after_a_hidden_one_is_dangerous_and_no_trip(voting):
    """With instant repair, one channel of two hides a failure with the chance 2p(1 - p)."""
    result = verify({"voting": voting, "beta": 0, "lambda_dd": 9e-6}, **HIGH)
    exposure = mp.mpf(YEAR) * mp.mpf("1e-6")
    one_hides = float(mp.expm1(-exposure) ** 2 / exposure)
    assert (result.pfh, result.spurious_trips_per_year) == (close(1e-5 * one_hides), 0)


def test_a_pass_by_formula_that_the_chain_fails_is_undecided():
    result = verify(MASKING, method="formula", target_sil=3, **HIGH)
    assert (result.sil, result.pfh) == (3, pytest.approx(5.8e-8, rel=0.01))
    assert (result.meets_target, result.missed_targets) == (None, [])
    assert "Markov chain gives a PFH while working of 1.32" in result.reason
    assert result.reason in result.warnings
    assert verify(MASKING, method="formula", max_pfh=1e-7, **HIGH).meets_target is None
    assert verify(MASKING, method="formula", target_sil=2, **HIGH).meets_target is True
    assert verify(MASKING, method="formula", target_sil=4, **HIGH).meets_target is False


@pytest.mark.parametrize(
    ("targets", "missed"),
    [
        ({"target_sil": 3, "max_pfh": 4e-8, "max_pfd": 2e-4, "max_spurious_trips_per_year": 1}, []),
        ({"target_sil": 3, "max_pfh": 3e-8}, ["max_pfh"]),
        ({"target_sil": 4, "max_pfd": 1e-4}, ["target_sil", "max_pfd"]),
        ({"max_spurious_trips_per_year": 0.008}, ["max_spurious_trips_per_year"]),
        ({"max_pfh": 5e-8, "route": "2H"}, ["max_pfh"]),
    ],
)
def test_every_target_that_is_given_must_be_met(targets, missed):
    result = verify({"lambda_du": 4e-8, "lambda_s": 1e-6, "device_type": "A"}, **targets, **HIGH)
    assert (result.meets_target, result.missed_targets) == (not missed, missed)
    assert bool(result.reason) == bool(missed)


def test_the_margin_is_to_the_tightest_target():
    result = verify({"lambda_du": 4e-8}, target_sil=3, max_pfh=6e-8, measures=["margins"], **HIGH)
    assert result.subsystems[0].rate_margin == pytest.approx(1.5)


def test_a_figure_that_rests_on_a_crew_for_each_channel_says_what_one_crew_gives():
    """After a common cause, 2oo3 is down for 1/3 + 1/2 of a repair time, or for two in turn."""
    voted = {"voting": "2oo3", "beta": 0.1, "lambda_du": 1e-10, "lambda_dd": 1e-6, "mttr_hours": 72}
    (warning,) = [each for each in verify(voted).warnings if "one crew" in each]
    assert "'S0'" in warning
    assert float(warning.split("about ")[1].split(". ")[0]) == pytest.approx(2 * 72e-7, rel=0.01)
    assert not any("one crew" in each for each in verify(voted | {"lambda_du": 1e-6}).warnings)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lambda_du": 0, "lambda_dd": 1e-6, "mttr_hours": 8}, "lambda_du of 'S1' is 0"),
        ({"lambda_du": 2e-15}, "lambda_du of 'S1' is below 0.01 FIT"),
        ({"lambda_dd": 40}, "lambda_dd of 'S1' was read as failures per hour"),
        ({"error_factor": 30}, "'S1' is so wide that the median rate falls to as little as 12%"),
    ],
)
def test_a_rate_that_may_flatter_is_queried_by_name(fields, words):
    warnings = verify({"error_factor": 3}, fields).warnings
    assert sum(words in each for each in warnings) == 1


def test_by_formula_a_rare_test_gains_no_sil_from_detected_failures():
    one = {"lambda_du": 5e-7, "lambda_dd": 5.05e-7, "proof_test_hours": 175_200}
    result = verify(one, method="formula", detected_failures="alarm", **HIGH)
    assert (result.pfh_while_working < 1e-6, result.sil) == (True, 1)
    assert any("judged by 1.005e-06" in each for each in result.warnings)


@pytest.mark.parametrize("channels", [2, 4, 8])
def test_noon_takes_no_credit_for_beta_but_its_trips_keep_it(channels):
    result = verify({"voting": f"{channels}oo{channels}", "beta": 0.1, "lambda_s": 1e-5})
    exposure = channels * 1e-6 * YEAR
    assert result.pfd_avg == close(1 + math.expm1(-exposure) / exposure)
    assert result.pfh_while_working == close(channels * 1e-6)
    assert result.spurious_trips_per_year == close(YEAR * 1e-6)


@pytest.mark.parametrize("method", ["markov", "formula"])
def test_within_its_error_of_a_limit_a_loop_gets_the_lower_sil(method):
    result = verify({"lambda_du": 1e-7 * (1 - 1e-15)}, method=method, target_sil=3, **HIGH)
    assert (result.sil, result.subsystems[0].sil, result.meets_target) == (2, 2, False)
    assert any("SIL 3 is not certain" in each for each in result.warnings)


def test_the_target_needs_the_architecture_too():
    valve = {"device_type": "A"}
    assert verify(valve).meets_target is None
    assert verify(valve, target_sil=2).meets_target is True
    assert verify(valve, target_sil=2, route="1H").meets_target is False


@pytest.mark.parametrize(
    ("subsystem", "field"),
    [
        ({"beta": 0.1}, "beta"),
        ({"voting": "2oo2", "beta": 0.1}, "beta"),
        ({"voting": "2oo2", "beta_d": 0.1, "lambda_dd": 1e-6}, "beta_d"),
        ({"voting": "1oo2", "beta": 0.1, "beta_d": 0.05}, "beta_d"),
        ({"overhaul_hours": 87_600}, "overhaul_hours"),
        ({"partial_test": STROKE | {"coverage": 0}}, "partial_test"),
    ],
)
def test_a_field_that_has_no_effect_is_named_and_has_none(subsystem, field):
    result = verify(subsystem)
    assert any(f"The {field} of 'S0' has no effect" in each for each in result.warnings)
    assert result.pfd_avg == close(verify(subsystem | {field: None}).pfd_avg)


def drawn(seed):
    """A subsystem from sound to nearly dead, and how it is judged."""
    draw = random.Random(seed)
    method = draw.choice(["markov", "formula"])
    votings = ["1oo1", "2oo2", "1oo2", "2oo3", "1oo3"]
    votings += ["1oo2D", "2oo4", "3oo3"] * (method == "markov")
    subsystem = {
        "voting": draw.choice(votings),
        "lambda_du": 10 ** draw.uniform(-8, -3.5),
        "lambda_dd": draw.choice([0, 10 ** draw.uniform(-8, -4)]),
        "lambda_s": 10 ** draw.uniform(-8, -5),
        "beta": draw.choice([0, 0.02, 0.2]),
        "mttr_hours": draw.choice([0, 8, 72]),
        "proof_test_hours": draw.choice([2190, 8760, 87_600]),
        "proof_test_coverage": draw.choice([1, 0.9]),
        "overhaul_hours": 175_200,
        "device_type": draw.choice("AB"),
    }
    loop = {
        "method": method,
        "mode": draw.choice(["low_demand", "high_demand", "high_demand"]),
        "detected_failures": draw.choice(["trip", "alarm"]),
        "route": draw.choice([None, "1H", "2H"]),
    }
    return subsystem, loop


@pytest.mark.parametrize("seed", range(60))
def test_a_worse_subsystem_never_has_a_higher_sil(seed):
    subsystem, loop = drawn(seed)
    before = verify(subsystem, **loop)
    for field, factor in (
        ("lambda_du", 1.5),
        ("proof_test_hours", 2),
        ("proof_test_coverage", 0.7),
    ):
        after = verify(subsystem | {field: factor * subsystem[field]}, **loop)
        assert after.sil <= before.sil
        assert after.sil_by_probability <= before.sil_by_probability
        # A SIL moves only at a limit, so the figures behind it are held to the same direction.
        assert after.pfd_avg >= before.pfd_avg * (1 - 1e-9)
        if after.markov.pfd_avg < 0.1:  # Beyond, the hours of working shift towards the newest.
            assert after.markov.pfh_while_working >= before.markov.pfh_while_working * (1 - 1e-9)


@pytest.mark.parametrize(("rate", "flatters"), [(1e-4, True), (2e-5, False), (1e-6, False)])
def test_a_beta_that_lowers_the_figure_is_named_with_the_figure_without_it(rate, flatters):
    voted = {"voting": "2oo3", "beta": 0.1, "lambda_du": rate}
    result = verify(voted, {}, **HIGH)
    two, three = mean_working(2, rate), mean_working(3, rate)
    without = 2 * rate * two / (two + three) + 1e-6
    assert (result.pfh_while_working < without) == flatters
    both = f"{result.pfh_while_working:.4g} with it and {without:.4g} without"
    assert [both in each for each in result.warnings if "better" in each] == [True] * flatters


def test_the_report_of_a_stored_result_that_may_flatter_does_not_say_that_its_target_is_met():
    pair = {"name": "Logic", "voting": "1oo2", "beta": 0.03, "lambda_du": 8e-7, "lambda_dd": 2e-5}
    pair |= {"proof_test_hours": YEAR, "mttr_hours": 8}
    request = VerificationRequest(subsystems=[pair], target_sil=2, **HIGH)
    result = safety.ANALYSIS.solve(request, Control())
    assert "SIL 2, is met" in safety.report(request, result).headline
    stored = safety.report(request, result.model_copy(update={"missed_targets": None}))
    assert "SIL 2, is undecided. This result is from version 0.2.0" in stored.headline
    assert "met" not in [fact.value for fact in stored.facts]
