"""Plays histories, event by event."""

from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.kernels import kernel
from solvers.simulation.delivery import delivery, give, loss_without, pass_on
from solvers.simulation.draws import STRIDE, draw_life, scrambled, uniform
from solvers.simulation.ledger import close_periods, lose
from solvers.simulation.records import Bits, Table
from solvers.simulation.standby import settle
from solvers.simulation.steps import step
from solvers.simulation.timers import next_timer, order_timers, set_timer
from solvers.simulation.units import (
    act,
    enter,
    life_ends,
    make_new,
    overhaul,
    receive_spare,
    renew_overdue,
    slowness_of,
    watch,
)
from solvers.simulation.world import (
    ARRIVAL,
    CALENDAR,
    FULL,
    NEVER,
    NONE,
    SOUND,
    Outcome,
    World,
    entry_at,
    kind_at,
    member_at,
    node_at,
    number_at,
    supply_at,
    switch_at,
    tank_at,
    timer_at,
    unit_at,
)

MOST_EVENTS = 200_000_000
"""A history is abandoned here. One that is expected to come near it is never begun."""


@kernel(nogil=True, error_model="numpy")
def play(worlds: Table, keys: Table, factors: Floats, outcomes: Table) -> Any:
    """Play a history for each key, with its factors [history, kind] if there are any.

    Return the number of events, or -1 if a history had too many.
    """
    w, events = worlds[0], 0
    _prepare(w)
    for history in range(len(keys)):
        for kind in range(factors.shape[1]):
            kind_at(w.kinds, kind).factor = factors[history, kind]
        w.history = history
        _begin(w, keys[history])
        _play_one(w, outcomes[history])
        if w.events > MOST_EVENTS:
            return -1
        events += w.events
    return events


@step
def _play_one(w: World, outcome: Outcome) -> None:
    top = node_at(w.nodes, w.top)
    outcome.first_outage = w.end
    while w.events <= MOST_EVENTS:
        pass_on(w)
        if w.pending != NONE:
            settle(w)
            continue
        if w.n_overdue and renew_overdue(w):
            continue
        slot = next_timer(w)
        until = min(max(number_at(w.due, slot).value, w.now), w.end)
        if top.value < FULL:
            until = w.end if w.ends_at_outage else until
            lose(w, outcome, until)
        w.now, w.clock, w.counts = until, max(until, 0.0), 1.0 * (until >= 0)
        if until == w.end:
            break
        w.events += 1
        if slot < w.n_units:
            act(w, unit_at(w.units, slot))
        else:
            _ring(w, slot)
    outcome.upkeep, outcome.down_at_end = w.upkeep, top.value < FULL
    for index in range(w.n_units):
        unit = unit_at(w.units, index)
        if unit.state != SOUND:
            enter(w, unit, SOUND)
    if outcome.down:
        close_periods(w)


@step
def _ring(w: World, slot: int) -> None:
    timer = timer_at(w.timers, slot - w.n_units)
    if timer.purpose == CALENDAR:
        unit = unit_at(w.units, timer.index)
        every = kind_at(w.kinds, unit.kind).renew_every
        set_timer(w, slot, timer.first + (round((w.now - timer.first) / every) + 1) * every)
        overhaul(w, unit)
    elif timer.purpose == ARRIVAL:
        receive_spare(w, supply_at(w.supplies, timer.index))
    else:
        tank = tank_at(w.tanks, timer.index)
        tank.held, w.cause, w.trial = 0.0, tank.cause, True
        give(w, tank.node, 0)


@step
def _fill_supplies(w: World, key: Bits) -> None:
    w.now, w.clock, w.counts = w.begin, 0.0, 1.0 * (w.begin == 0)
    w.events = w.depth = w.losses = w.n_overdue = w.logged = 0
    w.down_until, w.upkeep, w.luck = -NEVER, 0.0, key
    w.cause = w.pending = NONE
    for index in range(w.n_supplies):
        supply = supply_at(w.supplies, index)
        supply.free, supply.first, supply.orders = supply.size, NONE, 0
    for index in range(w.n_tanks):
        tank = tank_at(w.tanks, index)
        tank.held, tank.since, tank.inflow = tank.hours, w.now, FULL
    for index in range(w.n_switches):
        switch = switch_at(w.switches, index)
        switch.luck, switch.tried_at = scrambled(switch.key ^ key), NONE
        switch.stuck = switch.pending = switch.settled = False
        for place in range(switch.members_end - switch.members):
            member = member_at(w.members, switch.members + place)
            member.running, member.turn, member.tried_at = place < switch.k, 0, NONE


@step
def _prepare(w: World) -> None:
    """Find what every node delivers while all is sound. A node stands after its inputs."""
    _fill_supplies(w, np.uint64(0))
    for index in range(w.n_units):
        unit = unit_at(w.units, index)
        node_at(w.nodes, unit.node).total += unit.delivers
        if w.shadow:
            node_at(w.nodes, unit.node + w.shadow).total += unit.delivers
    for index in range(w.n_nodes):
        node = node_at(w.nodes, index)
        for link in range(node.inputs, node.inputs_end):
            node.total += node_at(w.nodes, entry_at(w.links, link).index).value
        node.value, w.pending = delivery(w, node), NONE
        node.sound_total, node.sound_value = node.total, node.value
    for index in range(w.n_units):
        unit = unit_at(w.units, index)
        if kind_at(w.kinds, unit.kind).waits:
            unit.stake = loss_without(w, unit)


@step
def _begin(w: World, key: Bits) -> None:
    _fill_supplies(w, key)
    for index in range(w.n_nodes):
        node = node_at(w.nodes, index)
        node.total, node.value = node.sound_total, node.sound_value
    for index in range(w.n_units):
        unit = unit_at(w.units, index)
        kind = kind_at(w.kinds, unit.kind)
        unit.lives = scrambled(unit.key ^ key)
        unit.luck, unit.since = ~unit.lives, 0.0
        unit.slowness = kind.slowness if unit.member == NONE else slowness_of(w, unit)
        unit.life, unit.repair = draw_life(w, unit, kind), -1.0
        make_new(w, unit, kind)
        if w.begin and unit.life < NEVER:  # Unlike ages shorten the way to the long run.
            unit.luck += STRIDE
            unit.age = uniform(unit.luck) * min(unit.life, unit.limit)
        number_at(w.due, index).value = life_ends(unit)
        if unit.watched:
            watch(w, unit)
    for index in range(w.n_timers):
        number_at(w.due, w.n_units + index).value = timer_at(w.timers, index).first
    order_timers(w)
    w.trial = False
    for index in range(w.n_tanks):
        give(w, tank_at(w.tanks, index).node, 0)
    for index in range(w.n_switches):
        give(w, switch_at(w.switches, index).node, 0)
