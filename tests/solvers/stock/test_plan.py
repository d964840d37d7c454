"""What a result tells, and the cases at the edges."""

import math
import re

import pytest

from benchmarks.stock_fleets import depot, store
from schemas.errors import InputError
from schemas.stock import StockRequest
from solvers.knapsack import Found
from solvers.knapsack.engines import core_sweep
from solvers.stock import advice, solve

PUMP = {"name": "pump", "failure_rate": 1e-4, "cost": 0.1, "resupply_hours": 1000}
SITES = [{"name": name, "systems": 5, "shipping_hours": 300} for name in ("east", "west")]


def plan(body, **fields):
    return solve(StockRequest.model_validate(body | fields))


def one(item=None, **fields):
    fleet = {} if "sites" in fields else {"systems": 10}
    return plan({"items": [PUMP | (item or {})]} | fleet, **fields)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_pipeline_of_one_has_its_closed_forms_and_costs_are_exact_decimals():
    result = one({"quantity": 2, "failure_rate": 5e-5}, max_backorders=0.03)
    (item,), backorders = result.items, 5.5 / math.e - 2
    assert (item.stock, item.buy, result.cost, result.purchase_cost) == (3, 3, 0.3, 0.3)
    assert (item.pipeline, item.demand_per_year) == pytest.approx((1, 8.76))
    assert result.backorders == pytest.approx(backorders, rel=1e-12)
    assert result.fill_rate == item.fill_rate == pytest.approx(2.5 / math.e, rel=1e-12)
    assert result.availability == pytest.approx((1 - backorders / 20) ** 2, rel=1e-12)
    assert any("Sherbrooke's approximation" in each for each in result.assumptions)
    assert result.held is None


def test_a_target_that_a_stock_meets_exactly_is_met():
    reached = plan(depot(4, 3), min_availability=0.9)
    assert plan(depot(4, 3), min_availability=reached.availability).cost == reached.cost
    assert one(max_backorders=1).cost == 0


@pytest.mark.parametrize(
    "life",
    [
        {"fit": 1e5},
        {"fpmh": 100},
        {"mtbf_hours": 1e4},
        {"field_data": {"failures": 4.5, "hours": 5e4}},
    ],
)
def test_any_constant_rate_will_do(life):
    result = one({"failure_rate": None} | life, max_backorders=0.03)
    assert result.backorders == pytest.approx(5.5 / math.e - 2, rel=1e-12)


@pytest.mark.parametrize(
    ("item", "fields", "name"),
    [
        ({"error_factor": 3}, {}, "error_factor"),
        ({"mttr_hours": 3}, {}, "mttr_hours"),
        ({"shipping_hours": 3}, {}, "shipping_hours"),
        ({"local_repair": {"share": 0.5, "hours": 1}}, {}, "local_repair"),
        ({}, {"method": "metric"}, "method"),
        ({}, {"keep_held": True}, "keep_held"),
    ],
)
def test_a_field_without_effect_draws_a_warning(item, fields, name):
    plain, result = one(max_backorders=0.03), one(item, max_backorders=0.03, **fields)
    assert not plain.warnings
    assert warned(result, f"{name} has no effect")
    assert result.backorders == plain.backorders


def test_no_cap_hides_a_tiny_target():
    result = one(max_backorders=1e-100)
    one_less = one(objective="min_backorders", limits={"cost": round(result.cost - 0.1, 1)})
    assert result.backorders <= 1e-100 < one_less.backorders
    assert one_less.units == result.units - 1 > 60


@pytest.mark.parametrize("objective", ["min_backorders", "max_availability"])
def test_an_ample_budget_stops_where_a_double_does_and_says_so(objective):
    result = one(sites=SITES, objective=objective, limits={"cost": 1e9})
    assert result.status == "optimal"
    assert result.backorders < 1e-280
    assert result.units < 1000
    assert warned(result, "far more than is of use")


def test_a_free_item_is_stocked_until_it_no_longer_matters():
    body = depot(4, 2)
    without = plan(body, items=body["items"][1:], min_availability=0.95)
    body["items"][0]["cost"] = 0
    result = plan(body, min_availability=0.95)
    assert (result.status, result.cost) == ("optimal", without.cost)
    assert result.availability == pytest.approx(without.availability, rel=1e-13)
    assert warned(result, "With a cost of 0, 'item 0'")


