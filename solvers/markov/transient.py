"""The transient solution of a chain, by scaling and squaring or by sparse uniformisation.

It counts the work that each would take, and uses the quicker.
"""

import math
from dataclasses import replace

import numpy as np

from schemas.errors import AnalysisError
from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov import squaring
from solvers.markov.chain import Chain
from solvers.markov.convergence import extrapolate, settle
from solvers.markov.uniformisation import Transient, pace_of, steps_needed, uniformise

__all__ = ["Transient", "transient"]

ALWAYS_DENSE = 100
MOST_DENSE = 5000
MOST_STEPS = 2_000_000
"""Rounding in this many steps of uniformisation can add up to 1e-9."""
_SETTLING_FROM = 10_000
_DENSE_SPEEDUP = 30
"""How many multiplications a dense product does in the time of one in a sparse product."""


def transient(
    chain: Chain, hours: Floats, columns: Floats, control: Control, *, final: bool = False
) -> Transient:
    """The expected value of each non-negative column [state, column] at each of `hours`."""
    columns = np.asarray(columns, dtype=float)
    if len(chain) <= ALWAYS_DENSE:
        return _by_squaring(chain, hours, columns, control)
    kept = chain.reachable()
    # A column that is 0 wherever the chain can go would look like a figure still too small to see.
    live = columns[kept].any(axis=0)
    found = _by_quicker(chain.among(kept), hours, columns[kept][:, live], control, final)
    values, integrals = np.zeros((2, len(hours), columns.shape[1]))
    values[:, live], integrals[:, live] = found.values, found.integrals
    distribution = np.zeros(len(chain))
    if final:
        distribution[kept] = found.final
    return replace(found, values=values, integrals=integrals, final=distribution if final else None)


def _by_quicker(
    chain: Chain, hours: Floats, columns: Floats, control: Control, final: bool
) -> Transient:
    size = len(chain)
    steps = steps_needed(pace_of(chain) * float(hours.max()))
    # All costs are in sparse steps.
    dense = math.inf
    if size <= MOST_DENSE:
        dense = math.log2(steps) * size**3 / _DENSE_SPEEDUP / (chain.rates.nnz + size) + 100 * size
    sparse = steps if steps <= MOST_STEPS else math.inf
    if steps > _SETTLING_FROM and size > ALWAYS_DENSE and not final:
        settled = settle(chain, columns, min(dense / 3, sparse / 3, MOST_STEPS), control)
        if settled:
            return extrapolate(chain, hours, columns, settled, control)
    if sparse < dense:
        return uniformise(chain, hours, columns, control, final=final)
    if size <= MOST_DENSE:
        return _by_squaring(chain, hours, columns, control)
    raise AnalysisError(
        f"The chain is both large ({size:,} states) and stiff ({steps:.2g} steps to the longest "
        "time), and did not settle, so no accurate answer can be had. Shorten the times, ask for "
        f"steady_state, or merge the briefest states away. Up to {MOST_DENSE:,} states, stiffness "
        "does not matter."
    )


def _by_squaring(chain: Chain, hours: Floats, columns: Floats, control: Control) -> Transient:
    found = squaring.evolve(chain.rates.toarray(), chain.initial, hours, columns, control)
    values = found.distributions @ columns
    bound = squaring.error_bound(found.roundings, len(chain), values)
    final = found.distributions[hours.argmax()]
    return Transient(values, found.integrals, bound, "scaling and squaring", final)
