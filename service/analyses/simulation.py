"""What a report says of a simulation: its means, years, ranking and crews, and one history."""

from collections.abc import Iterator, Sequence
from functools import partial

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.simulation import Simulation, Year
from service.analyses.common import Cell, Column, Fact, Probability, Table, written_out
from service.pictures import (
    Picture,
    draw_bars,
    draw_histogram,
    draw_timeline,
    draw_years,
)
from service.rounding import amount, duration, number, percent, probability, rounded_up

ASSUMPTIONS = (
    "In the simulation, lives and repairs have their given distributions. Delays, lead times and "
    "renewals take fixed times.",
    "A simulated unit ages only while it is sound, and a repair leaves it as new. Units go on "
    "failing while the system is down, and crews serve them in the order in which they ask.",
)


def _measure(made: Simulation) -> str:
    return "Availability" if made.production_loss is None else "Production availability"


def _loss(made: Simulation) -> str:
    return "downtime" if made.production_loss is None else "lost production"


def _percentiles(made: Simulation) -> list[tuple[str, Probability]]:
    """Those of the long run would only reflect the length that was chosen for its histories."""
    values = {} if made.warm_up_hours else {10: made.p10, 50: made.p50, 90: made.p90}
    measure = _measure(made).lower()
    return [(f"P{at} of the {measure}", Probability(x, 1 - x)) for at, x in values.items()]


def sentences(made: Simulation, *, with_mean: bool) -> str:
    told, bound = [], "at most " * made.upper_bound
    if with_mean:
        error = "" if made.upper_bound else f" ± {number(rounded_up(made.sampling_error))}"
        mean = f"{bound}{number(made.mean_unavailability)}{error}"
        how = "Simulated" if made.repaired else "Simulated without repair"
        told.append(f"{how}, the mean unavailability is {mean}.")
    if made.production_loss is not None:
        least, share = "at least " * made.upper_bound, made.production_loss
        told.append(f"Production availability {least}{probability(1 - share, share)}.")
    if made.p10 < 1:
        told.append(
            f"In one history of ten the {_measure(made).lower()} is below "
            f"{probability(made.p10, 1 - made.p10)}."
        )
    return " ".join(told)


def facts(made: Simulation | None) -> Iterator[Fact]:
    if made is None or made.warm_up_hours:
        return
    if (share := made.production_loss) is not None:
        label = f"Production availability, {'at least' if made.upper_bound else 'simulated'}"
        yield Fact(label, Probability(1 - share, share), "probability", leads=True)
    for label, chance in _percentiles(made):
        yield Fact(label, chance, "probability", leads=label.startswith("P10") and made.p10 < 1)


def tables(made: Simulation | None, seed: int) -> Iterator[Table]:
    if made is None:
        return
    yield _summary(made, seed)
    yield _blocks(made)
    if made.crews:
        columns = (
            Column("Pool"),
            Column("Crews", "count"),
            Column("Share of the time at work", "percent"),
            Column("Units wait for it", "hours"),
        )
        rows = [(c.name, c.crews, 100 * c.utilisation, c.hours_waited) for c in made.crews]
        yield Table("Crews", columns, rows, "The wait is summed over all units, in one history.")
    if len(made.years) > 1:
        yield _years(made)


def _summary(made: Simulation, seed: int) -> Table:
    down = made.mean_unavailability
    means = [
        ("Mean unavailability", down, made.sampling_error),
        ("Hours down a year", HOURS_PER_YEAR * down, HOURS_PER_YEAR * made.sampling_error),
        ("Production loss", made.production_loss, made.production_loss_error),
        ("Outages a year", made.outages_per_year, made.outages_per_year_error),
        ("Cost of repairs and renewals", made.upkeep_cost or None, made.upkeep_cost_error),
    ]
    rows: list[tuple[Cell, ...]] = [
        (f"{name}, at most", written_out(value), None)
        if value == error  # A bound is its own error.
        else (name, written_out(value), written_out(rounded_up(error or 0)))
        for name, value, error in means
        if value is not None
    ]
    rows += [(*each, rounded_up(made.percentile_error)) for each in _percentiles(made)]
    start = (
        f"after a warm-up of {duration(made.warm_up_hours)}" if made.warm_up_hours else "from new"
    )
    note = (
        f"From {made.histories:,} histories of {duration(made.hours)}, each {start}, with seed "
        f"{seed}. Before rounding, each figure is within its sampling error of the true one, with "
        "99% confidence."
    )
    note += "" if made.warm_up_hours else " One history in ten is below P10, and one above P90."
    columns = Column("Figure"), Column("Value", "number"), Column("Sampling error", "number")
    return Table("Simulation", columns, rows, note)


