"""Lives fitted to field records: what they show, each law, the renewal interval, and the plots."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from schemas.fits import FitRequest, FitResult, FittedPart, Renewal
from service.analyses.common import Analysis, Cell, Column, Fact, Report, Table, written_out
from service.pictures import Chart, Line, Picture, draw_lines, draw_probability_plot
from service.rounding import amount, figure, percent

_MOST_PLOTS = 12
_RENEW_AT, _YEARLY = "Renew at, in hours", "Cost a year"
_AGEING = {
    "wears_out": "wears out",
    "early_failures": "fails early",
    "constant": "constant rate",
    "unknown": "cannot tell",
}
_FIGURES = {
    "failure_rate": "Failure rate, per hour",
    "mtbf_hours": "MTBF, in hours",
    "shape": "Shape",
    "scale_hours": "Scale, in hours",
    "median_hours": "Median, in hours",
    "sigma": "Sigma",
    "b10_hours": "B10 life, in hours",
    "unreliability": "Unreliability at the mission",
}
_LIFE_COLUMNS = {
    ("field_data", "failures"): "Failures",
    ("field_data", "hours"): "Total hours in service",
    ("weibull", "shape"): "Weibull shape",
    ("weibull", "scale_hours"): "Weibull scale (hours)",
    ("lognormal", "median_hours"): "Lognormal median (hours)",
    ("lognormal", "sigma"): "Lognormal sigma",
    ("gamma", "shape"): "Gamma shape",
    ("gamma", "scale_hours"): "Gamma scale (hours)",
}
"""The importer of parts lists reads these headers."""


def report(request: FitRequest, result: FitResult) -> Report:
    parts = result.parts
    alone = len(parts) == 1
    tables = [_laws(parts), _bounds(request, parts)]
    renewals = [_renewals(parts)] if any(part.renewal for part in parts) else []
    return Report(
        title=request.name,
        headline=_about_one(request, parts[0]) if alone else _about_all(parts),
        facts=list(_facts(request, parts)),
        tables=[*renewals, *tables, _lives(parts)]
        if alone
        else [_overview(request, parts), *renewals, _lives(parts)],
        details=[] if alone else tables,
        warnings=result.warnings,
        method=result.method,
    )


def _best(part: FittedPart) -> Any:
    return part.best and getattr(part.laws, part.best)


def _name(law: str | None) -> str | None:
    return law and law.title()


def _about_one(request: FitRequest, part: FittedPart) -> str:
    sentences = [part.finding]
    if fit := _best(part):
        confidence = percent(100 * request.confidence)
        low, high = fit.bounds["b10_hours"]
        if fit.b10_hours:
            span = (
                f", and between {figure(low)} and {figure(high)} at {confidence} confidence"
                if low and high
                else ""
            )
            who = "At a constant rate, a" if part.best == "exponential" else "A"
            sentences.append(f"{who} tenth fail by {figure(fit.b10_hours)} hours{span}.")
        else:
            sure = percent(50 + 50 * request.confidence)
            least = figure(fit.bounds["mtbf_hours"][0])
            sentences.append(
                f"At a constant rate, its MTBF is over {least} hours with {sure} confidence."
            )
    if part.renewal:
        sentences.append(_about_renewal(part.renewal, sure=part.ageing == "wears_out"))
    return " ".join(sentences)


def _about_renewal(rows: list[Renewal], *, sure: bool) -> str:
    fitted = next(row for row in rows if row.at == "fitted")
    if not fitted.preventive_hours:
        return "At the fitted shape it is cheapest to run it to failure."
    ages = [row.preventive_hours for row in rows if row.preventive_hours]
    longest = f"{figure(max(ages))} hours" if len(ages) == len(rows) else "never"
    saving = percent(100 * (1 - fitted.cost_per_year / fitted.cost_per_year_unrenewed))
    return (
        f"{'Renewal' if sure else 'If the fitted shape is right, renewal'} at "
        f"{figure(fitted.preventive_hours)} hours costs least, and saves {saving}. Across the "
        f"shape's bounds, the best interval moves from {figure(min(ages))} hours to {longest}."
    )


def _about_all(parts: list[FittedPart]) -> str:
    phrases = {
        "wears_out": ("wears out", "wear out"),
        "early_failures": ("fails less with age", "fail less with age"),
        "constant": ("has a nearly constant rate", "have a nearly constant rate"),
    }
    found = []
    for ageing, (one, several) in phrases.items():
        if names := [f"'{part.name}'" for part in parts if part.ageing == ageing]:
            who = " and ".join(names) if len(names) < 3 else f"{len(names):,}"
            found.append(f"{who} {several if len(names) > 1 else one}")
    if not (unknown := sum(part.ageing == "unknown" for part in parts)):
        return f"Of {len(parts):,} parts, {'; '.join(found)}."
    if not found:
        return f"The records cannot tell whether any of the {len(parts):,} parts wears out."
    return f"Of {len(parts):,} parts, {'; '.join(found)}. For {unknown:,}, the records cannot tell."


def _facts(request: FitRequest, parts: list[FittedPart]) -> Iterator[Fact]:
    if len(parts) > 1:
        yield Fact("Parts", len(parts), "count")
    elif fit := _best(parts[0]):
        yield Fact("Best law", _name(parts[0].best))
        if fit.b10_hours:
            yield Fact(_FIGURES["b10_hours"], written_out(fit.b10_hours), "number")
        if request.mission_hours and parts[0].failures:
            yield Fact(
                f"Unreliability at {amount(request.mission_hours)} hours",
                fit.unreliability,
                "probability",
            )
        for row in parts[0].renewal or ():
            if row.at == "fitted":
                yield Fact(_RENEW_AT, written_out(row.preventive_hours) or "never", "number")
                yield Fact(_YEARLY, written_out(row.cost_per_year), "number")
    yield Fact("Failures", sum(part.failures for part in parts), "count")
    yield Fact("Units", sum(part.units for part in parts), "count")
    yield Fact(
        "Oldest unit, in hours", written_out(max(part.oldest_hours for part in parts)), "number"
    )


def _by_part(
    title: str,
    columns: list[Column],
    rows: list[tuple[Cell, ...]],
    note: str,
    *,
    main: bool = False,
) -> Table:
    """Each row begins with its part's name. A column with nothing in it is left out."""
    kept = [i for i in range(len(columns) + 1) if any(row[i] is not None for row in rows)] or [0]
    columns = [Column("Part"), *columns]
    return Table(
        title, [columns[i] for i in kept], [[row[i] for i in kept] for row in rows], note, main
    )


