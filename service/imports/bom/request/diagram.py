"""Gather lines into a block diagram: every part in series, and a subdiagram for each assembly."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace

from schemas.bom import Missing
from service.imports.bom.request.elements import Place, distinct, gather, tags_of, whole_quantity
from service.imports.bom.request.lines import Line
from service.imports.bom.roles import SETTINGS
from service.imports.bom.sheet import Sheet
from service.imports.bom.values.lives import LIFE_FIELDS, SPREAD_FIELDS, Values, comparable, life_of
from service.imports.bom.values.spreads import spread_failure

_MISSION_HOURS = 8760
_KEPT = (*LIFE_FIELDS, *SPREAD_FIELDS, "mttr_hours", "required")


def build_diagram(
    sheet: Sheet, lines: list[Line], opened: list[Line]
) -> tuple[Values, list[Missing]]:
    """`opened` are the uses of assemblies, each after those of the assembly that holds it."""
    inside: defaultdict[Hashable, list[Line]] = defaultdict(list)
    for line in lines:
        inside[line.assembly].append(replace(line, quantity=line.quantity / line.assemblies))
    places = [place for each in inside.values() for place in gather(sheet, each)]
    assemblies = {line.key: line for line in reversed(opened)}
    parts = [_fitted(sheet, place) for place in places]
    labels = [place.label for place in places] + [line.label for line in assemblies.values()]
    names = _names(labels, [*parts, *assemblies.values()], assemblies)
    name_of = dict(zip(assemblies, names[len(parts) :], strict=True))
    members: defaultdict[Hashable, list[object]] = defaultdict(list)
    blocks, unrated = {}, []
    for place, line, name in zip(places, parts, names, strict=False):
        if life_of(line.values):
            blocks[name] = _block(sheet, place, line, name)
            members[line.assembly].append(name)
        else:
            unrated.append((name, line))
            sheet.note("These parts have no failure rate, and are left out of the figures", line)
    if not blocks:
        raise sheet.error("No part has a failure rate. Add a column of them, or a table of rates.")
    _share_spreads(blocks)
    uses = Counter(line.key for line in opened)
    for line in reversed(opened):
        if line.key in members:
            count = whole_quantity(sheet, line, line.quantity / line.assemblies)
            # A name that stood twice would be one assembly, and copies are as many as they say.
            copies = {"k": count, "copies": count, "each": name_of[line.key]}
            members[line.assembly].append(copies if count * uses[line.key] > 1 else copies["each"])

    def within(key: Hashable) -> str | None:
        while key is not None and key not in members:
            key = assemblies[key].assembly
        return name_of.get(key)

    gaps = [
        {
            "name": name,
            "part_number": line.part_number[:200],
            "description": line.description[:2000],
            "assembly": within(line.assembly),
            "row": line.row,
        }
        for name, line in unrated
    ]
    request = {
        "structure": {"series": members[None]},
        "diagrams": {
            name_of[key]: {"series": each} for key, each in members.items() if key in name_of
        },
        "blocks": blocks,
        "parts_list": {"without_rate": [{k: v for k, v in gap.items() if v} for gap in gaps]},
        "mission_hours": _MISSION_HOURS,
    }
    if any(block.keys() & {"reliability", "unreliability"} for block in blocks.values()):
        del request["mission_hours"]
        sheet.note(
            "Some parts have a chance of failing and no rate. Give the hours that it is for."
        )
    missing = [
        Missing(element=index, part=None, name=name, row=line.row, fields=["failure_rate"])
        for index, (name, line) in enumerate(unrated)
    ]
    return request, missing


def _fitted(sheet: Sheet, place: Place) -> Line:
    if len(place.choices) == 1:
        return place.choices[0]
    worst = max(place.choices, key=lambda x: comparable(x.values)[1] if life_of(x.values) else -1)
    sheet.note("Of the alternatives for a position, the one that fails most was counted", worst)
    return worst


def _names(labels: list[str], lines: list[Line], assemblies: dict[Hashable, Line]) -> list[str]:
    """Namesakes in different assemblies are told apart by those."""
    homes = Counter(
        label for label, _ in {(x, line.assembly) for x, line in zip(labels, lines, strict=True)}
    )
    placed = [
        f"{label[:100]} in {assemblies[line.assembly].label[:50]}".strip()
        if homes[label] > 1 and line.assembly is not None
        else label
        for label, line in zip(labels, lines, strict=True)
    ]
    return distinct(placed, lines)


def _block(sheet: Sheet, place: Place, line: Line, name: str) -> Values:
    if "reliability" in line.values:
        spread_failure(sheet, line.values, line.row)
    if any(line.values.get(field) for field in SETTINGS if field not in _KEPT):
        sheet.note("Every part counts in series, so the settings for spares were left out of", line)
    block = {field: line.values[field] for field in _KEPT if field in line.values}
    quantity = whole_quantity(sheet, line, place.quantity)
    block |= {"quantity": quantity} if quantity > 1 else {}
    texts = {
        "part_number": line.part_number[:200],
        "description": line.description[:2000] or tags_of([line, *place.merged], name),
    }
    return block | {field: text for field, text in texts.items() if text}


def _share_spreads(blocks: dict[str, Values]) -> None:
    """The units of one part share its rate, in whatever assembly they stand."""
    uses = Counter(block.get("part_number") for block in blocks.values())
    for block in blocks.values():
        uncertain = block.keys() & {"error_factor", "uncertainty_shape", "field_data"}
        if uncertain and "part_number" in block and uses[block["part_number"]] > 1:
            block.setdefault("varies_with", block["part_number"])
