"""The columns that a stock reads: the lead time, the stock held, and the units installed.

Their headers are not among those of `roles`, so that other requests can pass over them.
"""

import re

from service.imports.bom.checks.quantities import main_and_spares
from service.imports.bom.checks.site_columns import (
    by_site,
    check_total,
    find_site_columns,
    place_in,
)
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.lead_times import SAP_DAYS, is_duration, period_in, period_of
from service.imports.sheets import is_blank, key, spaced

_LEAD = (
    r"lead.?times?|^l\W?t\b|\blt$"
    r"|^(re.?supply|replenishment|procurement|delivery|supply) ?(time|period)"
    r"|liefer(zeit|frist|dauer)|beschaffungs(zeit|dauer)|^wbz\b|^delais?\b|plazo de entrega"
    rf"|levertijd|tempo di consegna|{SAP_DAYS}"
)
_LEAD_BY_UNIT = r"^(lead|re.?supply|delivery|replenishment|procurement)\b|to deliver"
_PERHAPS_LEAD = r"turn.?around|\br?tat\b|repair cycle|order.?(and|&).?ship|\b(ost|eta)\b"
_FURTHER_WAIT = r"(\bgr|goods receipt) proc|\bwe.?bearb|\bwebaz\b|(transit|transport) ?(time|zeit)"
_SAP_TEXT = r"^material ?(desc|(kurz|short )?text|bezeichnung)"
_NO_LEAD = (
    r"\b(date|datum|termin|(?<!per )units?|u\W?o?\W?m|einheit|offset|demand|source|type|code"
    r"|var\w*|std.? ?dev|sd"
    r"|deviation|safety|cost|price|risk|score|notes?|comments?|repair time|mttr)\b|%"
)
_SHORTEST = r"\b(min(imum)?|best|shortest|expedited?|express|rush|emergency)\b"
_UNIT = r"\b(units?|u\W?o?\W?m|einheit|unite|period)\b"

_COUNT = r"(qty|quantity|units|pcs|ea|no|number|count|total|current|actual|now|menge|stk|stuck)"
_HELD = (
    r"((spares?|stock|inventory) ?)?((on|at|in) ?hand|in ?(stock|stores?)|held|on (the )?shelf)"
    r"( ?(stock|spares|inventory))?|(spares?|stores?|warehouse|shelf|physical) stock"
    r"|[sq]oh|oh|labst"
    r"|stock( ?(level|balance|holding))?|inventory( level)?|unrestricted( use)?( stock)?|cur ?bal"
    r"|(lager|ist ?|gesamt|ersatzteil|aktueller )?bestand|auf lager|lager|vorrat|frei verwendbar"
    r"|(en )?stock( actuel)?|existencias|giacenza|voorraad"
)
_PERHAPS_HELD = r"stock|bestand|inventory|on.?hand|\bavail(able)?\b|balance|\bspares?\b|reserve\b"
_LEVELS = (
    r"\b(min|max|rop|roq|eoq|moq)|safety|re.?order|target|buffer|recommend|suggest|propos|optim"
    r"|\bpar\b|mindest|sicherheit|melde|hochst|soll|securite|alerte"
)
_COMING = r"on.?order|in.?transit|in.?repair|due.?in|bestellbestand"
_NO_HELD = (
    rf"{_LEVELS}|{_COMING}|\b(no|nr|num|number|code|id|item|type|class|uom|unit|of measure)\W*$|#"
    r"|value|wert|cost|price|locat|\bbin\b|date|days|weeks|months|turn|out\b|status|reserved|alloc"
    r"|block|requir|need|order|buy|used|usage|%|suppl|vendor|distrib|digi|mouser|farnell|lcsc"
    r"|factory|market|bestandteil"
)
_DISTRIBUTOR = r"suppl|vendor|distrib|digi|mouser|farnell|lcsc"
_PLAINLY_A_SELLERS = 1000
_INSTALLED = (
    rf"^({_COUNT}\W*)?(installed|fitted|in use|in service|per (system|machine|unit)|eingebaut"
    rf"|verbaut)(\W*({_COUNT}|base|per \w+))*\W*$|^einbaumenge$"
)
_OF_FLEET = r"fleet|population|installed base|total\W+installed|installed\W+total"
_REDUNDANT = r"stand.?by|redundan|installed spares?|spares? installed|back.?up"
_ARRANGED = rf"{_REDUNDANT}|voting|config|architect|arrange"
_SCHEME = re.compile(r"\d ?(oo|of|out of|\+) ?\d|\bn ?\+ ?\d|\d ?[x×] ?\d+ ?%", re.IGNORECASE)


def _says(heading: Heading, pattern: str) -> bool:
    return bool(re.search(pattern, spaced(heading.header)))


