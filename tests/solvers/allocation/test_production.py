"""Allocations for production, against every design's every state."""

import itertools
import random

import pytest
from pydantic import ValidationError

from schemas.allocation import AllocationRequest
from schemas.rbd import EvaluationRequest
from service.analyses import allocation
from service.exports.requests import as_allocation, as_diagram
from solvers.allocation import solve
from solvers.rbd import evaluation
from tests.seeds import seeds
from tests.solvers.rbd.every_state import EveryState

LINKS = [
    {"from": a, "to": b, "block": name, "one_way": False}
    for a, b, name in [("s", "j", "a"), ("j", "t", "b"), ("s", "t", "a2"), ("j", "t", "m")]
]
STRUCTURES = [
    {"series": ["a", "b", "m"]},
    {"series": [{"sum": {"copies": 2, "each": {"series": ["a", "m"]}}}, "b"]},
    {"series": [{"sum": ["a", "b"]}, "m"]},
    {"sum": [{"series": ["a", "m"]}, {"series": ["b", "m"]}]},
    {"parallel": [{"sum": {"copies": 2, "each": "a"}}, {"series": ["b", "m"]}]},
    {"network": {"source": "s", "sink": "t", "links": LINKS, "flow": True}},
]
PUMP = {"name": "pump", "mtbf_hours": 6000, "mttr_hours": 72, "capacity": 50, "cost": 10}
MOTOR = {"name": "motor", "mtbf_hours": 9000, "mttr_hours": 120, "cost": 3}
TRAIN = {"series": ["pump", "motor"]}
TRAINS = {
    "measure": "production",
    "demand": 100,
    "elements": [PUMP | {"max_units": 1}, MOTOR],
    "structure": {"sum": {"copies": 3, "each": TRAIN}},
    "max_unavailability": 5e-4,
}


def allocate(body):
    request = AllocationRequest.model_validate(body)
    return request, solve(request)


def evaluated(request, result):
    return evaluation.solve(EvaluationRequest.model_validate(as_diagram(request, result)))


@pytest.mark.parametrize("seed", seeds(60, quick=6))
def test_the_least_total_cost_is_that_of_every_design(seed):
    rng, structure = random.Random(seed), STRUCTURES[seed % len(STRUCTURES)]
    lives = {
        name: {"mtbf_hours": rng.uniform(300, 3000), "mttr_hours": rng.uniform(10, 60)}
        | ({} if name == "m" else {"capacity": rng.choice([25, 33.4, 40, 60, 100])})
        for name in ["a", "b", "m", *["a2"] * ("network" in structure)]
    }
    costs = {name: rng.randint(1, 30) for name in lives}
    demand = rng.choice([100, [{"level": 45, "weight": 3}, {"level": 110, "weight": 1}]])
    price, totals = 10 ** rng.uniform(-1, 1), []
    for counts in itertools.product((1, 2), repeat=len(lives)):
        blocks = {
            name: life | ({"spares": n - 1} if name == "m" else {"units": n})
            for (name, life), n in zip(lives.items(), counts, strict=True)
        }
        body = {"structure": structure, "blocks": blocks, "diagrams": {}, "demand": demand}
        states = EveryState(body).solve()
        names = (copy if isinstance(copy, str) else copy[0] for copy in states.own)
        cost = sum(costs[name] * counts[list(lives).index(name)] for name in names)
        totals.append((cost + 1000 * price * states.loss(), states.loss()))
    elements = [
        life
        | {"name": name, "cost": costs[name]}
        | ({"max_spares": 1} if name == "m" else {"max_units": 2})
        for name, life in lives.items()
    ]
    request, result = allocate(
        {"measure": "production", "objective": "min_total_cost", "demand": demand}
        | {"downtime_cost_per_hour": price, "life_hours": 1000}
        | {"elements": elements, "structure": structure}
    )
    assert result.status == "optimal"
    assert (result.total_cost, result.unavailability) == pytest.approx(min(totals), rel=1e-9)
    assert evaluated(request, result).production_loss == pytest.approx(min(totals)[1], rel=1e-9)


def test_an_element_in_a_sum_is_not_too_small():
    request, result = allocate(TRAINS)
    assert result.elements[0].unavailability == pytest.approx(72 / 6072)
    assert result.capacities[0].meets_demand
    assert not [each for each in result.warnings if "deliver" in each]
    report = allocation.report(request, result)
    assert "production availability 0.999" in report.headline
    (capacities,) = (each for each in report.tables if each.title == "Capacities")
    assert capacities.rows[0][-1] == "only with others"
    _, result = allocate(TRAINS | {"demand": 160, "max_unavailability": 0.1})
    assert not result.capacities[0].meets_demand


def test_the_mean_from_new_of_standby_trains_is_that_of_the_diagram():
    trains = {"sum": {"k": 2, "copies": 3, "each": TRAIN, "standby": "cold"}}
    elements = [PUMP | {"max_units": 1}, MOTOR | {"max_spares": 0}]
    more = {"measure": "mean_production", "life_hours": 500, "structure": trains}
    request, result = allocate(TRAINS | more | {"elements": elements, "max_unavailability": 0.01})
    assert result.status == "optimal"
    loss = evaluated(request, result).mean_production_loss
    assert result.unavailability == pytest.approx(loss, rel=1e-6)


def test_mixed_sizes_in_a_sum_have_the_production_of_their_diagram():
    parts = [PUMP | {"name": "half"}, PUMP | {"name": "small", "capacity": 20, "cost": 3}]
    elements = [{"name": "pump", "parts": parts, "mixing": True, "max_units": 2}, MOTOR]
    request, result = allocate(
        TRAINS | {"elements": elements, "demand": 130, "max_unavailability": 0.002}
    )
    assert result.capacities[0].units == {"half": 1, "small": 1}
    assert result.elements[0].unavailability == pytest.approx(1 - (6000 / 6072) ** 2)
    assert result.unavailability == pytest.approx(evaluated(request, result).production_loss)


def test_the_uncertainty_of_a_design_is_that_of_its_production():
    elements = [PUMP | {"max_units": 1, "error_factor": 1.001}, MOTOR]
    _, result = allocate(TRAINS | {"elements": elements, "measures": ["uncertainty"]})
    assert result.uncertainty.mean == pytest.approx(result.unavailability, rel=1e-3)


def test_a_diagram_of_production_becomes_an_allocation_for_it():
    diagram = EvaluationRequest.model_validate(as_diagram(*allocate(TRAINS)))
    assert as_allocation(diagram)["measure"] == "production"


def test_production_needs_a_demand():
    with pytest.raises(ValidationError, match="Production is a share of the demand"):
        allocate(TRAINS | {"demand": None})
