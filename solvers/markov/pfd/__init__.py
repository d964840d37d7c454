"""PFD(t) under periodic proof tests: its average, its peak, and how long a SIL holds."""

from solvers.markov.pfd.analysis import solve

__all__ = ["solve"]
