import math

import pytest
from scipy import stats

from schemas.elements import Element
from schemas.errors import InputError
from schemas.questions import AmbiguousError
from tests.service.imports.bom.reading import imported, per_hour

Z = stats.norm.ppf(0.95)


def elements(file, rates="", /, **options):
    found = imported(file, rates, **options).request["elements"]
    assert all(map(Element.model_validate, found))
    return found


def one(headers, cells):
    return f"Name|Cost|{headers}\nPump|50|{cells}"


def law(element):
    sigma = math.log(element["error_factor"]) / Z
    return stats.lognorm(sigma, scale=per_hour(element) * math.exp(-(sigma**2) / 2))


def choices(file, words, rates=""):
    with pytest.raises(AmbiguousError, match=words) as refusal:
        imported(file, rates)
    return [elements(file, rates, **c.options)[0] for c in refusal.value.question.choices]


# In FIT, of one lognormal with an error factor of 4.
TRUE = stats.lognorm(math.log(4) / Z, scale=100)
FIGURES = {"lower": 25, "median": 100, "mean": TRUE.mean(), "upper": 400, "ef": 4}
FIGURES |= {"p10": TRUE.ppf(0.1), "p90": TRUE.ppf(0.9), "ef90": TRUE.ppf(0.9) / 100}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("FIT|EF", "{mean}|{ef}"),
        ("Mean failure rate (FIT)|Median (FIT)|Error factor", "{mean}|{median}|{ef}"),
        ("FIT|Error factor (90%)", "{mean}|{ef90}"),
        ("Median failure rate (FIT)|Err. factor", "{median}|{ef}"),
        ("Lower (FIT)|Mean (FIT)|Upper (FIT)", "{lower}|{mean}|{upper}"),
        ("Upper|FIT|Lower", "{upper}|{mean}|{lower}"),
        ("Failure rate (FIT) lower|Mean|Upper", "{lower}|{mean}|{upper}"),
        ("λ 5%|λ|λ 95%|Unit", "{lower}|{mean}|{upper}|FIT"),
        ("FIT P10|FIT|FIT P90", "{p10}|{mean}|{p90}"),
        ("FIT|Upper (per 10^6 h)", "{mean}|0.4"),
        ("FIT (5%)|FIT (50%)|FIT (95%)", "{lower}|{median}|{upper}"),
        ("Lower bound (FIT)|Upper bound (FIT)", "{lower}|{upper}"),
        ("Median (per year)|EF", "0.000876|{ef}"),
    ],
)
def test_each_way_of_writing_a_lognormal_gives_that_lognormal(headers, cells):
    (element,) = elements(one(headers, cells.format(**FIGURES)))
    assert law(element).ppf([0.05, 0.95]) == pytest.approx([25e-9, 400e-9], rel=1e-8, abs=0)


@pytest.mark.parametrize("shape", [0.5, 1, 10])
def test_bounds_of_another_law_keep_their_mean_and_reach_their_upper_rate(shape):
    lower, upper = stats.gamma(shape, scale=10 / shape).ppf([0.05, 0.95])
    text = (
        "Name|Failure rate (per 10^6 hours)||||Cost\n|Lower|Mean|Upper|n/τ|\n"
        f"Pump|{lower:.2f}|10|{upper:.2f}|10|50"
    )
    (element,) = elements(text)
    assert (element["fpmh"], element["cost"]) == (10, 50)
    assert law(element).ppf(0.95) > 0.95e-6 * upper
    assert any("badly" in note for note in imported(text).notes) == (shape < 10)


def test_a_bound_is_never_the_rate_and_other_pairs_are_no_bounds():
    assert imported(one("Failure rate upper (FIT)", "90")).missing[0].fields == ["failure_rate"]
    for headers in ("Min|FIT|Max|Qty", "Lower temp|FIT|Upper temp|Qty"):
        assert elements(one(headers, "1|9|20|1")) == [{"name": "Pump", "cost": 50, "fit": 9}]
    assert per_hour(elements(one("Failure rate (per min)|EF", "1e-6|3"))[0]) == pytest.approx(6e-5)
    assert per_hour(elements(one("Failure rate|FIT upper", "5e-8|120"))[0]) == 5e-8
    assert "error_factor" not in choices(one("FIT lower|FIT|FIT upper", "5|3|9"), "of order")[0]


@pytest.mark.parametrize(
    ("headers", "cells", "hours"),
    [
        ("Failures|Hours", "3|120000", 120000),
        ("No. of failures|Time in service (10^6 h)", "3|0.25", 250000),
        ("# failures|Unit-years", "3|25", 25 * 8760),
        ("Ausfälle|Betriebsstunden", "3|1.200.000", 1200000),
        ("Failures observed|Exposure", "3|10 years", 87600),
    ],
)
def test_failures_in_so_many_hours_become_field_data(headers, cells, hours):
    assert elements(one(headers, cells))[0]["field_data"] == {"failures": 3, "hours": hours}


