"""A stock's report, purchase list and changes."""

import csv
import io
import json
import math
import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from schemas.errors import InputError
from service.analyses import ANALYSES, stock_pictures
from service.exports.changes import Side, changes_between
from service.exports.document import Document
from service.exports.formats import FORMATS
from solvers.control import Control

ROOT = Path(__file__).parents[3]
STOCK = ANALYSES["stock"]
DEPOT = json.loads((ROOT / "examples/compressor-depot.json").read_text())
PUMP = {"name": "pump", "failure_rate": 1e-3, "cost": 0.1, "resupply_hours": 100}
STORE = {"systems": 10, "min_availability": 0.995, "items": [PUMP]}


def solved(body):
    request = STOCK.request.model_validate(body)
    return Document(STOCK, request, STOCK.solve(request, Control()), "9.9")


def rows_of(document, table=None):
    file = FORMATS["csv"].write(replace(document, table=table))
    return list(csv.DictReader(io.StringIO(file.decode("utf-8-sig"))))


@pytest.fixture(scope="module")
def depot():
    return solved(DEPOT)


def test_one_item_is_reported_as_the_poisson_law_has_it():
    # With one unit in resupply on average, two spares leave 3/e - 1 backorders: too many.
    document = solved(STORE)
    facts = {fact.label: fact.value for fact in document.report.facts}
    assert facts["Backorders"] == pytest.approx(5.5 / math.e - 2)
    assert facts["Fill rate"] == pytest.approx(2.5 / math.e)
    assert facts["Availability (Sherbrooke)"].complement == pytest.approx(0.55 / math.e - 0.2)
    (row,) = rows_of(document)
    assert (row["Deliver to"], row["Quantity"], row["Total cost"]) == ("Store", "3", "0.3")


def test_buying_moving_and_shedding_turn_the_held_stock_into_the_chosen(depot):
    stocks = Counter()
    for item in DEPOT["items"]:
        for place, count in {"Depot": item.get("held", 0), **item.get("site_held", {})}.items():
            stocks[item["name"], place] = count
    steps = [("purchase-list", "Deliver to", 1), ("surplus-stock", "Held at", -1)]
    for table, place, sign in [*steps, ("moves", "From", -1), ("moves", "To", 1)]:
        for row in rows_of(depot, table):
            stocks[row["Item"], row[place]] += sign * int(row["Quantity"])
    chosen = rows_of(depot, "each-item-at-each-place")
    assert stocks == Counter({(row["Item"], row["Place"]): int(row["Stock"]) for row in chosen})
    total = sum(Decimal(row["Total cost (EUR)"]) for row in rows_of(depot))
    assert total == depot.result.purchase_cost > 0


def test_a_site_called_depot_is_not_taken_for_the_depot():
    sites = [{"name": name, "systems": 9, "shipping_hours": 50} for name in ("depot", "south")]
    document = solved({"max_backorders": 0.01, "sites": sites, "items": [PUMP]})
    assert [row["Deliver to"] for row in rows_of(document)] == ["Central depot", "depot", "south"]


def test_the_buyers_workbook_has_live_totals_and_keeps_text_as_text(client):
    odd = PUMP | {"name": "=1+1", "part_number": "007", "description": "@SUM(A1)", "held": 1}
    items = [odd, PUMP | {"held": 30}]
    job = client.post(STOCK.route, json=STORE | {"items": items}, headers={"Prefer": "wait=100"})
    address, (first, second) = f"/v1/jobs/{job.json()['id']}/export", job.json()["result"]["items"]
    file = client.get(address, params={"format": "purchase-list"}).content
    book = openpyxl.load_workbook(io.BytesIO(file))
    assert (book.sheetnames, book.active.title) == (["Summary", "To buy", "Surplus"], "To buy")
    assert [(cell.value, cell.data_type) for cell in book.active[2]] == [
        *((text, "s") for text in ("007", "@SUM(A1)", "=1+1", "Store")),
        *((first["buy"], "n"), (0.1, "n"), ("=E2*F2", "f")),
    ]
    values = openpyxl.load_workbook(io.BytesIO(file), data_only=True)
    assert values["To buy"]["G4"].value == job.json()["result"]["purchase_cost"]
    assert values["Surplus"]["E4"].value == 30 - second["stock"]
    assert "007,'@SUM(A1),'=1+1,Store" in client.get(address, params={"format": "csv"}).text


def test_a_stock_that_is_enough_has_an_empty_purchase_list():
    document = solved(STORE | {"items": [PUMP | {"held": 3}]})
    assert document.report.headline.endswith(
        "Buy nothing. The stock held now already meets the target."
    )
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["purchase-list"].write(document)))
    assert (rows_of(document), book["To buy"].max_row) == ([], 1)


def test_an_infeasible_request_fails_and_gives_nothing_to_buy():
    document = solved(STORE | {"limits": {"cost": 0.2}, "items": [PUMP | {"held": 1}]})
    report = document.report
    assert (report.answered, report.verdict.outcome) == (False, "Fail")
    assert [table.title for table in (*report.tables, *report.details)] == ["Held now"]
    assert rows_of(document)[0]["Value"].startswith("Infeasible. ")
    assert b"Closest design" not in FORMATS["html"].write(document)
    with pytest.raises(InputError, match="found no stock"):
        FORMATS["purchase-list"].write(document)


def test_what_is_unproven_or_approximate_reads_as_such(depot):
    unproven = depot.result.model_copy(update={"status": "feasible", "bound": 2e4, "gap": 0.25})
    report = STOCK.report(depot.request, unproven)
    assert report.headline.startswith("Best stock found, not proven optimal")
    facts = {fact.label: fact.value for fact in report.facts}
    assert (facts["No stock costs less than"], facts["Gap, in percent"]) == (2e4, 25)
    proof = STOCK.proof(depot.request.model_copy(update={"method": "metric"}), unproven)
    assert re.fullmatch("Not proven.*METRIC's approximation.*Sherbrooke's approximation.", proof)


def test_a_top_ups_budget_is_for_the_purchase_and_is_drawn_past_what_is_held(
    monkeypatch,
):
    items = [PUMP | {"cost": 10, "held": 2}]
    document = solved(STORE | {"items": items, "keep_held": True, "limits": {"cost": 15}})
    assert document.report.verdict.targets[1][:3] == ("Purchase cost", "at most 15", "10")
    monkeypatch.setattr(stock_pictures, "draw_lines", lambda chart: chart)
    chart = document.pictures["curve"].draw()
    assert [(point.name, point.x) for point in chart.points] == [
        ("Chosen", [30]),
        ("Held now", [20]),
    ]
    assert chart.uprights == [("Budget", 35)]
    assert chart.levels == [("Target", pytest.approx(0.005))]


def test_changes_match_items_by_name_and_leave_out_the_curve(depot):
    motor, *others = DEPOT["items"]
    later = solved(DEPOT | {"items": [*others, motor | {"resupply_hours": 8760}]})
    found = changes_between(*(Side("stock", each.request, each.result) for each in (depot, later)))
    assert [(row.label, row.after_text) for row in found.request] == [
        ("Motor: Lead time", "8,760 hours")
    ]
    places = [row.place for row in found.result]
    assert "/items/Motor/stock" in places
    assert not [place for place in places if re.search(r"/\d", place)]
