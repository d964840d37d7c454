"""The transient solution of a stiff chain, approximated by aggregating its fast states.

From Bobbio and Trivedi, "An Aggregation Technique for the Transient Analysis of Stiff Markov
Chains". The widest gap among the rates parts fast from slow. A set of states that fast transitions
connect and cannot leave is taken to be in its own steady state, and becomes one slow state. The
other fast states are transient, and become the chances of where they lead. The slow chain is
solved, and each of its states is shared out again among those that it stands for.

The relative error is of the order of slow over fast, once the fast states have had time to settle.
"""

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from schemas.errors import AnalysisError
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.markov.chain import Chain
from solvers.markov.long_run import stationary
from solvers.markov.transient import transient

MAX_STATES = 5_000
LEAST_GAP = 10
_MEND = "Leave `method` at auto, and take aggregation out of cross_check."


def solve(chain: Chain, hours: Floats, columns: Floats, control: Control) -> tuple[Floats, Floats]:
    """The expected value of each column [time, column], and its integral from 0."""
    if len(chain) > MAX_STATES:
        raise AnalysisError(
            f"Aggregation takes at most {MAX_STATES:,} states, and the model has {len(chain):,}. "
            f"{_MEND}"
        )
    subsets, passing = _classify(chain.rates > _threshold(chain.rates))
    members = np.concatenate(subsets)
    place = csr_array(diags_array(np.ones(len(chain))))[members]
    shares = csr_array(block_diag([[_shares(chain, each, control)] for each in subsets]) @ place)
    ends = np.zeros((len(chain), len(subsets)))
    ends[members, np.repeat(np.arange(len(subsets)), list(map(len, subsets)))] = 1

    # The last column counts time itself.
    rewards = np.column_stack([columns, np.ones(len(chain))])
    ends[passing], gathered = _passages(chain, passing, ends, rewards)
    outflows = shares @ chain.rates
    rewards = shares @ rewards + outflows[:, passing] @ gathered
    # Time spent passing through counts towards the slow state that the passage began in.
    stretch = rewards[:, -1:]
    rates = outflows @ ends / stretch
    np.fill_diagonal(rates, 0)

    slow = Chain(csr_array(rates), chain.initial @ ends)
    found = transient(slow, hours, rewards[:, :-1] / stretch, control)
    return np.where(hours[:, None] == 0, chain.initial @ columns, found.values), found.integrals


def _threshold(rates: csr_array) -> float:
    """The fastest slow rate."""
    levels = np.unique(rates.data)
    gaps = levels[1:] / levels[:-1]
    if gaps.max(initial=1) < LEAST_GAP:
        raise AnalysisError(
            f"Aggregation needs fast rates at least {LEAST_GAP} times the slow ones, and the "
            f"widest gap between rates is a factor of {gaps.max(initial=1):.3g}. {_MEND}"
        )
    return float(levels[gaps.argmax()])


def _classify(fast: csr_array) -> tuple[list[Ints], Flags]:
    """The fast recurrent subsets, a slow state being a subset of one, and the transient states."""
    _, labels = connected_components(fast, connection="strong")
    sources, targets = (labels[end] for end in fast.nonzero())
    passing = np.isin(labels, sources[sources != targets])
    return [np.flatnonzero(labels == label) for label in np.unique(labels[~passing])], passing


def _shares(chain: Chain, subset: Ints, control: Control) -> Floats:
    control.check_time()
    return stationary(chain.rates[subset][:, subset])[0] if len(subset) > 1 else np.ones(1)


def _passages(chain: Chain, passing: Flags, ends: Floats, rewards: Floats) -> tuple[Floats, Floats]:
    """From each transient state: the chance to end in each subset, and the rewards on the way."""
    if not passing.any():
        return ends[passing], rewards[passing]
    rates = chain.rates[passing]
    balance = diags_array(chain.exit_rates[passing]) - rates[:, passing]
    lost = AnalysisError(f"Aggregation loses its accuracy in a cycle of fast states. {_MEND}")
    try:
        factors = splu(balance.tocsc(), diag_pivot_thresh=0)
    except RuntimeError:
        raise lost from None
    chances = factors.solve(rates @ ends)
    if not np.allclose(chances.sum(1), 1, rtol=0, atol=1e-8):
        raise lost
    return np.maximum(chances, 0), np.maximum(factors.solve(rewards[passing]), 0)
