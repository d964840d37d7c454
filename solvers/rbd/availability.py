"""The measures of a repaired diagram: its long run with its outages, and its course from new.

With independent blocks, the system goes down Σ Birnbaum × w times an hour, where w is how often a
block fails, and Birnbaum's importance is taken on unavailabilities.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd_results import AvailabilityAt, EvaluationResult, UnavailabilityPlot
from solvers.arrays import Floats
from solvers.groups import GRID_TOLERANCE, Chance, mean_rule, peak
from solvers.rbd import repair
from solvers.rbd.credit import about_credits
from solvers.rbd.downtime import add_downtime, upkeep_of
from solvers.rbd.importance import influences
from solvers.rbd.model import Model
from solvers.rbd.ranking import Ranking

_PLOTTED_TESTS, _PLOTTED_TIMES = 500, 301


def add_long_run(result: EvaluationResult, model: Model) -> Ranking:
    levels = model.blocks.levels
    states = [repair.long_run(model, level) for level in levels]
    weighted = [(level.weight, sources) for level, (sources, _) in zip(levels, states, strict=True)]
    up, down = (float(side[0]) for side in model.chance(weighted))
    result.availability, result.unavailability = up, down
    result.downtime_hours_per_year = HOURS_PER_YEAR * down
    points = [(np.array([weight]), sources) for weight, sources in weighted]
    ranking = Ranking("availability", down, lambda: points)
    if result.block_downtime is None:
        add_downtime(result, model, [(np.ones(1), model.units(None))])
    if model.blocks.units.upkeep.is_priced:
        year = np.array([HOURS_PER_YEAR], float)
        result.upkeep_cost_per_year = float(upkeep_of(model, model.units(None), year).sum())
    unknown = "so outages_per_year and the mean up and down times are not given."
    if not model.system.coherent:
        result.warnings.append(f"With a 'not', a repair can also begin an outage, {unknown}")
    elif model.blocks.has_curve:
        result.warnings.append(
            f"A demand curve does not say how often the demand rises past the supply, {unknown} "
            "Give one demand to get them."
        )
    else:
        found, frequencies = influences(model.system, points), states[0][1][:, 0]
        hourly = frequencies.tolist()
        outages = math.fsum(each.birnbaum * hourly[unit.source] for unit, each in found.items())
        _add_outages(result, up, down, outages)
        return ranking._replace(frequencies=frequencies, found=found)
    return ranking


def _add_outages(result: EvaluationResult, up: float, down: float, hourly: float) -> None:
    result.outages_per_year = HOURS_PER_YEAR * hourly
    if hourly and math.isfinite(1 / hourly):
        result.mean_up_hours, result.mean_down_hours = up / hourly, down / hourly
    else:
        result.warnings.append(
            "No outage ever begins or ends, so the mean up and down times are undefined."
        )


def add_over_time(result: EvaluationResult, model: Model) -> Ranking | None:
    """Gives the ranking by the mean over the mission, if there is one."""
    request = model.request
    course = repair.FromNew(model, request.horizon)
    curve = partial(model.curve, course.sources)
    if request.times_hours:
        works, fails = (side.tolist() for side in curve(np.array(request.times_hours, float)))
        result.availability_curve = list(map(AvailabilityAt, request.times_hours, works, fails))
    if request.mission_hours is None:
        last = np.array([request.horizon])

        def at_last(of: Model) -> Iterator[tuple[Floats, Chance]]:
            for weight, sources in repair.FromNew(of, last[0]).sources(last):
                yield np.array([weight]), sources

        result.warnings += about_credits(model, at_last, f"unavailability at {last[0]:g} hours")
        result.warnings.append("The mean and the peak over time are not given: add mission_hours.")
        return None

    model.control.report("integrating over the mission")
    edges = course.edges(request.mission_hours)
    rule = mean_rule(curve, edges, course.course)
    if error := course.course.error:
        result.mean_error = error + GRID_TOLERANCE
    up, down = (min(float(side @ rule.weights), 1.0) for side in rule.chance)
    result.mean_availability, result.mean_unavailability = up, down
    result.peak_hours, result.peak_unavailability = peak(curve, edges, rule)
    result.sawtooth = _sawtooth(model, course, edges)
    own = (
        course
        if request.horizon == request.mission_hours
        else repair.FromNew(model, request.mission_hours)
    )
    batches = model.batches(len(rule.hours))
    add_downtime(result, model, ((rule.weights[at], own.units(rule.hours[at])) for at in batches))
    if model.blocks.units.upkeep.is_priced:
        weights = rule.weights * request.mission_hours * np.exp(-own.course.discount * rule.hours)
        result.upkeep_cost = float(upkeep_of(model, own.units(rule.hours), weights).sum())

    def points(of: Model) -> Iterator[tuple[Floats, Chance]]:
        own = course if of is model else repair.FromNew(of, request.horizon)
        for batch in model.batches(len(rule.hours)):
            for weight, sources in own.sources(rule.hours[batch]):
                yield weight * rule.weights[batch], sources

    result.warnings += about_credits(model, points, "mean unavailability", len(rule.hours))
    return Ranking("mean_availability", down, partial(points, model))


def _sawtooth(model: Model, course: repair.FromNew, edges: Floats) -> UnavailabilityPlot:
    tests = course.breaks[course.breaks <= edges[-1]]
    end = edges[-1] if len(tests) <= _PLOTTED_TESTS else tests[_PLOTTED_TESTS - 1]
    tests = tests[tests <= end]
    before = np.union1d(edges[edges <= end], np.linspace(0, end, _PLOTTED_TIMES))
    hours, fails = np.append(before, tests), model.curve(course.sources, before).fails
    if len(tests):
        after = model.curve(partial(course.sources, after=True), tests)
        fails = np.append(fails, after.fails)
    order = hours.argsort(kind="stable")
    return UnavailabilityPlot(hours=hours[order].tolist(), unavailability=fails[order].tolist())
