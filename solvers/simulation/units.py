"""A unit's life: it ages, fails, waits for a spare and a crew, and is repaired or renewed.

A unit draws its next life, and the repair after that, as it fails. The processor then works both
out while it goes on with the next event.
"""

import math

from solvers.simulation.delivery import give, loss_without
from solvers.simulation.draws import STRIDE, draw_life, draw_repair, uniform
from solvers.simulation.ledger import log, spend
from solvers.simulation.steps import hot_step, step
from solvers.simulation.timers import set_timer
from solvers.simulation.world import (
    DUE,
    FAILED,
    IDLE,
    NEVER,
    NO_CREW,
    NO_SPARE,
    NONE,
    OVERHAUL,
    RENEWAL,
    REPAIR,
    SOUND,
    STATES,
    Kind,
    Number,
    Supply,
    Unit,
    World,
    entry_at,
    kind_at,
    member_at,
    number_at,
    schedule_at,
    supply_at,
    switch_at,
    unit_at,
)


@hot_step
def act(w: World, unit: Unit) -> None:
    """Do what the unit's timer was set for."""
    kind = kind_at(w.kinds, unit.kind)
    if unit.state == SOUND:
        if unit.life > unit.limit:
            _fall_due(w, unit, kind)
        elif kind.harmless and happens(unit, kind.harmless):
            _renew_in_place(w, unit, kind)
        else:
            fail(w, unit, kind)
    elif unit.state == FAILED:
        _find_spare(w, unit, kind)
    else:
        if unit.crews != NONE and unit.state != OVERHAUL:
            _free_crew(w, unit)
        _restore(w, unit, kind)


@hot_step
def happens(unit: Unit, chance: float) -> bool:
    unit.luck += STRIDE
    return bool(uniform(unit.luck) < chance)


@hot_step
def enter(w: World, unit: Unit, state: int) -> None:
    if unit.state != SOUND:
        number_at(w.hours_in, unit.kind * STATES + unit.state).value += w.clock - unit.since
    unit.state, unit.since = state, w.clock
    if unit.watched:
        watch(w, unit)


@step
def watch(w: World, unit: Unit) -> None:
    idle = unit.state == SOUND and not runs(w, unit.member)
    log(w, unit.index, IDLE if idle else unit.state)


@step
def runs(w: World, index: int) -> bool:
    """Say whether a member runs, and all those around it do."""
    while index != NONE:
        member = member_at(w.members, index)
        if not member.running:
            return False
        index = switch_at(w.switches, member.switch).outer
    return True


@step
def slowness_of(w: World, unit: Unit) -> float:
    """Return the calendar hours in which the unit now ages by one."""
    slowness, index = kind_at(w.kinds, unit.kind).slowness, unit.member
    while index != NONE:
        member = member_at(w.members, index)
        switch = switch_at(w.switches, member.switch)
        if not member.running:
            slowness /= switch.dormant
        index = switch.outer
    return slowness


@hot_step
def life_ends(unit: Unit) -> float:
    """Return when the unit will fail or fall due, if it keeps its pace."""
    left = min(unit.life, unit.limit) - unit.age
    return unit.aged_at + left * unit.slowness if unit.slowness < NEVER else NEVER


@hot_step
def make_new(w: World, unit: Unit, kind: Kind) -> None:
    unit.limit, unit.age, unit.aged_at = kind.renew_age, 0.0, w.now


@step
def _renew_in_place(w: World, unit: Unit, kind: Kind) -> None:
    unit.life = draw_life(w, unit, kind)
    make_new(w, unit, kind)
    set_timer(w, unit.index, life_ends(unit))


@step
def change_pace(w: World, unit: Unit) -> None:
    unit.age += (w.now - unit.aged_at) / unit.slowness
    unit.aged_at, unit.slowness = w.now, slowness_of(w, unit)
    if unit.state == SOUND:
        set_timer(w, unit.index, life_ends(unit))
        if unit.watched:
            watch(w, unit)


@hot_step
def _give(w: World, unit: Unit, change: int) -> None:
    give(w, unit.node, change)
    if w.shadow:
        give(w, unit.node + w.shadow, change)


@hot_step
def _stop(w: World, unit: Unit, kind: Kind) -> None:
    w.cause, w.trial = kind.row, True
    _give(w, unit, -unit.delivers)
    unit.life = draw_life(w, unit, kind)


@hot_step
def _restore(w: World, unit: Unit, kind: Kind) -> None:
    make_new(w, unit, kind)
    set_timer(w, unit.index, life_ends(unit))
    enter(w, unit, SOUND)
    w.trial = False
    _give(w, unit, unit.delivers)
    if unit.member != NONE:
        _free_switches(w, unit.member)


@step
def _free_switches(w: World, index: int) -> None:
    while index != NONE:
        switch = switch_at(w.switches, member_at(w.members, index).switch)
        if switch.stuck:
            switch.stuck = False
            give(w, switch.node, 0)
        index = switch.outer


@hot_step
def fail(w: World, unit: Unit, kind: Kind) -> None:
    unit.work = unit.repair if unit.repair >= 0 else _draw_repair_now(w, unit, kind)
    if not w.repaired or kind.tests != kind.tests_end:
        enter(w, unit, FAILED)
        set_timer(w, unit.index, _next_test(w, kind))
    elif kind.shelf != NONE:
        _find_spare(w, unit, kind)
    else:
        _find_crew(w, unit, NO_CREW)
    kind.failures += w.counts
    if kind.repair_cost:
        spend(w, kind.repair_cost)
    _stop(w, unit, kind)
    unit.repair = draw_repair(w, unit, kind)


