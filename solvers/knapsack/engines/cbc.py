"""CBC on the binary model. PuLP runs it as a program, through temporary files."""

import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pulp

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.knapsack.engines.binary_model import Answer, BinaryModel, Listener, solve_with
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack

# CBC takes a point for whole, finds it a hair over capacity once rounded, and drops its whole
# branch. With a coarse row and a fine tolerance, no breach is that small.
_ROW_BITS = 20
_OPTIONS = ["preprocess off", "integerTolerance 1e-11"]


def solve(knapsack: Knapsack, control: Control) -> Found:
    return solve_with(run, knapsack, control, row_bits=_ROW_BITS)


def run(model: BinaryModel, control: Control, listen: Listener) -> Answer:
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # notices about PuLP 4
        problem, variables = _load(model)
        log = Path(folder, "cbc.log")
        command = pulp.PULP_CBC_CMD(
            msg=False,
            timeLimit=min(max(control.seconds_left, 0.01), 1e8),
            gapRel=0,
            gapAbs=model.allowed_gap / model.objective_unit,
            logPath=str(log),
            options=_OPTIONS,
        )
        command.tmpDir = folder
        try:
            problem.solve(command)
        except (pulp.PulpSolverError, OSError) as error:
            raise AnalysisError(_cannot_run(error)) from error
        lower = re.search(r"^Lower bound:\s+(\S+)", log.read_text(), re.MULTILINE)

    unit = model.objective_unit
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        # CBC also says "infeasible" when the time limit cuts its first relaxation short.
        return Answer(None, 0, problem.status == pulp.LpStatusInfeasible and not control.expired)
    solution = np.array([variable.value() or 0.0 for variable in variables])
    objective = float(np.rint(solution[: len(model.objective)]) @ model.objective)
    finished = problem.sol_status == pulp.LpSolutionOptimal
    # The log rounds its bound to three decimals.
    bound = (float(lower[1]) - 0.001) * unit if lower else 0.0
    if finished:
        bound = max(bound, objective - model.allowed_gap)
    listen(objective, bound)
    return Answer(solution, bound, finished)


def _cannot_run(error: Exception) -> str:
    said = f" ({error.strerror})" if isinstance(error, OSError) and error.strerror else ""
    return (
        f"CBC could not run on this machine{said}. The program that comes with PuLP may be "
        "missing, not executable, or built for another processor: on Apple silicon it needs "
        "Rosetta 2. Set `engine` to auto, highs or cp-sat, which need no such program."
    )


def _load(model: BinaryModel) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    problem = pulp.LpProblem("allocation", pulp.LpMinimize)
    uppers = [1] * len(model.objective) + [model.most_carried] * model.carries
    variables = [
        problem.add_variable(f"x{index}", 0, upper, pulp.LpInteger)
        for index, upper in enumerate(uppers)
    ]
    objective = (model.objective / model.objective_unit).tolist()
    problem.setObjective(pulp.LpAffineExpression(zip(variables, objective, strict=False)))
    for start, end in zip(model.segments.starts, model.segments.ends, strict=True):
        problem += pulp.lpSum(variables[start:end]) == 1
    for row in model.rows:
        coefficients, upper = row.in_floats()
        terms = zip((variables[i] for i in row.variables), coefficients.tolist(), strict=True)
        problem += pulp.LpAffineExpression(terms) <= upper
    return problem, variables