def find_stock_columns(sheet: Sheet) -> None:
    if sheet.exported:
        _count_exported_spares(sheet)
    _find_material(sheet)
    find_lead_time(sheet)
    if sheet.field == "file" and not sheet.exported:
        _find_installed(sheet)
    find_site_columns(sheet)
    if not sheet.first("held"):
        _find_held(sheet)
    check_total(sheet)
    for heading in _placed(sheet) if sheet.first("held", "site_held") and sheet.sites else ():
        sheet.note("Not read as stock held, as no site has that name", heading)
    for heading in sheet.unread_numbers() if sheet.first("held") else ():
        if _says(heading, _COMING) and any(heading.figures):
            sheet.note(
                f"Spares on order or in repair belong to the stock held, but were not added. To "
                f"add them, give {sheet.option('columns')} the role held for the stock and for",
                heading,
            )
    # A least or a reorder level is no quantity either.
    for heading in sheet.unread():
        heading.settled = _says(heading, rf"^({_LEVELS})\w*\W*$")


def _count_exported_spares(sheet: Sheet) -> None:
    """The spares of an allocation's bill of materials are installed beside its main units."""
    for heading in sheet.unread():
        if heading.header == "Spares":
            heading.role = "redundant_units"
        elif heading.header == "Main units" and (total := sheet.first("quantity")):
            heading.role, total.role, total.settled = "quantity", "ignored", True


def _find_material(sheet: Sheet) -> None:
    """SAP heads its part numbers `Material`, which in other lists is what a part is made of."""
    if sheet.first("part_number") or not any(_says(h, _SAP_TEXT) for h in sheet.headings):
        return
    for heading in sheet.unread():
        if key(heading.header) == "material" and all(
            re.search(r"\d|^$", cell) for cell in heading.cells
        ):
            heading.role = "part_number"
            return


def says_lead_time(heading: Heading) -> bool:
    return _says(heading, _LEAD) and not _says(heading, _NO_LEAD)


def find_lead_time(sheet: Sheet) -> None:
    if not sheet.first("lead_time"):
        free = [h for h in sheet.having("ignored") if not (h.settled or _says(h, _NO_LEAD))]
        free = [h for h in free if any(h.cells)]
        timed = [h for h in free if period_in(h.header) or any(map(is_duration, h.cells[:50]))]
        found = [h for h in free if _says(h, _LEAD) or (h in timed and _says(h, _LEAD_BY_UNIT))]
        found = [h for h in found if not _says(h, _SHORTEST)] or found
        doubted = [h for h in free if _says(h, _PERHAPS_LEAD) and (h in timed or h.is_numeric)]
        rivals = list(dict.fromkeys([*found, *doubted]))[:6]
        if len(rivals) > 1:
            raise sheet.ask_which("lead_time", *rivals)
        if found:
            found[0].role = "lead_time"
        elif doubted:
            raise sheet.ask(
                f"No header says Lead time, but {doubted[0]} may give the time until a spare is "
                "replaced. Does it?",
                ("It is the lead time", {doubted[0]: "lead_time"}),
                ("It is not", {doubted[0]: "ignored"}),
            )
    if lead := sheet.first("lead_time"):
        _find_its_units(sheet, lead)
        for heading in sheet.unread_numbers():
            if _says(heading, _FURTHER_WAIT) and any(heading.figures):
                sheet.note(
                    "A lead time runs until the spare is on the shelf. If these times come on top "
                    "of it, add them to it in the file",
                    heading,
                )


def _find_its_units(sheet: Sheet, lead: Heading) -> None:
    for heading in sheet.unread():
        cells = {cell for cell in heading.cells[:5000] if not is_blank(cell)}
        titled = _says(heading, _UNIT) or not heading.header
        named = titled and _says(heading, f"{_LEAD}|{_LEAD_BY_UNIT}")
        beside = titled and heading.index == lead.index + 1
        # After a lead time, a column of units may still be that of the quantity, such as `m`.
        if named or (
            beside and any(period_of(cell) and cell.lower() not in "mt" for cell in cells)
        ):
            lead.unit_column = heading.index
            heading.settled, heading.unit = True, f"units of column {lead.letter}"
            sheet.note(f"The units of {lead} were read from {heading}.")
            return


def _find_installed(sheet: Sheet) -> None:
    for heading in sheet.having("standby"):
        if heading.is_numeric and not heading.settled:
            heading.role = "ignored"
    counted = [h for h in sheet.unread_numbers() if _is_count(h)]
    if not sheet.first("quantity"):
        for heading in [h for h in counted if _says(h, _INSTALLED)][:1]:
            heading.role = "quantity"
    if (quantity := sheet.first("quantity")) and _says(quantity, _OF_FLEET):
        sheet.note(
            f"The quantity, {quantity}, was read as that of one system. If it counts the whole "
            "fleet, plan for 1 system, or each unit is counted many times."
        )
    _check_redundancy(sheet, counted)


