"""Kolmogorov's forward equations p' = p Q, by the implicit Runge-Kutta method Radau IIA.

The method is of order 5 and L-stable, so fast rates do not limit its step (Hairer and Wanner,
"Solving Ordinary Differential Equations II"). The integrals are further unknowns of the same
system. The error is controlled step by step, which gives no bound on that of the answer.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import Radau
from scipy.sparse import block_array, csr_array, diags_array, triu

from schemas.errors import AnalysisError
from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov.chain import Chain

MAX_STATES = 20_000
MAX_STEPS = 20_000
_RELATIVE, _ABSOLUTE = 1e-8, 1e-20
_MOST_DRIFT = 1e-7
_MEND = "Leave `method` at auto, and take runge-kutta out of cross_check."


def solve(chain: Chain, hours: Floats, columns: Floats, control: Control) -> tuple[Floats, Floats]:
    """The expected value of each column [time, column], and its integral from 0."""
    size, width = columns.shape
    if size > MAX_STATES:
        raise AnalysisError(
            f"Runge-Kutta takes at most {MAX_STATES:,} states, and the model has {size:,}. {_MEND}"
        )
    times, order = np.unique(hours, return_inverse=True)
    values, integrals = np.zeros((2, len(times), width))
    start = np.concatenate([chain.initial, np.zeros(width)])
    slope, jacobian = _equations(chain, csr_array(columns.T))
    stepper = Radau(slope, 0, start, times[-1], rtol=_RELATIVE, atol=_ABSOLUTE, jac=jacobian)
    steps = 0
    for row, time in enumerate(times):
        while stepper.t < time:
            control.check_time()
            steps += 1
            if steps > MAX_STEPS or not _advance(stepper, size):
                raise AnalysisError(
                    f"Runge-Kutta does not converge beyond {stepper.t:.3g} hours. {_MEND}"
                )
        state = np.maximum(stepper.dense_output()(time), 0) if time else start
        values[row], integrals[row] = state[:size] / state[:size].sum() @ columns, state[size:]
    return values[order], integrals[order]


def _advance(stepper: Radau, size: int) -> bool:
    """One step, and whether it left a probability distribution."""
    try:
        stepper.step()
    except RuntimeError:  # rounding has made the step's matrix singular
        return False
    now = stepper.y[:size]
    sound = abs(now.sum() - 1) <= _MOST_DRIFT and now.min() >= -_MOST_DRIFT
    return bool(sound and stepper.status != "failed")


def _equations(
    chain: Chain, rewards: csr_array
) -> tuple[Callable[[float, Floats], Floats], csr_array]:
    """The right-hand side and its Jacobian.

    What one state gains from another is the very float that the other loses. With p Q, rounding
    in the fast flows would create probability, and long steps would be rejected.
    """
    size, rates = len(chain), chain.rates
    pairs = triu(rates + rates.T, format="coo")
    numbers, ones = np.arange(pairs.nnz), np.ones(pairs.nnz)
    low, high = (
        csr_array((ones, (numbers, end)), shape=(pairs.nnz, size)) for end in (pairs.row, pairs.col)
    )
    upward, downward = ((a @ rates).multiply(b).sum(1) for a, b in ((low, high), (high, low)))
    net_flows = csr_array(diags_array(upward) @ low - diags_array(downward) @ high)
    gains = csr_array((high - low).T)

    def slope(_: float, state: Floats) -> Floats:
        return np.concatenate([gains @ (net_flows @ state[:size]), rewards @ state[:size]])

    generator = rates - diags_array(chain.exit_rates)
    nothing = csr_array((rewards.shape[0],) * 2)
    return slope, block_array([[generator.T, None], [rewards, nothing]], format="csr")
