"""Splits a graph of gates into modules: parts that share no unit with the rest.

A module is solved apart, and stands as a single input in the module above it. They are found by
the dates of a depth-first walk (Dutuit and Rauzy, "A Linear-Time Algorithm to Find Modules of
Fault Trees"), after the gates have been regrouped to bring more of them out.
"""

from collections import Counter, defaultdict

from solvers.rbd.gates import Gate, bottom_up

_Span = tuple[int, int]


def find_modules(top: Gate) -> list[Gate]:
    """Rewrites the gates to an equal graph. Returns its modules, each after those within it."""
    if top.inputs and not any(member.inputs for member in top.inputs):
        return [top]
    _flatten(top)
    _factor_common_inputs(top)
    visits, spans = _dates(top)
    uses = Counter(member for gate in visits for member in gate.inputs)
    modules = set()
    for gate, (entered, left) in visits.items():
        inside = [spans[member] for member in gate.inputs]
        if all(entered < first and last < left for first, last in inside):
            modules.add(gate)
        if gate.kind:
            own = {m for m in gate.inputs if uses[m] == 1 and (m in modules or not m.inputs)}
            modules.update(_split_off(gate, spans, own, (entered, left), whole=gate in modules))
    return [gate for gate in bottom_up(top) if gate.inputs and gate in modules]


def _flatten(top: Gate) -> None:
    """A series within a series, and used nowhere else, dissolves into it; so for parallels."""
    gates = list(bottom_up(top))
    uses = Counter(member for gate in gates for member in gate.inputs)
    dissolved = set()
    for gate in reversed(gates):
        if gate in dissolved or not gate.kind:
            continue
        inputs: dict[Gate, None] = {}
        pending = gate.inputs[::-1]
        while pending:
            member = pending.pop()
            if member.kind == gate.kind and uses[member] == 1:
                dissolved.add(member)
                pending += member.inputs[::-1]
            else:
                inputs[member] = None
        gate.regroup(list(inputs))


def _factor_common_inputs(top: Gate) -> None:
    """Inputs that only ever appear together, in gates of one kind, get a gate of their own."""
    users = defaultdict(list)
    for gate in bottom_up(top):
        for member in gate.inputs:
            users[member].append(gate)
    by_parents = defaultdict(list)
    for member, gates in users.items():
        if len(gates) > 1 and {gate.kind for gate in gates} in ({"all"}, {"any"}):
            by_parents[tuple(gates)].append(member)
    joined: dict[Gate, Gate] = {}
    for parents, members in by_parents.items():
        if len(members) > 1:
            joined |= dict.fromkeys(members, parents[0].alike(members))
    for gate in {gate: None for member in joined for gate in users[member]}:
        gate.regroup(list({joined.get(member, member): None for member in gate.inputs}))


def _dates(top: Gate) -> tuple[dict[Gate, _Span], dict[Gate, _Span]]:
    """When each gate was entered and left; and the first and last visit to it or below it."""
    first, last, left = {top: 0}, {}, {}
    stack, date = [(top, iter(top.inputs))], 0
    while stack:
        date += 1
        gate = next(stack[-1][1], None)
        if gate is None:
            gate = stack.pop()[0]
            left[gate] = date
        elif gate not in first:
            first[gate] = date
            stack.append((gate, iter(gate.inputs)))
        last[gate] = date
    spans: dict[Gate, _Span] = {}
    for gate in left:
        below = [spans[member] for member in gate.inputs] + [(first[gate], last[gate])]
        spans[gate] = min(span[0] for span in below), max(span[1] for span in below)
    return {gate: (first[gate], left[gate]) for gate in left if gate.inputs}, spans


def _split_off(
    gate: Gate, spans: dict[Gate, _Span], own: set[Gate], visit: _Span, *, whole: bool
) -> list[Gate]:
    """Gather inputs that share units only with each other into new modules.

    Those that are the gate's `own` share nothing, even if their dates lie within another's.
    """
    entered, left = visit
    clusters = [[member] for member in gate.inputs if member in own]
    ends = [spans[member][1] for (member,) in clusters]
    for member in sorted((m for m in gate.inputs if m not in own), key=spans.__getitem__):
        if len(ends) == len(own) or spans[member][0] > ends[-1]:
            clusters.append([])
            ends.append(0)
        clusters[-1].append(member)
        ends[-1] = max(ends[-1], spans[member][1])
    apart = [
        cluster
        for cluster, end in zip(clusters, ends, strict=True)
        if entered < spans[cluster[0]][0] and end < left
    ]
    if not apart or len(clusters) == 1:
        return []
    parts = [gate.alike(cluster) for cluster in apart]
    if whole:
        gate.regroup(parts)
        return parts
    gone = {member for cluster in apart for member in cluster}
    together = gate.alike(parts)
    gate.regroup([*(member for member in gate.inputs if member not in gone), together])
    return [*parts, together]
