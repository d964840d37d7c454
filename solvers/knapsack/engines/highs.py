"""HiGHS on the binary model."""

import highspy
import numpy as np

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.knapsack.engines.binary_model import Answer, BinaryModel, Listener, solve_with
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack

_Status = highspy.HighsModelStatus


def solve(knapsack: Knapsack, control: Control) -> Found:
    return solve_with(run, knapsack, control)


def run(model: BinaryModel, control: Control, listen: Listener) -> Answer:
    highs = _load(model)
    unit = model.objective_unit
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", model.allowed_gap / unit)
    highs.setOptionValue("time_limit", control.seconds_left)
    if control.on_progress:
        for moment in (highs.cbMipImprovingSolution, highs.cbMipInterrupt):
            moment.subscribe(
                lambda event: listen(
                    event.data_out.mip_primal_bound * unit, event.data_out.mip_dual_bound * unit
                )
            )
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit):
        raise AnalysisError(f"HiGHS stopped with '{status.name}'. Use the native engine.")
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    solution = np.array(highs.getSolution().col_value) if found else None
    return Answer(solution, info.mip_dual_bound * unit, status != _Status.kTimeLimit)


def _load(model: BinaryModel) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    options, starts = len(model.objective), model.segments.starts
    count = options + model.carries
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.where(columns < options, 1.0, model.most_carried))
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    highs.changeColsCost(options, columns[:options], model.objective / model.objective_unit)
    ones = np.ones(len(starts))
    highs.addRows(
        len(starts),
        ones,
        ones,
        options,
        starts.astype(np.int32),
        columns[:options],
        np.ones(options),
    )
    for row in model.rows:
        coefficients, upper = row.in_floats()
        variables = row.variables.astype(np.int32)
        highs.addRow(-highspy.kHighsInf, upper, len(variables), variables, coefficients)
    return highs
