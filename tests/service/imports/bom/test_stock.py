import pytest

from schemas.errors import InputError
from schemas.questions import AmbiguousError
from schemas.stock import StockRequest
from tests.service.imports.bom.reading import imported, per_hour, read, workbook

DAY, WEEK, MONTH = 24, 168, 730


def stock(file, rates="", /, **options):
    return imported(file, rates, **{"request": "stock"} | options)


def items(file, rates="", /, **options):
    """Each item's installed units, hours of lead time and stock held."""
    found = stock(file, rates, **options).request["items"]
    return [(i.get("quantity", 1), i.get("resupply_hours"), i.get("held")) for i in found]


def choices(file, words, rates="", /, **options):
    with pytest.raises(AmbiguousError, match=words) as refusal:
        stock(file, rates, **options)
    return [items(file, rates, **choice.options) for choice in refusal.value.question.choices]


def one(headers, cells):
    return f"Name|Qty|FIT|Cost|{headers}\nPump|2|900|50|{cells}"


def test_a_list_becomes_a_stock_request_and_an_allocation_reads_none_of_its_stock():
    text = (
        "Part no.|Name|Qty|MTBF (h)|Unit cost|Volume (m3)|Lead time (weeks)|On hand|MTTR (h)\n"
        "0471|Pump|2|20000|900|0.25|6|3|8\n0815|Seal|4|8000|12|0.01|2||1"
    )
    answer = stock(text)
    pump = {"name": "Pump", "part_number": "0471", "quantity": 2, "mtbf_hours": 20000, "cost": 900}
    assert answer.request["items"][0] == pump | {
        "resupply_hours": 6 * WEEK,
        "resources": {"volume": 0.25},
        "held": 3,
    }
    assert StockRequest(**answer.request, min_availability=0.9).items[1].held == 0
    assert [c.role for c in answer.columns[-3:]] == ["lead_time", "held", "ignored"]
    for options in ({}, {"columns": {"G": "lead_time", "H": "held"}}):
        (element, _) = imported(text, **options).request["elements"]
        assert element == pump | {"resources": {"volume": 0.25}, "mttr_hours": 8}


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Lead time (days)", "30", 30 * DAY),
        ("LeadTimeWeeks", "3", 3 * WEEK),
        ("lead_time_months", "1,5", 1.5 * MONTH),
        ("Std lead time per unit (days)", "4", 4 * DAY),
        ("LT [wks]", "4", 4 * WEEK),
        ("Lead (years)", "1", 8760),
        ("resupply_hours", "600", 600),
        ("Planned Deliv. Time", "14", 14 * DAY),
        ("Lead time (working days)", "10", 2 * WEEK),
        ("Lead time (working days)", "10 days", 2 * WEEK),
        ("Lieferzeit (AT)", "5", WEEK),
        ("Lead time (days)", "6 wks", 6 * WEEK),
        ("Lieferzeit", "ca. 3 Monate", 3 * MONTH),
        ("Délai de livraison", "2 à 3 semaines", 3 * WEEK),
        ("Delivery", "4–6 weeks ARO", 6 * WEEK),
        ("Lead time", "3 weeks to 2 months", 2 * MONTH),
        ("Lead time", "1 year 6 months", 18 * MONTH),
        ("Lead time", "15 business days", 3 * WEEK),
        ("Lead time", "8w", 8 * WEEK),
        ("Lead time|Unit", "2|months", 2 * MONTH),
        ("Lead time min (days)|Lead time max (days)", "5|9", 9 * DAY),
        ("Repair time (h)|Lead time (days)", "8|2", 2 * DAY),
        ("Repair time (days)", "8", None),
        ("Lead pitch|Delivery date", "2|2026-03-01", None),
    ],
)
def test_lead_times(header, cell, hours):
    assert items(one(header, cell)) == [(2, hours, None)]


