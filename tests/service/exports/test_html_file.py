import json
import re
from base64 import b64decode
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from schemas.errors import InputError
from service.analyses import ANALYSES
from service.cli.output import Output
from service.exports import html_file
from service.exports.document import Document
from service.exports.formats import FORMATS, POLICY
from service.labels import label
from solvers.control import Control

HOSTILE = "_<script>$x^$&\"'{{7*7}}泵"
# The pictures, a name in the example, and a figure that the report must show.
KINDS = {
    "allocation": ("diagram", "E1", "cost 533"),
    "allocation-front": ("curve", "pump", "cost 107"),
    "rbd-evaluation": ("diagram curve importance", "pump A", "Weibull: Shape"),
    "rbd-comparison": ("map left right", "voter", "2 of 3 copies"),
    "markov-analysis": ("curve availability states", "one up", "2 * lambda"),
    "markov-pfd": ("curve states", "one works", "band of SIL 3"),
    "markov-sweep": ("boundary states", None, "0.8; 0.9; 0.95; 0.99"),
    "markov-comparison": ("curve", None, "hot-standby"),
    "safety-verification": ("sawtooth shares", "Valve", "reaches SIL 2"),
    "safety-design": ("sawtooth shares", "Valves", "costs 8,000"),
    "safety-register": ("margins", "SIF-102", "1 of 2 loops fails"),
    "fit": ("probability", None, "It wears out"),
    "stock": ("curve backorders", "gearbox", "Sherbrooke's approximation"),
    "sweep": ("plot plot-2", "E1", "different best designs"),
}


def solved(kind, request=None, **changes):
    analysis = ANALYSES[kind]
    asked = analysis.request.model_validate((request or analysis.example) | changes)
    return Document(analysis, asked, analysis.solve(asked, Control()), "9.9")


def parsed(file):
    root = ElementTree.fromstring(file)
    for node in root.iter():
        assert node.tag.rpartition("}")[2] not in ("script", "foreignObject", "metadata")
        for name, value in node.attrib.items():
            assert not name.startswith("on")
            assert not name.endswith(("href", "src")) or value.startswith(("#", "data:"))
    return root


def text_of(root):
    return " ".join(root.itertext())


def report(document):
    return parsed(FORMATS["html"].write(document))


def picture(document, name=None):
    return text_of(parsed(FORMATS["svg"].write(replace(document, picture=name))))


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_report_is_whole_and_keeps_names_as_text(kind):
    pictures, name, figure = KINDS[kind]
    example = json.dumps(ANALYSES[kind].example).replace(f'"{name}"', json.dumps(HOSTILE))
    document = solved(kind, json.loads(example), name="</title><b>Skid")
    root = report(document)
    text = text_of(root)
    assert root.find(".//h1").text == "</title><b>Skid"
    assert root.find(".//meta[@http-equiv]").get("content") == POLICY
    assert {"Result", "Method", "Assumptions", "Inputs"} <= {h.text for h in root.iter("h2")}
    for expected in (figure, "Sparewise 9.9", *map(document.plain, document.report.warnings)):
        assert expected in text
    assert not name or HOSTILE in text
    assert list(document.pictures) == pictures.split()
    drawn = [parsed(b64decode(img.get("src").partition(",")[2])) for img in root.iter("img")]
    assert [each.tag for each in drawn] == ["{http://www.w3.org/2000/svg}svg"] * len(
        pictures.split()
    )


def test_charts_show_names_as_typed_with_their_shares():
    loop = {"voting": "1oo1", "proof_test_hours": 8760, "device_type": "A", "mttr_hours": 8}
    parts = [loop | {"name": HOSTILE, "lambda_du": 3e-8}, loop | {"name": "b", "lambda_du": 1e-8}]
    document = solved("safety-verification", subsystems=parts)
    assert {HOSTILE, "75%", "25%"} <= set(picture(document, "shares").split())
    assert HOSTILE in picture(document)
    assert "SIL 3" in picture(document)


def test_an_availability_near_one_keeps_its_digits():
    assert "0.999999" in picture(solved("markov-analysis"), "availability")


