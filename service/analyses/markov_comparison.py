"""Comparison of two Markov models: one measure of each, side by side."""

from collections.abc import Iterator

from schemas.markov_comparison import MarkovComparisonRequest, MarkovComparisonResult
from schemas.markov_templates import TemplateModel
from schemas.markov_templates.catalogue import TEMPLATES
from service.analyses.common import Analysis, Column, Report, Table
from service.analyses.markov import assumptions, error_fact, error_on
from service.analyses.markov_sweep import (
    along,
    axis_label,
    curves_along,
    kind_of,
    longest_axis,
    place_cells,
    place_columns,
    subject,
)
from service.pictures import Chart, Picture, draw_bars, draw_lines
from service.rounding import number


def report(request: MarkovComparisonRequest, result: MarkovComparisonResult) -> Report:
    columns = [
        *place_columns(request),
        *(Column(side, kind_of(request)) for side in ("Left", "Right")),
        *(Column(figure, "number") for figure in ("Difference", "Ratio")),
    ]
    rows = [
        (*place_cells(p.hours, p.parameters), p.left, p.right, p.difference, p.ratio)
        for p in result.points
    ]
    left, right = (
        TEMPLATES[model.template].title if isinstance(model, TemplateModel) else "Your own model"
        for model in (request.left, request.right)
    )
    note = (
        f"Left: {left}. Right: {right}. The difference is right minus left, and the ratio right "
        "over left."
    )
    return Report(
        title=request.name,
        headline=_headline(request, result),
        facts=[error_fact(result.method, result.error_bound)],
        tables=[Table("Side by side", columns, rows, note)],
        warnings=result.warnings,
        method=result.method,
    )


def _headline(request: MarkovComparisonRequest, result: MarkovComparisonResult) -> str:
    ratios = [point.ratio for point in result.points if point.ratio is not None]
    if not ratios:
        return f"The two models have no ratio for the {subject(request)}."
    span = " to ".join(dict.fromkeys(f"{ratio:.6g}" for ratio in (min(ratios), max(ratios))))
    return f"In the right model the {subject(request)} is {span} times that in the left."


def proof(_request: MarkovComparisonRequest, result: MarkovComparisonResult) -> str:
    return error_on("each model's measure", result.method, result.error_bound)


def pictures(request: MarkovComparisonRequest, result: MarkovComparisonResult) -> Iterator[Picture]:
    yield Picture("curve", "The two models side by side", lambda: _draw_curves(request, result))


def _draw_curves(request: MarkovComparisonRequest, result: MarkovComparisonResult) -> str:
    points = [
        (side, point.hours, point.parameters, value)
        for point in result.points
        for side, value in (("Left", point.left), ("Right", point.right))
    ]
    if len(result.points) == 1 and all(value is not None for *_, value in points):
        return draw_bars(
            axis_label(request), [(side, value or 0) for side, *_, value in points], number
        )
    axis = longest_axis(request)
    return draw_lines(
        Chart(along(request, axis), axis_label(request), curves_along(request, axis, points))
    )


ANALYSIS = Analysis(
    kind="markov-comparison",
    title="Comparison of two Markov models",
    route="/v1/markov/comparisons",
    summary="Compare two Markov models",
    description=(
        "One measure of two models, over time or parameters, with right minus left and right "
        "over left. The example shows how much more often one unit fails than a standby pair."
    ),
    request=MarkovComparisonRequest,
    result=MarkovComparisonResult,
    solver="solvers.markov.comparison:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