def test_a_lead_time_takes_its_unit_from_a_format_a_title_or_a_row_of_units():
    rows = [["Name", "FIT", "Cost", "Lead time"], ["Pump", 9, 5, (6, '0 "wks"')]]
    assert items(workbook(rows)) == [(1, 6 * WEEK, None)]
    assert items("Lead times are in weeks\n" + one("Lead time", "6")) == [(2, 6 * WEEK, None)]
    assert items("Name|FIT|Cost|Lead time\n||EUR|days\nPump|9|5|6") == [(1, 6 * DAY, None)]


def test_what_could_be_two_lead_times_is_a_question():
    hours = [each[0][1] for each in choices(one("Lead time", "10"), "has no unit")]
    assert hours == [10 * DAY, 2 * WEEK, 10 * WEEK, 10 * MONTH, 10]
    assert len(choices(one("Lead time (days/weeks)", "10"), "has no unit")) == 5
    both = choices(one("Lead time (days)|Repair turnaround (days)", "90|20"), "could be the lead")
    assert both == [[(2, 90 * DAY, None)], [(2, 20 * DAY, None)]]
    assert choices(one("Lead time (h)", "1.500"), "decimal mark")[1] == [(2, 1500, None)]


@pytest.mark.parametrize(
    "cell", ["obsolete", "ex stock", ">52 weeks", "12+ weeks", "2026-04-06", "KW 12", "-3", "12-5"]
)
def test_words_that_are_no_lead_time_are_named_and_take_no_default(cell):
    answer = stock(one("Lead time (weeks)", cell), default_lead_time="2 weeks")
    assert [part.fields for part in answer.missing] == [["resupply_hours"]]
    assert any(repr(cell) in note and "such as 6 weeks" in note for note in answer.notes)


def test_the_default_lead_time_fills_blanks_and_needs_a_unit():
    text = one("Lead time (days)", "3") + "\nFan|1|5|5|TBD"
    assert items(text, default_lead_time="2 weeks") == [(2, 3 * DAY, None), (1, 2 * WEEK, None)]
    with pytest.raises(InputError, match="a number and its unit"):
        stock(text, default_lead_time="14")


def test_rows_that_a_stock_cannot_take_are_named_and_keep_their_values():
    answer = stock(
        "Name|Shape|Eta (h)|FIT|Cost|Lead time (d)\nBelt|2|1000||5|3\nFan|||40|6|\nPump|||7|8|9"
    )
    assert [(m.name, m.fields) for m in answer.missing] == [
        ("Belt", ["failure_rate"]),
        ("Fan", ["resupply_hours"]),
    ]
    assert answer.request["items"][0]["weibull"] == {"shape": 2, "scale_hours": 1000}
    assert any("886.227 hours for 'Belt'" in note for note in answer.notes)


@pytest.mark.parametrize(
    ("headers", "cells", "held"),
    [
        *((h, "7", 7) for h in ("In stock", "Stock qty", "Bestand", "QtyOnHand", "Spares held")),
        ("Min stock|Max stock|Safety stock|Stock|On order", "1|9|2|7|4", 7),
        ("Mindestbestand|Lagerbestand|Meldebestand", "1|7|2", 7),
        ("Available|On hand|Stock value", "5|7 pcs|350", 7),
        ("Stock min|Safety stock|Stock no|Supplier stock", "1|2|4711|900", None),
        ("In stock", "yes", None),
    ],
)
def test_stock_held(headers, cells, held):
    assert items(one(headers, cells)) == [(2, None, held)]


def test_stock_is_not_the_quantity_installed():
    assert items("Name|Qty on hand|FIT|Cost\nPump|7|9|5") == [(1, None, 7)]
    assert items("Name|Qty in stock|Qty installed|FIT|Cost\nPump|7|3|9|5") == [(3, None, 7)]
    store = "Name|Qty|Min|Max|FIT|Cost\nPump|7|2|9|9|5"
    assert choices(store, "installed, or the stock") == [[(7, None, None)], [(1, None, 7)]]
    spares = choices(one("Spares", "1"), "spares held now")
    assert spares == [[(2, None, 1)], [(3, None, None)], [(2, None, None)]]
    sites = choices(one("Stock north|Stock south", "1|4"), "spares held now")
    assert [each[0][2] for each in sites] == [1, 4, 5, 0, None]
    assert len(choices(one("Supplier|Stock", "Acme|125000"), "spares held now")) == 2


