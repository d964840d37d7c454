"""Solves the measures in time again by Runge-Kutta or aggregation, and says how far they differ."""

from collections.abc import Sequence
from importlib import import_module

import numpy as np

from schemas.markov import CrossCheck, Measure, SecondMethod
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.markov.chain import Chain
from solvers.markov.measures import Measurer
from solvers.markov.transient import Transient

TITLES: dict[SecondMethod, str] = {
    "runge-kutta": "implicit Runge-Kutta (Radau)",
    "aggregation": "Bobbio and Trivedi's aggregation",
}

Figures = dict[Measure, Floats]


def solve_by(
    method: SecondMethod,
    chain: Chain,
    measures: Sequence[Measure],
    groups: Sequence[Flags],
    hours: Floats,
    control: Control,
) -> Figures:
    # Imported on first use: SciPy's integrators are slow to load.
    run = import_module(f"solvers.markov.{method.replace('-', '_')}").solve

    def solver(chain: Chain, hours: Floats, columns: Floats, control: Control) -> Transient:
        values, integrals = np.maximum(run(chain, hours, columns, control), 0)
        return Transient(values, integrals, error_bound=0.0, method=method)

    measurer = Measurer(chain, control, solver)
    return {measure: measurer.measure(measure, groups, hours) for measure in measures}


def compare(method: SecondMethod, exact: Figures, second: Figures) -> CrossCheck:
    one, other = (np.array([each[measure] for measure in second]) for each in (exact, second))
    difference = np.abs(one - other)
    return CrossCheck(
        method=method,
        absolute_difference=float(difference.max()),
        relative_difference=float((difference / np.maximum(one, other).clip(1e-300)).max()),
    )


def relative_error(exact: Figures, second: Figures) -> float:
    return max(
        float((np.abs(values - exact[measure]) / exact[measure].clip(1e-300)).max())
        for measure, values in second.items()
    )
