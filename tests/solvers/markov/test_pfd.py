import math
import random
from itertools import pairwise

import mpmath
import pytest
from pydantic import ValidationError

from schemas.errors import InputError
from schemas.markov_pfd import PfdRequest
from solvers.markov.pfd import solve


def model(*links, down=("failed",)):
    transitions = [{"from": a, "to": b, "rate": rate} for a, b, rate in links]
    return {"initial": "ok", "transitions": transitions, "groups": {"down": list(down)}}


def pfd(chain, horizon, *tests, **more):
    tests = [{"interval_hours": hours, "moves": moves} for hours, moves in tests]
    body = {"model": chain, "horizon_hours": horizon, "proof_tests": tests, **more}
    return solve(PfdRequest.model_validate(body))


def close(value, rel=1e-10):
    return pytest.approx(float(value), rel=rel, abs=0)


UNIT = model(("ok", "failed", 1e-5))
RENEW = {"failed": {"ok": 1}}


@pytest.mark.parametrize("periods", [1, 2, 5000])
def test_a_tested_unit_has_the_closed_form(periods):
    result = pfd(UNIT, 1000 * periods, (1000, RENEW))
    assert result.pfd_avg == close(1 + math.expm1(-0.01) / 0.01)
    assert result.pfd_max == close(-math.expm1(-0.01))
    assert result.pfd_end == close(-math.expm1(-0.01))
    assert (result.sil, result.steady_state) == (2, None)
    assert result.error_bound < 1e-9


def test_the_curve_shows_both_sides_of_a_test():
    curve = pfd(UNIT, 2500, (1000, RENEW)).curve
    assert curve.hours == sorted(curve.hours)
    for time in (1000, 2000):
        sides = [p for t, p in zip(curve.hours, curve.pfd, strict=True) if t == time]
        assert sides == [close(-math.expm1(-0.01)), 0]


def test_the_target_is_lost_where_each_curve_first_meets_the_limit():
    result = pfd(UNIT, 1e4, target_sil=2)
    assert result.hours_within_target.instantaneous == close(-math.log1p(-0.01) / 1e-5)
    x = mpmath.findroot(lambda x: 1 + mpmath.expm1(-x) / x - 0.01, 0.02)
    assert result.hours_within_target.average == close(x / 1e-5)
    assert result.steady_state == 1


def test_a_target_that_always_holds_is_null_and_one_that_never_does_is_zero():
    result = pfd(UNIT, 50, target_sil=3)
    assert dict(result.hours_within_target) == {"instantaneous": None, "average": None}
    assert "whole horizon" in result.warnings[0]
    result = pfd({**UNIT, "initial": "failed"}, 50, target_sil=3)
    assert dict(result.hours_within_target) == {"instantaneous": 0, "average": 0}


@pytest.mark.parametrize("horizon", [0.7, 5, 1e6])
def test_a_peak_between_scanned_points_is_found_and_can_break_the_target(horizon):
    # PFD(t) = s (e^-t - e^-2t), whose top at ln 2 is s / 4: a hair above SIL 1's limit.
    share = 0.4 * (1 + 1e-8)
    chain = model(("ok", "failed", share), ("ok", "safe", 1 - share), ("failed", "safe", 2))
    result = pfd(chain, horizon, target_sil=1)
    assert result.pfd_max == close(share / 4)
    first = -math.log((1 + math.sqrt(1 - 0.4 / share)) / 2)
    assert result.hours_within_target.instantaneous == close(first, 1e-8)


