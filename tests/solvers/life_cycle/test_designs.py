"""The best spares, stock and intervals are held to every design, each evaluated as a diagram."""

import json
import math
import random
from itertools import combinations, pairwise, product

import pytest

from schemas.allocation import AllocationRequest
from schemas.design_diagram import diagram_of
from schemas.front import FrontRequest
from schemas.rbd import EvaluationRequest
from service.exports.requests import as_allocation
from solvers.allocation import front, solve
from solvers.rbd import evaluation
from tests.seeds import seeds
from tests.solvers.life_cycle.test_chains import some

LIFE = 26_280
CHOSEN = ("name", "cost", "max_spares", "max_stock", "preventive", "standby", "resources")
STRUCTURES = [
    None,
    {"series": ["a", {"parallel": ["b", "c"]}]},
    {"series": [{"standby": ["b", "c"], "switch_reliability": 0.95}, "a"]},
    {"series": [{"k": 1, "copies": 2, "standby": "cold", "each": {"series": ["b", "c"]}}, "a"]},
    {"series": [{"k": 1, "copies": 2, "each": {"series": ["a", "c"]}}, "b"]},
]
COPIES = [{}, {}, {}, {"b": 2, "c": 2}, {"a": 2, "c": 2}]


def random_request(seed):
    """Element a ages or is tested, b may have a shelf, and c is plain."""
    rng, shape, from_new = random.Random(seed), seed % 5, seed // 5 % 2
    a = {"weibull": {"shape": 2.5, "scale_hours": 9000}, "repair_cost": 30}
    when = rng.choice(["at_age_hours", "every_hours"][: 1 + from_new])
    a["preventive"] = {when: [rng.choice([3000, 6570]), None], "duration_hours": 24, "cost": 4}
    if from_new and rng.random() < 0.25:
        a = {"failure_rate": 2e-5, "proof_test_hours": 4380, "repair_cost": 30}
    b = {"mtbf_hours": 8000, "resupply_hours": 700, "repair_cost": 9, "start_reliability": 0.97}
    b |= some(rng, shape != 3, max_stock=1) | {
        "standby": rng.choice(["hot", "cold", ["hot", "cold"]])
    }
    c = {"mtbf_hours": 20_000} | some(rng, 0.4, beta=0.05) | some(rng, 0.3, repair_cost=20)
    elements = [
        each
        | {
            "name": name,
            "mttr_hours": rng.choice([24, 96]),
            "cost": rng.randint(10, 60),
            "max_spares": 1,
        }
        for name, each in zip("abc", (a, b, c), strict=True)
    ]
    body = {"measure": "mean_availability" if from_new else "availability", "life_hours": LIFE}
    body |= {"elements": elements} | some(rng, 0.5, discount_rate=0.1)
    body |= some(rng, shape > 0, structure=STRUCTURES[shape])
    struck = "a" if shape in (0, 4) else "c" if shape in (1, 3) else None
    return body | some(
        rng, 0.3 * bool(struck), common_cause=[{"blocks": [struck], "beta": 0.1}]
    ), rng


def blocks_of(element):
    plan = element.get("preventive", {})
    when = next((field for field in plan if field.endswith(("age_hours", "every_hours"))), None)
    kinds = element.get("standby", "hot")
    for spares, stock, hours, kind in product(
        range(element["max_spares"] + 1),
        range(element.get("max_stock", 0) + 1),
        plan.get(when, [None]),
        kinds if isinstance(kinds, list) else [kinds],
    ):
        block = {field: value for field, value in element.items() if field not in CHOSEN}
        block |= {"spares": spares, "stock": stock, "standby": kind}
        yield block | ({"preventive": plan | {when: hours}} if hours else {})


def every_design(body, copies, **changes):
    """Yield each design's purchase, upkeep and unavailability, and its blocks."""
    names = [element["name"] for element in body["elements"]]
    from_new, rate = body["measure"] == "mean_availability", body.get("discount_rate", 0)
    diagram = {"structure": body.get("structure") or {"series": names}}
    diagram |= {"common_cause": body.get("common_cause", []), "measures": ["availability"]}
    if from_new:
        diagram |= {
            "measures": ["availability_over_time"],
            "mission_hours": LIFE,
            "discount_rate": rate,
        }
    for chosen in product(*map(blocks_of, body["elements"])):
        blocks = dict(zip(names, chosen, strict=True))
        result = evaluation.solve(
            EvaluationRequest.model_validate(diagram | {"blocks": blocks} | changes)
        )
        assert not result.simulated
        units = [copies.get(n, 1) * (1 + b["spares"]) + b["stock"] for n, b in blocks.items()]
        cost = sum(n * element["cost"] for n, element in zip(units, body["elements"], strict=True))
        upkeep = (
            result.upkeep_cost if from_new else (result.upkeep_cost_per_year or 0) * years(rate)
        )
        yield (
            cost,
            upkeep,
            result.mean_unavailability if from_new else result.unavailability,
            blocks,
        )


