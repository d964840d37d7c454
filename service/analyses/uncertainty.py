"""What the reports of designs, diagrams and loops say of uncertain rates and of margins."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from schemas.lives import Life
from schemas.uncertainty import Sampling, Uncertainty
from service.analyses.common import Cell, Column, Fact, Rounded, Table, Target
from service.pictures import Distribution, Picture, draw_distribution
from service.rounding import rounded_down, rounded_up, sampled_chance, sampled_percent

FIGURES = {
    "unreliability": "unreliability",
    "unavailability": "unavailability",
    "mean_unavailability": "time-averaged unavailability",
    "pfd_avg": "PFDavg",
    "pfh_while_working": "PFH while working",
}
NOT_JUDGED = "not judged"
"""In a verdict, for a figure that is told but not judged."""
_COMFORTABLE = 0.9
"""A lower chance of meeting the target is marked."""


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


class Aimed(Protocol):
    """A result that may have a chance of meeting its target."""

    @property
    def chance_of_meeting_target(self) -> float | None: ...


class Chance(NamedTuple):
    value: float
    error: float | None

    @property
    def text(self) -> str:
        return sampled_chance(*self)

    @property
    def percent(self) -> float:
        return sampled_percent(*self)


def chance_of(result: Aimed) -> Chance | None:
    if (chance := result.chance_of_meeting_target) is None:
        return None
    # An allocation may have a chance and no `uncertainty`, so it has the error beside the chance.
    holder = getattr(result, "uncertainty", None) or result
    return Chance(chance, getattr(holder, "chance_error", None))


def chance_sentence(result: Aimed) -> str:
    """To follow a headline."""
    if (chance := chance_of(result)) is None:
        return ""
    return f" Over the uncertain rates, the chance of meeting the target is {chance.text}."


def chance_targets(result: Aimed) -> list[Target]:
    """It stands beside the verdict, though it does not decide it."""
    if (chance := chance_of(result)) is None:
        return []
    low = chance.value < _COMFORTABLE
    return [Target("Chance of meeting the target", NOT_JUDGED, chance.text, is_worrying=low)]


def facts(result: Aimed) -> Iterator[Fact]:
    if chance := chance_of(result):
        yield Fact("Chance of meeting the target (%)", chance.percent, "amount")
        if chance.error:
            yield Fact("Error of that chance (points)", rounded_up(100 * chance.error), "number")


def tables(spread: Uncertainty | None, sampling: Sampling | None) -> list[Table]:
    return [_summary(spread, sampling or Sampling()), _drivers(spread)] if spread else []


def _summary(spread: Uncertainty, sampling: Sampling) -> Table:
    def percentile(name: str, value: float) -> tuple[Cell, ...]:
        return name, value, rounded_up(value * spread.percentile_error)

    rows = [
        ("At the given rates", spread.at_given_rates, None),
        ("Mean", spread.mean, rounded_up(spread.sampling_error)),
        percentile("5th percentile", spread.p05),
        percentile("Median", spread.p50),
        percentile("95th percentile", spread.p95),
        ("Standard deviation", spread.standard_deviation, None),
    ]
    if spread.target is not None:
        rows.append(("Most that the target allows", spread.target, None))
    columns = (
        Column("Figure"),
        Column(capital(FIGURES[spread.of]), "number"),
        Column("Sampling error", "number"),
    )
    rates = f"{spread.uncertain_rates:,} uncertain rate{'s' * (spread.uncertain_rates != 1)}"
    note = (
        f"From {spread.samples:,} samples of {rates}, with seed {sampling.seed}. Before rounding, "
        "each figure is within its sampling error of the true one, with 99% confidence."
    )
    return Table("Uncertainty", columns, rows, note)


def _drivers(spread: Uncertainty) -> Table:
    columns = [Column("Uncertain rate"), Column("Share of the variance", "percent")]
    rows: list[tuple[Cell, ...]] = [(each.name, 100 * each.share) for each in spread.drivers]
    if any(each.members != [each.name] for each in spread.drivers):
        columns.append(Column("Varying together"))
        rows = [
            (*row, None if each.members == [each.name] else ", ".join(each.members))
            for row, each in zip(rows, spread.drivers, strict=True)
        ]
    note = (
        f"The share of the variance of the {FIGURES[spread.of]} that would go if the rate were "
        "known exactly. Better data helps most at the top, unless a warning says otherwise. The "
        "shares need not add up to 100%."
    )
    return Table("What drives the spread", columns, rows, note)


def details(spread: Uncertainty | None) -> list[Table]:
    if spread is None:
        return []
    columns = Column("Chance", "number"), Column(capital(FIGURES[spread.of]), "number")
    rows = [(each.chance, each.value) for each in spread.percentiles]
    note = "The chance, over the uncertain rates, that the figure is at most the one beside it."
    return [Table("Distribution", columns, rows, note, plotted=True)]


class Margin(NamedTuple):
    name: str
    factor: float | None
    """None where no rise of the rate would miss the target."""
    high_factor: float | None
    """The rate's own 95th percentile over the given rate, if it is uncertain."""


