"""Sums, flows and production, against the enumeration of states and against closed forms."""

import itertools
import math
import random
from collections import defaultdict

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from scipy.linalg import expm

from schemas.errors import NoFormulaError
from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from solvers.control import Control
from solvers.rbd import comparison
from solvers.rbd.evaluation import solve
from solvers.rbd.model import Model
from solvers.rbd.output.convolution import convolution_of
from solvers.rbd.output.production import Production
from tests.seeds import seeds
from tests.solvers.rbd.every_state import EveryState, random_plant

PUMP = {"mtbf_hours": 6000, "mttr_hours": 72, "capacity": 50}
MOTOR = {"mtbf_hours": 30000, "mttr_hours": 120}
TRAIN = {"series": ["pump", "motor"]}
TRAINS = {
    "structure": {"sum": {"copies": 3, "each": TRAIN}},
    "blocks": {"pump": PUMP, "motor": MOTOR},
    "demand": 100,
}


def evaluate(body, **more):
    result = solve(EvaluationRequest.model_validate({"measures": ["production"]} | body | more))
    assert not result.simulated
    return result


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=1e-300)


def output(result):
    return {each.level: each.probability for each in result.output}


@pytest.mark.parametrize("seed", seeds(400, quick=20))
def test_the_long_run_is_that_of_every_state(seed):
    body = random_plant(seed)
    states = EveryState(body).solve()
    result = evaluate(body, measures=["production", "importance"], rank_by="availability")
    assert result.unavailability == close(states.down())
    assert result.production_loss == close(states.loss())
    assert result.production_availability == close(1 - states.loss())
    found, wanted = output(result), states.output()
    assert found.keys() <= wanted.keys()
    assert {x: found.get(x, 0) for x in wanted} == pytest.approx(wanted, rel=1e-9, abs=1e-13)
    if not isinstance(body["demand"], list):
        begun = defaultdict(float)
        for row in result.importance:
            begun[row.block] += row.outages_per_year / 8760
        wanted = states.outages()
        assert result.outages_per_year / 8760 == close(sum(wanted.values()))
        assert begun == pytest.approx({name: wanted[name] for name in begun}, rel=1e-8, abs=1e-18)


@pytest.mark.parametrize("seed", seeds(200, quick=10))
def test_a_share_of_the_loss_is_what_a_perfect_block_removes(seed):
    body = random_plant(seed)
    body["structure"] = {"sum": [body["structure"]]}
    states = EveryState(body).solve()
    result = evaluate(body, measures=["importance"], rank_by="production")
    removed = [states.loss() - states.loss(at) for at in range(len(states.own))]
    found = [row.criticality * result.production_loss for row in result.importance]
    assert sorted(found) == pytest.approx(sorted(removed), rel=1e-8, abs=1e-13)


@pytest.mark.parametrize("seed", seeds(40, quick=2))
def test_a_mission_and_the_mean_from_new_are_those_of_every_state(seed):
    body = random_plant(seed, hot=True)
    result = evaluate(body, measures=["production", "availability_over_time"], mission_hours=5)
    unrepaired = EveryState(body, lambda rate, _: -math.expm1(-5 * rate))
    assert result.unreliability == close(unrepaired.solve().down())
    mean = np.zeros(2)
    for place, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        states = EveryState(
            body, lambda a, b, t=2.5 * (1 + place): -a / (a + b) * math.expm1(-(a + b) * t)
        ).solve()
        mean += weight / 2 * np.array([states.loss(), states.down()])
    assert [result.mean_production_loss, result.mean_unavailability] == close(list(mean), 1e-6)


@pytest.mark.parametrize("seed", seeds(200, quick=10))
def test_the_cut_sets_are_the_best_states_that_fall_short(seed):
    body = random_plant(seed) | {"demand": 60}
    body["structure"] = {"sum": [body["structure"], "extra"]}
    body["blocks"]["extra"] = PUMP
    states = EveryState(body).solve()
    result = evaluate(body, measures=["cut_sets"], rank_by="availability", max_cut_sets=9999)
    own = list(states.own.values())
    short = {
        tuple(min(each[at][1], 60) for each, at in zip(own, state, strict=True))
        for state, (_, amount) in states.found.items()
        if amount < 60
    }
    best = [
        a for a in short if not any(a != b and all(map(lambda x, y: x <= y, a, b)) for b in short)
    ]
    chances = [
        math.prod(
            sum(chance for chance, amount, _ in each.values() if min(amount, 60) <= most)
            for each, most in zip(own, state, strict=True)
        )
        for state in best
    ]
    assert sorted(cut.probability for cut in result.cut_sets) == close(sorted(chances))