def years(rate):
    return (1 - (1 + rate) ** (-LIFE / 8760)) / math.log1p(rate) if rate else LIFE / 8760


def designed(body, **more):
    request = AllocationRequest.model_validate(body | more | {"time_limit_seconds": 600})
    return request, solve(request)


@pytest.mark.parametrize("seed", seeds(60, quick=2))
def test_the_optimum_is_the_best_of_all_designs(seed):
    body, rng = random_request(seed)
    designs = list(every_design(body, COPIES[seed % 5]))
    close = {"rel": 2e-4 if body["measure"] == "mean_availability" else 1e-9}
    target, budget = rng.choice(designs)[2] * 1.01, rng.choice(designs)[0]

    request, result = designed(body, max_unavailability=target)
    least = min(cost + upkeep for cost, upkeep, down, _ in designs if down <= target)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(least, **close))
    assert result.cost + result.upkeep_cost == pytest.approx(result.total_cost)
    again = evaluation.solve(EvaluationRequest.model_validate(diagram_of(request, result)))
    assert (again.mean_unavailability or again.unavailability) == pytest.approx(
        result.unavailability, **close
    )
    for lever in result.levers:
        field = {"renewals": "preventive"}.get(lever.without, lever.without)
        others = [
            c + u
            for c, u, down, b in designs
            if down <= target and not any(e.get(field) for e in b.values())
        ]
        assert lever.total_cost == (pytest.approx(min(others), **close) if others else None)

    _, result = designed(body, objective="max_availability", limits={"cost": budget})
    least = min(down for cost, _, down, _ in designs if cost <= budget)
    assert (result.status, result.unavailability) == ("optimal", pytest.approx(least, **close))

    if body["measure"] == "availability" or "discount_rate" not in body:
        _, result = designed(
            body,
            objective="min_total_cost",
            downtime_cost_per_hour=0.5,
            limits={"cost": budget + 40},
        )
        penalty = 0.5 * 8760 * years(body.get("discount_rate", 0))
        least = min(c + u + penalty * down for c, u, down, _ in designs if c <= budget + 40)
        assert (result.status, result.total_cost) == ("optimal", pytest.approx(least, **close))

    curve = front.solve(FrontRequest.model_validate(body))
    assert curve.status == "optimal"
    for cost, upkeep, down, _ in designs:
        within = [
            p.unavailability
            for p in curve.points
            if p.cost + p.upkeep_cost <= (cost + upkeep) * (1 + close["rel"])
        ]
        assert min(within) <= down * (1 + close["rel"])


@pytest.mark.parametrize("engine", ["cp-sat", "highs", "cbc"])
def test_every_engine_finds_the_same_spares_stock_and_intervals(engine):
    body, _ = random_request(0)
    body |= {"max_unavailability": 2e-3, "common_cause": [], "limits": {"cost": 400}}
    ours, theirs = (designed(body, engine=each)[1] for each in ("native", engine))
    assert (theirs.status, theirs.total_cost) == ("optimal", pytest.approx(ours.total_cost))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 0, 3, 1, 4, 7])
@pytest.mark.parametrize("rule", ["mean", {"high_rates": 1}, {"high_rates": 2}])
def test_a_robust_design_is_the_best_of_all(seed, rule):
    body, rng = random_request(seed)
    body.pop("common_cause", None)
    body["elements"][0] = {
        "name": "a",
        "mtbf_hours": 30_000,
        "mttr_hours": 24,
        "cost": 20,
        "max_spares": 1,
    }
    if body["measure"] == "mean_availability":  # Each design's uncertainty then takes longer.
        body["elements"][1]["max_spares"] = body["elements"][2]["max_spares"] = 0
    plain, copies = json.loads(json.dumps(body)), COPIES[seed % 5]
    body["elements"] = [each | {"error_factor": 3} for each in body["elements"]]
    if rule == "mean":
        measure = "availability" if body["measure"] == "availability" else "availability_over_time"
        diagram = {
            "structure": body.get("structure") or {"series": list("abc")},
            "mission_hours": LIFE,
        }
        diagram |= {"measures": [measure, "uncertainty"], "sampling": {"relative_error": 0.01}}
        judged = [
            evaluation.solve(
                EvaluationRequest.model_validate(diagram | {"blocks": blocks})
            ).uncertainty.mean
            for *_, blocks in every_design(body, copies)
        ]
    else:
        high, cases = 3 * math.exp(-((math.log(3) / 1.6448536269514722) ** 2) / 2), []
        for raised in combinations("abc", rule["high_rates"]):
            elements = [
                e | {"mtbf_hours": e["mtbf_hours"] / (high if e["name"] in raised else 1)}
                for e in plain["elements"]
            ]
            cases.append(
                [down for _, _, down, _ in every_design(plain | {"elements": elements}, copies)]
            )
        judged = list(map(max, *cases))
    costs = [cost + upkeep for cost, upkeep, *_ in every_design(plain, copies)]
    ranked = sorted(judged)
    gaps = [math.sqrt(a * b) for a, b in pairwise(ranked) if b > 1.1 * a]
    target = rng.choice(gaps)
    _, result = designed(body, max_unavailability=target, design_for=rule, measures=["margins"])
    least = min(cost for cost, down in zip(costs, judged, strict=True) if down <= target)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(least, rel=1e-6))
    assert len(result.at_high_rates) == (0 if rule == "mean" else rule["high_rates"])
    assert all((each.rate_margin or math.inf) > 1 for each in result.elements)


