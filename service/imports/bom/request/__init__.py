"""The request stage: quantities are multiplied down, and rows become elements, items or blocks."""

from schemas.bom import BomOptions, Missing
from service.imports.bom.request.alternatives import check_ranks
from service.imports.bom.request.diagram import build_diagram
from service.imports.bom.request.elements import build_elements
from service.imports.bom.request.items import build_items
from service.imports.bom.request.lines import read_lines
from service.imports.bom.sheet import Sheet
from service.imports.bom.values import Valued
from service.imports.bom.values.lives import Values


def build_request(valued: Valued, options: BomOptions) -> tuple[Sheet, Values, list[Missing]]:
    """Return the sheet with its last notes, the request, and the parts that lack a value."""
    sheet = valued.sheet.copy()
    lines, opened = read_lines(sheet, list(map(dict, valued.rows)))
    if not lines:
        raise sheet.error("No fitted part stands under the header. Add a row for each part.")
    if sheet.stock:
        has_stock = any(each.first("held", "site_held") for each in (sheet, *valued.rates))
        items, missing = build_items(sheet, lines, options.default_lead_time, has_stock=has_stock)
        return sheet, {"items": items}, missing
    for name in ("default_lead_time", "sites"):
        if getattr(options, name):
            sheet.note(f"The option {name} has no effect unless the option request is stock.")
    check_ranks(sheet, lines)
    if sheet.diagram:
        return sheet, *build_diagram(sheet, lines, opened)
    elements, missing = build_elements(sheet, lines)
    return sheet, {"elements": elements}, missing