@pytest.mark.parametrize("seed", seeds(20, quick=1))
def test_the_flow_through_a_mesh_is_that_of_every_state(seed):
    rng = random.Random(seed)
    spans = [
        *zip("sabc", "abct", strict=True),
        *rng.sample([*itertools.permutations("sabct", 2)], 5),
    ]
    links = [
        {"from": a, "to": b, "one_way": rng.random() < 0.3, "block": f"link {at}"}
        for at, (a, b) in enumerate(spans)
    ]
    blocks = {link["block"]: PUMP | {"capacity": rng.choice([20, 35, 50])} for link in links}
    net = {"network": {"source": "s", "sink": "t", "links": links, "flow": True}}
    body = {"structure": net, "blocks": blocks, "diagrams": {}, "demand": 80}
    assert evaluate(body).production_loss == close(EveryState(body).solve().loss())


def random_tree(rng, blocks, depth):
    if not depth:
        worn = {"weibull": {"shape": 2, "scale_hours": 3000}, "mtbf_hours": None}
        kept = [{"beta": 0.1}, {"crews": 1}, {"standby": "cold"}, {"quantity": 2}, {}]
        sized = {"capacity": rng.choice([10.1, 25, 40, 60]), "units": rng.randint(2, 3)}
        renewed = worn | {"preventive": {"at_age_hours": 900, "duration_hours": 5}}
        blocks[main := f"block {len(blocks)}"] = PUMP | sized | rng.choice(kept)
        blocks[other := f"block {len(blocks)}"] = MOTOR | rng.choice([{}, {"spares": 1}, renewed])
        return {"series": [main, other]}
    kind, one = rng.randrange(6), random_tree(rng, blocks, depth - 1)
    if kind < 3:
        return {("sum", "series", "parallel")[kind]: [one, random_tree(rng, blocks, depth - 1)]}
    copies = {"copies": rng.randint(1, 3), "each": one}
    return [{"sum": copies}, copies | {"k": 1}, copies | {"k": copies["copies"]}][kind - 3]


@pytest.mark.parametrize("seed", seeds(40, quick=6))
def test_a_tree_has_the_same_output_with_and_without_a_decision_diagram(seed):
    tree = random_tree(random.Random(seed), blocks := {}, 3)
    body = {"structure": tree, "blocks": blocks, "demand": 150, "measures": ["production"]}
    model = Model(EvaluationRequest.model_validate(body), Control())
    ours, theirs = convolution_of(model), Production(model)
    assert ours.levels == theirs.levels
    assert ours.by_level(model.units(None)) == close(theirs.by_level(theirs.model.units(None)))


def test_a_thousand_summed_copies_are_binomial():
    structure = {"sum": {"copies": 1000, "each": "pump"}}
    result = evaluate({"structure": structure, "blocks": {"pump": PUMP}, "demand": 49_000})
    down = np.arange(1001)
    lost = stats.binom.pmf(down, 1000, 72 / 6072) @ (down - 20).clip(0) / 980
    assert result.production_loss == close(lost)


def test_cut_sets_say_how_little_a_group_delivers():
    blocks = {"pumps": PUMP | {"units": 2}, "spare": PUMP}
    body = {"structure": {"sum": ["pumps", "spare"]}, "blocks": blocks, "demand": 100}
    result = evaluate(body, measures=["cut_sets"], rank_by="availability")
    sets = [cut.blocks for cut in result.cut_sets]
    assert sets == [["pumps below 100", "spare"], ["pumps below 50"]]


def test_a_tiny_loss_keeps_its_digits():
    pump = {"mtbf_hours": 1e9, "mttr_hours": 1, "capacity": 50, "units": 3}
    body = {"structure": {"sum": {"copies": 2, "each": "pump"}}, "blocks": {"pump": pump}}
    chance = stats.binom(6, 1 / (1e9 + 1)).pmf
    result = evaluate(body, demand=100)
    assert output(result) == close({0: chance(6), 50: chance(5), 100: 1})
    assert result.production_loss == close(chance(6) + chance(5) / 2)


