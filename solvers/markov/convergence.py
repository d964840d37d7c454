"""Steady-state detection: ends uniformisation early, with a bound on the error of doing so.

Stepping backwards gives, for every starting state at once, each figure after k steps given that
the chain has not been absorbed. Every later figure is an average of those. So once they agree,
the figure is known for all later times, and absorption goes on at a constant rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov.chain import Chain
from solvers.markov.uniformisation import Transient, pace_of, step_matrix, uniformise

_SPREAD = 5e-11
_STEPS_BETWEEN_CHECKS = 64


@dataclass(frozen=True)
class Settled:
    hours: float
    """From this time on, and given no absorption so far:"""
    absorption_rate: float
    values: Floats
    """Each column's expected value."""
    inflows: Floats
    """The rate at which each column's value is absorbed."""


def settle(chain: Chain, columns: Floats, most_work: float, control: Control) -> Settled | None:
    """None if it takes more than `most_work` products of the matrix and a vector."""
    moving = chain.exit_rates > 0
    # Two starting states can hardly agree before one of them has been left.
    if moving.sum() > 1 and pace_of(chain) > most_work * np.sort(chain.exit_rates[moving])[1]:
        return None
    into_rest = chain.rates[moving][:, ~moving]
    figures = np.column_stack(
        [into_rest.sum(axis=1), columns[moving], into_rest @ columns[~moving]]
    )
    live = figures.any(axis=0)
    distinct, which = np.unique(figures[:, live], axis=1, return_inverse=True)
    block = np.column_stack([np.ones(len(figures)), distinct])
    matrix = step_matrix(chain)[moving][:, moving]
    for steps in range(0, int(most_work / block.shape[1]), _STEPS_BETWEEN_CHECKS):
        if not block[:, 0].all():
            return None
        given = block[:, 1:] / block[:, :1]
        least, most = given.min(axis=0), given.max(axis=0)
        if (most <= least * (1 + _SPREAD)).all():
            limits = np.zeros(figures.shape[1])
            limits[live] = ((least + most) / 2)[which]
            # By then, fewer steps than these are less likely than 1e-300.
            hours = (math.sqrt(steps + 350) + math.sqrt(350)) ** 2 / pace_of(chain)
            return Settled(hours, limits[0], *np.split(limits[1:], 2))
        control.check_time()
        control.report("waiting for the chain to settle")
        for _ in range(_STEPS_BETWEEN_CHECKS):
            block = matrix @ block
        block /= block[:, 0].max()
    return None


def extrapolate(
    chain: Chain, hours: Floats, columns: Floats, settled: Settled, control: Control
) -> Transient:
    moving = chain.exit_rates > 0
    count = columns.shape[1]
    parts = np.column_stack([columns, columns * ~moving[:, None], moving])
    early = uniformise(chain, np.minimum(hours, settled.hours), parts, control)
    values, absorbed, left = np.split(early.values, [count, 2 * count], axis=1)

    since = np.maximum(hours - settled.hours, 0)[:, None]
    decay = settled.absorption_rate * since
    once, twice = (since**order * _mean_decay(decay, order) for order in (1, 2))
    decaying = left * settled.values * np.exp(-decay)
    later = absorbed + decaying + left * settled.inflows * once
    sensitivity = 1 + float((decay * decaying / later.clip(1e-300)).max(initial=0))
    gained = absorbed * since + left * (settled.values * once + settled.inflows * twice)
    return Transient(
        np.where(since > 0, later, values),
        early.integrals[:, :count] + gained,
        (2 * early.error_bound + _SPREAD) * sensitivity,
        "sparse uniformisation until settled",
    )


def _mean_decay(x: Floats, order: int) -> Floats:
    """exp(-s) integrated `order` times from 0 to x, over x^order, without cancellation."""
    small, large = np.minimum(x, 0.5), np.maximum(x, 0.5)
    series = sum((-small) ** power / math.factorial(power + order) for power in range(16))
    closed = -np.expm1(-large) / large
    return np.where(x < 0.5, series, closed if order == 1 else (1 - closed) / large)
