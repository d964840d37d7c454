"""The figures of a subsystem, against closed forms and a chain that follows each channel."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy.linalg import expm

from schemas.safety import Subsystem
from solvers.control import Control
from solvers.safety.subsystems import evaluate

HARD = {
    "lambda_du": 2e-5,
    "lambda_dd": 5e-5,
    "beta": 0.1,
    "beta_d": 0.04,
    "mttr_hours": 30,
    "mrt_hours": 100,
    "proof_test_hours": 3000,
    "proof_test_coverage": 0.75,
    "overhaul_hours": 7000,
    "partial_test": {"interval_hours": 2000, "coverage": 0.5},
}


def subsystem(voting, **fields):
    plain = {"lambda_du": 1e-6, "beta": 0, "mttr_hours": 0, "proof_test_hours": 8760}
    return Subsystem(name="S", voting=voting, **plain | fields)


def figures(voting, method="markov", **fields):
    return evaluate([subsystem(voting, **fields)], method, Control())[0]


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 1e-3])
@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 2), (2, 3), (1, 8), (5, 8)])
def test_instant_repair_gives_the_binomial_average_within_the_error_bound(m, n, rate):
    def failed(share):
        q = -mp.expm1(-rate * 8760 * share)
        return sum(mp.binomial(n, k) * (1 - q) ** k * q ** (n - k) for k in range(m))

    got = figures(f"{m}oo{n}", lambda_du=rate, lambda_dd=1e-4)
    with mp.workdps(25):
        peak = failed(mp.mpf(1))
        mean = peak * mp.quad(lambda share: failed(share) / peak, [0, 0.2, 1])
    assert got.error_bound < 1e-9
    assert got.pfd_avg == close(float(mean), got.error_bound)
    assert got.pfh == close(float(peak / 8760), got.error_bound)


def unlumped_pair(needed, mttr, mrt):
    """HARD, with a letter for each channel: Working, Detected, Found, or hidden at depth 0 to 2."""
    states = list(product("W012DF", repeat=2))
    size = len(states)
    generator = np.zeros((size + 2, size + 2))
    hidden = [("0", 1e-5, 0.1), ("1", 5e-6, 0.1), ("2", 5e-6, 0.1)]
    for at, state in enumerate(states):
        moves = []
        for kind, rate, common in hidden + [("D", 5e-5, 0.04)] * bool(mttr):
            beta = common if needed == 1 else 0  # 2oo2 takes no credit for it
            moves.append((tuple(kind if c == "W" else c for c in state), rate * beta))
            for i in (i for i in (0, 1) if state[i] == "W"):
                moves.append(((*state[:i], kind, *state[i + 1 :]), rate * (1 - beta)))
        for i, letter in enumerate(state):
            if hours := {"D": mttr, "F": mrt}.get(letter):
                moves.append(((*state[:i], "W", *state[i + 1 :]), 1 / hours))
        generator[at, size] = state.count("W") < needed
        for end, rate in moves:
            generator[at, states.index(end)] += rate
            generator[at, at] -= rate
            if state.count("W") >= needed > end.count("W") and end.count("D") == state.count("D"):
                generator[at, size + 1] += rate
    step = expm(1000 * generator)
    now = np.eye(size + 2)[0]
    for _ in range(12):
        now[size:] = 0
        for steps, finds in [(2, "0"), (1, "01"), (2, "0"), (1, "01"), (1, "012")]:
            before = now @ np.linalg.matrix_power(step, steps)
            now = np.append(np.zeros(size), before[size:])
            for at, state in enumerate(states):
                end = tuple(("F" if mrt else "W") if c in finds else c for c in state)
                now[states.index(end)] += before[at]
    return now[size:] / 7000


@pytest.mark.parametrize(("mttr", "mrt"), [(30, 100), (30, 30), (0, 100), (30, 0), (900, 2500)])
@pytest.mark.parametrize("needed", [1, 2])
def test_counting_channels_agrees_with_following_each(needed, mttr, mrt):
    got = figures(f"{needed}oo2", **HARD | {"mttr_hours": mttr, "mrt_hours": mrt})
    assert got[:2] == close(tuple(unlumped_pair(needed, mttr, mrt)))


def test_a_chain_of_hundreds_of_states_keeps_the_digits_of_a_tiny_chance():
    """Independent channels are all down with the product of their chances, here below 1e-40."""
    fields = HARD | {"lambda_du": 1e-10, "beta": 0, "beta_d": 0, "mrt_hours": 0}
    fields |= {"lambda_dd": 1e-20, "mttr_hours": 1e-6, "overhaul_hours": 3000}

    def all_down(hours, found):
        """A partial test has found half of what had failed by the time `found`."""
        left = -mp.expm1(-1e-10 * found) / 2
        return (left - (1 - left) * mp.expm1(-1e-10 * (hours - found))) ** 6

    with mp.workdps(30):
        spans = [(0, 2000), (2000, 3000)]
        total = sum(mp.quad(lambda t, a=a: 1e44 * all_down(t, a), [a, b]) for a, b in spans)
    assert figures("1oo6", **fields).pfd_avg == close(float(total) / 3000e44)


def test_eight_channels_with_only_common_causes_act_as_one():
    fields = HARD | {"beta": 1, "beta_d": 1, "mttr_hours": 0, "mrt_hours": 0}
    assert figures("3oo8", **fields)[:2] == close(figures("1oo1", **fields)[:2])


def test_a_batch_gives_what_each_gives_alone():
    options = [
        subsystem(voting, **HARD | {"lambda_du": rate})
        for rate in (1e-8, 0, 1e-4)
        for voting in ("2oo3", "1oo2D", "1oo1")
    ]
    for option, got in zip(options, evaluate(options, "markov", Control()), strict=True):
        assert got[:3] == close(evaluate([option], "markov", Control())[0][:3])


@pytest.mark.parametrize("voting", ["1oo1", "2oo2", "1oo2", "2oo3", "1oo3"])
def test_the_formulas_are_the_limit_of_the_chain_for_rare_failures(voting):
    formula, markov = (figures(voting, method, lambda_du=1e-10) for method in ("formula", "markov"))
    assert formula[:2] == close(markov[:2], 1e-5)


def test_the_formula_weighs_coverage_repair_and_common_cause():
    got = figures("1oo2", "formula", **HARD | {"partial_test": None})
    d2, d3, alone = 2100, 4000 / 3 + 100, 6.6e-5
    t2, t3 = ((2 * d + 5 * 30) / 7 for d in (d2, d3))
    assert got.pfd_avg == close(2 * alone**2 * t2 * t3 + 2e-6 * d2 + 2e-6 * 30)
    assert got.pfh == close(2 * alone * 1.8e-5 * t2 + 2e-6)


@pytest.mark.parametrize(
    ("voting", "beta", "repair", "per_hour"),
    [
        ("1oo3", 0.1, 8, 2.8e-3),
        ("2oo3", 0.1, 0, 1e-4),
        ("2oo2", 0, 8, 2e-6 / (3e-3 + 1 / 8)),
        ("2oo3", 0, 8, 6e-6 / (5e-3 + 1 / 8)),
    ],
)
def test_spurious_trips_follow_their_closed_forms(voting, beta, repair, per_hour):
    got = figures(voting, lambda_s=1e-3, beta=beta, mttr_hours=repair)
    assert got.spurious_trips_per_year == close(8760 * per_hour)
