"""Groups, standby nodes and trains are held to chains in which nothing is lumped."""

import math
import random

import pytest

from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from solvers.rbd import comparison
from solvers.rbd.evaluation import solve
from tests.seeds import seeds
from tests.solvers.life_cycle.unlumped import Unlumped


def evaluated(structure, blocks, measures=("availability",), **more):
    body = {"structure": structure, "blocks": blocks, "measures": list(measures)}
    result = solve(EvaluationRequest.model_validate(body | more))
    assert not result.simulated
    return result


def some(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def random_block(rng, *, most, shelf):
    block = {"mtbf_hours": rng.choice([200, 900]), "mttr_hours": rng.choice([5, 40])}
    block |= {"repair_cost": 1} | some(rng, 0.6, start_reliability=0.9)
    block |= some(rng, 0.3, delay_hours=7) | some(rng, 0.2, duty=0.5)
    if rng.random() < 0.3:
        block |= {"resupply_hours": 150} | some(rng, 0.7 * shelf, stock=rng.randint(1, 2))
    if (size := rng.randint(1, most)) > 1:
        required = rng.randint(1, size - 1)
        block |= {"required": required, "spares": size - required} | some(rng, 0.4, crews=1)
        if (kind := rng.choice(["hot", "warm", "cold"])) != "hot":
            block |= {"standby": kind} | some(rng, kind == "warm", dormant_factor=0.3)
            block |= some(rng, 0.5, switch_reliability=0.8)
    return block


def random_plant(seed):
    """Return a structure, its blocks, and the arguments of its unlumped chain."""
    rng = random.Random(seed)
    if seed % 3 == 0:
        block = random_block(rng, most=4, shelf=True)
        return "a", {"a": block}, {"members": [[block]]}
    scheme = some(rng, 0.5, dormant=0.2) | some(rng, 0.5, switch=0.9)
    fields = {
        "dormant_factor": scheme.get("dormant", 0),
        "switch_reliability": scheme.get("switch", 1),
    }
    if seed % 3 == 1:
        names = rng.choice([[["a"], ["b"]], [["a"], ["b"], ["c"]], [["a", "b"], ["c"]]])
        blocks = {n: random_block(rng, most=2, shelf=n == "a") for each in names for n in each}
        node = {"standby": [{"series": each} for each in names]} | fields
        return node, blocks, {"members": [[blocks[n] for n in each] for each in names], **scheme}
    copies, names = rng.choice([(2, "ab"), (3, "a"), (3, "ab")])
    blocks = {
        n: random_block(rng, most=1 + (copies * len(names) < 5 and n == "a"), shelf=False)
        for n in names
    }
    node = {"k": rng.randint(1, copies - 1), "copies": copies, "each": {"series": list(names)}}
    node |= fields | {"standby": "warm" if "dormant" in scheme else "cold"}
    members = [list(blocks.values())] * copies
    return node, blocks, {"members": members, "running": node["k"], "trains": True, **scheme}


@pytest.mark.parametrize("seed", seeds(240, quick=24))
def test_a_lumped_chain_has_the_figures_of_the_whole_one(seed):
    structure, blocks, chain = random_plant(seed)
    whole = Unlumped(**chain)
    down, outages, failures = whole.long_run()
    result = evaluated(structure, blocks, mission_hours=300)
    assert result.unavailability == pytest.approx(down, rel=1e-8)
    assert result.outages_per_year == pytest.approx(8760 * outages, rel=1e-8)
    assert result.upkeep_cost_per_year == pytest.approx(8760 * failures, rel=1e-8)
    assert result.unreliability == pytest.approx(
        Unlumped(**chain, repaired=False).at(300), rel=1e-8
    )
    if len(whole.down) <= 400:
        result = evaluated(structure, blocks, ["availability_over_time"], times_hours=[60])
        assert result.availability_curve[0].unavailability == pytest.approx(whole.at(60), rel=1e-8)


UNIT = {"mtbf_hours": 1000, "mttr_hours": 20}
SHELF = UNIT | {"resupply_hours": 300, "stock": 1}


@pytest.mark.parametrize(("quantity", "spares"), [(3, 0), (2, 1), (3, 1)])
def test_hot_positions_share_one_shelf(quantity, spares):
    """All the units together are a hot group, and any set of them is as likely to be down."""
    size, total = 1 + spares, quantity * (1 + spares)
    at_least = [
        Unlumped([[SHELF | {"required": total - j, "spares": j}]]).long_run()[0]
        for j in range(total)
    ]
    exactly = [a - b for a, b in zip(at_least, [*at_least[1:], 0], strict=True)]
    sets = [
        [bits >> size * at & (1 << size) - 1 for at in range(quantity)]
        for bits in range(1 << total)
    ]
    fatal = [sum(map(int.bit_count, each)) for each in sets if (1 << size) - 1 in each]
    down = sum(p * fatal.count(n) / math.comb(total, n) for n, p in enumerate(exactly, 1))
    result = evaluated("a", {"a": SHELF | {"quantity": quantity, "spares": spares}})
    assert result.unavailability == pytest.approx(down, rel=1e-9)


def test_a_large_group_leaves_out_only_states_that_do_not_count():
    """With no shelf, a crew each and starts that never fail, the units are independent."""
    block = {
        "mtbf_hours": 1e6,
        "mttr_hours": 20,
        "resupply_hours": 300,
        "required": 300,
        "spares": 2,
    }
    binomial = evaluated("a", {"a": block}).unavailability
    warm = block | {"standby": "warm", "dormant_factor": 1}
    assert evaluated("a", {"a": warm}).unavailability == pytest.approx(binomial, rel=1e-9)


def test_downtime_is_told_by_its_cause_and_for_each_train():
    blocks = {"pump": SHELF | {"stock": 0}, "motor": UNIT}
    structure = {"k": 1, "copies": 2, "each": "train"}
    result = evaluated(structure, blocks, diagrams={"train": {"series": ["pump", "motor"]}})
    pump, motor = result.block_downtime
    assert (
        pump.repair_hours_per_year,
        pump.waiting_hours_per_year,
        motor.repair_hours_per_year,
    ) == pytest.approx((8760 * 20 / 1320, 8760 * 300 / 1320, 8760 * 20 / 1020))
    [train] = result.part_downtime
    assert train.unavailability == pytest.approx(1 - 1000 / 1320 * 1000 / 1020)


def test_a_member_of_standby_is_down_only_for_as_long_as_it_runs():
    result = evaluated(
        {"standby": ["mains", "diesel"]}, {"mains": UNIT, "diesel": UNIT | {"repair_cost": 1}}
    )
    mains, diesel = result.block_downtime
    assert mains.downtime_hours_per_year == pytest.approx(8760 * 20 / 1020)
    assert diesel.downtime_hours_per_year == pytest.approx(20 * result.upkeep_cost_per_year)
    assert diesel.downtime_hours_per_year < mains.downtime_hours_per_year / 40


def test_a_common_cause_of_trains_is_one_repair_that_needs_no_spare():
    trains = {"k": 1, "copies": 2, "standby": "cold", "each": "a"}
    block = UNIT | {"resupply_hours": 300}
    found = evaluated(trains, {"a": block}, common_cause=[{"blocks": ["a"], "beta": 0.1}])
    own = Unlumped([[block | {"mtbf_hours": 1000 / 0.9}]] * 2, trains=True).long_run()[0]
    assert found.availability == pytest.approx((1 - own) * (1000 / 1020) ** 0.1, rel=1e-9)
    as_group = evaluated("a", {"a": block | {"spares": 1, "standby": "cold", "beta": 0.1}})
    assert as_group.availability == pytest.approx(found.availability, rel=1e-9)


def test_the_mean_over_uncertain_rates_of_a_repaired_node_is_that_of_quadrature():
    from numpy.polynomial.hermite_e import hermegauss

    scores, weights = hermegauss(12)
    sigma, node = (
        math.log(3) / 1.6448536269514722,
        {"standby": ["a", "b"], "switch_reliability": 0.99},
    )
    lives = [[UNIT | {"mtbf_hours": 1000 / math.exp(sigma * z - sigma**2 / 2)}] for z in scores]
    downs = [[Unlumped([a, b], switch=0.99).long_run()[0] for b in lives] for a in lives]
    blocks = dict.fromkeys("ab", UNIT | {"error_factor": 3})
    found = evaluated(node, blocks, ["availability", "uncertainty"]).uncertainty
    assert found.mean == pytest.approx(
        weights @ downs @ weights / (2 * math.pi), abs=found.sampling_error
    )


def test_a_comparison_takes_standby_shelves_and_duty():
    blocks = {
        "a": SHELF | {"mtbf_hours": "life", "duty": 0.5},
        "b": UNIT | {"start_reliability": 0.9},
    }
    body = {
        "left": "a",
        "right": {"standby": ["a", "b"]},
        "blocks": blocks,
        "measure": "availability",
    }
    body["parameters"] = {"life": {"from": 500, "to": 2000}}
    [advantage] = comparison.solve(ComparisonRequest.model_validate(body)).surface.advantage
    for life, found in ((500, advantage[0]), (2000, advantage[-1])):
        first = [blocks["a"] | {"mtbf_hours": life}]
        left, right = (Unlumped(each).long_run()[0] for each in ([first], [first, [blocks["b"]]]))
        assert found == pytest.approx(left - right, rel=1e-9)


@pytest.mark.parametrize("more", [{"beta": 0.2}, {"quantity": 2}, {"beta": 0.2, "quantity": 2}])
def test_a_first_member_has_about_the_downtime_and_upkeep_that_it_has_alone(more):
    """Its positions and its common event all count. With a dormant factor of 1 it never rests."""
    block = UNIT | {"mtbf_hours": 1e5, "spares": 1, "repair_cost": 1, "resupply_hours": 30} | more
    alone = evaluated("a", {"a": block})
    first = evaluated({"standby": ["a", "b"], "dormant_factor": 1}, {"a": block, "b": UNIT})
    own = next(each for each in first.block_downtime if each.name == "a")
    assert own.downtime_hours_per_year == pytest.approx(alone.downtime_hours_per_year, rel=1e-3)
    assert first.upkeep_cost_per_year == pytest.approx(alone.upkeep_cost_per_year, rel=1e-3)


def test_the_units_that_a_common_cause_strikes_in_standby_are_paid_for():
    trains, causes = {"k": 1, "copies": 2, "standby": "cold", "each": "a"}, {"blocks": ["a"]}
    blocks = {"a": UNIT | {"mtbf_hours": 1e6, "repair_cost": 1}}
    found = evaluated(trains, blocks, common_cause=[causes | {"beta": 0.3}])
    assert found.upkeep_cost_per_year == pytest.approx(8760 / 1e6, rel=1e-6)


def test_a_train_s_downtime_is_the_mean_of_those_that_take_turns():
    """In 1,000 hours the first train is renewed once, and the second not yet."""
    block = {"failure_rate": 0, "mttr_hours": 1}
    blocks = {"a": block | {"preventive": {"every_hours": 1200, "duration_hours": 10}}, "b": block}
    structure = {"k": 1, "copies": 2, "each": {"series": ["a", "b"]}}
    found = evaluated(structure, blocks, ["availability_over_time"], mission_hours=1000)
    assert found.part_downtime[0].unavailability == pytest.approx(0.005)


@pytest.mark.parametrize("more", [{}, {"spares": 1, "standby": "cold", "start_reliability": 0.9}])
def test_a_shelf_that_never_runs_out_is_as_good_as_no_lead_time(more):
    """Its thousand units would be more states than a chain from new may have."""
    found, wanted = (
        evaluated("a", {"a": block | more}, ["availability_over_time"], mission_hours=5000)
        for block in (SHELF | {"stock": 1000}, UNIT)
    )
    assert found.mean_unavailability == pytest.approx(wanted.mean_unavailability, rel=1e-9)
