"""A result names the choice that was not offered, and the input that makes no sense."""

import pytest

from service.analyses.allocation import report
from tests.solvers.life_cycle.test_designs import designed

UNIT = {"mtbf_hours": 9000, "mttr_hours": 10}
WORN = {"weibull": {"shape": 3, "scale_hours": 9000}, "mttr_hours": 50, "repair_cost": 1000}
RENEWAL = {"cost": 10, "duration_hours": 1}
LAX = {"min_availability": 0.9}
POWERED = UNIT | {"standby": "cold", "resources": {"power": 25}}


@pytest.mark.parametrize(
    ("told", "element", "more", "mended"),
    [
        ("give max_stock", UNIT | {"resupply_hours": 500}, {}, {"max_stock": 0}),
        ("No shelf was", UNIT | {"resupply_hours": 5, "max_spares": 0}, LAX, {"max_stock": 1}),
        ("give repair_cost", UNIT | {"resupply_hours": 500}, {}, {"repair_cost": 0}),
        ("If years were meant", UNIT, {"life_hours": 20}, {}),
        (
            "the longest that is listed",
            WORN | {"preventive": RENEWAL | {"at_age_hours": [100, 200]}},
            LAX,
            {"preventive": RENEWAL | {"at_age_hours": [100, 200, None]}},
        ),
        ("Raise max_spares or max_stock", UNIT | {"resupply_hours": 500, "max_spares": 0}, {}, {}),
        ("resupply_hours is 0", UNIT | {"resupply_hours": 0, "max_stock": 1}, {}, {"max_stock": 0}),
        ("running_resources", POWERED, {"limits": {"power": 30}}, {"standby": "hot"}),
        (
            "the shortest that is listed",
            WORN | {"preventive": RENEWAL | {"at_age_hours": [4000, 8000]}},
            {},
            {"preventive": RENEWAL | {"at_age_hours": [100, 4000, 8000]}},
        ),
        (
            "not done when the next is due",
            UNIT | {"min_spares": 2, "preventive": {"every_hours": 100, "duration_hours": 40}},
            {"measure": "mean_availability", "life_hours": 300, "min_availability": 0.5},
            {"min_spares": 1},
        ),
    ],
)
def test_a_result_says_what_to_change(told, element, more, mended):
    def said(element):
        body = {"measure": "availability", "min_availability": 0.9999, "life_hours": 1e5} | more
        _, result = designed(body, elements=[element | {"name": "a", "cost": 5}])
        return " ".join([result.reason or "", *result.warnings])

    assert told in said(element)
    assert not mended or told not in said(element | mended)


@pytest.mark.parametrize(("cost", "told"), [(0, "the same"), (1, "9 less")])
def test_a_renewal_that_must_be_made_is_not_said_to_save(cost, told):
    unit = {"name": "a", "cost": 5, "failure_rate": 0, "mttr_hours": 1, "max_spares": 0}
    unit["preventive"] = {"every_hours": 100, "cost": cost}
    body = {"measure": "mean_availability", "life_hours": 950, "min_availability": 0.5}
    assert f"cost {told} without renewals" in report(*designed(body, elements=[unit])).headline


@pytest.mark.slow
def test_a_simulated_design_has_the_same_warnings_of_its_input():
    renewed = {"name": "a", "preventive": {"at_age_hours": 100, "duration_hours": 200}}
    units = [
        UNIT | own | {"cost": 5, "max_spares": 0, "crew": "c"} for own in (renewed, {"name": "b"})
    ]
    units[1]["resupply_hours"] = 50
    body = {"measure": "mean_availability", "life_hours": 2000, "min_availability": 0.1}
    _, result = designed(body | {"crew_pools": {"c": 1}}, elements=units)
    assert result.simulated
    for told in ("'a' do not wear out", "'a' takes longer than", "No shelf was offered for 'b'"):
        assert sum(told in each for each in result.warnings) == 1
