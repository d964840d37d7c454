"""Where an allocation's result flatters it. The wording is in `solvers.groups.caveats`.

These warnings are made from the request and the finished result, whichever search found it.
`copies` says how many times the structure builds each element.
"""

from collections.abc import Iterator, Sequence

from pydantic import ValidationError

from schemas.allocation import AllocationProblem, AllocationResult
from schemas.errors import AnalysisError
from schemas.front import FrontResult, Point
from schemas.lives import Life
from solvers.allocation.credit import Chosen, about_credits, diagram_for
from solvers.control import Control
from solvers.groups import (
    Columns,
    demand_curve_warning,
    demand_levels,
    warn_of_ageing,
    warn_of_crews,
    warn_of_lives,
    warn_of_small_spares,
)

_LEAST_SECONDS = 2.0
"""For these checks, when the search has left less. A job may overrun its limit by a little."""


def with_caveats(
    request: AllocationProblem, result: AllocationResult, copies: Sequence[int], control: Control
) -> AllocationResult:
    """A copy of the result with its warnings, and with the figures for the highest demand."""
    designs = [result] if result.elements else []
    found = list(_about_inputs(request, designs, copies))
    for design in designs:
        found += _by_evaluating(request, design, copies, _patient(control))
    fields: dict[str, object] = {}
    if result.levels and result.unreliability is not None:
        top = result.levels[-1]
        fields["reliability_at_highest_demand"] = top.reliability
        fields["unreliability_at_highest_demand"] = fails = top.unreliability or 0.0
        found.append(demand_curve_warning(top.level, result.unreliability, fails))
    return result.model_copy(update=fields | {"warnings": result.warnings + found})


def curve_with_caveats(
    request: AllocationProblem, result: FrontResult, copies: Sequence[int], control: Control
) -> FrontResult:
    """The same for a trade-off curve. What needs an evaluation is said of its two ends."""
    points, control = result.points, _patient(control)
    found = list(_about_inputs(request, points, copies))
    for point in points[:1] + points[1:][-1:]:
        about = _by_evaluating(request, point, copies, control)
        found += [f"At the point that costs {point.cost:.15g}: {each}" for each in about]
    return result.model_copy(update={"warnings": result.warnings + found})


def _patient(control: Control) -> Control:
    return Control(max(control.seconds_left, _LEAST_SECONDS))


def _by_evaluating(
    request: AllocationProblem, design: Chosen, copies: Sequence[int], control: Control
) -> Iterator[str]:
    """A design is not lost because its diagram is past a limit, or the time has run out."""
    try:
        yield from about_credits(request, design, copies, control)
        if isinstance(design, Point):
            yield from _about_levels(request, design, copies, control)
    except (AnalysisError, ValidationError):
        yield (
            "The design could not be evaluated again as a block diagram, within its limits and the "
            "time. So it is not known whether a common cause or a demand curve flatters it."
        )


def _about_inputs(
    request: AllocationProblem, designs: Sequence[Chosen], copies: Sequence[int]
) -> Iterator[str]:
    """Every part on offer counts, since its figures decided whether it was bought."""
    elements, repaired = request.elements, request.measure == "availability"
    columns, names = Columns(elements), [element.name for element in elements]
    crewed = zip(names, elements, copies, strict=True) if "crews" in columns.given else ()
    lives: Columns[Life] = columns
    if "parts" in columns.given:
        names = [element.name for element in elements for _ in element.products]
        lives = Columns([part for element in elements for part in element.products])
    yield from warn_of_lives(names, lives, request.mission_hours, repaired=repaired)
    if repaired:
        yield from warn_of_ageing(names, lives)
        yield from warn_of_crews(crewed)
    if request.demand is not None and "mixing" in columns.given:
        mixes = _mixes(request, designs, copies)
        yield from warn_of_small_spares(mixes, max(_levels(request)))


def _mixes(
    request: AllocationProblem, designs: Sequence[Chosen], copies: Sequence[int]
) -> Iterator[tuple[str, list[tuple[float, int]]]]:
    """Each mix of capacities in the designs: its element, and its parts at one position."""
    for at, element in enumerate(request.elements):
        if element.mixing and element.has_capacity:
            sizes = {part.name: part.capacity or 0.0 for part in element.products}
            positions = element.quantity * copies[at]
            for units in {tuple(design.elements[at].units.items()) for design in designs}:
                yield element.name, [(sizes[part], count // positions) for part, count in units]


def _levels(request: AllocationProblem) -> set[float]:
    return {level for level, _ in demand_levels(request.demand or 0.0)}


def _about_levels(
    request: AllocationProblem, point: Point, copies: Sequence[int], control: Control
) -> Iterator[str]:
    """A point does not have its figure at each level, so its diagram is evaluated."""
    levels = _levels(request)
    if point.unreliability is None or len(levels) == 1:
        return
    if any(element.has_capacity for element in request.elements):
        from solvers.rbd import highest_demand_of  # here, as Numba is slow to import

        fails = highest_demand_of(diagram_for(request, point, copies), control)
        yield demand_curve_warning(max(levels), point.unreliability, fails)
