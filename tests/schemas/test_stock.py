import pytest
from pydantic import ValidationError

from schemas import stock
from schemas.stock import StockItem, StockRequest
from solvers.stock.fleet import Fleet

PUMP = {"name": "pump", "failure_rate": 1e-4, "cost": 5, "resupply_hours": 1000}
SITES = [{"name": name, "systems": 5, "shipping_hours": 24} for name in ("east", "west")]
NO_RATE = {"failure_rate": None}


def many(count, **fields):
    return [PUMP | fields | {"name": str(number)} for number in range(count)]


@pytest.mark.parametrize(
    ("item", "fields", "words"),
    [
        ({"resupply_hours": None}, {}, "The lead time is missing. Add resupply_hours"),
        (NO_RATE, {}, "No failure rate is given"),
        (NO_RATE | {"weibull": {"shape": 2, "scale_hours": 9}}, {}, "mean life as mtbf_hours"),
        (NO_RATE | {"reliability": 0.9}, {}, "does not say how often"),
        ({"fit": 3}, {}, "Keep only one"),
        ({"site_held": {"est": 1}}, {"sites": SITES}, "no site 'est'. The sites are east, west"),
        ({"site_held": {"east": 1}}, {}, "give the store's stock as `held`"),
        ({}, {"sites": SITES, "systems": 3}, "Each site gives its own systems"),
        ({}, {"sites": SITES * 2}, "The name 'east' is taken"),
        ({}, {"sites": SITES, "engine": "highs"}, "Set `engine` to auto"),
        ({}, {"min_availability": None}, "needs a target"),
        ({}, {"max_backorders": 1}, "Keep one"),
        ({}, {"objective": "min_backorders"}, "takes no target"),
        ({}, {"objective": "min_backorders", "min_availability": None}, "needs a budget"),
        ({}, {"limits": {"volume": 3}}, "No item uses 'volume'"),
        ({"failure_rate": 101}, {}, "101,000 units of 'pump'"),
        ({"failure_rate": 0.2}, {"sites": SITES}, "the limit is 2,000 with sites"),
        ({}, {"items": many(51, failure_rate=100)}, "5,100,000 units of all items"),
    ],
)
def test_a_mistake_is_refused_with_its_mend(item, fields, words):
    with pytest.raises(ValidationError, match=words):
        StockRequest.model_validate({"min_availability": 0.9, "items": [PUMP | item]} | fields)


def test_too_many_pairs_of_items_and_sites_are_refused():
    sites = [{"name": str(number), "shipping_hours": 1} for number in range(stock.MAX_SITES)]
    items = many(stock.MAX_ITEM_SITES // stock.MAX_SITES + 1)
    with pytest.raises(ValidationError, match="Plan fewer items or sites"):
        StockRequest.model_validate({"max_backorders": 1, "sites": sites, "items": items})


@pytest.mark.parametrize(
    "life",
    [{"fit": 7}, {"fpmh": 7}, {"mtbf_hours": 7}, {"field_data": {"failures": 1, "hours": 7}}],
)
def test_the_limit_on_a_pipeline_is_checked_on_the_solvers_own_figures(life):
    body = PUMP | NO_RATE | life | {"local_repair": {"share": 0.9, "hours": 5}}
    item = StockItem.model_validate(body)
    fleet = Fleet.of(StockRequest(max_backorders=1.0, sites=SITES, items=[item]))
    assert item.constant_rate * 10 * item.delay_hours(24) == pytest.approx(fleet.pipeline[0])