@pytest.mark.parametrize("cell", ["-2", "1.5"])
def test_a_stock_that_is_no_count_is_refused_by_row_and_column(cell):
    with pytest.raises(InputError, match=r"Row 2, column E \('On hand'\)"):
        stock(one("On hand", cell))


def test_one_part_in_several_rows_is_one_item_whose_stock_counts_once():
    text = (
        "Level|Part no|Name|Qty|FIT|Cost|Lead time (weeks)|On hand\n1|A|Skid|2||||\n"
        "2|7|Inlet valve|3|100|40|2|5\n1|7|Drain valve|4|200|40|3|5\n1|7|Vent valve|2|200|40||"
    )
    assert items(text) == [(12, 3 * WEEK, 5)]
    assert per_hour(stock(text).request["items"][0]) == pytest.approx(150e-9)
    unnumbered = "Part no|Name|FIT|Cost\nTBD|Pump|9|5\nTBD|Fan|9|5"
    assert len(items(unnumbered)) == 2


@pytest.mark.parametrize(("second", "least"), [("B2|2", 2), ("A1|1", 1)])
def test_stock_that_may_lie_on_several_shelves_is_a_question(second, least):
    text = f"Part no|Qty|FIT|Cost|Bin|On hand\n7|4|9|5|A1|2\n7|4|9|5|{second}"
    assert choices(text, "repeat one stock") == [
        [(8, None, least)],
        [(8, None, 2 + least)],
        [(4, None, 2 + least)],
    ]


def test_a_second_table_brings_lead_times_and_stock():
    parts = "Part no|Tag|FIT|Cost\n7|P1|9|5\n8|F1|9|5\n7|P2|9|5"
    store = "Part no|Storage location|Unrestricted|Planned Deliv. Time\n7|0001|2|10\n7|0002|3|10"
    assert choices(parts, "repeat one stock", store)[1] == [(2, 10 * DAY, 5), (1, None, 0)]


def test_installed_redundancy_counts_as_installed():
    assert choices(one("Standby", "1"), "redundant")[0] == [(3, None, None)]
    assert choices(one("Min spares", "1"), "least level") == [[(4, None, None)], [(2, None, None)]]
    assert [each[0][0] for each in choices(one("Required", "2"), "groups")] == [2, 4]
    bill = (
        "Part number|Description|Element|Part|Quantity|Main units|Spares|Unit cost\n"
        "7||Pump||5|2|3|40"
    )
    assert items(bill, "Part number|FIT\n7|9") == [(5, None, None)]
    assert read(bill, "Part number|FIT\n7|9") == "2×9 $40"


def test_redundancy_in_other_forms_is_a_question():
    assert choices(one("Redundancy", "2oo3"), "count them all") == [[(2, None, None)]]
    split = choices(one("Main|Spares", "1|1"), "installed, or on the shelf")
    assert split == [[(2, None, None)], [(1, None, 1)]]


def test_namesakes_that_may_share_a_stock_are_a_question():
    text = one("On hand", "3") + "\nPump|1|700|50|3"
    assert choices(text, "one part") == [[(2, None, 3), (1, None, 3)], [(3, None, 3)]]
    used = "Part no|Name|Type|Tag|FIT|Cost|Stock\n7|Pump|feed|P1|9|5|3\n7|Pump|drain|P2|9|5|3"
    (item,) = stock(used).request["items"]
    assert (item["quantity"], item["held"], item["designators"]) == (2, 3, "P1, P2")


def test_saps_price_unit_is_not_the_price():
    text = "Material number|FIT|Moving price|Price unit\n7|9|250|100"
    assert stock(text, columns={"C": "cost"}).request["items"][0]["cost"] == 2.5
    assert len(choices(text, "plainly gives the cost")) == 2