def _numbers(*headings: str) -> list[Column]:
    return [Column(heading, "number") for heading in headings]


def _overview(request: FitRequest, parts: list[FittedPart]) -> Table:
    def row(part: FittedPart) -> tuple[Cell, ...]:
        fit, weibull = _best(part), part.laws.weibull
        shapes = (weibull.shape, *weibull.bounds["shape"]) if weibull else (None,) * 3
        figures = (
            (
                fit.b10_hours,
                fit.bounds["b10_hours"][0],
                fit.unreliability if part.failures else None,
            )
            if fit
            else (None,) * 3
        )
        counts = part.units, part.failures, _AGEING[part.ageing]
        return part.name, *counts, *shapes, _name(part.best), *map(written_out, figures)

    columns = [Column("Units", "count"), Column("Failures", "count"), Column("Ageing")]
    columns += [*_numbers("Weibull shape", "Shape, at least", "Shape, at most"), Column("Best law")]
    columns += _numbers(_FIGURES["b10_hours"], "B10, at least", _FIGURES["unreliability"])
    note = (
        f"Bounds are two-sided, at {percent(100 * request.confidence)} confidence. A shape above 1 "
        "means wear. The B10 life is the age by which a tenth have failed."
    )
    return _by_part("Parts", columns, list(map(row, parts)), note)


