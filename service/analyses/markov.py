"""Markov analysis: the answer, then a table for each kind of measure."""

from collections.abc import Iterator

from schemas.base import Request, Result
from schemas.markov import ESTIMATED, SINGLE, TIMED, MarkovRequest, MarkovResult
from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from service.analyses.common import (
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Table,
    error_bound_on,
    show,
)
from service.pictures import Chart, Picture, draw_lines, draw_states, sorted_line
from service.rounding import amount

_COLUMNS = {
    "probability": Column("Probability", "probability"),
    "average": Column("Average", "probability"),
    "reached": Column("Reached", "probability"),
    "steady_state": Column("Steady state", "probability"),
    "frequency_per_hour": Column("Entries per hour", "number"),
    "mean_hours_to_entry": Column("Mean hours to entry", "number"),
}
_MEANINGS = {
    "probability": "Probability is that of being in the group at the time.",
    "average": "Average is the share of the time so far spent in the group.",
    "reached": "Reached is the chance of having entered the group by then.",
}
_HEADLINES = {
    "probability": "probability {} at {} hours",
    "average": "average probability {} over {} hours",
    "reached": "reached with probability {} within {} hours",
    "steady_state": "probability {} in the long run",
    "frequency_per_hour": "{} entries per hour in the long run",
    "mean_hours_to_entry": "mean hours to entry {}",
}
_AXES = {"probability": "Probability", "average": "Average probability", "reached": "Reached"}
_FEW_TIMES = 12
_CHECKS = (
    Column("Method"),
    Column("Absolute difference", "number"),
    Column("Relative difference", "number"),
)


def report(request: MarkovRequest, result: MarkovResult) -> Report:
    return Report(
        title=request.name,
        headline=_headline(request, result),
        facts=list(_facts(result)),
        tables=list(_tables(request, result)),
        details=list(_all_groups(request, result)),
        warnings=result.warnings,
        method=result.method,
    )


def _headline(request: MarkovRequest, result: MarkovResult) -> str:
    """The first measure of the gravest group, at the longest time."""
    name = next(name for name in ("dangerous", "down", *result.groups) if name in result.groups)
    measure, hours = request.wanted[0], max(result.times_hours, default=0)
    if measure in TIMED:
        value = getattr(result.groups[name], measure)[result.times_hours.index(hours)]
    else:
        value = _single(result, name, measure)
    figure = show(value, _COLUMNS[measure].kind)
    return f"Group '{name}': {_HEADLINES[measure].format(figure, amount(hours))}."


def _single(result: MarkovResult, group: str, measure: str) -> Cell:
    value: float | None = getattr(result.groups[group], measure)
    return "infinite" if value is None and measure == "mean_hours_to_entry" else value


def _facts(result: MarkovResult) -> Iterator[Fact]:
    first = down.mean_hours_to_entry if (down := result.groups.get("down")) else None
    facts = (
        *_availabilities(result),
        Fact("Mean time to first failure", first or None, "hours", leads=True),
        Fact("MTBF", result.mtbf_hours, "hours", leads=True),
        Fact("MTBDF", result.mtbdf_hours, "hours", leads=True),
        Fact("States", result.states, "count"),
        error_fact(result.method, result.error_bound, "Relative error bound"),
        Fact("Stiffness index", result.stiffness_index, "number"),
        Fact("Stiffness ratio", result.stiffness_ratio, "number"),
    )
    return (fact for fact in facts if fact.value is not None)


def _availabilities(result: MarkovResult) -> Iterator[Fact]:
    """At the longest time and in the long run, from the groups 'up' and 'down'."""
    hours = max(result.times_hours, default=0)

    def chances(name: str) -> tuple[float | None, float | None]:
        if (group := result.groups.get(name)) is None:
            return None, None
        times = group.probability
        return times[result.times_hours.index(hours)] if times else None, group.steady_state

    labels = f"Availability at {amount(hours)} hours", "Long-run availability"
    for label, up, down in zip(labels, chances("up"), chances("down"), strict=True):
        # Where the two groups cover every state, 'down' has the digits that 'up' has lost.
        if down is not None and (up is None or abs(up + down - 1) < 1e-14):
            yield Fact(
                label, Probability(1 - down if up is None else up, down), "probability", True
            )
        elif up is not None:
            yield Fact(label, up, "probability", leads=True)


