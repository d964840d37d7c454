"""Reliability block diagrams, of a structure with its blocks or of a design with its spares."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.allocation import (
    AllocationProblem,
    AllocationResult,
    ElementDesign,
    RepairedElementDesign,
)
from schemas.allocation_results import GroupCapacity
from schemas.blocks import Block
from schemas.elements import Element
from schemas.groups import Group, Positions
from schemas.structure import Node, Series
from service.pictures import block_diagram_shapes as shapes
from service.pictures import drawing as d
from service.pictures.block_diagram_layout import VOTER, Layout, lay_out
from service.pictures.block_diagram_shapes import Shape
from service.rounding import amount

MOST_UNITS = 4
"""More alike units than this are drawn as one box with a count."""
UNIT_WIDTH = 80

_UNITS = {
    "main": (shapes.BLOCK, "main unit"),
    "unit": (shapes.BLOCK, "unit, with the capacity that it adds"),
    "hot spare": (d.paint("#fdeee0", "#a85a1c"), "hot spare: runs from the start"),
    "warm spare": (
        d.paint("#f4eefa", "#6f4f96", 1.4, "7 3"),
        "warm spare: fails less often while idle",
    ),
    "cold spare": (d.paint(d.WHITE, d.BLUE, 1.4, "2 2.5"), "cold spare: cannot fail while idle"),
}


class _Units(NamedTuple):
    kind: str
    number: int
    caption: str


class _Painter:
    """Draws groups, and keeps what their legend needs."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()
        self._voted = False

    def group(self, name: str, group: Positions, units: list[_Units], *, shared: bool) -> Shape:
        """One position: the main units on the wire, and the spares below them."""
        self._kinds.update(each.kind for each in units if each.number)
        boxes = [box for each in units for box in _boxes(each)]
        shape = shapes.headed(shapes.parallel(boxes, hanging=True), name)
        if group.needed > 1:
            self._voted = True
            shape = shapes.voted(shape, group.needed, sum(each.number for each in units))
        if group.groups > 1:
            shape = shapes.framed(shape, f"× {group.quantity:,} in series, each like this")
        elif group.quantity > 1:
            shape = shapes.framed(shape, f"{group.quantity:,} positions pool their spares")
        return shapes.framed(shape, "shared", shapes.SHARED) if shared else shape

    def document(self, title: str, layout: Layout, heading: str = "") -> str:
        shape, keys, notes = layout
        legend = [
            (d.swatch(look), words) for k, (look, words) in _UNITS.items() if k in self._kinds
        ]
        if self._voted:
            keys = [key for key in keys if key[0] != VOTER]
            keys.append((VOTER, "k of n: at least k of the n must work"))
        return d.document(
            title, shape.svg, shape.width, shape.height,
            heading=heading, legend=legend + keys, notes=notes,
        )  # fmt: skip


def of_structure(
    structure: Node, diagrams: Mapping[str, Node], blocks: Mapping[str, Block] | None = None
) -> str:
    painter = _Painter()

    def paint(name: str, mark: str, shared: bool) -> Shape:
        block, label = blocks[name] if blocks else None, f"{name} {mark}"
        plan = block and block.preventive
        kept = _upkeep(block, block.stock, plan.interval if plan else None, mark) if block else []
        if block and not block.is_one_unit:
            if block.has_capacity and block.spares_wait:
                kept.insert(0, f"those not needed wait {block.standby}")
            shape = painter.group(label, block, _units_of_block(block), shared=shared)
            return shapes.footed(shape, kept)
        look = shapes.SHARED if shared else shapes.BLOCK
        return shapes.footed(shapes.box(label, "shared" * shared, look), kept)

    return painter.document("Reliability block diagram", lay_out(structure, diagrams, paint))


