"""What each node delivers. A change goes up only as far as it changes anything."""

from solvers.simulation.networks import network_delivery
from solvers.simulation.steps import hot_step, step
from solvers.simulation.timers import set_timer
from solvers.simulation.world import (
    ADD,
    BEST,
    COUNT,
    FULL,
    NETWORK,
    NEVER,
    NONE,
    NOT,
    SWITCH,
    TANK,
    Node,
    Tank,
    Unit,
    World,
    entry_at,
    member_at,
    node_at,
    switch_at,
    tank_at,
)


@hot_step
def give(w: World, node: int, change: int) -> None:
    """Note a change in what a node's inputs give it, for `pass_on`."""
    entry = entry_at(w.stack, w.depth)
    entry.index, entry.amount = node, change
    w.depth += 1


@hot_step
def pass_on(w: World) -> None:
    while w.depth:
        w.depth -= 1
        index, change = entry_at(w.stack, w.depth).index, entry_at(w.stack, w.depth).amount
        while index != NONE:
            node = node_at(w.nodes, index)
            node.total += change
            if node.rule == COUNT:
                change = FULL * (node.total >= node.need) - node.value
            else:
                change = delivery(w, node) - node.value
            if not change:
                break
            node.value += change
            for link in range(node.others, node.others_end):
                give(w, entry_at(w.links, link).index, change)
            index = node.parent


@step
def loss_without(w: World, unit: Unit) -> int:
    """Return what stopping a sound unit would lose, if spares took over and no tank helped."""
    top, loss = node_at(w.nodes, w.top + w.shadow), 0
    for sign in (-1, 1):
        give(w, unit.node + w.shadow, sign * unit.delivers)
        pass_on(w)
        loss += sign * top.value
    return loss


@step
def delivery(w: World, node: Node) -> int:
    if node.rule == COUNT:
        return FULL * (node.total >= node.need)
    if node.rule == ADD:
        return min(node.total, FULL)
    if node.rule == NOT:
        return FULL * (node.total < FULL)
    if node.rule == SWITCH:
        return _of_running(w, node)
    if node.rule == TANK:
        return _of_tank(w, tank_at(w.tanks, node.detail), node.total)
    if node.rule == NETWORK:
        return network_delivery(w, node)
    return _of_best(w, node)


@step
def _of_best(w: World, node: Node) -> int:
    """Go down the inputs' values until k are counted."""
    left, above, total = node.need, FULL + 1, 0
    while left:
        most, count = -1, 0
        for link in range(node.inputs, node.inputs_end):
            value = node_at(w.nodes, entry_at(w.links, link).index).value
            if most < value < above:
                most, count = value, 0
            count += value == most
        count = min(count, left)
        left, above, total = left - count, most, total + count * most
    return min(total, FULL) if node.rule == BEST else above


@step
def _of_running(w: World, node: Node) -> int:
    """Also put the switch on the list of those to settle, on which inner ones come first."""
    switch = switch_at(w.switches, node.detail)
    if switch.settled:
        switch.settled = False
    elif not switch.pending:
        before, after = NONE, w.pending
        while after != NONE and after < node.detail:
            before, after = after, switch_at(w.switches, after).behind
        switch.pending, switch.behind = True, after
        if before == NONE:
            w.pending = node.detail
        else:
            switch_at(w.switches, before).behind = node.detail
    count, total, least = 0, 0, FULL
    for index in range(switch.members, switch.members_end):
        member = member_at(w.members, index)
        if member.running:
            value = node_at(w.nodes, member.node).value
            count, total, least = count + 1, total + value, min(least, value)
    return min(total, FULL) if switch.adds else least * (count == switch.k)


@step
def _of_tank(w: World, tank: Tank, inflow: int) -> int:
    passed = w.now - tank.since
    if tank.inflow < FULL:
        tank.held = max(tank.held - passed * (1 - tank.inflow / FULL), 0.0)
    else:
        tank.cause = w.cause
        if passed > 0:
            tank.held = min(tank.held + tank.hours * passed / tank.refill_hours, tank.hours)
    tank.since, tank.inflow = w.now, inflow
    drains = inflow < FULL and tank.held > 0
    set_timer(w, tank.timer, w.now + tank.held / (1 - inflow / FULL) if drains else NEVER)
    return FULL if drains else inflow
