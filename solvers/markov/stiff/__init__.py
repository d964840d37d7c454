"""The transient solution of large, stiff chains, by work that does not grow with the fastest rate.

`windows.solve` takes the times in windows, and gives each to `krylov`. A figure that is not found
there goes to `euler`. Both are built on the steps of `resolvent`. Their errors are estimated, and
not proven.
"""

from solvers.markov.stiff.windows import ENOUGH, solve, warn_if_estimated

__all__ = ["ENOUGH", "solve", "warn_if_estimated"]
