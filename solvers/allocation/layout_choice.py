"""Which layout and which engine a request gets."""

from typing import TYPE_CHECKING, cast

from schemas.allocation import AllocationProblem, EngineName
from solvers.allocation.common_cause import CommonCauses, common_losses
from solvers.allocation.layout import Layout, WholeLayout
from solvers.allocation.series import Series
from solvers.allocation.sizing import demand_of
from solvers.control import Control
from solvers.knapsack import TableSolver

if TYPE_CHECKING:
    from solvers.allocation.structure import Structure


def engine_of(request: AllocationProblem) -> EngineName:
    return "native" if request.engine == "auto" else request.engine


def adds_up(request: AllocationProblem) -> bool:
    """Whether the elements' losses do, which makes the problem a knapsack."""
    demand = demand_of(request)
    return request.structure is None and not (demand and len(demand.levels) > 1)


def layout_of(request: AllocationProblem, control: Control) -> Layout:
    layout = _whole_layout(request, control)
    return CommonCauses(layout, common_losses(request)) if request.common_cause else layout


def whole_layout(layout: Layout) -> WholeLayout:
    """Behind one from `layout_of`. Each common cause is one more element, after the request's."""
    return cast(WholeLayout, layout.whole if isinstance(layout, CommonCauses) else layout)


def _whole_layout(request: AllocationProblem, control: Control) -> WholeLayout:
    causes = [cause.blocks for cause in request.common_cause]
    plain = _plain_layout(request, causes, control)
    if (demand := demand_of(request)) and len(demand.levels) > 1:
        from solvers.allocation.demand import DemandCurve

        return DemandCurve(plain, demand.shares)
    return plain


def _plain_layout(
    request: AllocationProblem, causes: list[list[str]], control: Control
) -> "Series | Structure":
    if request.structure is None:
        return Series([1] * (len(request.elements) + len(causes)), TableSolver(engine_of(request)))
    from solvers.allocation.structure import Structure  # here, as Numba is slow to import

    names = [element.name for element in request.elements]
    return Structure(request.structure, request.diagrams, names, control, causes)
