"""What a network delivers: its widest path, or its maximum flow by widest augmenting paths."""

from solvers.simulation.steps import step
from solvers.simulation.world import (
    FULL,
    Net,
    Node,
    World,
    entry_at,
    junction_at,
    net_at,
    node_at,
    pipe_at,
)


@step
def network_delivery(w: World, node: Node) -> int:
    net, count = net_at(w.nets, node.detail), node.inputs_end - node.inputs
    holds = net.carried == FULL
    for link in range(count):
        holds &= abs(pipe_at(w.pipes, net.pipes + link).carries) <= _capacity(w, node, link)
    if holds:  # The routes that were last found still carry the whole demand.
        return FULL
    net.carried = 0
    for link in range(count):
        pipe_at(w.pipes, net.pipes + link).carries = 0
    while net.carried < FULL:
        width = _widen(w, node, net)
        if not width:
            break
        net.carried += width
        at = net.junctions + 1
        while at != net.junctions:
            pipe = pipe_at(w.pipes, junction_at(w.junctions, at).through)
            pipe.carries += width if pipe.end == at else -width
            at = pipe.start + pipe.end - at
        if not net.flow:
            break
    return net.carried


@step
def _capacity(w: World, node: Node, link: int) -> int:
    return node_at(w.nodes, entry_at(w.links, node.inputs + link).index).value


@step
def _widen(w: World, node: Node, net: Net) -> int:
    """Find each junction's widest path from the source, and return the sink's width."""
    for at in range(net.junctions, net.junctions_end):
        junction_at(w.junctions, at).width = 0
    junction_at(w.junctions, net.junctions).width = FULL - net.carried
    count, widened, backwards = node.inputs_end - node.inputs, True, False
    while widened:
        widened = False
        for turn in range(count):
            link = count - 1 - turn if backwards else turn
            pipe, capacity = pipe_at(w.pipes, net.pipes + link), _capacity(w, node, link)
            start, end = junction_at(w.junctions, pipe.start), junction_at(w.junctions, pipe.end)
            onward = min(start.width, capacity - pipe.carries)
            back = min(end.width, pipe.carries + (0 if pipe.one_way else capacity))
            if onward > end.width:
                end.width, end.through, widened = onward, net.pipes + link, True
            elif back > start.width:
                start.width, start.through, widened = back, net.pipes + link, True
        backwards = not backwards
    return junction_at(w.junctions, net.junctions + 1).width


@step
def is_in_cut(w: World, node: Node, link: int) -> bool:
    """Say whether the link leads out of the junctions that more could reach than the sink."""
    net = net_at(w.nets, node.detail)
    pipe = pipe_at(w.pipes, net.pipes + link)
    least = junction_at(w.junctions, net.junctions + 1).width
    from_start = junction_at(w.junctions, pipe.start).width > least
    from_end = junction_at(w.junctions, pipe.end).width > least
    return from_start != from_end and (from_start or not pipe.one_way)
