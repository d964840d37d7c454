"""The rules that no exact method has, against closed forms and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from tests.solvers.simulation.requests import BRIDGE, assert_near, network, played, unit, worn

LONG = {"mission_hours": 1_000_000, "histories": 200}
PERFECT = {"reliability": 1}


def assert_down(made, true):
    assert_near(made.simulation.mean_unavailability, made.simulation.sampling_error, true)


def assert_lost(made, true):
    assert_near(made.simulation.production_loss, made.simulation.production_loss_error, true)


def test_blocks_that_share_a_crew_are_the_machine_repair_queue():
    blocks = {name: unit(mttr=200, crew="fitters") for name in "abc"}
    made = played({"k": 2, "of": [*blocks]}, blocks, crew_pools={"fitters": 1}, **LONG)
    chances = np.array([math.perm(3, down) * 0.2**down for down in range(4)])
    chances /= chances.sum()
    assert_down(made, chances[2:].sum())
    (crew,) = made.simulation.crews
    assert crew.utilisation == pytest.approx(1 - chances[0], rel=0.01)
    assert crew.hours_waited == pytest.approx(1e6 * (chances[2] + 2 * chances[3]), rel=0.03)
    waits = [block.hours_waiting_for_crew for block in made.simulation.blocks]
    assert sum(waits) == pytest.approx(crew.hours_waited)


def test_a_unit_waits_out_the_lead_time_and_the_delay():
    made = played("a", {"a": unit(resupply_hours=300, delay_hours=50, repair_sigma=0.7)}, **LONG)
    assert_down(made, 450 / 1450)
    assert made.simulation.blocks[0].hours_waiting_for_spare == pytest.approx(3e8 / 1450, rel=0.01)


def test_a_shelf_is_erlangs_loss_system():
    # With instant repairs the orders are a truncated Poisson count, whatever the lead time's law.
    made = played("a", {"a": unit(mttr=0, resupply_hours=1500, stock=2)}, **LONG)
    assert_down(made, stats.poisson.pmf(3, 1.5) / stats.poisson.cdf(3, 1.5))


def test_copies_share_one_shelf():
    blocks = {"a": unit(mttr=0, resupply_hours=500, stock=1)}
    weights = np.cumprod([1, 2 * 0.5, 2 * 0.5 / 2, 1 * 0.5 / 3])
    assert_down(
        played({"k": 1, "copies": 2, "each": "a"}, blocks, **LONG), weights[3] / sum(weights)
    )


def test_a_lognormal_repair_has_its_tail_beyond_a_battery():
    sigma, hours = 0.9, 150
    battery = {"storage": "a", "hours": hours, "refill_hours": 0}
    law = stats.lognorm(sigma, scale=100 * math.exp(-(sigma**2) / 2))
    made = played(battery, {"a": unit(repair_sigma=sigma)}, **LONG)
    assert_down(made, law.expect(lambda x: x - hours, lb=hours) / 1100)
    found = made.simulation
    assert_near(found.outages_per_year, found.outages_per_year_error, law.sf(hours) * 8760 / 1100)


def test_a_tank_that_refills_slowly_is_a_fluid_queue():
    fails, mends, hours, rise = 1e-3, 1e-2, 150, 150 / 1000
    growth = mends - fails / rise
    # The density of the level while down is exp(growth × level), and it is 1 / rise times that up.
    empty, full = 1 / mends, math.exp(growth * hours) / fails
    between = (1 + 1 / rise) * math.expm1(growth * hours) / growth
    made = played({"storage": "a", "hours": hours, "refill_hours": 1000}, {"a": unit()}, **LONG)
    assert_down(made, empty / (empty + full + between))


def test_a_tank_makes_up_only_what_is_lacking():
    tank = {"storage": "a", "hours": 100, "refill_hours": 0}
    made = played(tank, {"a": PERFECT | {"capacity": 75}}, 40, demand=100, mission_hours=1000)
    assert made.down_hours == pytest.approx(np.full(40, 600))
    assert made.lost_hours == pytest.approx(np.full(40, 150))


def test_a_tank_holds_hours_of_the_highest_level():
    curve = [{"level": 100, "weight": 1}, {"level": 50, "weight": 1}]
    tank = {"storage": "a", "hours": 100, "refill_hours": 0}
    made = played(tank, {"a": unit()}, demand=curve, **LONG)
    high, low = math.exp(-1) / 11, math.exp(-2) / 11
    assert_down(made, (high + low) / 2)
    assert_lost(made, (2 * high + low) / 3)
    assert made.simulation.outages_per_year is None


def test_a_sum_loses_what_the_binomial_says():
    train = {"series": ["a", "b"]}
    blocks = {"a": unit(capacity=40), "b": unit(2000)}
    made = played({"sum": {"copies": 3, "each": train}}, blocks, demand=100, **LONG)
    chances = stats.binom.pmf(range(3), 3, 10 / 11 * 20 / 21)
    assert_down(made, chances.sum())
    assert_lost(made, chances @ [1, 0.6, 0.2])


def test_a_long_series_delivers_the_least_of_its_members():
    blocks = {f"a{i}": unit(20_000, capacity=60, units=2) for i in range(20)} | {"b": unit(9000)}
    made = played({"series": [*blocks]}, blocks, demand=100, **LONG)
    down = 1 / 201
    some, both = (1 - down**2) ** 20 * 90 / 91, (1 - down) ** 40 * 90 / 91
    assert_lost(made, 1 - 0.6 * some - 0.4 * both)


def test_summed_trains_in_standby_are_a_birth_and_death_chain():
    trains = {"sum": {"k": 2, "copies": 3, "each": "a", "standby": "cold"}}
    made = played(trains, {"a": unit(mttr=300, capacity=50)}, demand=100, **LONG)
    weights = np.cumprod([1, 2 * 0.3, 2 * 0.3 / 2, 0.3 / 3])
    assert_lost(made, weights @ [0, 0, 0.5, 1] / weights.sum())


@pytest.mark.parametrize("way", [(), (1,)])
def test_a_network_delivers_its_maximum_flow(way):
    sizes = dict(zip("abcde", (30, 80, 40, 70, 50), strict=True))
    links, at = (*BRIDGE[:2], (*BRIDGE[2], *way), *BRIDGE[3:]), ["in", "out", "x", "y"]
    lost = 0.0
    for states in itertools.product((0, 1), repeat=5):
        graph = np.zeros((4, 4), np.int32)
        for (start, end, name, *one_way), works in zip(links, states, strict=True):
            graph[at.index(start), at.index(end)] = works * sizes[name]
            graph[at.index(end), at.index(start)] = works * sizes[name] * (not one_way)
        flow = min(maximum_flow(csr_array(graph), 0, 1).flow_value, 100)
        lost += math.prod(10 / 13 if works else 3 / 13 for works in states) * (1 - flow / 100)
    blocks = {name: unit(mttr=300, capacity=size) for name, size in sizes.items()}
    assert_lost(played(network(True, *links), blocks, 40, demand=100, mission_hours=1e6), lost)


@pytest.mark.parametrize(("waits", "down"), [(False, 200), (True, 0)])
def test_a_renewal_that_waits_lets_its_partner_return(waits, down):
    plan = {"at_age_hours": 900, "duration_hours": 100, "waits": waits, "cost": 1}
    made = played(
        "a",
        {"a": PERFECT | {"mttr_hours": 1, "spares": 1, "preventive": plan}},
        2,
        mission_hours=2500,
    )
    assert made.down_hours.tolist() == [down, down]
    assert made.upkeep_cost.tolist() == [4, 4]


def test_a_renewal_does_not_wait_for_a_loss_that_it_always_causes():
    plan = {"at_age_hours": 900, "duration_hours": 100, "waits": True}
    block = PERFECT | {"mttr_hours": 1, "capacity": 50, "units": 2, "preventive": plan}
    made = played("a", {"a": block}, 1, mission_hours=1500, demand=100)
    assert (made.down_hours[0], made.lost_hours[0]) == (100, 100)


def test_a_renewal_at_an_age_queues_for_a_crew():
    plan = {"at_age_hours": 900, "duration_hours": 100}
    blocks = {"a": PERFECT | {"mttr_hours": 1, "quantity": 3, "crew": "c", "preventive": plan}}
    made = played("a", blocks, 1, mission_hours=1500, crew_pools={"c": 1})
    assert (made.down_hours[0], made.simulation.crews[0].hours_waited) == (300, 300)


def test_a_calendar_renewal_ends_a_wait_and_cancels_its_order():
    plan = {"every_hours": 1000, "duration_hours": 10}
    block = worn(1000, 300, mttr=50, repair_sigma=0, resupply_hours=1200, preventive=plan)
    (lane,) = played("a", {"a": block}, 1, mission_hours=2500).simulation.timeline.units
    assert [(each.state, round(each.to_hours)) for each in lane.spells] == [
        ("waiting_for_spare", 1000),
        ("renewal", 1010),
        ("waiting_for_spare", 2000),
        ("renewal", 2010),
        ("waiting_for_spare", 2500),
    ]


def test_renewals_that_follow_on_each_other_cause_no_outage():
    plan = {"every_hours": 0.6, "duration_hours": 0.2}
    block = PERFECT | {"mttr_hours": 1, "required": 2, "spares": 1, "preventive": plan}
    assert played("a", {"a": block}, 1, mission_hours=1000).down_hours[0] == 0


def test_a_warm_spare_ages_at_the_dormant_factor():
    block = {"weibull": {"shape": 1000, "scale_hours": 1000}, "spares": 1, "standby": "warm"}
    made = played("a", {"a": block | {"dormant_factor": 0.25}}, 100, mission_hours=3000)
    assert not made.simulation.repaired
    assert made.down_hours.mean() == pytest.approx(3000 - 1750, abs=2)


def test_blocks_share_the_loss_by_what_they_cause():
    blocks = {"a": unit(mttr=30), "b": unit(mttr=10), "c": unit(), "d": PERFECT}
    made = played({"series": ["a", "b", {"parallel": ["c", "d"]}]}, blocks).simulation
    a, b = 3 / 103, 1 / 101
    assert [each.name for each in made.blocks] == ["a", "b", "c", "d"]
    assert made.blocks[0].share_of_loss == pytest.approx(
        a * (1 - b / 2) / (a + b - a * b), rel=0.02
    )
    assert made.blocks[2].share_of_loss == 0
    assert sum(each.outages_per_year for each in made.blocks) == pytest.approx(
        made.outages_per_year
    )
    hours = [year.unavailability * (year.to_hours - year.from_hours) for year in made.years]
    assert sum(hours) == pytest.approx(made.mean_unavailability * 20_000)
