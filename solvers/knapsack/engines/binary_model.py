"""The binary model that CP-SAT, HiGHS and CBC share, made safe from their tolerances.

There is a 0/1 variable per option. Rows are rounded down, so that no design that fits is cut
off, and each answer is checked in whole numbers. If it is over capacity by a hair, the row is
written again digit by digit, with carries, where the least breach is a whole unit. If the solver's
bound is too coarse to prove the answer best, it is asked in the same way for a better one,
until there is none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from schemas.errors import AnalysisError
from schemas.searches import StopReason
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack
from solvers.knapsack.table import Choice, Segments

PRECISION = 1e-10
_BOUND_ERROR = 1e-11
"""How far, relatively, a solver's own bound is distrusted."""
_ROW_BITS = 40
_OBJECTIVE_BITS = 48
_DIGIT_BITS = 12
_UNSOUND = "The solver broke its own constraints. Use the native engine."


@dataclass(frozen=True)
class Row:
    """sum(coefficients * x[variables]) <= upper"""

    variables: Ints
    coefficients: Ints
    upper: int

    def in_floats(self) -> tuple[Floats, float]:
        """Scaled for absolute tolerances, and eased so that rounding cannot tighten it."""
        if self.upper < 2**20:
            return self.coefficients.astype(float), float(self.upper)
        unit = 2.0 ** (self.upper.bit_length() - 10)
        return self.coefficients / unit, self.upper / unit * (1 + 1e-7)


@dataclass
class BinaryModel:
    """The options' variables come first, one of each element's being 1; then whole carries."""

    segments: Segments
    objective: Ints
    rows: list[Row] = field(default_factory=list)
    carries: int = 0
    allowed_gap: float = 0
    """The solver may finish with its bound this far below its objective."""

    @property
    def most_carried(self) -> int:
        return len(self.segments.starts) + 1

    @property
    def objective_unit(self) -> float:
        """What a floating-point solver should divide the objective by."""
        return 2.0 ** max(0, int(self.objective.max()).bit_length() - 24)

    def add_rounded(self, column: Ints, upper: int, bits: int = _ROW_BITS) -> None:
        shift = _shift(column, upper, bits)
        variables = np.flatnonzero(column >> shift)
        self.rows.append(Row(variables, column[variables] >> shift, upper >> shift))

    def add_exact(self, column: Ints, upper: int) -> None:
        base = 1 << _DIGIT_BITS
        shifts = range(0, max(upper, int(column.max()), 1).bit_length(), _DIGIT_BITS)
        for shift in shifts:
            digits = (column >> shift) % base
            variables = np.flatnonzero(digits)
            coefficients = digits[variables]
            carry = len(self.objective) + self.carries
            if shift != shifts[0]:
                variables = np.append(variables, carry - 1)
                coefficients = np.append(coefficients, 1)
            if shift != shifts[-1]:
                variables = np.append(variables, carry)
                coefficients = np.append(coefficients, -base)
                self.carries += 1
            self.rows.append(Row(variables, coefficients, (upper >> shift) % base))


@dataclass(frozen=True)
class Answer:
    solution: Floats | None
    bound: float
    finished: bool
    """With no solution, this says that there is none."""


Listener = Callable[[float, float], None]
"""Hears a solver's best objective and bound as they improve; the best is infinite at first."""
Solver = Callable[[BinaryModel, Control, Listener], Answer]


def _shift(column: Ints, largest: int, bits: int) -> int:
    """CP-SAT also needs the sum of all coefficients to fit in 64 bits."""
    total = int(column.sum(dtype=float))
    return max(0, largest.bit_length() - bits, total.bit_length() - 58)


def solve_with(
    solver: Solver, knapsack: Knapsack, control: Control, *, row_bits: int = _ROW_BITS
) -> Found:
    values = knapsack.values
    shift = _shift(values, int(values.max()), _OBJECTIVE_BITS)
    model = BinaryModel(knapsack.segments, values >> shift)
    if knapsack.allowed_gap:
        model.allowed_gap = knapsack.shortfall(knapsack.relaxation.bound) * 0.999 / 2**shift
    limits = list(zip(knapsack.weights, knapsack.capacities.tolist(), strict=True))
    for weights, capacity in limits:
        model.add_rounded(weights, capacity, row_bits)
    step = knapsack.step(PRECISION)
    best: Choice | None = None
    bound, exact_rows = 0, False
    stop: StopReason = "time_limit"

    def listen(objective: float, lower: float) -> None:
        # A solver that is asked to beat a design may prove that nothing does, by any bound.
        if lower < math.inf:
            found = objective * 2**shift if objective < math.inf else None
            control.report("searching", best=found, bound=max(0, lower) * 2**shift)

    while not control.expired:
        answer = solver(model, control, listen)
        choice, lower = None, 0.0
        if answer.solution is not None:
            choice = knapsack.segments.best(-answer.solution[: len(values)], then=values)
            lower = max(0.0, answer.bound)
        elif not answer.finished:
            break
        elif best is not None:
            return Found(best, knapsack.value(best), "proven")
        elif exact_rows:
            return Found(None, bound, "proven")
        bound = max(bound, math.ceil(lower * 2**shift * (1 - _BOUND_ERROR) - 0.01))

        if choice is None or not knapsack.fits(choice):
            # Too heavy, or no design at all: either may be the work of tolerances.
            if exact_rows:
                raise AnalysisError(_UNSOUND)
            del model.rows[: len(limits)]
            for weights, capacity in limits:
                model.add_exact(weights, capacity)
            exact_rows = True
        elif best is not None and knapsack.value(choice) >= knapsack.value(best):
            raise AnalysisError(_UNSOUND)
        elif bound > knapsack.value(choice) - step:
            return Found(choice, knapsack.value(choice), "proven")
        else:
            best = choice
            if knapsack.value(best) - bound <= knapsack.shortfall(knapsack.value(best)):
                stop = "max_gap"
                break
            model.add_exact(values, knapsack.value(best) - step)
        if not answer.finished:
            break
    bound = bound if best is None else min(bound, knapsack.value(best) - step)
    return Found(best, bound, stop)