def _all_groups(request: MarkovRequest, result: MarkovResult) -> Iterator[Table]:
    timed = [measure for measure in request.wanted if measure in TIMED]
    if timed and len(result.groups) > 1:
        columns = [Column("Group"), Column("Hours", "amount"), *(_COLUMNS[each] for each in timed)]
        rows: list[tuple[Cell, ...]] = [
            (name, hours, *(getattr(group, each)[index] for each in timed))
            for name, group in result.groups.items()
            for index, hours in enumerate(result.times_hours)
        ]
        yield Table("All groups over time", columns, rows, main=True, plotted=True)


def _tables(request: MarkovRequest, result: MarkovResult) -> Iterator[Table]:
    if single := [measure for measure in request.wanted if measure in SINGLE]:
        rows = [[name, *(_single(result, name, each) for each in single)] for name in result.groups]
        yield Table("Groups", [Column("Group"), *(_COLUMNS[each] for each in single)], rows)
    if timed := [measure for measure in request.wanted if measure in TIMED]:
        columns = [Column("Hours", "amount"), *(_COLUMNS[each] for each in timed)]
        note = " ".join(_MEANINGS[each] for each in timed)
        for name, group in result.groups.items():
            points = zip(result.times_hours, *(getattr(group, each) for each in timed), strict=True)
            yield Table(
                f"'{name}' over time",
                columns,
                list(points),
                note,
                len(result.groups) == 1,
                plotted=len(result.times_hours) > _FEW_TIMES,
            )
    if result.cross_checks:
        checks = [
            (check.method, check.absolute_difference, check.relative_difference)
            for check in result.cross_checks
        ]
        yield Table(
            "Cross-checks",
            _CHECKS,
            checks,
            "The most by which each differs from the automatic method.",
        )


def assumptions(request: Request, _result: Result) -> Iterator[str]:
    """Those of every analysis of a chain."""
    yield "The system is a continuous-time Markov chain: every rate is constant, and is per hour."
    yield "Only the model's states and transitions occur. Error bounds take its rates as exact."
    models = [value for _, value in request if isinstance(value, ExplicitModel)]
    if any(isinstance(each, str) for model in models for each in model.parameters.values()):
        yield (
            "A parameter with a unit enters formulas and sweeps in hours, per hour or as a share. "
            "A year is 8,760 hours, and a month 730."
        )
    if any(isinstance(value, TemplateModel) for _, value in request):
        yield "A template's states are those of this version. Its defaults are among the inputs."


def error_fact(method: str, bound: float, label: str = "Relative error, at most") -> Fact:
    return Fact("Relative error, estimated" if ESTIMATED in method else label, bound, "number")


def error_on(figures: str, method: str, bound: float) -> str:
    estimated = " It is an estimate, and is not proven." if ESTIMATED in method else ""
    return error_bound_on(figures, bound) + estimated


def proof(_request: MarkovRequest, result: MarkovResult) -> str:
    return error_on("the figures", result.method, result.error_bound)


def pictures(request: MarkovRequest, result: MarkovResult) -> Iterator[Picture]:
    if any(measure in TIMED for measure in request.wanted):
        yield Picture("curve", "Each group over time", lambda: _draw_groups(request, result))
    if "down" in result.groups and result.groups["down"].probability:
        caption = "Availability: one minus the probability of 'down'"
        yield Picture("availability", caption, lambda: _draw_availability(result))
    yield states_picture(request.model)


def states_picture(model: ExplicitModel | TemplateModel) -> Picture:
    return Picture("states", "The states and transitions", lambda: draw_states(model))


def _draw_groups(request: MarkovRequest, result: MarkovResult) -> str:
    measure = next(each for each in TIMED if each in request.wanted)
    curves = [
        sorted_line(name, result.times_hours, getattr(group, measure))
        for name, group in result.groups.items()
    ]
    return draw_lines(Chart("Hours", _AXES[measure], curves))


def _draw_availability(result: MarkovResult) -> str:
    down = result.groups["down"]
    line = sorted_line("Availability", result.times_hours, down.probability or [])
    levels = [] if down.steady_state is None else [("In the long run", down.steady_state)]
    return draw_lines(Chart("Hours", "Availability", [line], levels, complement=True))


ANALYSIS = Analysis(
    kind="markov-analysis",
    title="Markov analysis",
    route="/v1/markov/analyses",
    summary="Analyse a Markov model",
    description=(
        "How likely each group of states is, over time and in the long run; how often it is "
        "entered, and how soon. Rare states keep their digits however stiff the chain is."
    ),
    request=MarkovRequest,
    result=MarkovResult,
    solver="solvers.markov.analysis:solve",
    warmer="solvers.markov.warming:warm_up",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