def test_downtime_from_new_is_discounted_but_a_target_is_not():
    unit = {
        "name": "a",
        "weibull": {"shape": 3, "scale_hours": 4e5},
        "mttr_hours": 240,
        "cost": 3e6,
    }
    body = {"objective": "min_total_cost", "measure": "mean_availability", "life_hours": 219_000}
    body |= {"downtime_cost_per_hour": 4e4, "elements": [unit], "discount_rate": 0.1}
    _, free = designed(body)
    hours = [219 * (at + 0.5) for at in range(1000)]
    diagram = {"structure": "a", "blocks": {"a": {"weibull": unit["weibull"], "mttr_hours": 240}}}
    diagram |= {"times_hours": hours, "measures": ["availability_over_time"]}
    curve = evaluation.solve(EvaluationRequest.model_validate(diagram)).availability_curve
    lost = sum(4e4 * 219 * each.unavailability * 1.1 ** (-each.hours / 8760) for each in curve)
    assert free.expected_loss == pytest.approx(lost, rel=1e-4)
    assert free.unavailability == pytest.approx(
        sum(e.unavailability for e in curve) / 1000, rel=1e-4
    )
    _, bound = designed(body, max_unavailability=0.9 * free.unavailability)
    assert (free.elements[0].spares, bound.elements[0].spares) == (0, 1)


def test_offered_ages_come_close_to_the_best_age():
    plan = {"duration_hours": 0, "cost": 1000}
    pump = {"name": "a", "weibull": {"shape": 2.5, "scale_hours": 1000}, "mttr_hours": 0, "cost": 0}
    body = {
        "objective": "min_total_cost",
        "measure": "availability",
        "life_hours": 1,
        "max_spares": 0,
    }
    body |= {
        "downtime_cost_per_hour": 0,
        "elements": [pump | {"repair_cost": 5000, "preventive": plan}],
    }
    _, result = designed(body)
    from scipy import integrate, optimize

    def rate(age):
        lasts = math.exp(-((age / 1000) ** 2.5))
        return (5000 - 4000 * lasts) / integrate.quad(
            lambda t: math.exp(-((t / 1000) ** 2.5)), 0, age
        )[0]

    best = optimize.minimize_scalar(rate, bounds=(100, 2000)).fun
    assert best <= result.upkeep_cost <= 1.001 * best
    assert any("the proof is over those" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("structure", "power"),
    [
        ({"series": ["a", "b"]}, 35),
        ({"standby": ["a", "b"]}, 25),
        ({"k": 1, "copies": 3, "standby": "cold", "each": {"series": ["a", "b"]}}, 35),
        ({"k": 1, "copies": 2, "each": {"series": ["a", "b"]}}, 70),
    ],
)
def test_cold_spares_and_the_shelf_use_no_running_resource(structure, power):
    unit = {"mtbf_hours": 1000, "mttr_hours": 50, "cost": 1, "max_spares": 1, "standby": "cold"}
    elements = [
        unit | {"name": n, "resources": {"power": p, "kg": 1}} for n, p in (("a", 25), ("b", 10))
    ]
    elements[0] |= {} if "copies" in structure else {"resupply_hours": 99, "max_stock": 1}
    body = {"measure": "availability", "objective": "max_availability", "structure": structure}
    _, result = designed(
        body, elements=elements, limits={"power": power}, running_resources=["power"]
    )
    assert [each.spares for each in result.elements] == [1, 1]
    assert result.resources == {"power": power, "kg": result.cost}


@pytest.mark.slow
def test_a_diagram_becomes_an_allocation_that_offers_its_own_design():
    body, _ = random_request(7)
    *_, (_, _, down, blocks) = every_design(body, {})
    diagram = {"structure": body["structure"], "blocks": blocks, "mission_hours": LIFE}
    found = as_allocation(
        EvaluationRequest.model_validate(diagram | {"measures": ["availability_over_time"]})
    )
    found["elements"] = [each | {"cost": 1, "max_spares": 1} for each in found["elements"]]
    _, result = designed(found, max_unavailability=down * 1.001)
    assert result.unavailability <= down * 1.001
