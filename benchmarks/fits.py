"""Fitting lives: a Weibull fit beside ReLife's, and how the time grows with the number of parts.

python -m benchmarks.fits [--records 100000] [--parts 100]
"""

import argparse

import numpy as np

from benchmarks.peers import installed
from benchmarks.timing import timed
from schemas.fits import FitRequest
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.fitting import FAMILIES, Sample, estimate, solve

RECORDS_OF_A_PART = 50


def returns(count: int) -> tuple[Floats, Flags]:
    """Return the ages of a fleet that was fitted over years, of which about half has failed."""
    rng = np.random.default_rng(1)
    lives, reached = 3e4 * rng.weibull(2.5, count), rng.uniform(0, 5e4, count)
    return np.minimum(lives, reached), lives < reached


def whole_answer(count: int, parts: int, **fields: object) -> float:
    """Return the seconds from a validated request to its result, with every bound and plot."""
    rows = enumerate(zip(*(each.tolist() for each in returns(count)), strict=True))
    records = [{"hours": h, "failed": f, "part": f"part {n % parts}"} for n, (h, f) in rows]
    request = FitRequest.model_validate({"records": records, **fields})
    return timed(lambda: solve(request, Control()), 3)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--parts", type=int, default=100)
    asked = parser.parse_args()
    count = asked.records
    hours, failed = returns(count)

    def weibull() -> float:
        sample = Sample.of(hours, failed, np.ones(count), np.zeros(count, int), 0 * hours, hours)
        return float(estimate(FAMILIES["weibull"], sample, Control()).shape[0])

    seconds, shape = timed(weibull, 3)
    ours = {
        "Weibull, from arrays": seconds,
        "Weibull, the whole answer": whole_answer(count, 1, laws=["weibull"]),
        "four laws, the whole answer": whole_answer(count, 1),
    }
    peer = None
    print(f"{count:,} records, whose shape is fitted as {shape:.6f}")
    if installed("ReLife"):
        from relife.lifetime_models import Weibull

        peer, model = timed(lambda: Weibull().fit(hours, event=failed), 3)
        print(f"  {'ReLife, Weibull':30}{peer:8.3f} s, shape {model.get_params()[0]:.6f}")
    for name, seconds in ours.items():
        ratio = f", {peer / seconds:.1f} times as quick" if peer else ""
        print(f"  {name:30}{seconds:8.3f} s{ratio}")
    few, many = (whole_answer(n * RECORDS_OF_A_PART, n) for n in (asked.parts, 10 * asked.parts))
    print(f"{asked.parts:,} parts of {RECORDS_OF_A_PART} records, four laws: {few:.3f} s")
    print(f"{10 * asked.parts:,} parts: {many:.3f} s, which is {many / few:.1f} times as long")


if __name__ == "__main__":
    main()
