"""A sweep's rows are held to closed forms, to enumeration and to its requests solved alone."""

import copy
import itertools
import json
import math

import pytest

from schemas.allocation import AllocationRequest
from service.analyses import ANALYSES
from service.exports.annotations import with_currency
from service.exports.changes import Side, changes_between
from service.exports.document import Document
from service.exports.formats import FORMATS
from service.sweeps import Points, WhatIfRequest, analyses, places_in
from service.sweeps.gathering import SolvedPoint, gather
from service.sweeps.readings import design_of
from service.sweeps.solving import solve_point
from service.validation import RequestError, read_request
from solvers.allocation import solve as allocate
from solvers.control import Control

SWEEP = ANALYSES["sweep"]
PAIR = {
    "structure": {"series": ["a/b", "c", "d"]},
    "blocks": {"a/b": {"failure_rate": 1e-5}, "c": {"failure_rate": 3e-5}, "d": {"fit": 1000}},
    "mission_hours": 1000,
}
SPARES = {
    "min_reliability": 0.99,
    "mission_hours": 1000,
    "max_spares": 3,
    "elements": [
        {"name": "pump", "failure_rate": 1e-4, "cost": 25},
        {"name": "valve", "failure_rate": 2e-5, "cost": 7},
    ],
}


def values(place, *numbers):
    return {"place": place, "values": numbers}


def factors(place, *numbers):
    return {"place": place, "factors": numbers}


def read(kind, request, *vary, **more):
    body = {"kind": kind, "request": request, "vary": vary} | more
    return read_request(json.dumps(body).encode(), WhatIfRequest)


def swept(*arguments, **more):
    request = read(*arguments, **more)
    result = SWEEP.solve(request, Control())
    return result, SWEEP.report(request, result)


def cheapest(target):
    """The cost and the units of SPARES, by enumeration."""
    down = [-math.expm1(-1000 * each["failure_rate"]) for each in SPARES["elements"]]
    designs = [
        (25 * pumps + 7 * valves, pumps, valves)
        for pumps, valves in itertools.product(range(1, 5), repeat=2)
        if (1 - down[0] ** pumps) * (1 - down[1] ** valves) >= target
    ]
    return min(designs, default=None)


def test_a_grid_holds_every_combination_and_says_which_rows_a_star_passes_over():
    vary = factors("/blocks/*/failure_rate", 1, 10), factors("/blocks/a~1b/failure_rate", 2, 3)
    aged = PAIR | {"blocks": PAIR["blocks"] | {"d": {"weibull": {"shape": 1, "scale_hours": 1e6}}}}
    result, report = swept("rbd-evaluation", aged, *vary, values("/mission_hours", 10, 500))
    combinations = list(itertools.product((1, 10), (2, 3), (10, 500)))
    assert [tuple(row.values.values()) for row in result.rows] == combinations
    for row, (every, one, hours) in zip(result.rows, combinations, strict=True):
        rate = every * (one * 1e-5 + 3e-5) + 1e-6
        assert row.figures["unreliability"] == pytest.approx(-math.expm1(-rate * hours), rel=1e-12)
    assert "does not change 'd'" in result.warnings[0]
    assert result.plotted == ["Reliability"]
    assert "Mission hours" not in result.columns
    assert report.headline.startswith("Reliability runs from 0.7404 to 0.99949")


def test_boundaries_lie_where_enumeration_changes_its_design_and_failures_are_rows():
    targets = [0.999, 0.9, 1.5, 0.99, 0.95, 0.96, 0.9999999]
    result, report = swept("allocation", SPARES, values("/min_reliability", *targets))
    rows = dict(zip(targets, result.rows, strict=True))
    assert (rows[1.5].status, rows[0.9999999].status) == ("failed", "infeasible")
    assert "between 0 and 1" in rows.pop(1.5).headline
    for target, row in rows.items():
        design = row.design and map(int, result.designs[row.design - 1].values())
        assert (design and (row.figures["cost"], *design)) == cheapest(target)
    expected = [(a, b) for a, b in itertools.pairwise(sorted(rows)) if cheapest(a) != cheapest(b)]
    assert [(targets[each.before], targets[each.after]) for each in result.boundaries] == expected
    assert 0 < len(expected) < len(rows) - 1
    assert "At 1 of 7 points: Proven infeasible" in SWEEP.proof(None, result)
    assert "no answer at 2 of 7 points" in report.headline
    assert report.tables[1].rows[-1][-1].endswith("→ Infeasible")


