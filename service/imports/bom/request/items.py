"""Gather lines into the items of a stock: one for each part, wherever it is installed."""

from collections import defaultdict
from collections.abc import Hashable

from schemas.bom import Lacking, Missing
from service.imports.bom.request.elements import check_repeats, distinct, tags_of, whole_quantity
from service.imports.bom.request.lines import Line, by_place, lacking
from service.imports.bom.sheet import Sheet
from service.imports.bom.values.held import held_in_all
from service.imports.bom.values.lead_times import UNREAD, default_hours
from service.imports.bom.values.lives import CONSTANT, Values, comparable, life_of, rounded
from service.imports.sheets import is_blank, plain, quoted

_NO_NUMBER = ("0", "various", "generic", "custom", "std", "cots")


def build_items(
    sheet: Sheet, lines: list[Line], default_lead_time: str | None, *, has_stock: bool
) -> tuple[list[Values], list[Missing]]:
    default = default_hours(default_lead_time) if default_lead_time else None
    _refuse_alternatives(sheet, lines)
    check_repeats(sheet, lines)
    parts: defaultdict[Hashable, list[Line]] = defaultdict(list)
    for line in lines:
        _count_redundancy(sheet, line)
        parts[_identity(sheet, line)].append(line)
    if not sheet.first("quantity", sheet.designating, "required"):
        sheet.note("No column gives the quantity installed, so each row was read as one unit.")
    groups = list(parts.values())
    _check_namesakes(sheet, [group[0] for group in groups])
    names = distinct([_name(group) for group in groups], [group[0] for group in groups])
    items, missing = [], []
    for index, (group, name) in enumerate(zip(groups, names, strict=True)):
        item = _item(sheet, group, name)
        if has_stock:
            item |= _held(sheet, group, name)
        unread = next((line.values[UNREAD] for line in group if UNREAD in line.values), None)
        if default is not None and not unread and "resupply_hours" not in item:
            item["resupply_hours"] = default
            sheet.note(f"These parts have the default lead time, of {default:,g} hours", group[0])
        items.append(item)
        if fields := _lacking(sheet, item, group[0], unread):
            missing.append(
                Missing(element=index, part=None, name=name, row=group[0].row, fields=fields)
            )
    for resource in sorted({name for item in items for name in item.get("resources", ())}):
        for item, group in zip(items, groups, strict=True):
            if resource not in item.get("resources", ()):
                sheet.note(f"These parts have no {resource}", group[0])
    return items, missing


def _refuse_alternatives(sheet: Sheet, lines: list[Line]) -> None:
    """Nothing is chosen for a stock, so the list must say what is installed."""
    if not (position := sheet.first("position")):
        return
    pairs = [(first, line) for first, *rest in by_place(lines) for line in rest]
    if others := [(a, b) for a, b in pairs if _identity(sheet, a) != _identity(sheet, b)]:
        first, second = others[0]
        later = [line.row for _, line in others if line.row != first.row]
        answers = [("Every row is installed", {position: "ignored"})]
        if later and not sheet.exported:
            answers.append(sheet.as_rows("Only the first of each position is", later, "ignored"))
        raise sheet.ask(
            f"{first} and {second} share the position {quoted(first.position)}, as alternatives "
            "do, and a stock is for the parts that are installed. Which are?",
            *answers,
        )


def _count_redundancy(sheet: Sheet, line: Line) -> None:
    values, given = line.values, line.quantity
    spares = values.get("min_spares", 0) * (line.assemblies if values.get("pooled") else given)
    line.quantity = given * values.get("required", 1) + spares
    line.quantity += values.get("redundant_units", 0) * line.assemblies
    if line.quantity != given:
        case = f"{line.quantity:g} of {line}"
        sheet.note("Redundant units count as installed, and fail at the full rate", case)


def _number(line: Line) -> str:
    number = plain(line.part_number)
    return "" if is_blank(number) or number in _NO_NUMBER else number


def _identity(sheet: Sheet, line: Line) -> Hashable:
    """With no part number, only rows that agree in name, rate and cost are surely one part."""
    if number := _number(line):
        # A library's symbol stands for parts of many values.
        generic = any(heading.says("^lib") for heading in sheet.having("part_number"))
        return number, line.variant if generic else ""
    life = life_of(line.values)
    values = life and repr(line.values[life]), life, line.values.get("cost")
    return line.label, line.description, line.variant, values


def _check_namesakes(sheet: Sheet, firsts: list[Line]) -> None:
    """Two items that are really one part would each be given its stock."""
    seen: dict[str, Line] = {}
    for line in firsts:
        if (other := seen.setdefault(line.label, line)) is line:
            continue
        marks = [(_number(each), each.description, each.variant) for each in (other, line)]
        if marks[0] == marks[1] and line.row not in sheet.kept:
            answers = [sheet.as_rows("Different parts", [line.row], "part")]
            if (naming := sheet.first("name")) and not sheet.first("part_number"):
                answers.append(("A name is one part", {naming: "part_number"}))
            raise sheet.ask(
                f"{other} and {line} have one name, and differ in rate or cost. Are they one part, "
                "with one stock? A part number would tell.",
                *answers,
            )
        sheet.note("Parts of one name were kept as separate items", line)


