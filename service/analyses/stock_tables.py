"""A stock as tables: by item, by site, and beside the stock held now."""

from collections.abc import Callable, Iterator

from schemas.stock import (
    HeldStock,
    ItemStock,
    SiteFigures,
    StockFigures,
    StockRequest,
    StockResult,
)
from service.analyses.common import Cell, Column, Probability, Table

_MOST_SITE_COLUMNS = 20
_FILL_RATE, _BACKORDERS = Column("Fill rate", "probability"), Column("Backorders", "number")
_FIGURES = (Column("Cost", "amount"), Column("Availability", "probability"), _BACKORDERS)
_Cells = dict[Column, Callable[[ItemStock], Cell]]


def centre(request: StockRequest) -> str:
    """What the store or depot is called, which is never a site's name."""
    taken = {site.name.casefold() for site in request.sites or ()}
    name = "Depot" if taken else "Store"
    while name.casefold() in taken:
        name = f"Central {name.lower()}"
    return name


def tables(request: StockRequest, result: StockResult) -> Iterator[Table]:
    if result.held:
        yield _held_against_best(result, result.held)
    if result.items:
        yield _items(result)
        if result.held:
            yield _changes(result)
    if result.sites:
        yield _sites(result)
        if len(result.sites) <= _MOST_SITE_COLUMNS:
            yield _places(request, result)


def details(request: StockRequest, result: StockResult) -> Iterator[Table]:
    if result.sites:
        yield _each_place(request, result)
    if result.curve:
        rows = [(*_figures(each), _yes(each.proven), _yes(each.chosen)) for each in result.curve]
        columns = (*_FIGURES, Column("Proven best for its cost"), Column("Chosen"))
        yield Table("Curve", columns, rows, result.curve_note, plotted=True)


def _yes(true: bool) -> str:
    return "yes" if true else "no"


def _figures(of: StockFigures | StockResult) -> tuple[Cell, ...]:
    return of.cost, Probability(of.availability or 0, of.unavailability or 0), of.backorders


def _held_against_best(result: StockResult, held: HeldStock) -> Table:
    columns = [Column("Stock"), *_FIGURES, _FILL_RATE]
    rows = [("Held now", *_figures(held), held.fill_rate)]
    if result.cost is not None:
        rows.append(("Chosen", *_figures(result), result.fill_rate))
    if held.meets_target is not None:
        columns.append(Column("Meets the target"))
        rows = [(*row, _yes(index > 0 or held.meets_target)) for index, row in enumerate(rows)]
    return Table("Held against chosen" if len(rows) > 1 else "Held now", columns, rows)


def _by_item(title: str, result: StockResult, cells: _Cells, note: str) -> Table:
    rows = [[item.name, *(cell(item) for cell in cells.values())] for item in result.items]
    return Table(title, [Column("Item"), *cells], rows, note)


def _changes(result: StockResult) -> Table:
    moves = any(item.move for item in result.items)
    cells: _Cells = {
        Column("Held", "count"): lambda item: item.held,
        Column("Chosen", "count"): lambda item: item.units,
        Column("Buy", "count"): lambda item: item.buy,
        **({Column("Move", "count"): lambda item: item.move} if moves else {}),
        Column("Surplus", "count"): lambda item: item.surplus,
        Column("Fill rate now", "probability"): lambda item: item.held_fill_rate,
    }
    return _by_item("What to change", result, cells, "Held counts those on order or in repair.")


def _items(result: StockResult) -> Table:
    cells: _Cells = {
        Column("Stock", "count"): lambda item: item.units,
        Column("Cost", "amount"): lambda item: item.cost,
        _FILL_RATE: lambda item: item.fill_rate,
        _BACKORDERS: lambda item: item.backorders,
        Column("Pipeline", "number"): lambda item: item.pipeline,
    }
    note = (
        "Stock: the spares to own, on the shelf or on order. Fill rate: the share of failures met "
        "from the shelf at once. Backorders: the mean number of failed units that wait for a "
        "spare. Pipeline: the mean number in resupply."
    )
    if result.sites:
        note += " Only the sites' shelves fill at once: stock at the depot shortens the wait."
    return _by_item("Stock", result, cells, note)


def _sites(result: StockResult) -> Table:
    columns = [Column("Site"), Column("Systems", "count"), Column("Stock", "count")]
    columns += [*_FIGURES, _FILL_RATE]

    def row(site: SiteFigures) -> tuple[Cell, ...]:
        return site.name, site.systems, site.units, *_figures(site), site.fill_rate

    rows = list(map(row, result.sites))
    if result.held:
        columns.append(Column("Availability now", "probability"))
        now = [_figures(site)[1] for site in result.held.sites]
        rows = [(*each, chance) for each, chance in zip(rows, now, strict=True)]
    return Table("Sites", columns, rows, "Stock and cost are those kept at the site itself.")


def _places(request: StockRequest, result: StockResult) -> Table:
    names = [site.name for site in result.sites]
    columns = [Column("Item"), *(Column(name, "count") for name in (centre(request), *names))]
    rows: list[tuple[Cell, ...]] = [
        (item.name, item.stock, *(item.site_stock[name] for name in names)) for item in result.items
    ]
    return Table("Where to keep it", columns, rows)


def _each_place(request: StockRequest, result: StockResult) -> Table:
    depot, rows = centre(request), list[tuple[Cell, ...]]()
    for item in result.items:
        rows.append((item.name, depot, item.stock, None, None))
        rows += [
            (item.name, site, stock, item.site_fill_rate[site], item.site_backorders[site])
            for site, stock in item.site_stock.items()
        ]
    columns = Column("Item"), Column("Place"), Column("Stock", "count"), _FILL_RATE, _BACKORDERS
    return Table("Each item at each place", columns, rows)