def test_a_factor_on_all_rates_reaches_the_parts_of_an_element():
    parts = [{"name": "a", "fit": 500, "cost": 1}, {"name": "b", "mtbf_hours": 1e6, "cost": 2}]
    body = SPARES | {"elements": [SPARES["elements"][0], {"name": "valve", "parts": parts}]}
    points = Points(read("allocation", body, factors("/elements/*/failure_rate", 2)))
    pump, valve = points.request_at(points.all[0])["elements"]
    assert pump["failure_rate"] == 2e-4
    assert (valve["parts"][0]["fit"], valve["parts"][1]["mtbf_hours"]) == (1000, 5e5)
    assert not points.matches[0].passed_over


def test_a_swept_curve_keeps_each_curve_and_is_told_by_its_ends():
    body = {"elements": [{"name": "a", "unreliability": 0.1, "cost": 5}], "max_spares": 1}
    request = read("allocation-front", body, values("/elements/a/unreliability", 0.1, 0.2))
    result = SWEEP.solve(request, Control())
    assert [[*itertools.chain(*row.curve)] for row in result.rows] == [
        pytest.approx([5, each, 10, each**2]) for each in (0.1, 0.2)
    ]
    assert result.plotted == ["Unreliability of the best design"]
    assert [each.name for each in SWEEP.pictures(request, result)] == ["curves", "plot"]


def test_a_tornado_ranks_the_places_by_their_swing_from_the_request_as_given():
    vary = [factors(f"/blocks/{name}", 0.5, 2) for name in ("d/fit", "c/failure_rate")]
    request = read(
        "rbd-evaluation", PAIR, *vary, values("/mission_hours", 1500), one_at_a_time=True
    )
    result = SWEEP.solve(request, Control())
    assert result.base.figures["reliability"] == pytest.approx(math.exp(-0.041), rel=1e-12)
    assert [len(row.values) for row in result.rows] == [1] * 5
    ranked = SWEEP.report(request, result).tables[0].rows
    assert [(row[0][:2], row[2], row[4]) for row in ranked] == [
        ("c:", 2, 0.5),
        ("Mi", 1500, "as given"),
        ("d:", 2, 0.5),
    ]
    (tornado,) = SWEEP.pictures(request, result)
    assert "As given: 0.95982" in tornado.draw()


def test_a_verdict_that_turns_is_a_boundary_and_a_templates_defaults_can_be_varied():
    example = ANALYSES["markov-pfd"].example
    result, report = swept("markov-pfd", example, factors("/model/parameters/lambda_du", 4, 1))
    assert [(each.before, each.after) for each in result.boundaries] == [(1, 0)]
    assert report.tables[1].rows[0][-1] == "Pass → Fail"
    unit = {"model": {"template": "single-unit"}, "times_hours": [10]}
    result, _ = swept("markov-analysis", unit, factors("/model/parameters/mttr_hours", 1, 2))
    assert result.rows[0].headline != result.rows[1].headline


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.slow) for kind in analyses()]
)
def test_every_place_of_every_analysis_leaves_the_request_as_it_was_at_a_factor_of_one(kind):
    analysis = ANALYSES[kind]
    alone = analysis.request.model_validate(analysis.example)
    places = [each for each in places_in(alone).places if each.given][:100]
    request = read(
        kind, analysis.example, *(factors(p.place, 1, 2) for p in places), one_at_a_time=True
    )
    points = Points(request)
    for point in points.all[1::2]:
        assert analysis.request.model_validate(points.request_at(point)) == alone
    row, result = solve_point(points, 1), analysis.solve(alone, Control())
    assert row.headline == analysis.report(alone, result).headline
    assert all(getattr(result, name) == value for name, value in row.figures.items())
    assert SolvedPoint(**json.loads(row.model_dump_json())) == row  # It crosses processes so.
    document = Document(SWEEP, request, gather(points, {0: row, 1: row}), "1")
    assert document.report.answered
    assert b"Time ran out before" in FORMATS["html"].write(document)
    assert FORMATS["xlsx"].write(document).startswith(b"PK")


def test_the_place_of_a_change_between_two_jobs_can_be_swept():
    model = ANALYSES["markov-analysis"]
    before = {
        "model": {
            "transitions": [
                {"from": "up", "to": "down", "rate": 1e-3},
                {"from": "down", "to": "up", "rate": 0.1},
            ],
            "initial": "up",
            "groups": {"down": ["down"]},
        },
        "times_hours": [10],
    }
    after = copy.deepcopy(before)
    after["model"]["transitions"][1]["rate"] = 0.2
    sides = [Side(model.kind, model.request.model_validate(each), None) for each in (before, after)]
    (change,) = changes_between(*sides).request
    points = Points(read(model.kind, before, values(change.place, change.after)))
    assert points.request_at(points.all[0]) == after