def test_an_item_that_never_fails_has_no_stock_and_no_fill_rate():
    result = one({"failure_rate": 0}, sites=SITES, objective="max_availability", limits={"cost": 5})
    assert (result.status, result.units, result.availability) == ("optimal", 0, 1)
    assert result.fill_rate is result.items[0].fill_rate is result.sites[0].fill_rate is None


@pytest.mark.parametrize("fleet", [{"systems": 1}, {"sites": SITES}])
def test_a_budget_too_small_for_any_availability_is_told(fleet):
    result = one({"failure_rate": 0.02}, objective="max_availability", limits={"cost": 1}, **fleet)
    assert (result.status, result.cost, result.unavailability) == ("optimal", 0, 1)
    assert warned(result, "No stock within the limits gives an availability above 0")


@pytest.mark.parametrize("body", [store(12), depot(5, 3)])
@pytest.mark.parametrize("resource", ["cost", "volume"])
def test_the_mend_for_a_limit_is_just_enough(body, resource):
    def within(limit):
        return plan(body, min_availability=0.98, limits={resource: limit})

    reason = within(100).reason
    by, to = re.search(rf"limit on {resource} by ([\d,]+), to ([\d,]+\d)", reason).groups()
    needed = int(to.replace(",", ""))
    assert int(by.replace(",", "")) == needed - 100
    assert (within(needed - 1).status, within(needed).status) == ("infeasible", "optimal")


def test_where_no_one_limit_is_to_blame_the_mend_names_both():
    result = plan(store(12), min_availability=0.98, limits={"cost": 100, "volume": 1})
    assert re.search("limit on cost by .* and the limit on volume by", result.reason)


def test_held_stock_is_moved_before_any_is_bought():
    fresh = one(sites=SITES, max_backorders=0.02).items[0]
    result = one({"site_held": {"east": fresh.units - 1}}, sites=SITES, max_backorders=0.02)
    (item,) = result.items
    assert (item.stock, item.site_stock) == (fresh.stock, fresh.site_stock)
    assert (item.buy, item.surplus, result.purchase_cost) == (1, 0, 0.1)
    assert item.move == item.held - item.site_stock["east"] > 0
    for each in item.changes:
        assert each.stock == each.held + each.buy + each.move_in - each.move_out - each.surplus
    assert (
        sum(e.move_in for e in item.changes) == sum(e.move_out for e in item.changes) == item.move
    )
    # With nothing at the depot, the empty site waits for its whole pipeline.
    assert result.held.sites[1].backorders == pytest.approx(5e-4 * 1300)
    assert result.held.meets_target is False
    assert item.held_backorders == result.held.backorders


def test_keeping_what_is_held_can_spend_less():
    items = [PUMP | {"held": 9, "cost": 1}, PUMP | {"name": "fan", "cost": 1}]
    body = {"systems": 10, "max_backorders": 0.11, "items": items}
    fresh, top_up = plan(body), plan(body, keep_held=True)
    assert (fresh.purchase_cost, fresh.surplus_value, fresh.items[0].surplus) == (3, 6, 6)
    assert warned(fresh, "Use keep_held")
    assert (top_up.purchase_cost, top_up.surplus_value, top_up.cost) == (2, 0, 11)
    assert plan(body, keep_held=True, limits={"cost": 2}).status == "optimal"


def test_each_proven_point_of_the_curve_is_the_optimum_for_its_cost():
    body = depot(6, 3)
    result = plan(body, max_backorders=0.5)
    costs, losses = zip(*((point.cost, point.backorders) for point in result.curve), strict=True)
    assert list(costs) == sorted(set(costs))
    assert list(losses) == sorted(losses, reverse=True)
    assert [point.cost for point in result.curve if point.chosen] == [result.cost]
    assert costs[0] < result.cost < costs[-1]
    for point in result.curve[::4]:
        best = plan(body, objective="min_backorders", limits={"cost": point.cost})
        assert point.proven
        assert point.backorders == pytest.approx(best.backorders, rel=1e-10)


def test_marginal_analysis_is_the_greedy_walk_and_spends_more():
    body = store(8, seed=3)
    result = plan(body, max_backorders=0.2)
    means = [item.pipeline for item in result.items]
    costs, stock, left = [item["cost"] for item in body["items"]], [0] * 8, sum(means)

    def gain(at):
        mean = means[at]
        return 1 - sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(stock[at] + 1))

    while left > 0.2:
        best = max(range(8), key=lambda at: gain(at) / costs[at])
        left -= gain(best)
        stock[best] += 1
    spent = sum(cost * units for cost, units in zip(costs, stock, strict=True))
    assert result.marginal_analysis.cost == spent
    assert result.marginal_analysis.saving == spent - result.cost > 0