@pytest.mark.slow
def test_a_comparison_of_two_parameters_is_a_map_and_of_none_the_shares():
    plain = {"left": "a", "right": "b"}
    blocks = {"a": {"reliability": "p"}, "b": {"reliability": "q"}}
    ranges = {"p": {"from": 0.5, "to": 1}, "q": {"from": 0.6, "to": 0.7}}
    text = picture(solved("rbd-comparison", plain, blocks=blocks, parameters=ranges))
    assert "Left wins, by up to 0.4" in text
    assert "Right wins, by up to 0.2" in text
    blocks = {"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}
    assert "100%" in picture(solved("rbd-comparison", plain, blocks=blocks))


def test_a_chart_says_when_it_leaves_curves_out():
    document = solved("markov-sweep", times_hours=list(range(9000, 9007)), threshold=0.9)
    assert "The first 6 of 7 curves." in picture(document)


def test_the_inputs_hold_a_templates_defaults_but_no_callback():
    document = solved("markov-sweep", callback_url="https://plm.example.com/secret-token")
    text = text_of(report(document))
    assert {label(name) in text for name in document.request.model.numbers} == {True}
    assert "secret-token" not in text


def test_a_job_without_a_design_has_a_report_but_no_picture():
    document = solved("allocation", max_spares=0)
    assert "Proven infeasible" in text_of(report(document))
    with pytest.raises(InputError, match="no picture"):
        picture(document)


def test_long_results_say_where_they_stop_and_inputs_stay_whole(monkeypatch):
    monkeypatch.setattr(html_file, "MOST_ROWS", 100)
    elements = [{"name": f"part {n}", "fit": 1 + n, "cost": 2} for n in range(300)]
    root = report(solved("allocation", elements=elements))
    assert "The first 100 of 300 rows" in text_of(root)
    rows = [[cell.text for cell in row] for row in root.iter("tr")]
    assert all([f"part {n}", str(1 + n)] in rows for n in range(300))


@pytest.mark.parametrize(("name", "start"), [("x.html", "<!DOCTYPE html>"), ("x.svg", "<svg")])
def test_out_writes_a_report_or_a_picture(tmp_path, name, start):
    document = solved("allocation-front")
    output = Output(as_json=False, file=tmp_path / name, table=None)
    output.deliver(document.analysis, document.request, document.result)
    assert output.file.read_text("utf-8").startswith(start)


def test_the_route_sends_a_policy_and_lists_the_pictures(client):
    url = "/v1/jobs/example/export"
    for name, media_type in (("html", "text/html"), ("svg", "image/svg+xml")):
        response = client.get(url, params={"format": name})
        assert response.headers["content-type"].startswith(media_type)
        assert response.headers["content-security-policy"] == POLICY
        assert "E7" in text_of(parsed(response.content))
    for query, mend in (("svg", "one of: diagram"), ("csv", "Remove picture")):
        response = client.get(url, params={"format": query, "picture": "curve"})
        assert response.status_code == 422
        assert re.search(mend, response.json()["detail"])


def test_proof_tests_are_listed_move_by_move():
    rows = [[cell.text for cell in row] for row in report(solved("markov-pfd")).iter("tr")]
    assert ["1", "8760"] in rows
    assert ["1", "none works", "both work", "1"] in rows


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "changes", "outcome", "target"),
    [
        ("allocation", {}, "Pass", ["Reliability", "at least 0.999", "0.9990183"]),
        ("allocation", {"limits": {"cost": 532}}, "Fail", ["Total cost", "at most 532"]),
        ("safety-verification", {"target_sil": 2}, "Pass", ["at least SIL 2", "SIL 2"]),
        ("safety-verification", {"target_sil": 3}, "Fail", ["at least SIL 3", "SIL 2"]),
        ("safety-design", {}, "Pass", ["at least SIL 2", "SIL 2"]),
        ("markov-pfd", {"target_sil": 4}, "Fail", ["below 0.0001, for SIL 4"]),
    ],
)
def test_the_verdict_stands_beside_each_target(kind, changes, outcome, target):
    verdict = report(solved(kind, **changes)).find(".//div[@class='verdict']")
    assert verdict[0].text == outcome
    assert set(target) <= {"".join(cell.itertext()) for cell in verdict.iter("td")}


def test_the_currency_stands_by_every_cost_and_by_nothing_else():
    pump = {"name": "pump", "fit": 9, "cost": 2, "resources": {"heat loss": 5}}
    root = report(solved("allocation", elements=[pump], currency="<€>"))
    assert "cost 2 <€>," in text_of(root)
    labels = {"".join(each.itertext()) for tag in ("th", "dt") for each in root.iter(tag)}
    priced = {"Cost", "Of which spares", "Next cost", "Unit cost", "Total cost"}
    assert {each for each in labels if "€" in each} == {f"{each} (<€>)" for each in priced}


def test_a_search_that_found_nothing_neither_passes_nor_fails():
    document = solved("allocation", max_spares=0)
    unknown = document.result.model_copy(update={"status": "unknown", "closest": None})
    assert replace(document, result=unknown).report.verdict.outcome == "Undecided"


def test_only_the_folded_request_has_field_names_and_it_can_be_sent_again():
    pump = {"name": "pump", "part_number": "007", "description": "Feed pump", "fit": 9, "cost": 2}
    document = solved("allocation", elements=[pump | {"mttr_hours": 8}])
    main = report(document).find(".//main")
    main.remove(folded := main.find("details"))
    assert document.request.model_validate_json(folded[1].text) == document.request
    assert "“Repair time” has no effect" in text_of(main)
    assert not re.findall(r"\w+_\w+", text_of(main))
    rows = [[cell.text for cell in row] for row in main.iter("tr")]
    assert ["pump", "007", "Feed pump", "cold"] in [row[:4] for row in rows]
    assert any("Failure rate (FIT)" in row for row in rows)
