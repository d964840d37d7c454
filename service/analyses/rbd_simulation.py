"""Adds to a diagram's report its simulation, and says which of its figures are simulated."""

import math
import re
from dataclasses import replace

from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult
from schemas.simulation import SimulatedFigure
from service.analyses import simulation
from service.analyses.common import Cell, Column, Fact, Probability, Report, Table
from service.rounding import number, rounded_up

_NAMES = {
    "unreliability": "Unreliability",
    "unreliability_at_highest_demand": "Unreliability at the highest demand",
    "unavailability": "Unavailability",
    "mean_unavailability": "Mean unavailability",
    "production_loss": "Production loss",
    "mean_production_loss": "Production loss over the mission",
    "output": "Share of the time at each output",
    "outages_per_year": "Outages a year",
    "mttf_hours": "MTTF, in hours",
    "hours_to_reliability": "Hours until a reliability",
    "curve": "Reliability over time",
    "availability_curve": "Availability over time",
    "upkeep_cost": "Cost of repairs and renewals",
    "upkeep_cost_per_year": "Cost of repairs and renewals a year",
}
_FOLLOWS = {
    "Downtime a year": "unavailability",
    "Mean up time": "outages_per_year",
    "Mean down time": "outages_per_year",
    "Mean downtime a year, from new": "mean_unavailability",
    "Cost of upkeep a year": "upkeep_cost_per_year",
    "Cost of upkeep over the mission": "upkeep_cost",
}
"""The facts that are worked out from a figure, by their labels."""
_SUBJECT = re.compile("production|availability|reliability|mttf|outages")


def with_simulation(report: Report, request: EvaluationRequest, result: EvaluationResult) -> Report:
    figures = result.simulated_figures or []
    seed = request.sampling.seed if request.sampling else 0
    tables = [*simulation.tables(result.simulation, seed), *[_errors(figures)] * bool(figures)]
    facts = [_marked(fact, figures, result) for fact in report.facts]
    return replace(
        report,
        facts=[*facts, *simulation.facts(result.simulation)],
        tables=[*report.tables, *tables],
    )


def has_exact_availability(result: EvaluationResult) -> bool:
    simulated = {figure.name for figure in result.simulated_figures or ()}
    names = {"unavailability", "mean_unavailability", "availability_curve"} - simulated
    return any(getattr(result, name) is not None for name in names)


def sentence(result: EvaluationResult, name: str) -> str:
    """Return what follows the sentence that gives a figure."""
    told = f"The {_NAMES[name].lower()} is"
    for figure in result.simulated_figures or ():
        if figure.name == name and figure.upper_bound:
            return f" {told} an upper bound: the simulation saw too few failures for an estimate."
        if figure.name == name:
            return f" {told} simulated, to within {number(rounded_up(figure.sampling_error))}."
    return ""


def at_most(result: EvaluationResult, name: str) -> str:
    """Return the words that stand before what follows from a figure, if that is only a bound."""
    figures = result.simulated_figures or ()
    return "at most " * any(each.name == name and each.upper_bound for each in figures)


def _marked(fact: Fact, figures: list[SimulatedFigure], result: EvaluationResult) -> Fact:
    """Say in its label that a fact is a simulated figure, or follows from one."""
    value, complement = fact.value if isinstance(fact.value, Probability) else (fact.value, None)
    for figure in figures:
        own, follows = getattr(result, figure.name), _FOLLOWS.get(fact.label) == figure.name
        if follows or (
            own in (value, complement) and _subject(fact.label) == _subject(figure.name)
        ):
            bound = "at most" if follows or own == value else "at least"
            label = f"{fact.label}, {bound if figure.upper_bound else 'simulated'}"
            return replace(fact, label=label, value=_roughly(fact, figure))
    return fact


def _subject(name: str) -> list[str]:
    """An exact and a simulated figure can be equal, as at 0 or 1. This tells them apart."""
    return _SUBJECT.findall(name.lower().replace("top event", "reliability"))[:1]


def _roughly(fact: Fact, figure: SimulatedFigure) -> Cell:
    """Drop the digits of a cost that lie below its error."""
    if fact.kind == "money" and isinstance(fact.value, float) and figure.sampling_error:
        if figure.upper_bound:
            return rounded_up(fact.value)
        return round(fact.value, -math.floor(math.log10(figure.sampling_error)))
    return fact.value


def _errors(figures: list[SimulatedFigure]) -> Table:
    columns = Column("Figure"), Column("Sampling error", "number"), Column("Histories", "count")
    rows = [
        (
            _NAMES[each.name],
            "an upper bound" if each.upper_bound else rounded_up(each.sampling_error),
            each.histories,
        )
        for each in figures
    ]
    note = "No exact method gives these. The errors are absolute, at 99% confidence."
    return Table("Figures that are simulated", columns, rows, note)
