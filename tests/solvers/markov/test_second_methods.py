import mpmath
import numpy as np
import pytest
from scipy.sparse import csr_array

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.markov import aggregation, runge_kutta
from solvers.markov.chain import Chain


def chain_of(rates, size=None):
    size = size or max(map(max, rates)) + 1
    matrix = csr_array((list(rates.values()), tuple(zip(*rates, strict=True))), shape=(size, size))
    return Chain(matrix, np.eye(1, size)[0])


def solved(method, chain, hours):
    return np.array(method.solve(chain, np.array(hours, float), np.eye(len(chain)), Control()))


def exact(chain, hours):
    """The exponential of [[Q, I], [0, 0]] holds the probabilities and their integrals."""
    size = len(chain)
    with mpmath.workdps(50):
        matrix = mpmath.zeros(2 * size)
        for (i, j), rate in chain.rates.todok().items():
            matrix[int(i), int(j)] = rate
            matrix[int(i), int(i)] -= rate
        for i in range(size):
            matrix[i, size + i] = 1
        rows = [mpmath.expm(matrix * time).tolist()[0] for time in hours]
    return np.array(rows, float).reshape(-1, 2, size).swapaxes(0, 1)


def mixed(fast):
    """A fast recurrent pair, a fast transient pair, a slow state and an absorbing one."""
    slow = {(1, 2): 1e-4, (4, 0): 2e-4, (4, 5): 1e-5}
    quick = {(0, 1): 1, (1, 0): 3, (2, 3): 2, (3, 2): 1, (3, 4): 1, (2, 0): 4}
    return chain_of(slow | {pair: rate * fast for pair, rate in quick.items()})


@pytest.mark.parametrize(("method", "tolerance"), [(runge_kutta, 1e-7), (aggregation, 1e-4)])
def test_one_unit_follows_its_closed_form_at_unsorted_and_repeated_times(method, tolerance):
    hours = np.array([1e5, 0, 2e4, 1e5])
    values, integrals = solved(method, chain_of({(0, 1): 1e-6, (1, 0): 2 - 1e-6}), hours)
    risen = -np.expm1(-2 * hours)
    np.testing.assert_allclose(values[:, 1], 5e-7 * risen, rtol=tolerance)
    np.testing.assert_allclose(integrals[:, 1], 5e-7 * (hours - risen / 2), rtol=tolerance)


@pytest.mark.parametrize("method", [runge_kutta, aggregation])
def test_time_zero_alone_gives_the_initial_state(method):
    assert solved(method, mixed(1), [0]).tolist() == [[[1, 0, 0, 0, 0, 0]], [[0] * 6]]


def test_runge_kutta_agrees_with_mpmath_on_a_stiff_chain_over_decades():
    chain, hours = mixed(1e3), [1, 262_800]
    np.testing.assert_allclose(solved(runge_kutta, chain, hours), exact(chain, hours), rtol=1e-6)


def test_runge_kutta_leaves_a_chain_without_rates_where_it_is():
    still = Chain(csr_array((1, 1)), np.ones(1))
    assert solved(runge_kutta, still, [5]).ravel() == pytest.approx([1, 5])


@pytest.mark.parametrize("fast", [1, 1e4])
def test_the_error_of_aggregation_shrinks_with_the_gap(fast):
    found, expected = solved(aggregation, mixed(fast), [5e4]), exact(mixed(fast), [5e4])
    np.testing.assert_allclose(found, expected, rtol=2e-4 / fast)
    assert found[0].sum() == pytest.approx(1, abs=1e-12)


def test_aggregation_may_start_in_a_fast_transient_state():
    chain = chain_of({(0, 1): 300.0, (0, 2): 100.0, (1, 2): 1e-3})
    values, _ = solved(aggregation, chain, [1000])
    assert values[0] == pytest.approx([0, 0.75 / np.e, 1 - 0.75 / np.e])


def test_aggregation_refuses_rates_with_no_gap():
    with pytest.raises(AnalysisError, match="factor of 3"):
        solved(aggregation, chain_of({(0, 1): 1.0, (1, 0): 3.0}), [1])


def test_runge_kutta_gives_no_number_when_it_runs_out_of_steps(monkeypatch):
    monkeypatch.setattr(runge_kutta, "MAX_STEPS", 5)
    with pytest.raises(AnalysisError, match="does not converge"):
        solved(runge_kutta, mixed(1), [1e4])


@pytest.mark.parametrize("method", [runge_kutta, aggregation])
def test_a_chain_too_large_for_the_method_is_refused(method):
    chain = chain_of({(0, 1): 1.0}, method.MAX_STATES + 1)
    with pytest.raises(AnalysisError, match="Leave `method` at auto"):
        method.solve(chain, np.ones(1), np.ones((len(chain), 1)), Control())
