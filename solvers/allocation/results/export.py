"""The binary log-linearised model as an LP or MPS file, for any other solver.

The loss is scaled as the engines scale it, since a solver's tolerance would swallow the
textbook model's. Users' names stand only in comments, as ASCII JSON strings.
"""

import json
from collections.abc import Iterator

import numpy as np

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.errors import AnalysisError
from solvers.allocation.options import Options
from solvers.allocation.results.design import allowed_loss
from solvers.allocation.scenarios import Study
from solvers.control import Control
from solvers.groups import hazard_of_unreliability
from solvers.knapsack import LinearModel

_FULL_SCALE = 1e4
_NEEDLESS = 2 * _FULL_SCALE
"""An option with this much loss is in no optimum; more would only spoil the scaling."""


def _model(request: AllocationRequest, result: AllocationResult) -> LinearModel:
    if request.structure is not None:
        raise AnalysisError(
            "An allocation with a structure is not a linear model, so it has no LP or MPS file. "
            "Only elements in series have one."
        )
    options = Study(request, Control()).options
    if len(options.catalog.levels) > 1:
        raise AnalysisError(
            "An allocation for production or against a demand curve is not a linear model, so it "
            "has no LP or MPS file. One for availability against a single demand has."
        )
    if request.from_new or options.catalog.assemblies:
        raise AnalysisError(
            "A mean from new, and renewals under a common cause, are not linear in the elements' "
            "losses, so they have no LP or MPS file. The long run of elements in series has one."
        )
    if request.objective == "min_total_cost":
        raise AnalysisError(
            "The total cost is not linear in the loss, so min_total_cost has no LP or MPS file. "
            "For the same design as a linear model, ask for the most reliable within its cost."
        )
    if request.design_for != "given_rates":
        raise AnalysisError(
            "An LP or MPS file holds the losses at the given rates, so it would not be the model "
            "of this design_for. For a second opinion, solve it again with another engine."
        )
    table = options.table
    rows = ["total_cost", *(f"resource_{number}" for number in range(1, len(table.resources)))]
    named = dict(zip(rows, table.resources, strict=True))
    limits = {row: request.limits[name] for row, name in named.items() if name in request.limits}
    whole, achieved = allowed_loss(request), result.unreliability or result.unavailability
    if whole is not None:
        limits["loss"] = _FULL_SCALE
    elif achieved and achieved < 1:
        whole = hazard_of_unreliability(achieved)
    else:
        whole = table.total_loss(table.cheapest()) or 1.0
    columns = {row: table.scales[at].amounts(table.uses[at]) for at, row in enumerate(rows)}
    columns["loss"] = np.minimum(table.loss, whole * _NEEDLESS / _FULL_SCALE) / whole * _FULL_SCALE
    comments = [
        "Sparewise redundancy allocation. x_I_S is 1 if element I has S spares,",
        "x_I_S_pP if they are of its part P, and x_I_S_mM if they are its mix M.",
        f"loss is -ln({request.figure}) in units of {whole / _FULL_SCALE!r}, "
        f"capped at {_NEEDLESS:g}.",
        *(f"{row}: {_quoted(named[row])}" for row in rows[1:]),
        *_legend(request, options),
    ]
    comments += [
        f"element {number}: the common cause of {_quoted(cause.blocks[0])}, which always counts"
        for number, cause in enumerate(request.common_cause, len(request.elements) + 1)
    ]
    objective = "total_cost" if request.objective == "min_cost" else "loss"
    variables = list(_variables(options))
    return LinearModel(comments, table.segments, variables, columns, objective, limits)


def _quoted(name: str) -> str:
    return json.dumps(name)[:240]


def _legend(request: AllocationRequest, options: Options) -> Iterator[str]:
    for index, element in enumerate(request.elements):
        yield f"element {index + 1}: {_quoted(element.name)}"
        catalog, rows = options.catalog, options.catalog.rows_of(index).tolist()
        for number, row in enumerate(rows if element.parts or len(rows) > 1 else (), 1):
            stock, hours = catalog.groups.stock[row], catalog.intervals[row]
            more = f", stock {stock}" * bool(stock) + f", renewed after {hours:g} h" * bool(hours)
            yield f"  part {number}: {_quoted(catalog.products.rows[row].name)}{more}"
        if _named_as_mixes(options, index):
            own = np.arange(
                options.table.segments.starts[index], options.table.segments.ends[index]
            )
            alike = (options.product[own, None] == options.catalog.rows_of(index)) * options.units[
                own, None
            ]
            mixes = options.mixes[index][options.mix[own]] if index in options.mixes else alike
            for number, counts in enumerate(mixes, 1):
                yield f"  mix {number}, units by part: {' '.join(map(str, counts))}"


def _named_as_mixes(options: Options, element: int) -> bool:
    """Groups that are too small for the demand have no spares, so their spares cannot name them."""
    return element in options.mixes or bool(options.catalog.sized[element])


def _variables(options: Options) -> Iterator[str]:
    segments, catalog = options.table.segments, options.catalog
    for option, index in enumerate(segments.owner.tolist()):
        name = f"x_{index + 1}_{options.spares[option]}"
        if _named_as_mixes(options, index):
            name += f"_m{option - segments.starts[index] + 1}"
        elif len(catalog.rows_of(index)) > 1 or catalog.elements[index].parts:
            name += f"_p{options.product[option] - catalog.segments.starts[index] + 1}"
        yield name


def lp_text(request: AllocationRequest, result: AllocationResult) -> str:
    return _model(request, result).lp_text()


def mps_text(request: AllocationRequest, result: AllocationResult) -> str:
    return _model(request, result).mps_text()
