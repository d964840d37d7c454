"""From an allocation request to its result."""

from dataclasses import replace
from functools import partial
from typing import cast

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.references import is_plain_series
from solvers.allocation.allocation import Allocation
from solvers.allocation.caveats import with_caveats
from solvers.allocation.layout_choice import engine_of, layout_of
from solvers.allocation.listing import build_options
from solvers.control import Control


def solve(request: AllocationRequest, control: Control | None = None) -> AllocationResult:
    control = control or Control(request.time_limit_seconds)
    if request.max_gap:
        control = replace(control, max_gap=request.max_gap)
    plain = request.design_for == "given_rates"
    if not plain and is_plain_series(request.structure, [each.name for each in request.elements]):
        request = request.model_copy(update={"structure": None})  # more is proven without one
    control.report("listing options")
    layout = layout_of(request, control)
    finish = partial(with_caveats, request, copies=layout.copies, control=control)
    if keep := control.on_fallback:
        control = replace(control, on_fallback=lambda r: keep(finish(cast(AllocationResult, r))))
    allocation = Allocation(request, build_options(request, layout.copies), layout)
    if plain and control.on_fallback and engine_of(request) != "native":
        # Outside solvers can overrun their time limit by far.
        control.on_fallback(allocation.solve(Control(time_limit_seconds=0)))
    if request.measures or not plain:
        from solvers.allocation import robust  # here, as Numba is slow to import

        return finish(robust.solve(allocation, control))
    return finish(allocation.solve(control))
