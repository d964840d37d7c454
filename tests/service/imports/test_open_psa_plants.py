"""What plants' models have beside their gates: event trees, files, common causes and tests."""

import json
import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.linalg import expm

from schemas.errors import InputError
from schemas.imports import OpenPsaForm, Upload
from schemas.rbd import EvaluationRequest
from service.imports.open_psa import import_open_psa
from service.imports.open_psa.periodic_test import unavailability
from service.validation import read_request
from solvers.rbd.evaluation import solve
from tests.service.imports.test_open_psa import EVENTS, TIME, define, event, imported, tag

BOTH = define("gate", "top", tag("and", event("a"), event("b")))


def solved(answer, **more):
    return solve(read_request(json.dumps(answer.request | more).encode(), EvaluationRequest))


def model(*contents):
    return tag("opsa-mef", *contents)


def of_files(**texts):
    uploads = [Upload(f"{name}.xml", text.encode()) for name, text in texts.items()]
    return import_open_psa(OpenPsaForm(file=uploads))


LOGIC, DATA = define("fault-tree", "t", BOTH), tag("model-data", *EVENTS[:2])


def test_an_event_tree_is_passed_over_with_a_note_of_what_it_sets():
    setting = tag("set-house-event", tag("constant", value="true"), name="winter")
    tree = define("event-tree", "fire", tag("initial-state", setting))
    answer = of_files(plant=model(define("initiating-event", "spark"), tree, LOGIC, DATA))
    assert solved(answer).unreliability == pytest.approx(0.01)
    assert answer.notes[0].endswith("not for a sequence: 'fire' and 'spark'.")
    assert answer.notes[1].endswith("as defined: 'winter'.")


def test_what_is_not_supported_in_another_tree_does_not_matter():
    other = define("gate", "other", tag("pand", event("a"), event("b")))
    assert imported(BOTH, other, *EVENTS, top="top").top_gates == ["top", "other"]


def test_a_public_top_may_be_named_by_its_path_as_event_trees_do():
    assert imported(BOTH, *EVENTS, top="t.top").request["name"] == "top"


def test_attributes_may_be_padded():
    rate = define("parameter", " r ", tag("float", value=" 2 "), unit=" fit ", role=" private ")
    law = tag("exponential", tag("parameter", name=" r"), tag("mission-time", unit=" hours "))
    top = define(
        "gate", " top ", tag("atleast", tag("event", name="a ", type=" basic-event "), min=" 1")
    )
    request = imported(top, define("basic-event", " a", law), rate).request
    assert request["blocks"] == {"a": {"failure_rate": 2e-9}}


@pytest.mark.parametrize(
    "files",
    [
        {"logic": model(LOGIC), "data": model(DATA)},
        {"data": model(DATA), "logic": model(tag("include", file="..\\in\\data.xml"), LOGIC)},
        {"logic": model(LOGIC, tag("xi:include", href="sub/data.xml")), "data": DATA},
        {
            "logic": model(LOGIC, tag("include", file="data.xml") * 2),
            "data": model(DATA, tag("include", file="logic.xml")),
        },
    ],
)
def test_a_model_may_be_split_over_files(files):
    assert solved(of_files(**files)).unreliability == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a": model(LOGIC, tag("include", file="data.xml"))}, "'data.xml', which is not among"),
        ({"a": model(tag("xi:include", href="b.xml", xpointer="x")), "b": DATA}, "only part"),
        ({"a": model(LOGIC, DATA), "b": model(DATA)}, "In 'b.xml', line 1.*line 1 of 'a.xml'"),
        ({"a": model(LOGIC), "b": DATA}, "In 'b.xml'.*does not start an Open-PSA"),
        ({"a": model(LOGIC), "b": "<oops"}, "In 'b.xml'.*not well-formed"),
        ({"a": model(LOGIC), "b": ""}, "'b.xml' is empty"),
    ],
)
def test_files_that_do_not_fit_together_are_refused_by_name(files, words):
    with pytest.raises(InputError, match=words):
        of_files(**files)