@step
def _next_test(w: World, kind: Kind) -> float:
    hours = NEVER
    for index in range(kind.tests, kind.tests_end):
        tests = schedule_at(w.schedules, index)
        passed = max(math.ceil((w.now - tests.first) / tests.every), 0)
        hours = min(hours, tests.first + passed * tests.every)
    return hours


@hot_step
def _take(w: World, supply: Supply, unit: Unit, waiting: int) -> bool:
    """Take a crew or a spare if one is free, and otherwise join the queue in the given state."""
    if supply.free:
        supply.free -= 1
        return True
    if supply.first == NONE:
        supply.first = unit.index
    else:
        unit_at(w.units, supply.last).behind = unit.index
    supply.last, unit.behind = unit.index, NONE
    enter(w, unit, waiting)
    set_timer(w, unit.index, NEVER)
    return False


@step
def _leave_queue(w: World, supply: Supply, unit: Unit) -> None:
    if supply.first == unit.index:
        supply.first = unit.behind
        return
    ahead = unit_at(w.units, supply.first)
    while ahead.behind != unit.index:
        ahead = unit_at(w.units, ahead.behind)
    ahead.behind = unit.behind
    if supply.last == unit.index:
        supply.last = ahead.index


@hot_step
def _find_crew(w: World, unit: Unit, waiting: int) -> None:
    if unit.crews == NONE or _take(w, supply_at(w.supplies, unit.crews), unit, waiting):
        _begin_work(w, unit, waiting)


@hot_step
def _begin_work(w: World, unit: Unit, waiting: int) -> None:
    set_timer(w, unit.index, w.now + unit.work)
    enter(w, unit, RENEWAL if waiting == DUE else REPAIR)


@step
def _draw_repair_now(w: World, unit: Unit, kind: Kind) -> float:
    return draw_repair(w, unit, kind)


@hot_step
def _free_crew(w: World, unit: Unit) -> None:
    pool = supply_at(w.supplies, unit.crews)
    if pool.first == NONE:
        pool.free += 1
    else:
        first = unit_at(w.units, pool.first)
        pool.first = first.behind
        _begin_work(w, first, first.state)


@step
def _order(w: World, shelf: Supply, number: int) -> Number:
    return number_at(w.orders, shelf.ring + (shelf.first_order + number) % shelf.ring_size)


@step
def _await_order(w: World, shelf: Supply) -> None:
    set_timer(w, shelf.timer, _order(w, shelf, 0).value if shelf.orders else NEVER)


@step
def _find_spare(w: World, unit: Unit, kind: Kind) -> None:
    if kind.shelf != NONE:
        shelf = supply_at(w.supplies, kind.shelf)
        _order(w, shelf, shelf.orders).value = w.now + shelf.lead
        shelf.orders += 1
        _await_order(w, shelf)
        if not _take(w, shelf, unit, NO_SPARE):
            return
    _find_crew(w, unit, NO_CREW)


@step
def receive_spare(w: World, shelf: Supply) -> None:
    shelf.first_order, shelf.orders = (shelf.first_order + 1) % shelf.ring_size, shelf.orders - 1
    _await_order(w, shelf)
    if shelf.first == NONE:
        shelf.free += 1
    else:
        unit = unit_at(w.units, shelf.first)
        shelf.first = unit.behind
        _find_crew(w, unit, NO_CREW)


@step
def _count_renewal(w: World, kind: Kind) -> None:
    kind.renewals += w.counts
    if kind.renew_cost:
        spend(w, kind.renew_cost)


@step
def _fall_due(w: World, unit: Unit, kind: Kind) -> None:
    if kind.waits:
        entry_at(w.overdue, w.n_overdue).index = unit.index
        w.n_overdue += 1
        unit.limit = math.inf
        set_timer(w, unit.index, life_ends(unit))
    else:
        _renew_at_age(w, unit, kind)


@step
def _renew_at_age(w: World, unit: Unit, kind: Kind) -> None:
    _count_renewal(w, kind)
    if kind.renew_hours:
        unit.work = kind.renew_hours
        _find_crew(w, unit, DUE)
        _stop(w, unit, kind)
    else:
        _renew_in_place(w, unit, kind)


@step
def renew_overdue(w: World) -> bool:
    """Begin the first renewal that need wait no longer, and say whether there was one."""
    kept, begun = 0, False
    for place in range(w.n_overdue):
        unit = unit_at(w.units, entry_at(w.overdue, place).index)
        if unit.state != SOUND or unit.limit < math.inf:
            continue
        # The allowance is for capacities, which are rounded up.
        if not begun and loss_without(w, unit) <= unit.stake + 1024:
            _renew_at_age(w, unit, kind_at(w.kinds, unit.kind))
            begun = True
        else:
            entry_at(w.overdue, kept).index = unit.index
            kept += 1
    w.n_overdue = kept
    return begun


@step
def overhaul(w: World, unit: Unit) -> None:
    """Renew the unit by the calendar, whatever its state."""
    kind, state = kind_at(w.kinds, unit.kind), unit.state
    _count_renewal(w, kind)
    if state == SOUND and not kind.renew_hours:
        _renew_in_place(w, unit, kind)
        return
    if state == NO_SPARE:
        shelf = supply_at(w.supplies, kind.shelf)
        _leave_queue(w, shelf, unit)
        shelf.orders -= 1
        _await_order(w, shelf)
    elif state == NO_CREW:
        _leave_queue(w, supply_at(w.supplies, unit.crews), unit)
    elif state == REPAIR and unit.crews != NONE:
        _free_crew(w, unit)
    enter(w, unit, OVERHAUL)
    set_timer(w, unit.index, w.now + kind.renew_hours)
    if state == SOUND:
        _stop(w, unit, kind)
