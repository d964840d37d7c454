"""Tells a sample of histories as a `Simulation`."""

import math

import numpy as np

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd_results import OutputLevel
from schemas.simulation import Bin, CrewUse, SimulatedBlock, Simulation, Year
from solvers.arrays import Floats
from solvers.simulation import world
from solvers.simulation.batches import Player
from solvers.simulation.sampling import SCORE, Estimate, Sample, most_expected
from solvers.simulation.timeline import timeline

_BINS = 40


def share_of_time(player: Player, found: Sample, name: str) -> Estimate:
    """Return the hours `down` or `lost`, as a share of a history."""
    return found.estimate(name, player.longest_stop, player.run.hours).per(player.run.hours)


def outages_a_year(player: Player, found: Sample) -> Estimate:
    return found.estimate("outages", 1.0).per(player.run.hours / HOURS_PER_YEAR)


def upkeep_cost(player: Player, found: Sample) -> Estimate:
    dearest = max(max(kind.repair_cost, kind.renew_cost) for kind in player.plant.kinds)
    return found.estimate("upkeep", dearest)


def summary(player: Player, found: Sample) -> Simulation:
    plant, run = player.plant, player.run
    produces, steady = plant.request.demand is not None, len({x for x, _ in player.levels}) == 1
    down, lost = (share_of_time(player, found, name) for name in ("down", "lost"))
    outages, upkeep = outages_a_year(player, found), upkeep_cost(player, found)
    losses = found.kept("lost" if produces else "down") / run.hours
    percentiles, percentile_error = quantiles(losses, [0.9, 0.5, 0.1])
    p10, p50, p90 = (1 - percentiles).tolist()
    blocks = _blocks(player, found, steady=steady)
    return Simulation(
        histories=found.count,
        hours=run.hours,
        warm_up_hours=run.warm_up,
        repaired=plant.repaired,
        uncertain_rates=len(player.variables) if run.histories_a_draw else 0,
        stop_reason=found.stop,
        upper_bound=down.upper_bound,
        mean_availability=1 - down.mean,
        mean_unavailability=down.mean,
        sampling_error=down.error,
        production_availability=1 - lost.mean if produces else None,
        production_availability_error=lost.error if produces else None,
        production_loss=lost.mean if produces else None,
        production_loss_error=lost.error if produces else None,
        outages_per_year=outages.mean if steady else None,
        outages_per_year_error=outages.error if steady else None,
        upkeep_cost=upkeep.mean,
        upkeep_cost_error=upkeep.error,
        p10=p10,
        p50=p50,
        p90=p90,
        percentile_error=percentile_error,
        histogram=_histogram(losses),
        years=[] if run.warm_up or down.upper_bound else _years(player, found, produces, steady),
        blocks=list(blocks.values()),
        crews=_crews(player, found),
        timeline=timeline(player, losses, list(blocks)),
    )


def quantiles(values: Floats, chances: list[float]) -> tuple[Floats, float]:
    """Return them with the largest of their errors, which come from the order statistics."""
    at = np.array(chances)
    margin = SCORE * np.sqrt(at * (1 - at) / len(values))
    middle, low, high = np.quantile(values, np.clip([at, at - margin, at + margin], 0, 1))
    return middle, float(np.maximum(middle - low, high - middle).max())


def _histogram(losses: Floats) -> list[Bin]:
    least, most = float(losses.min()), float(np.quantile(losses, 0.998))
    if most - least <= 1e-9 * most:
        most = float(losses.max())
    if most - least <= 1e-9 * most:
        return [Bin(1 - most, 1 - least, 1.0)]
    counts, edges = np.histogram(np.minimum(losses, most), _BINS, (least, most))
    columns = 1 - edges[1:], 1 - edges[:-1], counts / len(losses)
    return [Bin(*row) for row in np.transpose(columns)[::-1].tolist()]


def _error(mean: float, square: float, count: int, unseen: float) -> float:
    """Return the error of mean hours, with the skew that exponential outages would give it."""
    variance = max(square - mean**2, 0)
    skew = 1.5 * variance / mean if mean else 0.0
    error = SCORE * math.sqrt(variance / count) + (2 * SCORE**2 + 1) / 6 * skew / count
    return math.hypot(error, float(most_expected(0)) / count * unseen)


def output(player: Player, found: Sample) -> tuple[list[OutputLevel], float]:
    """Return the share of the time at each delivery, with the largest of their errors."""
    span, highest = player.run.hours, player.plant.highest
    bands = [band for band in (found.sums["outputs"].T / found.count).tolist() if band[0]]
    unseen = min(player.longest_stop, span)
    error = max((_error(band[0], band[1], found.count, unseen) for band in bands), default=0.0)
    levels = [
        OutputLevel(float(f"{highest * delivered / hours:.9g}"), min(hours / span, 1.0))
        for hours, _, delivered in bands[:-1]
    ]
    full = 1 - math.fsum(level.probability for level in levels)
    return levels + [OutputLevel(highest, full)] * (full > 1e-12), error / span


def _years(player: Player, found: Sample, produces: bool, steady: bool) -> list[Year]:
    means = {name: total / found.count for name, total in found.sums.items()}
    years = []
    for index, outages in enumerate(means["period outages"].tolist()):
        start = index * player.period_hours
        end = min(start + player.period_hours, player.run.hours)
        shares = []
        for name in ("down", "lost"):
            mean, square = (float(means[f"period {name}{s}"][index]) for s in ("", "_squares"))
            error = _error(mean, square, found.count, min(player.longest_stop, end - start))
            shares += [min(mean / (end - start), 1.0), error / (end - start)]
        lost, lost_error = shares[2:] if produces else (None, None)
        upkeep = float(means["period upkeep"][index])
        counted = outages if steady else None
        years.append(Year(start, end, shares[0], shares[1], lost, lost_error, counted, upkeep))
    return years


def _blocks(player: Player, found: Sample, *, steady: bool) -> dict[int, SimulatedBlock]:
    """Return them by row, in the order of their ranking."""
    plant, sums = player.plant, found.sums
    renewals, hours = sums["renewals"].copy(), sums["hours_in"]
    renewals[list(plant.ghosts)] = 0
    by_kind = (
        sums["failures"],
        renewals,
        hours[:, world.SOUND + 1 :].sum(axis=1),
        hours[:, world.NO_CREW] + hours[:, world.DUE],
        hours[:, world.NO_SPARE],
    )
    rows = [kind.row for kind in plant.kinds]
    means = np.array([np.bincount(rows, each, len(plant.labels)) for each in by_kind]) / found.count
    lost, total = sums["blamed lost"][:-1], float(sums["blamed lost"].sum())
    outages = sums["blamed outages"] / found.count * HOURS_PER_YEAR / player.run.hours
    return {
        row: SimulatedBlock(
            plant.labels[row],
            float(lost[row]) / total if total else None,
            float(outages[row]) if steady else None,
            *means[:, row].tolist(),
        )
        for row in np.lexsort((-means[2], -lost)).tolist()
    }


def _crews(player: Player, found: Sample) -> list[CrewUse]:
    pools = np.array([kind.pool for kind in player.plant.kinds])
    uses = []
    for index, (name, size) in enumerate(player.plant.pools):
        hours = (found.sums["hours_in"][pools == index].sum(axis=0) / found.count).tolist()
        busy = (hours[world.REPAIR] + hours[world.RENEWAL]) / size / player.run.hours
        uses.append(CrewUse(name, size, busy, hours[world.NO_CREW] + hours[world.DUE]))
    return uses
