"""A stock's purchase list as a workbook for a buyer, with its moves and its surplus apart."""

from dataclasses import replace

from schemas.errors import InputError
from service.analyses.stock_purchases import MOVES, PURCHASES, SURPLUS
from service.exports.document import Document
from service.exports.totals import TO_BUY, UNNEEDED
from service.exports.workbook import write_tables

_SHEETS = {PURCHASES: TO_BUY, MOVES: "To move", SURPLUS: UNNEEDED}


def write(document: Document) -> bytes:
    if not document.report.answered:
        raise InputError(
            "This job found no stock, so there is nothing to buy. Its report says why."
        )
    tables = [
        replace(table, title=_SHEETS[table.title])
        for table in document.report.details
        if table.title in _SHEETS
    ]
    return write_tables(document, tables, opens_on=TO_BUY)
