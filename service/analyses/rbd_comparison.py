"""Comparison of two block diagrams: which to choose, by how much, and when."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial

from schemas.rbd_comparison import (
    NO_RECOMMENDATION,
    ComparisonRequest,
    ComparisonResult,
    Side,
    Surface,
)
from schemas.structure import Node
from service.analyses.common import (
    NO_REPAIR,
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Rounded,
    Table,
)
from service.analyses.rbd_assumptions import block_assumptions, repair_assumptions
from service.pictures import (
    Chart,
    Line,
    Picture,
    draw_bars,
    draw_lines,
    draw_structure,
    draw_winners_map,
)
from service.rounding import number, percent

_HOURS_PER_YEAR = 8760


def report(request: ComparisonRequest, result: ComparisonResult) -> Report:
    tables = [_sides(request, result), _extremes(request, result)]
    tables += [_rules(result), _crossovers(result)]
    return Report(
        title=request.name,
        headline=NO_RECOMMENDATION if request.lacks_measure else result.recommendation,
        facts=_facts(request, result),
        tables=[table for table in tables if table.rows],
        details=[_surface(result.surface)] if result.surface else [],
        warnings=result.warnings,
        method=result.method,
    )


def _facts(request: ComparisonRequest, result: ComparisonResult) -> list[Fact]:
    if not request.parameters:
        return [Fact("Advantage, right minus left", result.mean_advantage, "number", leads=True)]
    return [
        Fact("Mean advantage, right minus left", result.mean_advantage, "number", leads=True),
        Fact("Error of the mean", result.mean_advantage_error, "number"),
        Fact("Least advantage", result.min_advantage.value, "number"),
        Fact("Greatest advantage", result.max_advantage.value, "number"),
        Fact("Right wins", result.right_better_percent, "percent", leads=True),
        Fact("Left wins", result.left_better_percent, "percent", leads=True),
        Fact("Ties", result.tie_percent, "percent", leads=result.tie_percent > 0),
        Fact("Error of the percentages", result.percent_error, "number"),
    ]


def _sides(request: ComparisonRequest, result: ComparisonResult) -> Table:
    measure = request.measured
    columns = [
        Column("Diagram"),
        Column(measure.capitalize(), "probability"),
        Column(f"Un{measure}", "probability"),
    ]
    rows: list[tuple[Cell, ...]] = []
    for name, side in (("left", result.left), ("right", result.right)):
        good, bad = getattr(side, measure), getattr(side, f"un{measure}")
        cells: list[Cell] = [name, Probability(good, bad), Probability(bad, good)]
        if not isinstance(side, Side):
            columns[3:] = [Column("Downtime a year", "hours")]
            cells.append(_HOURS_PER_YEAR * bad)
        elif (fails := side.unreliability_at_highest_demand) is not None:
            columns[3:] = [Column("Unreliability at the highest demand", "probability")]
            cells.append(Probability(fails, side.reliability_at_highest_demand or 0.0))
        rows.append(tuple(cells))
    return Table("Diagrams, on average" if request.parameters else "Diagrams", columns, rows)


def _extremes(request: ComparisonRequest, result: ComparisonResult) -> Table:
    headings = ("From", "To", "At least advantage", "At greatest advantage")
    columns = (Column("Parameter"), *(Column(heading, "amount") for heading in headings))
    extremes = (result.min_advantage, result.max_advantage)
    rows: list[tuple[Cell, ...]] = [
        (name, span.start, span.to, *(_short(each.at[name], span.to) for each in extremes))
        for name, span in sorted(request.parameters.items())
    ]
    return Table("Parameters", columns, rows)


def _short(value: float, end: float) -> Rounded:
    """Six digits, or as many more as tell the value from the end of its range."""
    if abs(end - value) <= 1e-14 * abs(end):
        return Rounded(value, end)
    rounded = (float(f"{value:.{digits}g}") for digits in range(6, 18))
    close = (each for each in rounded if abs(each - value) <= 1e-3 * abs(end - value))
    return Rounded(value, next(close))


def _surface(surface: Surface) -> Table:
    axes = [surface.x, surface.y] if surface.y else [surface.x]
    columns = [*(Column(axis.parameter, "amount") for axis in axes), Column("Advantage", "number")]
    places: list[list[float]] = [[y] for y in surface.y.values] if surface.y else [[]]
    rows = [
        (x, *place, advantage)
        for place, line in zip(places, surface.advantage, strict=True)
        for x, advantage in zip(surface.x.values, line, strict=True)
    ]
    return Table(
        "Surface", columns, rows, "The advantage is right minus left.", main=True, plotted=True
    )


def _rounded(threshold: float, rule: str) -> float:
    """To nine digits, on the side where the rule still holds."""
    rounding = ROUND_CEILING if rule.endswith("above") else ROUND_FLOOR
    return float(Context(prec=9, rounding=rounding).create_decimal(repr(threshold)))


def _rules(result: ComparisonResult) -> Table:
    columns = (Column("Winner"), Column("Whenever"), Column("Is"), Column("Threshold", "amount"))
    rows = [
        (rule.split("_")[0], name, rule.split("_")[1], _rounded(threshold, rule))
        for name, rules in sorted(result.rules.items())
        for rule, threshold in rules
        if threshold is not None
    ]
    note = (
        "That side wins or ties, whatever the other parameters. The rules come from a search, "
        "which can miss a very narrow region."
    )
    return Table("Rules", columns, rows, note)


def _crossovers(result: ComparisonResult) -> Table:
    places = [Rounded(each, float(f"{each:.9g}")) for each in result.crossovers or []]
    rows = list(zip(places, result.crossover_errors or [], strict=True))
    columns = Column("At", "amount"), Column("Error", "number")
    return Table("Crossovers", columns, rows, "The winner changes at these values.")


def assumptions(request: ComparisonRequest, _result: ComparisonResult) -> Iterator[str]:
    blocks = request.highest_blocks()
    yield from block_assumptions(request, blocks, [request.left, request.right])
    yield from repair_assumptions(blocks, over_time=False) if request.repaired else [NO_REPAIR]
    if request.parameters:
        yield "Means and shares weigh all values in the parameters' ranges equally."


def proof(request: ComparisonRequest, result: ComparisonResult) -> str:
    if not request.parameters:
        return "Both diagrams are evaluated exactly, up to rounding."
    return (
        f"Each point is exact. The mean advantage and the shares are estimates from "
        f"{result.samples:,} points: to ±{number(result.mean_advantage_error)} and "
        f"±{number(result.percent_error)} percentage points, at 99% confidence."
    )


def pictures(request: ComparisonRequest, result: ComparisonResult) -> Iterator[Picture]:
    yield Picture("map", "Which diagram wins where", partial(_draw_winners, request, result))
    for side, structure in (("left", request.left), ("right", request.right)):
        diagram = partial(_draw_side, request, structure)
        yield Picture(side, f"The {side} diagram", diagram)


def _draw_side(request: ComparisonRequest, structure: Node) -> str:
    return draw_structure(structure, request.diagrams, request.highest_blocks())


def _draw_winners(request: ComparisonRequest, result: ComparisonResult) -> str:
    if (surface := result.surface) is None:
        shares = [
            ("Left wins", result.left_better_percent),
            ("Right wins", result.right_better_percent),
            ("Tie", result.tie_percent),
        ]
        return draw_bars("Share of the cases compared", shares, percent)
    x, y = surface.x, surface.y
    if y:
        return draw_winners_map((x.parameter, x.values), (y.parameter, y.values), surface.advantage)
    crossovers = result.crossovers or []
    marks = Line("Crossover", crossovers, [0] * len(crossovers))
    line = Line("", x.values, surface.advantage[0])
    label = f"{request.measured.capitalize()}, right minus left"
    return draw_lines(Chart(x.parameter, label, [line], marks=marks, winners=True))


ANALYSIS = Analysis(
    kind="rbd-comparison",
    title="Comparison of two block diagrams",
    route="/v1/rbd/comparisons",
    summary="Compare two block diagrams",
    description=(
        "Says which of two diagrams is the more reliable or available, by how much and where, "
        "over ranges of their parameters. The advantage is right minus left. The example sets two "
        "whole channels against three voted sensors, for missions of up to 50,000 hours."
    ),
    request=ComparisonRequest,
    result=ComparisonResult,
    solver="solvers.rbd.comparison:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
