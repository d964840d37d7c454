"""What reports and files say of uncertain rates. One lognormal rate has closed forms for it all."""

import csv
import io
import math
from statistics import NormalDist
from xml.etree import ElementTree

import pytest

from service.analyses import ANALYSES, exact
from service.exports.changes import Side, changes_between
from service.exports.document import Document
from service.exports.formats import FORMATS
from solvers.control import Control

SIGMA = math.log(3) / NormalDist().inv_cdf(0.95)
PUMP = {"name": "pump", "unreliability": 0.03, "error_factor": 3, "cost": 5}
SEAL = {"name": "seal", "unreliability": 1e-9, "cost": 100}
DESIGN = {
    "max_unreliability": 1e-3,
    "elements": [SEAL, PUMP],
    "measures": ["uncertainty", "margins"],
}
VALVE = {"name": "valve", "voting": "1oo1", "lambda_du": 1.1e-6, "error_factor": 3}
LOOP = {"target_sil": 2, "subsystems": [VALVE | {"mttr_hours": 0, "proof_test_hours": 8760}]}


def chance_below(factor):
    """That the rate is at most this many times its mean."""
    return NormalDist(-(SIGMA**2) / 2, SIGMA).cdf(math.log(factor))


def solved(kind, fields, **result):
    """`result` replaces fields of what the solver gives."""
    analysis = ANALYSES[kind]
    request = analysis.request.model_validate(fields)
    found = analysis.solve(request, Control()).model_copy(update=result)
    return Document(analysis, request, found, "9.9")


def rows(document, title):
    (table,) = [each for each in document.results if each.title == title]
    headings = [column.heading for column in table.columns]
    return [dict(zip(headings, map(exact, row), strict=True)) for row in table.rows]


def percent(text):
    return float(text.removesuffix("%"))


def test_a_pass_at_the_given_rates_has_its_chance_beside_it():
    report = solved("allocation", DESIGN).report
    judged, chance = report.verdict.targets
    assert report.verdict.outcome == "Pass"
    assert judged[:3] == ("Unreliability at the given rates", "at most 0.001", "9e-4")
    expected = 100 * chance_below(math.sqrt(1e-3) / 0.03)
    assert percent(chance.achieved) == pytest.approx(expected, abs=0.6)
    assert report.headline.endswith(
        "at the given rates. Over the uncertain rates, the chance of meeting the target is "
        f"{chance.achieved}."
    )


def test_the_thinnest_margin_comes_first_beside_its_own_spread():
    pump, seal = rows(solved("allocation", DESIGN), "Margins")
    assert (pump["Element"], pump["Margin covers it"], seal["Margin covers it"]) == (
        "pump",
        "no",
        None,
    )
    assert pump["Its 95th percentile"] == pytest.approx(3 * math.exp(-(SIGMA**2) / 2))
    assert pump["Rate margin"] == pytest.approx(math.sqrt(1e-3) / 0.03, rel=1e-5)


def test_margins_that_were_not_found_do_not_read_as_unlimited():
    document = solved("allocation", DESIGN)
    for element in document.result.elements:
        element.rate_margin = None
    assert "Margins" not in [table.title for table in document.results]


def test_a_design_for_the_mean_is_judged_by_it_and_priced_beside_the_plain_one():
    document = solved("allocation", DESIGN | {"design_for": "mean"})
    judged, given, _ = document.report.verdict.targets
    assert judged.what == "Unreliability on average over the uncertain rates"
    assert float(judged.achieved) == pytest.approx(0.03**3 * math.exp(3 * SIGMA**2), rel=2e-3)
    assert given[1:3] == ("not judged", "2.7e-5")
    assert (
        "optimum for the given rates costs 5 less, with a chance of 6" in document.report.headline
    )
    assert [each["Cost"] for each in rows(document, "What the robustness costs")] == [115, 110]


@pytest.mark.parametrize("status", ["feasible", "optimal"])
def test_a_design_for_a_confidence_is_never_called_proven(status):
    document = solved("allocation", DESIGN | {"design_for": {"confidence": 0.9}}, status=status)
    page = FORMATS["html"].write(document).decode()
    assert "Best design found, not proven optimal" in page
    assert not any(claim in page for claim in ("Proven", "is proven", "No design costs", "Gap"))
    assert document.report.verdict.targets[-1].required == "at least 90%"