@pytest.mark.parametrize("cause", [{}, {"common_cause": [{"blocks": ["pump"], "beta": 0.1}]}])
@pytest.mark.parametrize("more", [{"beta": 0.2}, {"quantity": 2}, {"standby": "cold", "crews": 1}])
def test_a_sum_of_one_group_is_that_group(more, cause):
    body = {"blocks": {"pump": PUMP | {"units": 4} | more}, "demand": 120, "mission_hours": 900}
    alone, summed = (evaluate(body | cause, structure=s) for s in ("pump", {"sum": ["pump"]}))
    for figure in ("production_loss", "unavailability", "unreliability", "outages_per_year"):
        assert getattr(summed, figure) == close(getattr(alone, figure))
    assert output(summed) == close(output(alone))


def test_the_larger_member_of_a_standby_node_runs_first():
    blocks = {"small": PUMP, "large": PUMP | {"capacity": 100}}
    a, b = 1 / 6000, 1 / 72
    # The states are: both sound, the large one down, both down, and the small one down.
    moves = np.array([[0, a, 0, 0], [b, 0, a, 0], [0, b, 0, b], [b, 0, a, 0]])
    balance = np.vstack([(moves - np.diag(moves.sum(axis=1))).T[1:], np.ones(4)])
    chance = np.linalg.solve(balance, [0, 0, 0, 1])
    node = {"standby": ["small", "large"]}
    for structure in (node, {"sum": [node]}):
        result = evaluate({"structure": structure, "blocks": blocks, "demand": 100})
        assert output(result) == close({0: chance[2], 50: chance[1], 100: chance[0] + chance[3]})


@pytest.mark.parametrize("shared", [{}, {"capacity": 40}])
def test_summed_standby_trains_are_a_birth_and_death_chain(shared):
    trains = {"k": 2, "copies": 3, "each": TRAIN, "standby": "cold", "shared": ["motor"]}
    body = {"structure": {"sum": trains}, "blocks": {"pump": PUMP, "motor": MOTOR | shared}}
    each, a, b, supplied = shared.get("capacity", 50), 1 / 6000, 1 / 72, 30000 / 30120
    result = evaluate(body, demand=2 * each, mission_hours=3000)
    chance = np.cumprod([1, 2 * a / b, 2 * a / (2 * b), a / (3 * b)])
    chance *= supplied / chance.sum()
    wanted = {0: 1 - supplied + chance[3], each: chance[2], 2 * each: chance[:2].sum()}
    assert output(result) == close(wanted)
    outages = 2 * a * chance[1] + chance[:2].sum() / 30000
    assert result.outages_per_year == close(8760 * outages)
    # One train is enough for a low demand, but the second runs all the same.
    moves = np.diag([2 * a, 2 * a, a], 1)
    none_left = expm(3000 * (moves - np.diag(moves.sum(axis=1))))[0, 3]
    result = evaluate(body, demand=each, mission_hours=3000)
    assert result.reliability == close((1 - none_left) * math.exp(-0.1))


@pytest.mark.slow
def test_summed_standby_trains_agree_with_their_simulation():
    scheme = {"standby": "warm", "dormant_factor": 0.3, "switch_reliability": 0.9}
    trains = {"sum": {"k": 2, "copies": 4, "each": TRAIN} | scheme}
    blocks = {"pump": PUMP | {"mtbf_hours": 400, "start_reliability": 0.9}, "motor": MOTOR}
    measures = ["production", "availability_over_time", "simulation"]
    result = evaluate(TRAINS, structure=trains, blocks=blocks, measures=measures, mission_hours=9e3)
    played = result.simulation
    error = 2 * played.production_loss_error
    assert result.mean_production_loss == pytest.approx(played.production_loss, abs=error)


def test_rates_that_vary_apart_in_summed_standby_trains():
    trains = {"sum": {"k": 2, "copies": 3, "each": TRAIN, "standby": "cold"}}
    blocks = {name: each | {"error_factor": 1.01} for name, each in TRAINS["blocks"].items()}
    body = TRAINS | {"structure": trains, "blocks": blocks, "demand": 50}
    result = evaluate(body, measures=["availability", "uncertainty"])
    assert result.uncertainty.mean == close(result.unavailability, 1e-3)


def test_with_a_calendar_production_is_the_mean_over_the_mission():
    renewed = {"mtbf_hours": 1e30, "preventive": {"every_hours": 100, "duration_hours": 10}}
    body = TRAINS | {"blocks": {"pump": PUMP | renewed, "motor": MOTOR | {"mtbf_hours": 1e30}}}
    result = evaluate(body, demand=150, mission_hours=320)
    assert output(result)[100] == close(90 / 320)
    assert result.production_loss == result.mean_production_loss == close(30 / 320)


