"""What a diagram's report says of its production: the share delivered, and where the rest goes."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from schemas.groups import highest_level
from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult, RepairedImportance
from service.analyses import rbd_simulation
from service.analyses.common import Column, Fact, Probability, Table, written_out
from service.pictures import Picture, draw_bars
from service.rounding import amount, duration, percent, probability

ASSUMPTION = (
    "Production availability is the mean of what is delivered, up to the demand, over the mean "
    "demand. A loss is not made up later, and a unit at part load fails at its full rate."
)
_MOST_BARS = 20


class _Figure(NamedTuple):
    field: str
    when: str
    made: float
    lost: float


def _figures(request: EvaluationRequest, result: EvaluationResult) -> Iterator[_Figure]:
    """A simulation from new reports its own figure."""
    made, lost = result.production_availability, result.production_loss
    if made is not None and lost is not None and not request.scheduled:
        yield _Figure("production_loss", "in the long run", made, lost)
    made, lost = result.mean_production_availability, result.mean_production_loss
    simulated = {figure.name for figure in result.simulated_figures or ()}
    if made is not None and lost is not None and "mean_production_loss" not in simulated:
        yield _Figure("mean_production_loss", "over the mission", made, lost)


def sentences(request: EvaluationRequest, result: EvaluationResult) -> Iterator[str]:
    for field, when, made, lost in _figures(request, result):
        yield (
            f"Production availability {probability(made, lost)} {when}: "
            f"{duration(HOURS_PER_YEAR * lost)} of production is lost a year."
            f"{rbd_simulation.sentence(result, field)}"
        )


def facts(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Fact]:
    for _, when, made, lost in _figures(request, result):
        yield Fact(f"Production availability {when}", Probability(made, lost), "probability", True)
        yield Fact(f"Production loss {when}", Probability(lost, made), "probability", True)


def tables(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Table]:
    if not (output := result.output):
        return
    columns = (
        Column("Output", "amount"),
        Column("Share of the time", "probability"),
        Column("Hours a year", "number"),
        Column("Share of the time below it", "probability"),
    )
    below = list(accumulate((each.probability for each in output), initial=0.0))
    rows = [
        (
            each.level,
            _share(each.probability, less),
            written_out(HOURS_PER_YEAR * each.probability),
            less,
        )
        for each, less in zip(output, below, strict=False)
    ]
    note = (
        "The output is what the system can deliver. The highest demand, "
        f"{amount(highest_level(request.demand))}, stands for that much or more."
    )
    yield Table("Output", columns, rows[::-1], note)


def _share(chance: float, below: float) -> Probability:
    """The rest is at least the time spent below, which keeps its digits beside a chance near 1."""
    return Probability(chance, below if abs(1 - chance - below) < 1e-14 else 1 - chance)


def causes(units: Sequence[RepairedImportance]) -> Table:
    columns = (
        Column("Block"),
        Column("Production lost a year", "hours"),
        Column("Share of the loss", "percent"),
    )
    rows = [
        (u.name, u.downtime_hours_per_year, u.criticality and 100 * u.criticality) for u in units
    ]
    note = (
        "This is the production, in hours of the mean demand, that would be saved if the block "
        "never failed or, outside a sum, were never the bottleneck. Blocks that are down together "
        "each count it, so the shares need not add up to 100%."
    )
    return Table("What causes the lost production", columns, rows, note)


def pictures(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Picture]:
    """Show the shortfalls, as the time at full output would dwarf them."""
    short = [
        each for each in (result.output or [])[::-1] if each.level < highest_level(request.demand)
    ]
    if 1 < len(short) <= _MOST_BARS:
        bars = [(f"Output {amount(each.level)}", 100 * each.probability) for each in short]
        draw = partial(draw_bars, "Share of the time", bars, percent)
        yield Picture("output", "Time spent below the highest demand", draw)