def margin_cell(factor: float | None) -> Cell:
    return "no limit" if factor is None else Rounded(factor, rounded_down(factor))


def margins_table(noun: str, margins: Iterable[Margin]) -> Table:
    """The thinnest first."""
    ranked = sorted(margins, key=lambda each: math.inf if each.factor is None else each.factor)
    columns = [Column(noun), Column("Rate margin", "amount")]
    rows: list[tuple[Cell, ...]] = [(each.name, margin_cell(each.factor)) for each in ranked]
    note = (
        "The factor by which one rate may rise, with all others as given, before the target is "
        "missed. The thinnest comes first."
    )
    if any(each.high_factor for each in ranked):
        columns += [Column("Its 95th percentile", "number"), Column("Margin covers it")]
        rows = [(*row, *_against_spread(each)) for row, each in zip(rows, ranked, strict=True)]
        note += " The 95th percentile is also a factor on the given rate."
    return Table("Margins", columns, rows, note)


def _against_spread(margin: Margin) -> tuple[Cell, Cell]:
    if margin.high_factor is None:
        return None, None
    covered = margin.factor is None or margin.factor >= margin.high_factor
    return margin.high_factor, "yes" if covered else "no"


def assumptions(lives: Sequence[Life]) -> Iterator[str]:
    """For a result that rests on the spreads of these lives."""
    uncertain = [life for life in lives if life.is_uncertain]
    if not uncertain:
        return
    if any(life.error_factor for life in uncertain):
        yield (
            "A rate or a probability with an error factor is lognormal. The given figure, or 1 / "
            "MTBF, is its mean, and its 95th percentile is the error factor times its median."
        )
    if any(life.uncertainty_shape for life in uncertain):
        yield "A figure with an uncertainty_shape is gamma, with the given figure as its mean."
    if any(life.unreliability for life in uncertain):
        yield "A probability that is drawn above 1 counts as 1."
    yield (
        "The units of a group, and its copies, share one rate. Other rates vary independently, "
        "unless varies_with or a common cause joins them. Every other input is taken as exact."
    )
    yield from left_exact(len(lives), len(uncertain), "lives")


def left_exact(count: int, uncertain: int, noun: str) -> Iterator[str]:
    """A chance reads as covering the whole system, so a reviewer must see what it leaves out."""
    if uncertain < count:
        yield (
            f"Uncertainty is given for only {uncertain:,} of the {count:,} {noun}. Any doubt about "
            "the rest is left out of the spread and the chances."
        )


def field_data_assumptions(lives: Iterable[Life]) -> Iterator[str]:
    """Even a figure at the given rates rests on this."""
    if any(life.field_data for life in lives):
        yield (
            "A rate from failures seen in service is gamma, by Jeffreys' prior. Its mean, "
            "(failures + 0.5) / hours, is the given rate."
        )


def pictures(
    spread: Uncertainty | None, result: Aimed, barred: str | None = None
) -> Iterator[Picture]:
    """`barred` says why the target is missed even where the figure is within it."""
    if spread:
        figure, note = FIGURES[spread.of], ""
        if chance := chance_of(result):
            note = f"The chance of meeting the target is {chance.text}."
        shown = Distribution(capital(figure), spread, barred or note)
        caption = f"The {figure} over the uncertain rates"
        yield Picture("distribution", caption, partial(draw_distribution, shown))