def of_allocation(request: AllocationProblem, result: AllocationResult) -> str:
    title, heading, chosen = "Block diagram of the design with its spares", "", result.elements
    capacities = (result.closest or result).capacities
    if not chosen and result.closest:
        title = heading = "No design meets the requirements. This is the closest, and falls short."
        chosen = result.closest.elements
    if not chosen:
        proven = result.status == "infeasible"
        title = "No design meets the requirements." if proven else "No design was found in time."
        return d.document(title, "", 0, 0, heading=title, notes=[result.reason or ""])
    places, painter = {each.name: index for index, each in enumerate(request.elements)}, _Painter()
    sized = {each.name: each for each in capacities}

    def paint(name: str, mark: str, shared: bool) -> Shape:
        element, design = request.elements[places[name]], chosen[places[name]]
        if name in sized:
            units = _units_by_capacity(element, sized[name], design.standby)
        else:
            units = _units_of_design(element, design)
        shape = painter.group(f"{name} {mark}", element, units, shared=shared)
        return shapes.footed(shape, _upkeep(element, design.stock, design.preventive_hours, mark))

    root = request.structure or Series.model_construct(series=list(places))
    layout = lay_out(root, request.diagrams, paint)
    if layout.notes and not request.structure:
        note = f"The system has {len(places):,} elements in series, too many to draw them all."
        layout = layout._replace(notes=[note])
    return painter.document(
        title, layout._replace(notes=[*layout.notes, *_notes(request)]), heading
    )


def _notes(request: AllocationProblem) -> list[str]:
    """What the wiring does not show."""
    notes = []
    if request.demand is not None and request.is_sized:
        demand = request.demand
        levels = sorted({each.level for each in demand}) if isinstance(demand, list) else [demand]
        span = " to ".join(dict.fromkeys(map(amount, (levels[0], levels[-1]))))
        notes.append(f"A group with capacities works while its units deliver the demand of {span}.")
    if request.common_cause:
        notes.append("Common causes are counted, but not drawn.")
    return notes


def _upkeep(group: Group, stock: int | None, interval: float | None, mark: str) -> list[str]:
    """Return the lines that say how a group is kept. A copy has a `mark`."""
    when = "every" if group.preventive and group.preventive.by_calendar else "at"
    lines = [
        group.proof_test_hours and f"tested every {amount(group.proof_test_hours)} h",
        stock and f"{stock:,} on the shelf" + ", for all" * bool(mark),
        interval and f"renewed {when} {amount(interval)} h",
        group.crew and f"crew: {group.crew}",
    ]
    return [line for line in lines if isinstance(line, str)]


def _units_by_capacity(element: Element, group: GroupCapacity, standby: str) -> list[_Units]:
    mains, spares = [], []
    for product in element.products:
        caption = (f"{product.name}: " if element.parts else "") + amount(product.capacity or 0)
        main = group.main_units.get(product.name, 0)
        mains.append(_Units("main", main, caption))
        spares.append(_Units(f"{standby} spare", group.units.get(product.name, 0) - main, caption))
    return mains + spares


def _units_of_design(
    element: Element, design: ElementDesign | RepairedElementDesign
) -> list[_Units]:
    size, bought = element.needed + design.spares, sum(design.units.values())
    # The totals cover every position and copy.
    counts = [(p if element.parts else "", n * size // bought) for p, n in design.units.items()]
    return _mains_first(counts, element.needed, design.standby)


def _units_of_block(block: Block) -> list[_Units]:
    if block.capacity:
        return [_Units("unit", block.size, amount(block.capacity))]
    if block.parts and block.has_capacity:
        return [
            _Units("unit", p.units, f"{p.name}: {amount(p.capacity or 0)}") for p in block.parts
        ]
    counts = [(part.name, part.units) for part in block.parts or ()] or [("", block.size)]
    return _mains_first(counts, block.needed, block.standby)


def _mains_first(counts: list[tuple[str, int]], needed: int, standby: str) -> list[_Units]:
    units = []
    for part, count in counts:
        mains = min(count, needed)
        needed -= mains
        units += [_Units("main", mains, part), _Units(f"{standby} spare", count - mains, part)]
    return units


def _boxes(units: _Units) -> list[Shape]:
    kind, count, caption = units
    look = _UNITS[kind][0]
    if count > MOST_UNITS:
        return [shapes.box(f"{count:,} × {kind}", caption, look, UNIT_WIDTH)]
    return [shapes.box(kind, caption, look, UNIT_WIDTH)] * count