def _check_redundancy(sheet: Sheet, counted: list[Heading]) -> None:
    for heading in sheet.unread():
        for row in heading.matching(_SCHEME) if _says(heading, _ARRANGED) else ():
            raise sheet.ask(
                f"{sheet.at(row, heading)} describes redundancy, and every installed unit needs "
                "spares. Does the quantity count them all? If not, correct it.",
                ("It counts them all", {heading: "ignored"}),
            )
    if (total := sheet.first("quantity")) and (split := main_and_spares(sheet, total)):
        main, spares = split
        raise sheet.ask(
            f"{total} is {main} plus {spares}. Are those spares installed, or on the shelf?",
            ("Installed", {total: "quantity", spares: "ignored"}),
            ("On the shelf", {main: "quantity", spares: "held", total: "ignored"}),
        )
    for heading in [] if sheet.first("redundant_units") else counted:
        if _says(heading, _REDUNDANT) and any(heading.figures):
            raise sheet.ask(
                f"{heading} may count redundant units, which fail and need spares too. Are they "
                "installed on top of the quantity?",
                ("Yes: add them to the quantity", {heading: "redundant_units"}),
                ("No: leave the quantity as it is", {heading: "ignored"}),
            )
    for heading in sheet.having("min_spares"):
        if not heading.settled and any(heading.figures):
            raise sheet.ask(
                f"Are the spares in {heading} installed, or is that a least level of stock?",
                ("Installed at each position", {heading: "min_spares"}),
                ("A level of stock: leave it out", {heading: "ignored"}),
            )
    required, quantity = sheet.first("required"), sheet.first("quantity")
    if required and quantity and not required.settled and set(required.figures) - {None, 1}:
        raise sheet.ask(
            f"Does {quantity} count all the installed units, or groups of as many as {required} "
            "says?",
            ("All the installed units", {required: "ignored"}),
            ("Groups: multiply the two", {required: "required"}),
        )


def _is_count(heading: Heading) -> bool:
    return not any(figure and figure % 1 for figure in heading.figures)


def _is_held(heading: Heading) -> bool:
    words = " ".join(re.findall(r"\w+", spaced(heading.header)))
    named = re.fullmatch(rf"({_COUNT} (of )?)*({_HELD})( ?{_COUNT})*", words)
    return bool(named) and not re.fullmatch("stock(no|number)", key(words))


def _placed(sheet: Sheet) -> list[Heading]:
    """The unread columns that may give the stock at one place."""
    counts = [h for h in sheet.unread_numbers() if place_in(h) and _is_count(h)]
    return [h for h in counts if not (_is_held(h) or _says(h, _NO_HELD))]


def _find_held(sheet: Sheet) -> None:
    numbers = sheet.unread_numbers()
    found = [h for h in numbers if _is_held(h)]
    if found and len(placed := _placed(sheet)) > 1:
        raise _ask_held(sheet, [*found, *placed][:12])
    if len(found) == 1 and not _may_be_a_sellers(sheet, found[0]):
        found[0].role = "held"
        return
    if (sheet.exported or sheet.first("site_held")) and not found:
        return
    doubted = found or [
        h
        for h in numbers
        if (_says(h, _PERHAPS_HELD) or h.likely == "quantity")
        and not _says(h, _NO_HELD)
        and _is_count(h)
    ]
    if doubted:
        raise _ask_held(sheet, doubted[:12])
    quantity = sheet.first("quantity")
    if quantity and not quantity.settled and not _says(quantity, rf"{_INSTALLED}|\bper\b|bom"):
        in_a_store = any(_says(h, rf"^({_LEVELS})\w*\W*$|re.?order|^bin\b") for h in sheet.unread())
        if in_a_store or sheet.field == "rates":
            raise sheet.ask(
                f"Is {quantity} the number of units installed, or the stock held?",
                ("Installed", {quantity: "quantity"}),
                ("The stock held", {quantity: "held"}),
            )
    for heading in sheet.unread():
        if _is_held(heading):
            sheet.note("Not read as the stock held, as its cells are no numbers", heading)


def _may_be_a_sellers(sheet: Sheet, heading: Heading) -> bool:
    """Tools for circuit boards head a distributor's stock with the same words."""
    return (
        heading.largest >= _PLAINLY_A_SELLERS
        and not _says(heading, "hand|held|spare|unrestricted")
        and any(_says(other, _DISTRIBUTOR) for other in sheet.headings)
    )


def _ask_held(sheet: Sheet, doubted: list[Heading]) -> Exception:
    answers = [(f"{h} is the stock held", {h: "held"}) for h in doubted]
    if len(doubted) > 1:
        answers.append(("Add them up", dict.fromkeys(doubted, "held")))
        if len(placed := _placed(sheet)) > 1:
            answers.append(by_site(sheet, placed))
    elif _says(doubted[0], "spare|reserve") and sheet.field == "file":
        label = "They are installed, on top of the quantity"
        answers.append((label, {doubted[0]: "redundant_units"}))
    return sheet.ask(
        f"{' and '.join(map(str, doubted))} may count the spares held now. Which is right?",
        *answers,
        ("Read no stock held", dict.fromkeys(doubted, "ignored")),
    )