def test_an_include_is_not_read_from_the_disk(tmp_path):
    (data := tmp_path / "data.xml").write_text(model(DATA))
    with pytest.raises(InputError, match="nothing is fetched"):
        of_files(logic=model(LOGIC, tag("include", file=data)))


@pytest.mark.parametrize("events", [[], [define("basic-event", "a"), *EVENTS[1:]]])
def test_a_tree_without_probabilities_gets_its_cut_sets_and_no_number(events):
    top = define("gate", "top", tag("or", tag("and", event("a"), event("b")), event("c")))
    answer = imported(top, *events)
    result = solved(answer)
    assert "no probability" in answer.notes[0]
    assert [(cut.blocks, cut.probability) for cut in result.cut_sets] == [
        (["c"], None),
        (["a", "b"], None),
    ]
    assert (result.cut_set_count, result.unreliability, result.reliability) == (2, None, None)
    assert type(result).model_validate_json(result.model_dump_json()) == result
    assert solved(answer, max_cut_sets=1).cut_sets[0].blocks == ["c"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"measures": ["importance", "cut_sets"]}, "only cut sets"),
        ({"times_hours": [1]}, "needs a life for every block"),
        ({"blocks": {"a": {"fit": 1}}}, "'a' is already a block"),
        ({"blocks_without_data": ["a", "b", "c"]}, "'c' is not in the diagram"),
    ],
)
def test_blocks_without_data_allow_nothing_but_cut_sets(change, words):
    with pytest.raises(ValueError, match=words):
        EvaluationRequest(**imported(BOTH).request | change)


def test_a_negation_without_probabilities_is_refused():
    with pytest.raises(InputError, match="'a' has no value, and a tree with a negation"):
        imported(define("gate", "top", tag("not", event("a"))))


def group(kind, factors, members="abc", total=0.02):
    """`factors` are values, or pairs of a level and a value."""
    given = [
        tag("factor", each[1], level=each[0]) if isinstance(each, tuple) else tag("factor", each)
        for each in factors
    ]
    listed = tag("members", *(tag("basic-event", name=name) for name in members))
    parts = listed, tag("distribution", total), tag("factors", *given)
    return define("CCF-group", "fans", *parts, model=kind)


def vote(least, members="abc"):
    return define("gate", "top", tag("atleast", *map(event, members), min=least))


@pytest.mark.parametrize(
    ("kind", "factors", "shares"),
    [
        ("beta-factor", [0.1], (0.9, 0, 0.1)),
        ("MGL", [(3, 0.3), (2, 0.1)], (0.9, 0.1 * 0.7 / 2, 0.03)),
        ("MGL", [0.1], (0.9, 0.05, 0)),
        ("alpha-factor", [0.95, 0.04, 0.01], (0.95 / 1.06, 0.04 / 1.06, 0.03 / 1.06)),
        ("phi-factor", [0.7, 0.2, 0.1], (0.7, 0.2, 0.1)),
    ],
)
def test_two_of_three_with_a_common_cause_match_the_closed_form(kind, factors, shares):
    one, two, three = (0.02 * share for share in shares)
    survives = (1 - three) * (1 - two) ** 3 * (1 - 3 * one**2 + 2 * one**3)
    result = solved(imported(vote(2), group(kind, factors)))
    assert result.unreliability == pytest.approx(1 - survives, rel=1e-11)


def test_members_that_the_top_does_not_use_still_share_causes_with_those_it_does():
    result = solved(imported(BOTH, group("MGL", [0.1, 0.3])), measures=["cut_sets"])
    assert [cut.blocks for cut in result.cut_sets[:3]] == [
        ["fans (a, b)"],
        ["fans (all 3)"],
        ["a (alone)", "b (alone)"],
    ]
    assert ["fans (a, c)", "fans (b, c)"] in [cut.blocks for cut in result.cut_sets]