def test_hours_that_could_be_read_in_two_ways_are_a_question():
    def hours(*arguments):
        return [element["field_data"]["hours"] for element in choices(*arguments)]

    assert hours(one("Failures|Time in service", "3|2"), "no unit") == [2, 2e6, 48, 17520]
    assert hours(one("Qty|Population|Failures|Hours", "1|40|3|100"), "together") == [4000, 100]
    both = "Name|Cost|No of failures|Time in service (h)|\n|||Calendar time|Operational time\n"
    assert hours(both + "Pump|5|3|900|700", "could be the service time") == [900, 700]


def test_a_rate_beside_field_data_stays_the_rate_and_says_so():
    text = one("FIT|No. of failures|Operating hours", "70|3|1e6")
    assert elements(text)[0]["fit"] == 70
    assert any("not the failures" in note for note in imported(text).notes)
    assert "field_data" in elements(text, columns={"FIT": "ignored"})[0]
    assert elements(text + "\nFan|5||0|1e5")[1]["field_data"] == {"failures": 0, "hours": 1e5}
    yearly = elements(one("Failures|Operating hours", "2|4000"), rate_unit="per_year")
    assert yearly[0]["failure_rate"] == pytest.approx(2 / 8760)


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("FIT|EF", "9|0.5", r"Row 2, column D \('EF'\).*Write 1"),
        ("Failures|Hours", "3|0", r"Row 2, column C .* no hours.*column D"),
        ("Failures|Hours", "3|\nFan|5|1|900", r"Row 2, column C .* no hours.*column D"),
        ("No. of failures", "3", "Row 2, column C .*Add a column Hours"),
        ("Failures", "3", "add a column Hours"),
    ],
)
def test_what_cannot_be_a_spread_is_refused_with_its_place_and_mend(headers, cells, words):
    with pytest.raises(InputError, match=words):
        imported(one(headers, cells))


def test_a_spread_goes_with_a_chance_and_with_a_life_that_ages():
    text = "Name|Cost|Reliability|Shape|Eta (h)|EF\nA|1|0.999|||3\nB|1||2|900|3"
    assert elements(text) == [
        {"name": "A", "cost": 1, "unreliability": 0.001, "error_factor": 3},
        {"name": "B", "cost": 1, "weibull": {"shape": 2, "scale_hours": 900}, "error_factor": 3},
    ]


def test_spreads_pass_through_a_second_table_factors_alternatives_and_repeats():
    parts = "Position|Part no|Cost|Duty\nFeed|7|5|0.5\nFeed|8|6|0.5"
    rates = "Part no|FIT|EF|Failures|Hours|Varies with\n7|10|3|||maker\n8|||1|1000|"
    first, second = elements(parts, rates, columns={"Duty": "rate_factor"})[0]["parts"]
    assert (first["fit"], first["error_factor"], first["varies_with"]) == (5, 3, "maker")
    assert second["field_data"] == {"failures": 1, "hours": 2000}
    (twice,) = elements(one("FIT|EF", "9|3") + "\nPump|50|9|5")
    assert (twice["quantity"], twice["error_factor"]) == (2, 5)


def test_failure_modes_pool_their_failures_and_add_their_deviations():
    seen = one("Failure mode|Failures|Hours", "Leak|2|1e5\n||Stops|1|1e5\n||All modes|3|1e5")
    assert choices(seen, "sum of other modes")[0]["field_data"] == {"failures": 3, "hours": 1e5}
    (part,) = elements(one("Failure mode|FIT|EF", "Leak|90|3\n||Stops|10|10"))
    modes = [law({"fit": 90, "error_factor": 3}), law({"fit": 10, "error_factor": 10})]
    assert part["fit"] == 100
    assert law(part).std() == pytest.approx(sum(mode.std() for mode in modes), rel=1e-8, abs=0)


def test_an_exported_request_imports_again_with_its_spreads(client):
    asked = [
        {"name": "A", "fit": 900, "error_factor": 3, "varies_with": "none", "cost": 1},
        {"name": "B", "field_data": {"failures": 1.5, "hours": 2e5}, "cost": 2},
        {"name": "C", "unreliability": 0.001, "uncertainty_shape": 0.5, "cost": 3},
    ]
    body = {"objective": "min_cost", "min_reliability": 0.99, "mission_hours": 10}
    job = client.post("/v1/allocations?wait=60", json=body | {"elements": asked}).json()
    for query in ("format=xlsx", "format=csv&table=input-elements"):
        again = elements(client.get(f"/v1/jobs/{job['id']}/export?{query}").content)
        assert [*map(Element.model_validate, again)] == [*map(Element.model_validate, asked)]


def test_a_blank_error_factor_is_named_as_exact():
    notes = imported("Name|FIT|EF|Cost\nA|100|3|5\nB|200||6\nC|300|TBD|7\nD|9|1|2").notes
    assert notes == ["With no spread given, the rate is taken as exact in: row 3, row 4."]


def test_a_bad_fit_names_the_side_that_is_off():
    notes = " ".join(imported(one("Lower|FIT|Upper", "2|20|70")).notes)
    assert "68% of the lower rate and 100% of the upper rate" in notes


@pytest.mark.parametrize("header", ["SD", "Std dev", "Standard deviation"])
def test_a_standard_deviation_is_not_taken_for_a_quantity(header):
    found = imported(one(f"Lower (FIT)|Mean (FIT)|Upper (FIT)|{header}", "5|20|50|15"))
    assert f"Columns that were ignored: '{header}'." in found.notes
