"""A compiled structure as a tree of modules, in which a series may stand on shared supplies.

Copies of a module are designed alike, so they are one node of the tree that is used several times.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from solvers.control import Control
from solvers.rbd import Diagram, Gate, Module, System, at_least, bottom_up, compile_modules, copy_of

_DEEPEST = 100


@dataclass(eq=False)
class Node:
    """An element, or a module over its members."""

    element: int | None = None
    members: "list[Node]" = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)
    """Which member each level of the diagram asks about."""
    diagram: Diagram | None = None
    in_series: bool = False
    stages: "list[Stage]" = field(default_factory=list)
    """The same module as stages in series, if those share some members."""
    supplies: "list[Node]" = field(default_factory=list)
    """The members that they share."""
    size: int = 1
    """How many elements it holds."""
    depth: int = 0


@dataclass(eq=False)
class Stage:
    members: list[Node]
    """Its own."""
    supplies: list[int]
    """Which of the module's supplies it stands on."""
    inputs: list[int]
    """For each level of the diagram: one of its members or, counting on, one of its supplies."""
    diagram: Diagram


def decompose(system: System) -> Node | None:
    """None if it is no tree: an element has copies in unlike places, or modules nest very deep."""
    units = (*system.units, *system.causes)
    nodes = {system.value_of(unit): Node(element=unit.source) for unit in units}
    used: set[Node] = set()
    for module in system.modules:
        if system.value_of(module.gate) in nodes:
            continue
        inputs = {gate: nodes[system.value_of(gate)] for gate in module.inputs}
        places = {member: at for at, member in enumerate(dict.fromkeys(inputs.values()))}
        if not used.isdisjoint(places):
            return None
        used.update(places)
        node = nodes[system.value_of(module.gate)] = Node(
            members=list(places),
            inputs=[places[member] for member in inputs.values()],
            diagram=module.diagram,
            size=sum(member.size for member in places),
            depth=1 + max(member.depth for member in places),
        )
        if node.depth > _DEEPEST:
            return None
        if module.gate.kind == "all":
            node.in_series = inputs.keys() == set(module.gate.inputs)
            if not node.in_series:
                node.stages, node.supplies = _stages(module, inputs)
    return nodes[system.value_of(system.top)]


def _stages(module: Module, inputs: dict[Gate, Node]) -> tuple[list[Stage], list[Node]]:
    def below(gate: Gate) -> list[Gate]:
        return [] if gate in inputs else gate.inputs

    tops = _apart(
        {top: [g for g in bottom_up(top, below) if g in inputs] for top in module.gate.inputs},
        inputs,
    )
    if len(tops) == 1:
        return [], []
    # Each stage is compiled alone, from a copy of its gates that stops at the module's inputs.
    copies: list[Gate] = []
    origin: dict[Gate, Node] = {}
    for top in tops:
        leaves = {gate: Gate([]) for gate in bottom_up(top, below) if gate in inputs}
        origin |= {leaf: inputs[gate] for gate, leaf in leaves.items()}
        copy = copy_of(top, leaves.get)
        copies.append(copy if copy.inputs else Gate([copy], diagram=at_least(1, 1)))
    compiled = compile_modules(copies, Control())
    asked = [[origin[gate] for gate in stage.inputs] for stage in compiled]
    users = Counter(node for nodes in asked for node in dict.fromkeys(nodes))
    supplies = {node: at for at, node in enumerate(n for n in users if users[n] > 1)}
    stages = []
    for stage, nodes in zip(compiled, asked, strict=True):
        own = [node for node in dict.fromkeys(nodes) if node not in supplies]
        shared = [node for node in nodes if node in supplies]
        places = {node: at for at, node in enumerate(own + shared)}
        numbers = [supplies[node] for node in shared]
        stages.append(Stage(own, numbers, [places[node] for node in nodes], stage.diagram))
    return stages, list(supplies)


def _apart(leaves: dict[Gate, list[Gate]], inputs: dict[Gate, Node]) -> list[Gate]:
    """The stages, with those that hold copies of one module joined: they have one design."""
    copies = Counter(inputs.values())
    holders = defaultdict(list)
    for top, gates in leaves.items():
        for gate in gates:
            if copies[inputs[gate]] > 1:
                holders[inputs[gate]].append(top)
    company = {top: [top] for top in leaves}
    for first, *others in holders.values():
        for other in others:
            if (joining := company[other]) is not company[first]:
                company[first] += joining
                company |= dict.fromkeys(joining, company[first])
    groups = {id(tops): tops for tops in company.values()}.values()
    return [tops[0] if len(tops) == 1 else Gate(tops, len(tops)) for tops in groups]