def _name(group: list[Line]) -> str:
    labels = {line.label for line in group}
    if len(group) == 1 and not group[0].name and any(map(str.isalpha, group[0].position)):
        return group[0].position[:160].strip()
    return labels.pop() if len(labels) == 1 else group[0].part_number[:160].strip()


def _item(sheet: Sheet, group: list[Line], name: str) -> Values:
    item: Values = {"name": name}
    if _number(group[0]):
        item["part_number"] = group[0].part_number[:200]
    uses = ", ".join(dict.fromkeys(line.name for line in group if line.name not in ("", name)))
    described = next((line.description for line in group if line.description), "")
    if description := described or (uses if len(group) > 1 else ""):
        item["description"] = description[:2000]
    if tags := tags_of(group, name):
        item["designators"] = tags
    quantity = whole_quantity(sheet, group[0], _installed(sheet, group))
    if quantity != 1:
        item["quantity"] = quantity
    for line in group[1:]:
        sheet.note("Became one item with the same part in an earlier row", line)
    item |= _life(sheet, group)
    for field, what in (("cost", "cost"), ("resupply_hours", "lead time")):
        if given := [line.values[field] for line in group if field in line.values]:
            item[field] = _highest(sheet, group[0], what, given)
    used = defaultdict(list)
    for line in group:
        for resource, amount in line.values.get("resources", {}).items():
            used[resource].append(amount)
    if used:
        item["resources"] = {r: _highest(sheet, group[0], r, given) for r, given in used.items()}
    return item


def _installed(sheet: Sheet, group: list[Line]) -> float:
    if sheet.options.repeated_stock != "shelves":
        return sum(line.quantity for line in group)
    places: dict[Hashable, float] = {}
    for line in group:
        place = line.assembly, line.position, line.designators, line.name
        places[place] = max(places.get(place, 0), line.quantity)
    return sum(places.values())


def _highest(sheet: Sheet, line: Line, what: str, given: list[float]) -> float:
    if min(given) != max(given):
        sheet.note(f"The rows of one part differ in {what}, and the highest was taken", line)
    return max(given)


def _life(sheet: Sheet, group: list[Line]) -> Values:
    """Where the rows differ, the mean rate of the installed units gives the same demand."""
    rated = [(line, life) for line in group if (life := life_of(line.values))]
    if not rated:
        return {}
    first, field = next((each for each in rated if each[1] not in CONSTANT), rated[0])
    if field not in CONSTANT or all(
        line.values.get(field) == first.values[field] for line, _ in rated
    ):
        return {field: first.values[field]}
    demand = sum(comparable(line.values)[1] * line.quantity for line, _ in rated)
    sheet.note("The rows of one part differ in rate, and the mean of its units was taken", first)
    return {"failure_rate": rounded(demand / sum(line.quantity for line, _ in rated))}


def _held(sheet: Sheet, group: list[Line], name: str) -> Values:
    places: defaultdict[str | None, dict[int, int]] = defaultdict(dict)
    for line in group:
        if "held" in line.values:
            places[None][line.row] = line.values["held"]
        for site, count in line.values.get("site_held", {}).items():
            places[site][line.row] = count
    if not places:
        sheet.note("These parts have no stock given, which was read as none held", group[0])
    held = {
        site: held_in_all(sheet, f"{name} at {site}" if site else name, counts)
        if sheet.first("site_held" if site else "held")
        else max(counts.values())  # a second table gives each row the part's whole stock
        for site, counts in places.items()
    }
    return {"held": held.pop(None, 0)} | ({"site_held": held} if held else {})


def _lacking(sheet: Sheet, item: Values, line: Line, unread: str | None) -> list[Lacking]:
    fields, life = lacking(sheet, item, line), life_of(item)
    if life and life not in CONSTANT:
        fields.insert(0, "failure_rate")
        if life in ("reliability", "unreliability"):
            text = "A probability does not say how often a spare is needed. Give a rate or an MTBF"
            sheet.note(f"{text} for", line)
        else:
            sheet.note(
                "A stock needs a constant rate, and these parts age. Give each its mean life as "
                "an MTBF instead, which is the rate of a fleet of mixed ages",
                f"{1 / comparable(item)[1]:,.6g} hours for {line}",
            )
    if unread and "resupply_hours" not in item:
        fields.append("resupply_hours")
        text = "These are no lead times. Write a number and its unit, such as 6 weeks"
        sheet.note(text, f"{quoted(unread)} for {line}")
    elif "resupply_hours" not in item:
        fields.append("resupply_hours")
        text = "These parts have no lead time. Add it, or set the option default_lead_time"
        sheet.note(text, line)
    elif not item["resupply_hours"]:
        sheet.note("By the file, these parts arrive at once, and so need no stock", line)
    return fields