def _without_empty(
    columns: Sequence[Column], rows: Sequence[Sequence[Cell]]
) -> tuple[list[Column], list[list[Cell]]]:
    kept = [at for at in range(len(columns)) if not at or any(row[at] for row in rows)]
    return [columns[at] for at in kept], [[row[at] for at in kept] for row in rows]


def _blocks(made: Simulation) -> Table:
    columns = (
        Column("Block"),
        Column(f"Share of the {_loss(made)}", "percent"),
        Column("Outages a year", "number"),
        Column("Failures", "number"),
        Column("Renewals", "number"),
        Column("Units down", "hours"),
        Column("Waiting for a crew", "hours"),
        Column("Waiting for a spare", "hours"),
    )
    rows = [
        (
            each.name,
            each.share_of_loss and 100 * each.share_of_loss,
            each.outages_per_year,
            each.failures,
            each.renewals,
            each.hours_down,
            each.hours_waiting_for_crew,
            each.hours_waiting_for_spare,
        )
        for each in made.blocks
    ]
    note = (
        "Blocks that are down together share the loss, and an outage is counted for the one that "
        "begins it. The other figures are the means of one history, summed over a block's units."
    )
    note += " Few outages were seen, so the ranking is rough." * made.upper_bound
    return Table("What causes the simulated loss", *_without_empty(columns, rows), note)


def _year(year: Year) -> str:
    first, last = round(year.from_hours / HOURS_PER_YEAR) + 1, year.to_hours / HOURS_PER_YEAR
    return f"{first}" if last <= first else f"{first} to {amount(-(-last // 1))}"


def _years(made: Simulation) -> Table:
    columns = (
        Column("Year"),
        Column("Unavailability", "number"),
        Column("Its error", "number"),
        Column("Production loss", "number"),
        Column("Error of the loss", "number"),
        Column("Outages", "number"),
        Column("Repairs and renewals", "number"),
    )
    rows = [
        (
            _year(each),
            each.unavailability,
            rounded_up(each.unavailability_error),
            each.production_loss,
            each.production_loss_error and rounded_up(each.production_loss_error),
            each.outages,
            written_out(each.upkeep_cost),
        )
        for each in made.years
    ]
    note = "The costs are not discounted. " * bool(made.upkeep_cost)
    note += "The mission ends within the last row." * bool(made.hours % HOURS_PER_YEAR)
    return Table("By year", *_without_empty(columns, rows), note.strip() or None)


def pictures(made: Simulation | None) -> Iterator[Picture]:
    if made is None:
        return
    if len(made.histogram) > 1 and not made.warm_up_hours:
        marks = [("P10", made.p10), ("P50", made.p50), ("P90", made.p90)]
        draw = partial(draw_histogram, _measure(made), made.histogram, marks)
        yield Picture("histories", "How the histories differ", draw)
    if len(made.years) > 1:
        yield Picture("years", "Year by year", partial(draw_years, made.years))
    if len(shares := [(b.name, 100 * b.share_of_loss) for b in made.blocks if b.share_of_loss]) > 1:
        draw = partial(draw_bars, f"Share of the {_loss(made)}", shares, percent)
        yield Picture("losses", "The blocks that cause the loss", draw)
    yield Picture("timeline", "One history", partial(draw_timeline, made.timeline))