def test_alternatives_must_be_chosen_before_they_are_stocked():
    text = "Position|Name|FIT|Cost\nFeed|Pump A|9|5\nFeed|Pump B|4|8"
    assert [len(each) for each in choices(text, "share the position")] == [2, 1]


def test_an_exported_stock_imports_again(client):
    asked = [
        {"name": "Total", "failure_rate": 0.002, "cost": 1.234, "resupply_hours": 60, "held": 1},
        {"name": "Fan", "field_data": {"failures": 1, "hours": 1e6}, "cost": 2, "held": 0}
        | {"quantity": 3, "resupply_hours": 1.125, "resources": {"shelf space": 2}},
    ]
    job = client.post("/v1/stocks?wait=60", json={"min_availability": 0.9, "items": asked}).json()
    for query in ("format=xlsx", "format=csv&table=input-items"):
        export = client.get(f"/v1/jobs/{job['id']}/export?{query}")
        assert stock(export.content).request["items"] == asked


def places(file, rates="", /, **options):
    return [(i["held"], i.get("site_held")) for i in stock(file, rates, **options).request["items"]]


def answers(file, words, **options):
    with pytest.raises(AmbiguousError, match=words) as refusal:
        stock(file, **options)
    return [places(file, **choice.options)[0] for choice in refusal.value.question.choices]


@pytest.mark.parametrize(
    "headers",
    [
        "Stock depot|Stock North|Stock Süd",
        "On hand|north (on hand)|Qty on hand at Süd",
        "Zentrallager|Bestand North|Lagerbestand (Süd)",
    ],
)
def test_each_named_site_gets_its_column_of_stock(headers):
    assert places(one(headers, "1|2|4"), sites=["North", "Süd"]) == [(1, {"North": 2, "Süd": 4})]


def test_the_stock_of_sites_is_neither_dropped_nor_counted_twice():
    text, sites = one("On hand|On hand North|On hand South", "6|2|4"), {"North": 2, "South": 4}
    assert answers(text, "a total that includes", sites=[*sites]) == [(6, sites), (0, sites)]
    with pytest.raises(AmbiguousError, match="On hand South"):
        stock(text)
    text = one("Stock depot|Stock North|Stock South", "1|2|4")
    assert any("no site has that name" in note for note in stock(text, sites=["North"]).notes)
    with pytest.raises(AmbiguousError) as refusal:
        stock(text)
    assert places(text, **refusal.value.question.choices[-2].options) == [(1, sites)]
    bare = one("On hand|North", "1|2")
    assert answers(bare, "a site holds", sites=["North"]) == [(1, {"North": 2}), (1, None)]
    twice = "Part no|Qty|FIT|Cost\nA1|1|9|5\nA1|2|9|5"
    assert places(twice, "Part no|Stock North\nA1|3", sites=["North"]) == [(0, {"North": 3})]
    exported = "name|quantity|cost|resupply_hours|fit|held|site_held.Île 2\nPump|1|5|24|9|3|2"
    assert places(exported) == [(3, {"Île 2": 2})]


def test_the_material_of_sap_is_a_part_number_and_its_time_for_goods_receipt_is_noted():
    head = "Material|Material Description|FIT|Cost|Planned Deliv. Time|GR processing time\n"
    answer = stock(head + "1001|Pump|9|5|56|3")
    assert answer.request["items"][0]["part_number"] == "1001"
    assert any("on top" in note and "GR processing" in note for note in answer.notes)
    assert "part_number" not in stock(head + "Steel|Pump|9|5|56|3").request["items"][0]


def test_a_lead_time_of_0_needs_no_unit():
    assert items(one("Lead time", "2 weeks\nSeal|1|5|5|0")) == [(2, 336, None), (1, 0, None)]


def test_a_quantity_that_may_be_the_whole_fleets_is_noted():
    notes = stock("Name|Total installed|FIT|Cost\nPump|40|9|5").notes
    assert any("whole fleet" in note for note in notes)
