"""From the stock held to the stock chosen: what to buy, what to move and what is surplus."""

from collections.abc import Iterator
from decimal import Decimal

from schemas.stock import ItemStock, StockChange, StockItem, StockRequest, StockResult
from service.analyses.common import Cell, Column, Table
from service.analyses.stock_tables import centre

PURCHASES, MOVES, SURPLUS = "Purchase list", "Moves", "Surplus stock"
_WHAT = Column("Part number"), Column("Description"), Column("Item")
_QUANTITY = Column("Quantity", "count")
_PRICES = Column("Unit cost", "amount"), Column("Total cost", "amount")


def tables(request: StockRequest, result: StockResult) -> Iterator[Table]:
    """The purchase list, even if it is empty. The other two come only if they have rows."""
    store = centre(request)
    bought: list[tuple[Cell, ...]] = []
    moved: list[tuple[Cell, ...]] = []
    spare: list[tuple[Cell, ...]] = []
    for item, chosen in zip(request.items, result.items, strict=True):
        what = item.part_number, item.description, item.name
        changes = chosen.changes if result.held else _from_nothing(chosen)
        for each in changes:
            if each.buy:
                bought.append((*what, each.site or store, *_priced(each.buy, item)))
            if each.surplus:
                spare.append((*what, each.site or store, *_priced(each.surplus, item)))
        moved += [(*what, start or store, end or store, n) for start, end, n in _moves(changes)]
    note = "What is still to buy once the held units have been moved."
    columns = (*_WHAT, Column("Deliver to"), _QUANTITY, *_PRICES)
    yield Table(PURCHASES, columns, bought, note if moved else None, main=True)
    if moved:
        note = "Held units that do more good elsewhere."
        yield Table(MOVES, (*_WHAT, Column("From"), Column("To"), _QUANTITY), moved, note)
    if spare:
        note = "Held units that the chosen stock does not need, at their price when new."
        yield Table(SURPLUS, (*_WHAT, Column("Held at"), _QUANTITY, *_PRICES), spare, note)


def _priced(count: int, item: StockItem) -> tuple[Cell, ...]:
    return count, item.cost, float(Decimal(repr(item.cost)) * count)


def _from_nothing(chosen: ItemStock) -> list[StockChange]:
    return [
        StockChange(site, held=0, stock=count, buy=count, move_in=0, move_out=0, surplus=0)
        for site, count in ((None, chosen.stock), *chosen.site_stock.items())
        if count
    ]


def _moves(changes: list[StockChange]) -> Iterator[tuple[str | None, str | None, int]]:
    """From where, to where, and how many. Any pairing gives the same stock."""
    offered = {each.site: each.move_out for each in changes if each.move_out}
    for each in changes:
        wanted = each.move_in
        while wanted:
            source = next(iter(offered))
            count = min(wanted, offered[source])
            yield source, each.site, count
            wanted -= count
            offered[source] -= count
            if not offered[source]:
                del offered[source]
