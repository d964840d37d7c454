"""A measure over a grid of one or two parameters, and where it meets a threshold."""

from solvers.markov.sweep.analysis import solve

__all__ = ["solve"]