def test_the_curve_has_no_point_that_free_units_would_improve():
    body = store(3)
    body["items"][0]["cost"] = 0
    curve = plan(body, max_backorders=0.5, limits={"volume": 1e6}).curve
    assert len({point.cost for point in curve}) == len(curve) > 3


def test_an_order_that_the_held_stock_makes_needless_is_warned_of():
    items = [PUMP | {"held": 12}, PUMP | {"name": "fan", "held": 1, "site_held": {"east": 1}}]
    result = plan({"sites": SITES, "items": items}, max_backorders=0.05, keep_held=True)
    assert [item.buy > 0 for item in result.items] == [True, True]
    assert warned(result, "Units of 'pump' are bought while held ones do next to nothing")
    items = [PUMP | {"held": 9, "cost": 5}, PUMP | {"name": "fan"}]
    fresh = plan({"systems": 10, "items": items}, max_backorders=1.01)
    assert fresh.purchase_cost > 0
    assert warned(fresh, "they already meet the target")


def test_a_limited_resource_that_is_left_out_and_a_repeated_part_number_are_warned_of():
    items = [PUMP | {"resources": {"volume": 1}}, PUMP | {"name": "fan"}]
    body = {"max_backorders": 0.1, "items": items}
    assert not plan(body).warnings
    assert warned(plan(body, limits={"volume": 9}), "'volume' is limited, but not given for 'fan',")
    numbered = [item | {"part_number": "A1"} for item in items]
    assert warned(plan(body, items=numbered), "'pump' and 'fan' repeat a part number")


@pytest.mark.parametrize(("gap", "said"), [(1, "100"), (0.0121, "1.3"), (2e-7, "0.00002")])
def test_a_gap_is_told_in_plain_digits_and_never_as_less_than_it_is(gap, said):
    request = StockRequest(max_backorders=0.1, items=[PUMP])
    result = solve(request).model_copy(update={"status": "feasible", "gap": gap})
    (warning,) = advice.about_search(request, result, Found(None, 0, "time_limit"))
    assert f"cost could be lower by up to {said}%" in warning


def test_marginal_analysis_buys_unit_by_unit_far_below_a_large_pipeline():
    """There each unit removes one backorder, and rounding must not pass for a saving."""
    result = one({"failure_rate": 0.3, "cost": 1}, max_backorders=1500.5)
    assert (result.cost, result.marginal_analysis.saving) == (1500, 0)


def test_more_time_is_not_advised_to_a_search_that_outgrew_its_memory(monkeypatch):
    monkeypatch.setattr(core_sweep, "_MOST_CANDIDATES", 0)
    result = plan(store(8, seed=3), max_backorders=0.2)
    assert result.status == "feasible"
    assert warned(result, "outgrew its memory")
    assert not warned(result, "Raise time_limit_seconds")


def test_a_stock_that_misses_its_target_by_the_exact_method_says_so():
    """The warning must agree with an exact plan that holds the same stock."""
    verdicts = set()
    item, sites = {"failure_rate": 1e-3}, [site | {"shipping_hours": 24} for site in SITES]
    for target in (8, 4, 2, 1, 0.5, 0.1, 0.01):
        asked = {"sites": sites, "max_backorders": target}
        result = one(item, **asked, method="metric")
        held = {"held": result.items[0].stock, "site_held": result.items[0].site_stock}
        meets = one(item | held, **asked).held.meets_target
        assert warned(result, "misses it by the exact method") == (not meets)
        verdicts.add(meets)
    assert verdicts == {True, False}


@pytest.mark.parametrize(("rate", "queried"), [(2e-15, True), (1e-11, False), (0.5, True)])
def test_an_implausible_rate_is_queried(rate, queried):
    result = one({"failure_rate": rate, "resupply_hours": 1}, min_availability=0.9)
    assert warned(result, "rate of 'pump' is implausible") == queried


def test_a_table_that_would_not_fit_in_memory_is_refused():
    sites = [{"name": f"s{n}", "systems": 1000, "shipping_hours": 5} for n in range(200)]
    with pytest.raises(InputError, match="within 1 GB"):
        one({"failure_rate": 1e-5, "resupply_hours": 990}, sites=sites, max_unavailability=1e-100)
