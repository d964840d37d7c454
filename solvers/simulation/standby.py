"""Who runs and who waits. After each event, the switches that it touched settle, inner ones first.

The k members that deliver the most run. Of equals, a standby node takes the first in its list, and
a group or a set of trains the one that has waited longest.
"""

from solvers.simulation.delivery import give
from solvers.simulation.draws import STRIDE, uniform
from solvers.simulation.steps import step
from solvers.simulation.units import change_pace, fail, happens, runs
from solvers.simulation.world import (
    FULL,
    NONE,
    SOUND,
    Member,
    Switch,
    World,
    entry_at,
    kind_at,
    member_at,
    node_at,
    switch_at,
    unit_at,
)


@step
def settle(w: World) -> None:
    """Take one step for the first switch on the list. Its changes must then be passed on."""
    switch = switch_at(w.switches, w.pending)
    if not _call_one(w, switch):
        w.pending, switch.pending, switch.settled = switch.behind, False, True
        give(w, switch.node, 0)


@step
def _call_one(w: World, switch: Switch) -> bool:
    """Take one step towards running the right members, and say whether one was needed."""
    running, best, most, worst, least = 0, NONE, 0, NONE, FULL
    for index in range(switch.members, switch.members_end):
        member = member_at(w.members, index)
        value = node_at(w.nodes, member.node).value
        if not value:
            member.turn = 0 if switch.ordered else w.events
            if member.running:
                _set_running(w, member, False)
        elif member.running:
            running += 1
            if value <= least:
                worst, least = index, value
        elif value > most or (value == most and member.turn < member_at(w.members, best).turn):
            best, most = index, value
    better = most > least or (switch.ordered and most == least and best < worst)
    if best == NONE or switch.stuck or not (running < switch.k or better):
        return False
    called = member_at(w.members, best)
    if w.trial and called.tried_at != w.events and runs(w, switch.outer):
        if switch.tried_at != w.events:
            switch.tried_at = w.events
            switch.luck += STRIDE
            switch.stuck = uniform(switch.luck) >= switch.success
        if not switch.stuck:
            _try_to_start(w, called)
        return True
    if running == switch.k:
        _set_running(w, member_at(w.members, worst), False)
    _set_running(w, called, True)
    return True


@step
def _try_to_start(w: World, member: Member) -> None:
    member.tried_at = w.events
    for link in range(member.units, member.units_end):
        unit = unit_at(w.units, entry_at(w.links, link).index)
        kind = kind_at(w.kinds, unit.kind)
        if unit.state == SOUND and kind.start < 1 and not happens(unit, kind.start):
            fail(w, unit, kind)


@step
def _set_running(w: World, member: Member, running: bool) -> None:
    member.running = running
    for link in range(member.units, member.units_end):
        change_pace(w, unit_at(w.units, entry_at(w.links, link).index))
