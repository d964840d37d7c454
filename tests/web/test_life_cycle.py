"""Shelves, renewals, trains, storage and choices, as they are typed and drawn."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    PASTE,
    block,
    box,
    example,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_stored,
    press,
    result,
    solved,
)

MORE = "Add trains, a sum or storage"
WORN = {"name": "Pump", "weibull": {"shape": 3, "scale_hours": 20000}, "mttr_hours": 100}


def posted(client, route, request):
    return client.post(f"/v1/{route}", json=request).json()["result"]


def test_columns_unfold_and_a_shelf_is_bought(page):
    page.goto("/")
    box(page, "Start from").select_option(label="An empty list")
    box(page, "Measure").select_option("availability")
    box(page, "Name, row 1").evaluate(PASTE, "Pump\t9000 h\t500\t10 h\n")
    expect(box(page, "Lead time, row 1")).to_have_count(0)
    box(page, "Add a column…").select_option(label="Lead time")
    box(page, "Lead time, row 1").fill("30 days")
    box(page, "Most on the shelf, row 1").fill("1")
    box(page, "Add a column…").select_option(label="Call-out")
    box(page, "Call-out, row 1").fill("5 h")
    box(page, "Target availability").fill("99%")
    press(page, "More about row 1")
    box(page, "Most spares").fill("0")
    with page.expect_request(lambda request: request.method == "POST") as sent:
        design = solved(page, "Solve")
    assert "max_spares" not in sent.value.post_data_json
    assert (design["cost"], design["elements"][0]["stock"]) == (1000, 1)
    # Without the shelf, each failure costs 735 hours. With one that never runs out, it costs 15.
    assert 15 / 9015 < design["unavailability"] < 0.1 * 735 / 9735
    expect(result(page)).to_contain_text("1 on the shelf")
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_life_that_ages_starts_from_new_until_the_user_says_otherwise(page):
    element = {"name": "Pump", "mtbf_hours": 9000, "mttr_hours": 10, "cost": 5}
    request = {"measure": "availability", "min_availability": 0.9, "elements": [element]}
    open_stored(page, "allocations", request)
    press(page, "More about row 1")
    box(page, "Ageing").select_option("weibull")
    expect(box(page, "Over")).to_have_value("mean_")
    box(page, "Weibull shape").fill("3")
    box(page, "Weibull scale").fill("20 years")
    box(page, "Service life").fill("1 year")
    # So early in its life, the mean number of failures is (t / scale)^shape.
    assert solved(page, "Solve")["unavailability"] == pytest.approx(10 / 8000 / 8760, rel=0.02)
    box(page, "Over").select_option("")
    mean = 175200 * math.gamma(4 / 3)
    assert solved(page, "Solve")["unavailability"] == pytest.approx(10 / (mean + 10))


@pytest.mark.slow
def test_a_picked_point_keeps_its_shelf_and_its_interval(page, client):
    plan = {"at_age_hours": [2000, 5000, 10000, None], "duration_hours": 1, "cost": 300}
    pump = WORN | {"cost": 900, "repair_cost": 1000, "preventive": plan, "max_spares": 0}
    fan = {"name": "Fan", "mtbf_hours": 9e4, "mttr_hours": 4, "cost": 50, "max_spares": 0}
    elements = [pump, fan | {"resupply_hours": 500, "max_stock": 2}]
    asked = {"measure": "availability", "life_hours": 87600, "elements": elements}
    points = posted(client, "allocations/front", asked)["points"]
    open_stored(page, "allocations", asked | {"min_availability": 0.9})
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuemax", str(len(points)))
    for point in points[1:]:
        with page.expect_response(re.compile(r"/v1/allocations(\?|$)")) as answer:
            page.get_by_role("slider").press("ArrowRight")
        job = answer.value.json()["id"]
        expect(result(page).locator(f'a[href="#/jobs/{job}"]')).to_be_visible()
        picked = client.get(f"/v1/jobs/{job}").json()["result"]
        assert [(each["stock"], each["preventive_hours"]) for each in picked["elements"]] == [
            (each["stock"], each["preventive_hours"]) for each in point["elements"]
        ]
    total = points[-1]["cost"] + points[-1]["upkeep_cost"]
    expect(result(page)).to_contain_text(f"Cost with upkeep {int(total):,}"[:-1])
    assert solved(page, "Take this design")["upkeep_cost"] == pytest.approx(picked["upkeep_cost"])


@pytest.mark.slow
def test_trains_sums_and_storage_are_drawn_and_survive_the_way_to_spares_and_back(page):
    pump = {"mtbf_hours": 1000, "mttr_hours": 100, "capacity": 50}
    request = {"structure": "Pump", "blocks": {"Pump": pump}, "demand": 100}
    open_stored(page, "rbd/evaluations", request | {"measures": ["production"]})
    expect(result(page)).to_be_visible()
    box(page, MORE).select_option("Trains that add up")
    assert solved(page, "Evaluate")["production_availability"] == pytest.approx(1 / 1.1)

    box(page, "Copies").fill("3")
    box(page, "Spare copies are").select_option("cold")
    box(page, "Must work").fill("2")
    expect(page.get_by_role("listbox")).to_contain_text("sum 2/3 cold")
    weights = [1, 0.2, 0.2 * 0.2 / 2, 0.2 * 0.2 * 0.1 / 6]
    loss = pytest.approx((weights[2] / 2 + weights[3]) / sum(weights))
    assert solved(page, "Evaluate")["production_loss"] == loss

    box(page, MORE).select_option("Storage")
    box(page, "Lasts").fill("2 days")
    box(page, "Refills in").fill("0")
    box(page, "Mission time").fill("5 years")
    stored = solved(page, "Evaluate")
    assert stored["simulated"]
    assert stored["production_loss"] < 0.7 * loss.expected
    press(page, "Take the storage away")
    press(page, "Undo")
    expect(page.get_by_role("listbox")).to_contain_text("48 h")
    press(page, "Redo")
    box(page, "Mission time").fill("")
    assert solved(page, "Evaluate")["production_loss"] == loss

    page.get_by_text("Which spares would help most?").click()
    box(page, "Cost of Pump").fill("10")
    box(page, "Target production").fill("90%")
    design = solved(page, "Find the best spares")
    assert (design["cost"], design["unavailability"]) == (30, loss)
    expect(box(page, "Measure")).to_have_value("production")
    with page.expect_response(re.compile("/v1/rbd/evaluations")) as answer:
        press(page, "See what still makes it fail")
    assert answer.value.request.post_data_json["rank_by"] == "production"
    expect(page.get_by_role("listbox").filter(visible=True)).to_contain_text("sum 2/3 cold")


@pytest.mark.slow
def test_a_comparison_takes_a_call_out_and_standby_trains(page):
    blocks = {name: {"mtbf_hours": 1000, "mttr_hours": 100} for name in "AB"}
    request = {"left": "A", "right": "B", "blocks": blocks, "measure": "availability"}
    open_stored(page, "rbd/comparisons", request)
    expect(result(page)).to_be_visible()
    page.get_by_text("Call-out, shelf, renewal").click()
    box(page, "Call-out").fill("1 day")
    block(page, "B").click()
    box(page, MORE).select_option("Standby trains")
    compared = solved(page, "Compare")
    assert compared["left"]["unavailability"] == pytest.approx(124 / 1124)
    assert compared["right"]["unavailability"] == pytest.approx(0.005 / 1.105)


@pytest.mark.slow
def test_blocks_that_name_a_crew_share_its_pool(page):
    blocks = {name: {"mtbf_hours": 100, "mttr_hours": 50} for name in "AB"}
    request = {"structure": {"parallel": ["A", "B"]}, "blocks": blocks, "mission_hours": 87600}
    open_stored(page, "rbd/evaluations", request | {"measures": ["availability"]})
    expect(result(page)).to_be_visible()
    for name in "AB":
        block(page, name).click()
        page.get_by_text("Call-out, shelf, renewal").click()
        box(page, "Shared crew").fill("fitters")
    press(page, "Evaluate")
    expect(box(page, "Crews in fitters")).to_be_focused()
    box(page, "Crews in fitters").fill("1")
    assert solved(page, "Evaluate")["unavailability"] == pytest.approx(0.5 / 2.5, rel=0.03)


@pytest.mark.slow
def test_an_alternative_is_added_in_one_step_and_the_best_is_built(page):
    lives = {"UPS": (80_000, 8, 60), "Bus": (1e6, 12, 25)}
    elements = [
        {"name": name, "mtbf_hours": up, "mttr_hours": down, "cost": cost, "max_spares": 0}
        for name, (up, down, cost) in lives.items()
    ]
    structure = {"series": [{"k": 3, "copies": 3, "each": "UPS"}, "Bus"]}
    request = {"measure": "availability", "elements": elements, "structure": structure}
    open_stored(page, "allocations", request | {"max_unavailability": 1e-3})
    block(page, "Bus").click()
    press(page, "Select its group")
    for kind in ("N+1", "2N"):
        box(page, "Add an alternative").select_option(kind)
    box(page, "Name of the choice").fill("Power")
    box(page, "Alternative 1").fill("N")
    box(page, "Unavailability at most").fill("1e-6")
    design = solved(page, "Solve")
    ups, bus = (up / (up + down) for up, down, _ in lives.values())
    assert design["architecture"] == {"Power": "2N"}
    assert design["unavailability"] == pytest.approx((1 - ups**3 * bus) ** 2)
    drawing = result(page).get_by_role("group", name="The diagram with its spares")
    expect(drawing).to_contain_text("2N ✓")
    expect(drawing).not_to_contain_text("N+1")
    box(page, "Unavailability at most").fill("1e-4")
    assert solved(page, "Solve")["cost"] == 4 * 60 + 25


@pytest.mark.slow
@pytest.mark.parametrize("summed", [True, False])
def test_n_plus_one_has_one_more_than_must_work_in_a_sum_or_an_element(page, summed):
    pump = {"name": "Pump", "mtbf_hours": 900, "mttr_hours": 100, "cost": 10}
    request = {"measure": "availability", "min_availability": 0.5, "elements": [pump]}
    if summed:
        pump |= {"capacity": 40, "max_units": 1}
        request |= {"demand": 100, "structure": {"sum": {"copies": 3, "each": "Pump"}}}
    else:
        pump |= {"required": 3, "max_spares": 0}
        request["structure"] = "Pump"
    open_stored(page, "allocations", request)
    if summed:
        block(page, "Pump").first.click()
        press(page, "Select its group")
    else:
        press(page, "Diagram")
    for kind in ("N+1", "2N"):
        box(page, "Add an alternative").select_option(kind)
    (choice,) = solved(page, "Solve")["choices"]
    costs = {each["name"]: each["cost"] for each in choice["options"]}
    assert costs == {"As drawn": 30, "N+1": 40, "2N": 60}


@pytest.mark.slow
def test_smaller_trains_get_their_share_of_the_demand_and_no_price(page, refusals):
    refusals.add(422)
    pump = {"name": "Pump", "mtbf_hours": 900, "mttr_hours": 100, "cost": 100, "max_spares": 0}
    request = {"measure": "availability", "min_availability": 0.8, "elements": [pump]}
    open_stored(page, "allocations", request)
    box(page, "Measure").select_option("production")
    box(page, "Demand").fill("120")
    press(page, "Diagram")
    for kind in ("2N", "3 × 50%"):
        box(page, "Add an alternative").select_option(kind)
    expect(box(page, "Name")).to_have_value("Pump 50%")
    expect(box(page, "Unit cost")).to_have_value("")
    box(page, "Unit cost").fill("60")
    box(page, "Target production").fill("98%")
    design = solved(page, "Solve")
    assert design["cost"] == 180
    assert design["unavailability"] == pytest.approx(0.1**3 + 3 * 0.1**2 * 0.9 / 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "title", "action", "route", "name", "field"),
    [
        (
            "",
            "a compression plant",
            "Solve",
            "allocations",
            "compression-plant",
            "total_cost",
        ),
        (
            "#/diagram",
            "a data hall with standby generators",
            "Evaluate",
            "rbd/evaluations",
            "data-hall",
            "mean_unavailability",
        ),
    ],
)
def test_an_example_answers_as_its_file_does(page, view, title, action, route, name, field):
    page.goto(f"/{view}")
    box(page, "Start from").select_option(label=f"Example: {title}")
    shown = solved(page, action)
    if not view:
        assert page.locator(".scroll:has(.grid)").evaluate("e => e.scrollWidth <= e.clientWidth")
        expect(box(page, "Renew at age, row 3")).to_be_visible()
        expect(box(page, "Renew at age, row 2")).to_have_count(0)
    filed = page.request.post(f"/v1/{route}", data=example(name)).json()["result"]
    assert shown[field] == pytest.approx(filed[field], rel=1e-9)
    expect_plain_words(page)


@pytest.mark.slow
def test_a_list_with_lead_times_is_asked_for_its_shelves(page):
    page.goto("/")
    listed = b"Name,MTBF (h),MTTR (h),Cost,Lead time (days),Repair cost\nPump,9000,10,500,30,200\n"
    file = {"name": "parts.csv", "mimeType": "text/csv", "buffer": listed}
    page.locator("input[type=file]").first.set_input_files(file)
    page.get_by_role("button", name=re.compile("^Use th")).click()
    expect(box(page, "Most on the shelf, row 1")).to_be_visible()
