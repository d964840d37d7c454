"""Sweep of a Markov model: the boundary, and the grid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from schemas.markov import TIMED
from schemas.markov_model import ExplicitModel
from schemas.markov_sweep import GridRequest, Root, SweepRequest, SweepResult
from service.analyses.common import (
    Analysis,
    Cell,
    Column,
    Kind,
    Report,
    Rounded,
    Table,
)
from service.analyses.markov import assumptions, error_fact, error_on, states_picture
from service.labels import label, unit, with_unit
from service.pictures import MOST_LINES, Chart, Line, Picture, draw_lines, sorted_line
from service.rounding import number

GridPoint = tuple[str, float | None, Mapping[str, float], float | None]
"""A model's name, the hours, the parameters and the value."""

_MEASURES = {
    "probability": "probability of",
    "average": "average probability of",
    "reached": "chance of having entered",
    "steady_state": "long-run probability of",
    "frequency_per_hour": "hourly frequency of",
    "mean_hours_to_entry": "mean time in hours to",
}


def subject(request: GridRequest) -> str:
    return f"{_MEASURES[request.measure]} '{request.group}'"


def kind_of(request: GridRequest) -> Kind:
    return "probability" if request.measure in (*TIMED, "steady_state") else "number"


def name_of(request: GridRequest, parameter: str) -> str:
    """A template's parameter has a label. In a model of the user's own it keeps its name."""
    own = any(isinstance(value, ExplicitModel) for _, value in request)
    return parameter if own else with_unit(label(parameter), unit(parameter))


def place_columns(request: GridRequest) -> list[Column]:
    timed = [Column("Hours", "amount")] if request.measure in TIMED else []
    return [*timed, *(Column(n, "amount", name_of(request, n)) for n in sorted(request.over))]


def place_cells(hours: float | None, parameters: Mapping[str, Cell]) -> list[Cell]:
    return [*([] if hours is None else [hours]), *(parameters[n] for n in sorted(parameters))]


def report(request: SweepRequest, result: SweepResult) -> Report:
    columns = [*place_columns(request), Column("Value", kind_of(request))]
    rows = [(*place_cells(each.hours, each.parameters), each.value) for each in result.grid]
    tables = [Table("Grid", columns, rows, main=True)]
    if result.boundary:
        rows = [tuple(place_cells(root.hours, _point(request, root))) for root in result.boundary]
        note = "Where the measure meets the threshold."
        tables.insert(0, Table("Boundary", place_columns(request), rows, note))
    return Report(
        title=request.name,
        headline=f"The {subject(request)} {_finding(request, result)}.",
        facts=[error_fact(result.method, result.error_bound)],
        tables=tables,
        warnings=result.warnings,
        method=result.method,
    )


def _point(request: SweepRequest, root: Root) -> dict[str, Cell]:
    value = Rounded(root.value, float(f"{root.value:.9g}"))
    return {
        n: value if n == request.solve_for or root.at is None else root.at for n in request.over
    }


def _finding(request: SweepRequest, result: SweepResult) -> str:
    if request.threshold is None:
        values = [each.value for each in result.grid if each.value is not None]
        if not values:
            return "is infinite throughout"
        top = number(max(values)) if len(values) == len(result.grid) else "infinity"
        return f"runs from {number(min(values))} to {top}"
    solved = name_of(request, request.solve_for or "")
    if not result.boundary:
        return f"does not meet {request.threshold:g} in this range of {solved}"
    if len(result.boundary) > 1:
        return f"meets {request.threshold:g} at {len(result.boundary):,} points"
    return f"meets {request.threshold:g} at {solved} = {result.boundary[0].value:.6g}"


def proof(_request: SweepRequest, result: SweepResult) -> str:
    return error_on("the measure", result.method, result.error_bound)


def pictures(request: SweepRequest, result: SweepResult) -> Iterator[Picture]:
    caption = "Where the threshold is met" if result.boundary else "The measure over the grid"
    yield Picture("boundary", caption, lambda: _draw_boundary(request, result))
    yield states_picture(request.model)


def _draw_boundary(request: SweepRequest, result: SweepResult) -> str:
    axis = request.solve_for or longest_axis(request)
    points: list[GridPoint] = [("", p.hours, p.parameters, p.value) for p in result.grid]
    curves = curves_along(request, axis, points)
    if not (request.solve_for and (threshold := request.threshold)):
        return draw_lines(Chart(along(request, axis), axis_label(request), curves))
    roots = result.boundary or []
    if len(curves) > MOST_LINES and roots:
        return _boundary_alone(request, result, request.solve_for)
    # Each curve passes through its roots, which a straight line between grid points would miss.
    for root in roots:
        place = {name: root.value if name == axis else root.at or 0 for name in request.over}
        points.append(("", root.hours, place, threshold))
    curves = curves_along(request, axis, points)
    marks = Line("Boundary", [root.value for root in roots], [threshold] * len(roots))
    levels = [(f"Threshold {threshold:g}", threshold)]
    return draw_lines(Chart(along(request, axis), axis_label(request), curves, levels, marks))


def _boundary_alone(request: SweepRequest, result: SweepResult, solved: str) -> str:
    """Too many curves to read: the roots against whatever else varies."""
    other = next((n for n in request.over if n != solved and len(request.over[n]) > 1), None)
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for root in result.boundary or []:
        name = f"At {root.hours:,.9g} h" if other and root.hours is not None else ""
        points[name].append(((root.at if other else root.hours) or 0, root.value))
    curves = []
    for name, pairs in points.items():
        x, y = zip(*sorted(pairs), strict=True)
        curves.append(Line(name, x, y, dots=len(set(x)) < len(x)))
    note = f"Where the measure meets {request.threshold:g}."
    return draw_lines(
        Chart(along(request, other), name_of(request, solved), curves, linear=True, note=note)
    )


def longest_axis(request: GridRequest) -> str | None:
    """The parameter with the most values, or None if the times outnumber them."""
    name = max(sorted(request.over), key=lambda name: len(request.over[name]), default=None)
    return name if name and len(request.over[name]) >= len(request.times) else None


def curves_along(request: GridRequest, axis: str | None, points: Iterable[GridPoint]) -> list[Line]:
    curves: dict[tuple[str, ...], dict[float, float | None]] = defaultdict(dict)

    def held(name: str, at: float) -> str:
        """A rate's label is too long for a legend, so its unit stands for it."""
        named = name_of(request, name)
        is_rate = named != name and unit(name) == "per hour"
        return f"{at:.12g} per hour" if is_rate else f"{named} = {at:.12g}"

    for side, hours, parameters, value in points:
        fixed = [held(n, at) for n, at in sorted(parameters.items()) if n != axis]
        when = f"{hours:,.12g} h" if axis and hours is not None else ""
        curves[side, *fixed, when][parameters[axis] if axis else hours or 0] = value
    return [
        sorted_line(", ".join(filter(None, name)), list(values), list(values.values()))
        for name, values in curves.items()
    ]


def along(request: GridRequest, axis: str | None) -> str:
    return name_of(request, axis) if axis else "Hours"


def axis_label(request: GridRequest) -> str:
    text = subject(request)
    return text[0].upper() + text[1:]


ANALYSIS = Analysis(
    kind="markov-sweep",
    title="Sweep of a Markov model",
    route="/v1/markov/sweeps",
    summary="Sweep the parameters of a Markov model",
    description=(
        "One measure over a grid of one or two parameters, and the values at which it meets "
        "a threshold. The example finds the coverage that holds SIL 3 for 10,000 hours."
    ),
    request=SweepRequest,
    result=SweepResult,
    solver="solvers.markov.sweep:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
