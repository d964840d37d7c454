"""A 50 x 50 sweep of msaf2, beside a loop over SciPy's solve_ivp (Radau).

    python -m benchmarks.sweep

Sparewise is timed from the raw request to the whole result. The loop is given its matrices and
their Jacobians, is timed on every 49th point, and that time is scaled to the grid.
"""

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.timing import timed
from schemas.markov_sweep import SweepRequest
from solvers.markov.chain import ParametricChain
from solvers.markov.sweep import solve

HOURS = 10_000
BODY = {
    "model": {"template": "msaf2"},
    "times_hours": [HOURS],
    "over": {
        "coverage": np.linspace(0.5, 0.99, 50).tolist(),
        "lambda_d": np.geomspace(1e-6, 1e-4, 50).tolist(),
    },
}


def radau(matrix, start, rtol, atol):
    found = solve_ivp(
        lambda _, p: matrix @ p, (0, HOURS), start, "Radau", jac=matrix, rtol=rtol, atol=atol
    )
    return found.y[:, -1]


def main() -> None:
    ours, result = timed(lambda: solve(SweepRequest.model_validate(BODY)), repeats=3)
    print(f"Sparewise: {len(result.grid):,} points in {ours:.3f} s")
    sample = result.grid[::49]
    plan = ParametricChain(SweepRequest.model_validate(BODY).model)
    chains = [plan.chain(each.parameters) for each in sample]
    matrices = [chain.rates.toarray().T - np.diag(chain.exit_rates) for chain in chains]
    for tolerances in ((1e-3, 1e-6), (1e-6, 1e-12), (1e-9, 1e-15)):
        seconds, ends = timed(lambda t=tolerances: [radau(m, plan.initial, *t) for m in matrices])
        seconds *= len(result.grid) / len(sample)
        gap = abs(np.array(ends) @ plan.group("down") / [each.value for each in sample] - 1).max()
        print(
            f"Radau, rtol and atol {tolerances}: {seconds:.1f} s, scaled from {len(sample)} "
            f"points; {seconds / ours:.0f} times as long; differs by {gap:.1e}"
        )


if __name__ == "__main__":
    main()
