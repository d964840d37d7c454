"""CP-SAT, from OR-Tools, on the binary model."""

import math

import numpy as np
from ortools.sat.python import cp_model

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.knapsack.engines.binary_model import Answer, BinaryModel, Listener, solve_with
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, listen: Listener) -> None:
        super().__init__()
        self._listen = listen

    def on_solution_callback(self) -> None:
        self._listen(self.objective_value, self.best_objective_bound)


def solve(knapsack: Knapsack, control: Control) -> Found:
    return solve_with(run, knapsack, control)


def run(model: BinaryModel, control: Control, listen: Listener) -> Answer:
    program = _load(model)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = control.seconds_left
    solver.parameters.catch_sigint_signal = False
    # One worker gives the same answer every time; the linear relaxation does the proving.
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    # With coefficients near 2^40, presolve has removed the optimum of a 13-variable model.
    solver.parameters.cp_model_presolve = False
    if model.allowed_gap:
        solver.parameters.absolute_gap_limit = model.allowed_gap
    if control.on_progress:
        solver.best_bound_callback = lambda bound: listen(math.inf, bound)
    status = solver.solve(program, _Relay(listen))
    if status == cp_model.MODEL_INVALID:
        raise AnalysisError(f"CP-SAT refused the model: {program.validate()[:200]}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    solution = np.array(list(solver.response_proto.solution), dtype=float) if found else None
    finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Answer(solution, solver.best_objective_bound, finished)


def _load(model: BinaryModel) -> cp_model.CpModel:
    program = cp_model.CpModel()
    chosen = [program.new_bool_var("") for _ in model.objective]
    variables = chosen + [
        program.new_int_var(0, model.most_carried, "") for _ in range(model.carries)
    ]
    for start, end in zip(model.segments.starts, model.segments.ends, strict=True):
        program.add_exactly_one(chosen[start:end])
    for row in model.rows:
        terms = [variables[index] for index in row.variables]
        program.add(cp_model.LinearExpr.weighted_sum(terms, row.coefficients.tolist()) <= row.upper)
    program.minimize(cp_model.LinearExpr.weighted_sum(chosen, model.objective.tolist()))
    return program
