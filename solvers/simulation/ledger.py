"""What a history's outages, losses and costs add up to, and which blocks caused them."""

import math

from solvers.simulation.draws import STRIDE, uniform
from solvers.simulation.networks import is_in_cut
from solvers.simulation.steps import step
from solvers.simulation.world import (
    FULL,
    NETWORK,
    NEVER,
    NONE,
    RANK,
    Outcome,
    World,
    blame_at,
    change_at,
    entry_at,
    node_at,
    number_at,
    output_at,
    period_at,
)

_ROUNDING = 1e-14
"""Times that differ by less than this share are one, as where a renewal follows on another."""


@step
def log(w: World, unit: int, state: int) -> None:
    if w.logged < w.n_log:
        change = change_at(w.log, w.logged)
        change.hours, change.unit, change.state = w.clock, unit, state
        w.logged += 1


@step
def _period(w: World, hours: float) -> int:
    return min(int(hours / w.period_hours), w.n_periods - 1)


@step
def spend(w: World, cost: float) -> None:
    w.upkeep += w.counts * cost * math.exp(-w.discount * w.clock)
    period_at(w.periods, _period(w, w.clock)).upkeep += w.counts * cost


@step
def lose(w: World, outcome: Outcome, until: float) -> None:
    """Book the time from now on, in which the system falls short of the demand."""
    if until - w.now <= _ROUNDING * abs(w.now):
        return
    begins = w.now - w.down_until > _ROUNDING * abs(w.now)
    w.down_until = until
    if until <= 0:
        return
    start, index = w.clock, _period(w, w.clock)
    if begins and w.counts:
        outcome.outages += 1
        outcome.first_outage = min(outcome.first_outage, start)
        period_at(w.periods, index).outages += 1
        if w.cause != NONE:
            blame_at(w.blames, w.cause).outages += 1
    value = node_at(w.nodes, w.top).value
    hours, short = until - start, 1 - value / FULL
    outcome.down += hours
    outcome.lost += hours * short
    outcome.early_down += max(min(until, w.end / 2) - start, 0.0)
    discounted = hours
    if w.discount:
        discounted = -math.exp(-w.discount * start) * math.expm1(-w.discount * hours) / w.discount
    outcome.discounted_down += discounted
    outcome.discounted_lost += discounted * short
    if w.n_outputs:  # The first band holds no delivery at all, and the last holds all the others.
        _add_output(w, (value * (w.n_outputs - 2) + FULL - 1) // FULL, hours, 1 - short)
        _add_output(w, w.n_outputs - 1, hours, 1 - short)
    if w.n_moments:
        number_at(w.down_from, _moments_up_to(w, start) if start else 0).value += 1
        number_at(w.down_from, _moments_up_to(w, until)).value -= 1
    if w.n_log:
        log(w, NONE, value)
        log(w, NONE, FULL)
        if w.logged < w.n_log:
            change_at(w.log, w.logged - 1).hours = until
    _blame(w, hours * short)
    while start < until:
        period = period_at(w.periods, index)
        index += 1
        end = min(until, index * w.period_hours if index < w.n_periods else NEVER)
        period.own_down += end - start
        period.own_lost += (end - start) * short
        start = end


@step
def _add_output(w: World, band: int, hours: float, share: float) -> None:
    output = output_at(w.outputs, band)
    if output.history != w.history:
        output.squares += output.own_hours**2
        output.own_hours, output.history = 0.0, w.history
    output.own_hours += hours
    output.hours += hours
    output.delivered += hours * share


@step
def _moments_up_to(w: World, hours: float) -> int:
    low, high = 0, w.n_moments
    while low < high:
        middle = (low + high) >> 1
        if number_at(w.moments, middle).value <= hours:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _blame(w: World, lost: float) -> None:
    """Walk down from the top to one block, choosing among the inputs by what each lacks.

    Where losses are frequent, a random part of them is followed and weighted up, so that the walks
    cost far less than the events do.
    """
    w.losses += 1
    chance = (w.events + w.n_units) / (w.losses * w.width)
    w.luck += STRIDE
    if uniform(w.luck) >= chance:
        return
    node = node_at(w.nodes, w.top)
    while node.row == NONE:
        lacking, chosen = 0, NONE
        for link in range(node.inputs, node.inputs_end):
            index = entry_at(w.links, link).index
            inner = node_at(w.nodes, index)
            lacks = inner.sound_value - inner.value
            if lacks <= 0 or (node.rule == RANK and inner.value > node.value):
                continue
            if node.rule == NETWORK and not is_in_cut(w, node, link - node.inputs):
                continue
            lacking += lacks
            w.luck += STRIDE
            if uniform(w.luck) * lacking < lacks:
                chosen = index
        if chosen == NONE:  # The last row takes what a sound system would lose too.
            blame_at(w.blames, w.n_blames - 1).lost += lost / min(chance, 1.0)
            return
        node = node_at(w.nodes, chosen)
    blame_at(w.blames, node.row).lost += lost / min(chance, 1.0)


@step
def close_periods(w: World) -> None:
    for index in range(w.n_periods):
        period = period_at(w.periods, index)
        period.down += period.own_down
        period.down_squares += period.own_down**2
        period.lost += period.own_lost
        period.lost_squares += period.own_lost**2
        period.own_down = period.own_lost = 0.0