@pytest.mark.parametrize(("short", "long"), [(0.1, 0.3), (8760 / 7, 8760)])
def test_tests_that_coincide_apply_in_the_order_listed(short, long):
    chain = model(("ok", "other", 1e-30), ("failed", "other", 1e-30))
    spoil, mend = (long, {"ok": {"failed": 1}}), (short, RENEW)
    assert pfd(chain, long * 1.1, spoil, mend).pfd_max == 0
    result = pfd(chain, long * 1.1, mend, spoil, target_sil=1)
    assert result.pfd_avg == close(1 / 11)
    assert result.hours_within_target.instantaneous == close(long)
    assert not any("cannot be reached" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_imperfect_tests_at_two_intervals_agree_with_mpmath(seed):
    draw, names = random.Random(seed), ["ok", "worn", "failed"]
    links = [(i, j, 10 ** draw.uniform(-10, 1)) for i in range(3) for j in range(3) if i != j]
    tests = [(300, {"worn": {"ok": 0.7}}), (700, {"failed": {"ok": 0.5, "worn": 0.25}})]
    result = pfd(model(*((names[i], names[j], r) for i, j, r in links)), 2500, *tests)
    with mpmath.workdps(50):
        q, p = mpmath.zeros(4), mpmath.matrix([[1, 0, 0, 0]])
        q[2, 3] = 1  # the last entry gathers the integral
        for i, j, rate in links:
            q[i, j], q[i, i] = rate, q[i, i] - rate
        for start, end in pairwise(sorted({*range(0, 2500, 300), *range(0, 2500, 700), 2500})):
            p *= mpmath.expm(q * (end - start))
            if end % 300 == 0:
                p[0], p[1] = p[0] + p[1] * 7 / 10, p[1] * 3 / 10
            if end % 700 == 0:
                p[0], p[1], p[2] = p[0] + p[2] / 2, p[1] + p[2] / 4, p[2] / 4
        assert result.pfd_avg == close(p[3] / 2500, result.error_bound)
        assert result.pfd_end == close(p[2], result.error_bound)


def test_a_large_chain_gives_what_its_lumped_form_does():
    modes = [f"mode {i}" for i in range(400)]
    chain = model(*(("ok", mode, 1e-5 / 400) for mode in modes), down=modes)
    large = pfd(chain, 3500, (1000, {mode: {"ok": 0.5} for mode in modes}), target_sil=2)
    small = pfd(UNIT, 3500, (1000, {"failed": {"ok": 0.5}}), target_sil=2)
    assert (large.pfd_avg, large.pfd_max) == (close(small.pfd_avg), close(small.pfd_max))
    assert large.hours_within_target.average == small.hours_within_target.average
    assert large.hours_within_target.instantaneous == close(small.hours_within_target.instantaneous)


def test_a_verdict_on_a_limit_is_flagged():
    chain = model(("ok", "failed", 1), ("failed", "ok", 999))
    result = pfd({**chain, "initial": {"ok": 0.999, "failed": 0.001}}, 100)
    assert any("SIL 3 is not certain" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("test", "words"),
    [
        ((10, {"failed": {"ok": 0.8, "failed": 0.1}}), "sum to 0.9"),
        ((10, {"failed": {"ok": 0.8, "failed": 0.3}}), "sum to 1.1"),
        ((10, {"faild": {"ok": 1}}), "Did you mean 'failed'"),
        ((1e-6, RENEW), "limit is 20,000"),
    ],
)
def test_bad_tests_are_refused(test, words):
    with pytest.raises(ValidationError, match=words):
        pfd(UNIT, 100, test)


def test_a_move_from_a_state_that_a_template_lacks_is_refused():
    with pytest.raises(InputError, match="no state 'failed'"):
        pfd({"template": "msaf1"}, 100, (10, RENEW))


@pytest.mark.parametrize("level", [1, 2, 3, 4])
@pytest.mark.parametrize("shift", [0, -1e-15])
def test_a_pfd_within_its_error_of_a_limit_gets_the_lower_sil(level, shift):
    down = 10.0**-level * (1 + shift)
    chain = model(("ok", "failed", 1e-3 * down), ("failed", "ok", 1e-3 * (1 - down)))
    result = pfd(chain | {"initial": {"ok": 1 - down, "failed": down}}, 8760, target_sil=level)
    assert (result.sil, result.meets_target) == (level - 1, False)
    assert result.hours_within_target.average is not None
    assert any("not certain" in warning for warning in result.warnings)


@pytest.mark.parametrize("template", ["single-unit", "hot-standby"])
@pytest.mark.parametrize(
    ("group", "words"),
    [("down", "set `group` to 'dangerous'"), ("safe", "may be too low"), ("dangerous", None)],
)
def test_a_group_other_than_the_dangerous_one_is_queried(template, group, words):
    warnings = pfd({"template": template}, 100, group=group).warnings
    assert any(words in each for each in warnings) if words else not warnings