def _laws(parts: list[FittedPart]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for part in parts:
        least = min((fit.aicc for _, fit in part.laws if fit and fit.aicc is not None), default=0)
        rows += [
            (
                part.name,
                _name(law),
                fit.log_likelihood,
                fit.aicc,
                fit.aicc and round(fit.aicc - least, 2),
            )
            for law, fit in part.laws
            if fit
        ]
    note = "The least AICc is best. The records hardly tell apart laws that lie within 2 of it."
    columns = [Column("Law"), *_numbers("Log-likelihood", "AICc", "Above the least")]
    return _by_part("Laws", columns, rows, note)


def _bounds(request: FitRequest, parts: list[FittedPart]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (part.name, _name(law), _FIGURES[name], *map(written_out, (getattr(fit, name), *bounds)))
        for part in parts
        for law, fit in part.laws
        if fit
        for name, bounds in fit.bounds.items()
    ]
    columns = [Column("Law"), Column("Figure"), *_numbers("Estimate", "At least", "At most")]
    note = f"Bounds are two-sided, at {percent(100 * request.confidence)} confidence."
    return _by_part("Parameters and bounds", columns, rows, note)


def _renewals(parts: list[FittedPart]) -> Table:
    words = {"lower": "lower bound", "fitted": "fitted", "upper": "upper bound"}
    rows: list[tuple[Cell, ...]] = [
        (
            *(part.name, words[row.at], row.shape, written_out(row.preventive_hours) or "never"),
            *map(
                written_out,
                (row.cost_per_year, row.cost_per_year_as_fitted, row.cost_per_year_unrenewed),
            ),
        )
        for part in parts
        for row in part.renewal or ()
    ]
    columns = [Column("At"), *_numbers("Weibull shape", _RENEW_AT, _YEARLY)]
    columns += _numbers("At the fitted interval", "With no renewal")
    note = (
        "Costs are for one unit and 8,760 running hours. Where the fitted interval costs little "
        "more than the best in every row, the doubt about the shape does not matter."
    )
    return _by_part("Renewal interval", columns, rows, note)


def _lives(parts: list[FittedPart]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            part.name,
            *(written_out(part.life.get(law, {}).get(field)) for law, field in _LIFE_COLUMNS),
            part.life.get("error_factor"),
        )
        for part in parts
        if part.life
    ]
    note = (
        "These go into blocks and elements. Saved as CSV, this is a table of rates for a parts "
        "list. The error factor leaves out the doubt about the shape."
    )
    return _by_part(
        "Lives", _numbers(*_LIFE_COLUMNS.values(), "Error factor"), rows, note, main=True
    )


def assumptions(request: FitRequest, _result: FitResult) -> Iterator[str]:
    yield "The units of a part are alike, see the same duty, and fail independently."
    yield "Each record is one life from new. A unit that was repaired counts again as a new one."
    yield "A unit that left the records without failing was no nearer to failure than the others."
    if request.repair_cost:
        yield "A renewal leaves the unit as new, and takes no time. Costs are not discounted."


def proof(request: FitRequest, _result: FitResult) -> str:
    return (
        f"Bounds are at {percent(100 * request.confidence)} confidence, and hold if the law is the "
        "right one. They are approximate where there are few failures."
    )


def pictures(request: FitRequest, result: FitResult) -> Iterator[Picture]:
    """Plot the parts with the most failures. If none has any, plot the bounds instead."""
    plotted = sorted((p for p in result.parts if p.plot.hours), key=lambda part: -part.failures)
    for number, part in enumerate(plotted[:_MOST_PLOTS], 1):
        caption = "Probability plot" + (f" of {part.name}" if part.name else "")
        name = "probability" + f"-{number}" * (number > 1)
        yield Picture(name, caption, partial(draw_probability_plot, part))
    if not plotted and (bounds := [_bound(p) for p in result.parts if p.laws.exponential]):
        sure = percent(50 + 50 * request.confidence)
        note = f"At a constant rate, with {sure} confidence, up to the oldest unit."
        chart = Chart("Age, in hours", "Chance of failing, at most", bounds, linear=True, note=note)
        yield Picture("probability", "What the records rule out", partial(draw_lines, chart))


def _bound(part: FittedPart) -> Line:
    rate = _best(part).bounds["failure_rate"][1]
    ages = [part.oldest_hours * step / 50 for step in range(51)]
    return Line(part.name or "", ages, [-math.expm1(-rate * age) for age in ages])


ANALYSIS = Analysis(
    kind="fit",
    title="Lives from field records",
    route="/v1/fits",
    summary="Fit lives to field records",
    description=(
        "Exponential, Weibull, lognormal and gamma lives by maximum likelihood, with bounds, from "
        "failures, suspensions, inspections and records that begin late. Each part gets a `life` "
        "that is ready for a block and, with the two costs, its best renewal interval."
    ),
    request=FitRequest,
    result=FitResult,
    solver="solvers.fitting:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