def test_a_design_that_misses_by_the_mean_does_not_show_a_figure_that_meets():
    report = solved("allocation", DESIGN | {"design_for": "mean", "max_spares": 1}).report
    judged, given = report.verdict.targets[:2]
    assert (report.verdict.outcome, given.required) == ("Fail", "not judged")
    assert judged.achieved is None or float(judged.achieved) > 1e-3


def test_the_bill_keeps_its_columns_and_gains_the_spreads():
    certain = DESIGN | {"elements": [SEAL, PUMP | {"error_factor": None}], "measures": []}
    plain, spread = (
        list(csv.reader(io.StringIO(FORMATS["csv"].write(solved("allocation", each)).decode())))
        for each in (certain, DESIGN)
    )
    assert [row[:-2] for row in spread] == plain
    assert [row[-2] for row in spread] == ["Error factor", "", "3"]


def test_a_diagram_is_judged_and_its_picture_marks_the_figures():
    blocks = {"a": {"unreliability": 0.01, "error_factor": 3}}
    asked = {"structure": "a", "blocks": blocks, "min_reliability": 0.995}
    document = solved("rbd-evaluation", asked | {"measures": ["uncertainty"]})
    verdict = document.report.verdict
    assert (verdict.outcome, verdict.targets[0].achieved) == ("Fail", "0.99")
    assert percent(verdict.targets[1].achieved) == pytest.approx(100 * chance_below(0.5), abs=0.6)
    picture = ElementTree.fromstring(document.pictures["distribution"].draw())
    texts = {each.text for each in picture.iterfind(".//{*}text")}
    assert {"At the given rates: 0.01", "Mean: 0.01", "Target: 0.005"} <= texts
    assert "missed at the given rates" in solved("rbd-evaluation", asked).report.headline


def test_a_loop_gives_the_chance_of_each_sil_and_its_convention():
    document = solved("safety-verification", LOOP)
    chances = [each["Chance of reaching it (%)"] for each in rows(document, "Chance of each SIL")]
    assert chances[0] < 100
    assert chances[1] == pytest.approx(92.47, abs=0.6)
    assert f"the chance of meeting the target is {chances[1]:g}%" in document.report.headline
    assert "The given rate is its mean" in FORMATS["html"].write(document).decode()


def test_a_sil_that_the_architecture_bars_is_not_drawn_as_likely():
    barred = LOOP | {"route": "1H", "subsystems": [LOOP["subsystems"][0] | {"device_type": "A"}]}
    picture = solved("safety-verification", barred).pictures["distribution"].draw()
    assert "The architecture does not allow SIL 2" in picture


def test_changes_list_the_spread_and_not_its_plotted_points():
    wider = DESIGN | {
        "elements": [SEAL, PUMP | {"error_factor": 5}],
        "design_for": {"high_rates": 1},
    }
    before, after = (solved("allocation", each) for each in (DESIGN, wider))
    found = changes_between(*(Side("allocation", it.request, it.result) for it in (before, after)))
    asked = {row.label: (row.before_text, row.after_text) for row in found.request}
    assert asked == {
        "Design for": ("the given rates", "Rates high at once 1"),
        "pump: Error factor": ("3", "5"),
    }
    results = {row.place: row.after_text for row in found.result}
    assert results["/chance_of_meeting_target"].endswith("%")
    assert "/uncertainty/p95" in results
    assert not any("/percentiles" in place for place in results)


def test_exact_rates_earn_no_claim_of_a_confidence():
    exact_rates = DESIGN | {"elements": [SEAL], "design_for": {"confidence": 0.9}}
    report = solved("allocation", exact_rates).report
    assert (
        report.headline == "Proven optimal: cost 100, reliability 0.999999999 at the given rates."
    )
    assert [each.what for each in report.verdict.targets] == ["Unreliability at the given rates"]


def test_a_report_says_how_many_rates_its_chance_leaves_out():
    def told(kind, fields):
        document = solved(kind, fields)
        return " ".join(document.analysis.assumptions(document.request, document.result))

    assert "only 1 of the 2 lives" in told("allocation", DESIGN)
    assert "given for only" not in told("safety-verification", LOOP)
    (valve,) = LOOP["subsystems"]
    both = LOOP | {"subsystems": [valve, valve | {"name": "other", "error_factor": None}]}
    assert "only 1 of the 2 subsystems" in told("safety-verification", both)