@pytest.mark.parametrize(
    ("definitions", "words"),
    [
        ([group("gamma-factor", [0.1])], "has the model 'gamma-factor'"),
        ([group("beta-factor", [0.1, 0.2])], "has 2 factors"),
        ([group("beta-factor", [1.5])], "has the probability 1.5"),
        ([group("MGL", [(3, 0.1)])], "has the level '3'"),
        ([group("alpha-factor", [(1, 0.9), (1, 0.1)])], "each once"),
        ([group("phi-factor", [0.5, 0.1])], "add up to 0.6"),
        ([group("beta-factor", [0.1], "a")], "fewer than two"),
        ([group("beta-factor", [0.1], "aba")], "already a member"),
        ([group("beta-factor", [0.1]), EVENTS[0]], "gives its members 0.02"),
        ([group("beta-factor", [0.1], total=tag("exponential", 1, TIME))], "Give mission_hours"),
        ([group("MGL", [0.5] * 25, "abcdefghijklmnopqrstuvwxyz")], "past 200,000 events"),
    ],
)
def test_a_group_that_is_open_to_doubt_is_refused(definitions, words):
    with pytest.raises(InputError, match=words):
        imported(BOTH, *definitions)


@pytest.mark.parametrize(("time", "unseen"), [(300, 300), (500, 500), (1500, 1000), (8760, 260)])
def test_an_instant_test_renews_the_unit_just_after_it(time, unseen):
    assert unavailability(1e-20, 1000, 500, time) == pytest.approx(1e-20 * unseen, abs=0)


@pytest.mark.parametrize("repair_rate", [0, 1e-3, 0.05])
def test_a_test_with_repair_matches_the_matrix_exponential(repair_rate):
    rates = np.array([[-1e-3, 1e-3, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])
    state, test = np.eye(3)[0], np.eye(3)[[0, 2, 2]]
    for hours in (30, *[100] * 11):
        state = state @ expm(rates * hours) @ test
    expected = (state @ expm(rates * 7))[1:].sum()
    assert unavailability(1e-3, repair_rate, 100, 30, 1137) == pytest.approx(expected, rel=1e-11)


def in_full(available, time):
    truth = tag("bool", value=available)
    return tag("periodic-test", 7e-4, 6e-3, 0.02, 120, 50, 0.01, 20, truth, 0.9, 0.03, time)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is the second engine")
@pytest.mark.parametrize(
    "definitions",
    [
        *(
            [define("gate", "top", event("a")), define("basic-event", "a", expression)]
            for expression in (
                tag("periodic-test", 7e-4, 120, 0, TIME),
                tag("periodic-test", 7e-4, 0.02, 120, 50, TIME),
                *(
                    in_full(up, time)
                    for up in ("true", "false")
                    for time in (40, 55, 1010, 1020, 1100)
                ),
                tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.8, 1)),
            )
        ),
        [vote(3, "abcd"), group("MGL", [0.1, 0.3, 0.5], "abcde", tag("exponential", 1e-5, TIME))],
        [vote(2, "abc"), group("alpha-factor", [0.9, 0.06, 0.03], "abcd")],
        [vote(3, "abcd"), group("phi-factor", [0.9, 0.06, 0.03, 0.01], "abcd")],
    ],
)
def test_conventions_are_those_of_scram(definitions, tmp_path):
    text = model(define("fault-tree", "t", *definitions))
    (file := tmp_path / "model.xml").write_text(text)
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", file]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1])
    answer = import_open_psa(OpenPsaForm(file=text.encode(), mission_hours=8760))
    assert math.isclose(solved(answer).unreliability, theirs, rel_tol=1e-5)


def test_events_of_probability_0_and_1_are_folded_only_where_no_figure_changes():
    pairs = [tag("and", event(f"flag{i}"), event(f"pump{i}")) for i in range(12)]
    flags = [define("basic-event", f"flag{i}", int(i < 2)) for i in range(12)]
    pumps = [define("basic-event", f"pump{i}", 0.1) for i in range(12)]
    answer = imported(define("gate", "top", tag("or", *pairs)), *flags, *pumps)
    plain, ranked = solved(answer), solved(answer, measures=["importance", "cut_sets"])
    assert [plain.unreliability, ranked.unreliability] == pytest.approx([0.19, 0.19])
    assert (plain.warnings, ranked.cut_set_count) == ([], 12)
    (switched_off,) = (row for row in ranked.importance if row.name == "flag5")
    assert switched_off.raw == pytest.approx(0.271 / 0.19)
