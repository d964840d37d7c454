"""Compile or load the kernels that only large chains reach."""

import numpy as np
from scipy.sparse import csr_array

from solvers.control import Control
from solvers.markov import stiff
from solvers.markov.chain import Chain
from solvers.markov.elimination import eliminate
from solvers.markov.long_run import stationary
from solvers.markov.uniformisation import uniformise


def warm_up() -> None:
    size = 500
    ring = Chain(csr_array(np.roll(np.eye(size), 1, axis=1)), np.ones(size) / size)
    stationary(ring.rates)
    eliminate(csr_array(1 - np.eye(2)))
    uniformise(ring, np.ones(1), np.ones((size, 1)), Control())
    stiff.solve(ring, np.ones(1), np.ones((size, 1)), Control())