def test_a_default_and_a_whole_number_can_be_varied_and_money_keeps_its_digits():
    vary = values("/elements/pump/quantity", 2), factors("/elements/*/cost", 1.1)
    result, _ = swept("allocation", SPARES, *vary)
    assert result.rows[0].figures["cost"] == 2 * 3 * 27.5 + 2 * 7.7


def test_points_that_time_left_out_are_rows():
    request = read("allocation", SPARES, values("/min_reliability", 0.9, 0.99))
    result = SWEEP.solve(request, Control(0))
    assert [row.status for row in result.rows] == ["not_solved"] * 2
    assert "Raise time_limit_seconds" in result.warnings[0]
    assert not SWEEP.report(request, result).answered


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"vary": [values("/elements/pomp/cost", 1)]}, "/vary/0/place", "Did you mean 'pump'"),
        ({"vary": [values("/elements/0/cost", 1)]}, "/vary/0/place", "It has 'pump', 'valve'"),
        ({"vary": [values("/elements/pump", 1)]}, "/vary/0/place", "no single number"),
        ({"vary": [values("/elements/*/name", 1)]}, "/vary/0/place", "not a number"),
        ({"vary": [values("/*", 1)]}, "/vary/0/place", "no rows for the star"),
        ({"vary": [values("mission_hours", 1)]}, "/vary/0/place", "starts with a slash"),
        ({"vary": [values("/time_limit_seconds", 1)]}, "/vary/0/place", "belongs to the job"),
        ({"vary": [factors("/elements/*/fit", 2)]}, "/vary/0/place", "no number here"),
        ({"vary": [{"place": "/mission_hours"}]}, "/vary/0", "either"),
        ({"vary": [values("/mission_hours", 1, 1)]}, "/vary/0/values", "twice"),
        (
            {"vary": [factors("/elements/*/cost", 2), values("/elements/pump/cost", 1)]},
            "/vary/1/place",
            "sets this number too",
        ),
        (
            {"vary": [values(p, *range(1, 102)) for p in ("/mission_hours", "/max_spares")]},
            "/vary",
            "At most 10,000 points fit in a sweep, and these make 10,201",
        ),
        ({"kind": "sweep"}, "/kind", "Use one of: allocation"),
        ({"request": []}, "/request", "object"),
        ({"request": SPARES | {"mision_hours": 1}}, "/request/mision_hours", "no such field"),
        ({"request": SPARES | {"mission_hours": None}}, "/request/mission_hours", "mission"),
        ({"request": SPARES | {"callback_url": "http://a"}}, "/request/callback_url", "Move"),
    ],
)
def test_a_mistake_is_refused_at_its_place(changes, pointer, words):
    body = {"kind": "allocation", "request": SPARES, "vary": [values("/mission_hours", 1)]}
    with pytest.raises(RequestError, match=words) as refused:
        read_request(json.dumps(body | changes).encode(), WhatIfRequest)
    assert refused.value.mistakes[0].pointer == pointer


def test_the_service_lists_places_and_keeps_a_sweep_as_one_job(client):
    body = {"kind": "allocation", "request": SPARES}
    places = client.post("/v1/sweeps/places", json=body).json()["places"]
    star = next(each for each in places if each["label"] == "All elements: Cost")
    body |= {"vary": [factors(star["place"], 1, 2)], "study": "swept", "labels": {"a": "sweep"}}
    job = client.post("/v1/sweeps", json=body, headers={"Prefer": "wait=100"}).json()
    cost = cheapest(0.99)[0]
    assert [row["figures"]["cost"] for row in job["result"]["rows"]] == [cost, 2 * cost]
    (study,) = client.get("/v1/studies?search=swept").json()["studies"]
    assert study["latest"]["headline"].endswith("The best design stays the same.")
    table = client.get(f"/v1/jobs/{job['id']}/export?format=csv").text
    assert table.splitlines()[2].startswith(f"2,2,{2 * cost}")


def test_the_price_of_downtime_moves_the_total_cost_where_the_design_stays():
    pump = {"name": "pump", "mtbf_hours": 990, "mttr_hours": 10, "cost": 25, "max_spares": 0}
    request = {"objective": "min_total_cost", "measure": "availability", "elements": [pump]}
    request |= {"life_hours": 1000, "downtime_cost_per_hour": 1}
    _, report = swept("allocation", request, values("/downtime_cost_per_hour", 1, 100))
    assert report.headline == "Total cost runs from 35 to 1,025. The best design stays the same."


