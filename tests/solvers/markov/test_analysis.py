import math

import pytest

from schemas.markov import MarkovRequest
from solvers.markov.analysis import solve


def model(moves, **groups):
    transitions = [{"from": str(a), "to": str(b), "rate": rate} for a, b, rate in moves]
    members = {name: list(map(str, states)) for name, states in groups.items()}
    return {"initial": transitions[0]["from"], "transitions": transitions, "groups": members}


def independent_units(count, fails, mends):
    """A state's bits are its failed units."""
    flips = [(state, 1 << unit) for state in range(2**count) for unit in range(count)]
    moves = [(state, state ^ bit, mends if state & bit else fails) for state, bit in flips]
    return model(moves, down=[2**count - 1])


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def test_a_large_chain_keeps_the_digits_of_its_rarest_state():
    times = [0.01, 5, 1e6]
    request = MarkovRequest(
        model=independent_units(10, 1e-4, 0.5),
        times_hours=times,
        measures=["probability", "steady_state"],
    )
    down = solve(request).groups["down"]
    each = [-math.expm1(-0.5001 * hours) * 1e-4 / 0.5001 for hours in times]
    assert down.probability == [close(chance**10) for chance in each]
    assert down.steady_state == close(each[-1] ** 10)


def test_a_chain_too_slow_to_iterate_is_eliminated():
    size = 3000
    moves = [(i, i + 1, 1.001) for i in range(size)] + [(i + 1, i, 1.0) for i in range(size)]
    result = solve(MarkovRequest(model=model(moves, down=[size]), measures=["steady_state"]))
    assert result.groups["down"].steady_state == close(0.001 / (1.001 - 1.001**-size))


def test_weights_beyond_the_range_of_a_double_do_not_overflow():
    moves = [(i, i + 1, 1e-9) for i in range(60)] + [(i + 1, i, 1.0) for i in range(60)]
    result = solve(MarkovRequest(model=model(moves, down=[2]), measures=["steady_state"]))
    assert result.groups["down"].steady_state == close(1e-18 * (1 - 1e-9))


def test_mean_times_between_failures_are_the_lengths_of_their_cycles():
    moves = [("ok", "safe", 9e-4), ("ok", "bad", 1e-4), ("bad", "safe", 2), ("safe", "ok", 0.5)]
    request = MarkovRequest(
        model=model(moves, down=["safe", "bad"], dangerous=["bad"]), times_hours=[10]
    )
    result = solve(request)
    assert (result.mtbf_hours, result.mtbdf_hours) == (close(1002.05), close(10020.5))
    assert (result.stiffness_index, result.stiffness_ratio) == (20, close(2e4))


def test_what_is_infinite_is_null_and_what_is_unreachable_is_named():
    result = solve(MarkovRequest(model=model([("a", "b", 1.0), ("lost", "b", 1.0)], down=["lost"])))
    assert (result.groups["down"].mean_hours_to_entry, result.mtbf_hours) == (None, None)
    assert "'lost' cannot be reached" in result.warnings[0]
    assert "Nothing leaves 'b'" in result.warnings[1]
    assert len(result.warnings) == 4


@pytest.mark.parametrize("method", ["runge-kutta", "aggregation"])
def test_a_second_method_answers_with_its_distance_from_the_first(method):
    moves = [(0, 1, 2e-4), (1, 0, 0.5), (1, 2, 1e-4), (2, 0, 1e-3)]
    body = {"model": model(moves, down=[2]), "times_hours": [5000], "measures": ["probability"]}
    checked, second = (
        solve(MarkovRequest(**body, **how))
        for how in ({"cross_check": [method]}, {"method": method})
    )
    (exact,), (near,) = checked.groups["down"].probability, second.groups["down"].probability
    assert 0 < abs(near - exact) <= second.error_bound * exact < 0.01 * exact
    assert checked.cross_checks == second.cross_checks
    assert checked.cross_checks[0].absolute_difference == abs(near - exact)