def test_a_train_in_a_sum_is_down_only_when_it_has_failed():
    result = evaluate(TRAINS, measures=["importance"], rank_by="production")
    [train] = result.part_downtime
    assert train.unavailability == close(1 - 6000 / 6072 * 30000 / 30120)
    assert result.block_downtime[0].downtime_hours_per_year == close(8760 * 72 / 6072)
    assert not [each for each in result.warnings if "pump" in each]


def test_uncertain_rates_in_a_sum_vary_as_in_the_same_group():
    pump = PUMP | {"error_factor": 3}
    body = {"demand": 100, "measures": ["availability", "uncertainty"]}
    group = evaluate(body, structure="pump", blocks={"pump": pump | {"units": 4}})
    halves = {"sum": {"copies": 2, "each": "pump"}}
    summed = evaluate(body, structure=halves, blocks={"pump": pump | {"units": 2}})
    assert summed.uncertainty.mean == close(group.uncertainty.mean, 0.02)
    assert summed.uncertainty.p95 == close(group.uncertainty.p95, 0.02)


def test_a_comparison_takes_sums():
    body = {key: TRAINS[key] for key in ("blocks", "demand")} | {"measure": "availability"}
    sides = {"left": TRAINS["structure"], "right": {"sum": {"copies": 2, "each": TRAIN}}}
    result = comparison.solve(ComparisonRequest.model_validate(body | sides))
    down = 1 - 6000 / 6072 * 30000 / 30120
    assert result.left.unavailability == close(stats.binom.sf(1, 3, down))
    assert result.right.unavailability == close(stats.binom.sf(0, 2, down))


def test_a_sum_that_is_too_small_and_a_capacity_counted_twice_are_warned_of():
    shared = {"sum": {"copies": 3, "each": TRAIN, "shared": ["motor"]}}
    blocks = {"pump": PUMP | {"capacity": 33.33}, "motor": MOTOR | {"capacity": 60}}
    warnings = " ".join(evaluate(TRAINS, structure=shared, blocks=blocks).warnings)
    assert "delivers only 99.99" in warnings
    assert "The capacity of 'motor' counts in full" in warnings


def test_too_many_levels_have_no_formula():
    blocks = {f"b{n}": PUMP | {"capacity": 2**n} for n in range(14)}
    body = {"structure": {"sum": [*blocks]}, "blocks": blocks, "demand": 16000}
    body["measures"] = ["production"]
    with pytest.raises(NoFormulaError, match="over 5,000 levels of output"):
        Production(Model(EvaluationRequest.model_validate(body), Control()))


@pytest.mark.slow
def test_members_that_can_run_at_part_load_are_simulated():
    blocks = {"pair": PUMP | {"units": 2}, "spare": PUMP | {"capacity": 0.01}}
    body = {"structure": {"standby": ["pair", "spare"]}, "blocks": blocks, "demand": 100}
    result = solve(EvaluationRequest.model_validate(body | {"measures": ["production"]}))
    [figure] = (each for each in result.simulated_figures if each.name == "production_loss")
    assert result.production_loss == pytest.approx(72 / 6072, abs=2 * figure.sampling_error)


def test_deep_and_shared_subdiagrams_and_long_networks_are_checked_and_solved():
    names = [f"d{n}" for n in range(1500)]
    diagrams = {a: {"parallel": [b, b]} for a, b in itertools.pairwise([*names, "pump"])}
    links = [{"from": f"j{n}", "to": f"j{n + 1}", "block": "motor"} for n in range(1500)][::-1]
    line = {"network": {"source": "j0", "sink": "j1500", "links": links, "flow": True}}
    body = TRAINS | {"diagrams": diagrams}
    result = evaluate(body, structure={"sum": [{"series": ["d0", line]}]})
    assert result.production_availability == close(6000 / 6072 * 30000 / 30120 / 2)
    with pytest.raises(ValidationError, match="no limit on what it delivers"):
        evaluate(body, structure={"sum": ["d0", line]})


def test_production_needs_some_demand():
    with pytest.raises(ValidationError, match="Give a level above 0"):
        evaluate(TRAINS, demand=[{"level": 0, "weight": 1}])