def test_the_cost_of_a_failure_moves_a_fits_renewal_interval():
    result, _ = swept("fit", ANALYSES["fit"].example, values("/repair_cost", 2000, 9000))
    assert result.plotted == ["Renew at, in hours"]


def test_proofs_that_differ_only_in_a_figure_are_not_repeated():
    proofs = {f"The error bound is {bound}.": 1 for bound in ("1e-13", "2.5e-13")}
    result = swept("rbd-evaluation", PAIR, values("/mission_hours", 1, 2))[0]
    assert "error bound" not in SWEEP.proof(None, result.model_copy(update={"proofs": proofs}))


def test_a_factor_on_the_failure_rate_reaches_a_rate_in_any_unit():
    blocks = {"a/b": {"mtbf_hours": 1e5}, "c": {"fpmh": 30}, "d": {"fit": 1000}}
    vary = factors("/blocks/*/failure_rate", 0, 0.5, 3)
    request = read("rbd-evaluation", PAIR | {"blocks": blocks}, vary)
    assert vary["place"] in [each.place for each in places_in(request.request).places]
    result = SWEEP.solve(request, Control())
    expected = [math.exp(-0.041 * factor) for factor in vary["factors"]]
    assert [row.figures["reliability"] for row in result.rows] == pytest.approx(expected, rel=1e-12)
    assert not any("does not change" in warning for warning in result.warnings)
    page = FORMATS["html"].write(Document(SWEEP, request, result, "1")).decode()
    assert "failure_rate" not in page.partition("<details>")[0]


def test_a_value_takes_the_place_of_the_same_number_in_another_form():
    result, _ = swept("rbd-evaluation", PAIR, values("/blocks/*/mtbf_hours", 1e4, 1e5))
    expected = [math.exp(-0.3), math.exp(-0.03)]
    assert [row.figures["reliability"] for row in result.rows] == pytest.approx(expected)
    vary = values("/max_unreliability", 0.05, 0.001), values("/limits/cost", 60, 500)
    result, _ = swept("allocation", SPARES, *vary)
    low, high = cheapest(0.95)[0], cheapest(0.999)[0]
    assert [row.figures.get("cost") for row in result.rows] == [low, low, None, high]
    with pytest.raises(RequestError, match="sets this number too"):
        read("rbd-evaluation", PAIR, values("/blocks/d/fpmh", 1), factors("/blocks/d/fit", 2))


def test_the_report_says_which_architecture_wins_where():
    pump = {"name": "pump", "mtbf_hours": 990, "mttr_hours": 10, "cost": 25, "max_spares": 0}
    trains = {"N": "pump", "2N": {"k": 1, "copies": 2, "each": "pump"}}
    request = {"objective": "min_total_cost", "measure": "availability", "elements": [pump]}
    request |= {"structure": {"name": "trains", "choose": trains}, "currency": "EUR"}
    request |= {"life_hours": 1000, "downtime_cost_per_hour": 1}
    # The second train saves 9.9 hours, so it pays from a price of 25 / 9.9.
    sweep = read("allocation", request, values("/downtime_cost_per_hour", 2.6, 1, 2.5))
    report = with_currency(SWEEP.report(sweep, SWEEP.solve(sweep, Control())), sweep)
    assert report.headline.startswith(
        "As “Cost of an hour down (EUR)” rises, build 'N' for 'trains' from 1 to 2.5, then '2N' "
        "for 'trains' at 2.6. Total cost runs from 35 to 50.26 EUR."
    )
    headings = [each.heading for each in report.tables[0].columns]
    assert headings[1:4] == ["Cost of an hour down (EUR)", "Build", "Total cost (EUR)"]
    _, report = swept("allocation", request, factors("/life_hours", 1, 2))
    assert report.headline.startswith("Build 'N' for 'trains' at every point.")
    vary = factors("/life_hours", 3), factors("/elements/*/cost", 2)
    _, report = swept("allocation", request, *vary, one_at_a_time=True)
    assert "2 architectures win somewhere" in report.headline


def test_a_count_of_units_says_when_it_holds_the_shelf():
    pump = {"name": "pump", "cost": 1, "mtbf_hours": 5000, "mttr_hours": 1, "max_spares": 0}
    shelf = {"resupply_hours": 500, "max_stock": 3}
    request = AllocationRequest(
        elements=[pump | shelf], measure="availability", min_availability=0.99
    )
    assert sorted(design_of(allocate(request)).values()) == ["1", "2 with the shelf"]
