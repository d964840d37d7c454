"""An evaluation's report on where each block's downtime comes from, and on the cost of upkeep."""

from collections.abc import Iterator

from schemas.rbd_results import EvaluationResult
from service.analyses.common import Column, Fact, Table


def facts(result: EvaluationResult) -> Iterator[Fact]:
    for label, cost in (
        ("Cost of upkeep a year", result.upkeep_cost_per_year),
        ("Cost of upkeep over the mission", result.upkeep_cost),
    ):
        if cost is not None:
            yield Fact(label, round(cost, 2), "money")


def tables(result: EvaluationResult) -> Iterator[Table]:
    basis = (
        "in the long run" if result.mean_unavailability is None else "as a mean over the mission"
    )
    rows = [
        (
            *(each.name, each.downtime_hours_per_year, each.repair_hours_per_year),
            *(each.waiting_hours_per_year, each.planned_hours_per_year),
        )
        for each in result.block_downtime or ()
    ]
    if any(row[3] or row[4] for row in rows) or result.part_downtime:
        headings = "Down a year", "In repair", "Waiting for a spare", "Planned"
        note = (
            f"This is each block's own downtime {basis}, for one copy, whether or not it stops the "
            "system. Repair includes the call-out and any wait for a crew."
        )
        columns = [Column("Block"), *(Column(heading, "hours") for heading in headings)]
        yield Table("Why each block is down", columns, rows, note)
    if result.part_downtime:
        columns = [
            Column("Part"),
            Column("Down a year", "hours"),
            Column("Unavailability", "probability"),
        ]
        totals = [
            (e.name, e.downtime_hours_per_year, e.unavailability) for e in result.part_downtime
        ]
        yield Table("Trains and subdiagrams", columns, totals, f"Each is taken by itself, {basis}.")
