import functools
import itertools
import json
import math
import operator
import random

import pytest

from schemas.errors import InputError
from schemas.imports import OpenPsaForm
from schemas.questions import AmbiguousError
from schemas.rbd import EvaluationRequest
from service.imports import xml
from service.imports.open_psa import import_open_psa
from service.validation.reading import read_request

TIME = "<system-mission-time/>"


def tag(element, /, *children, **attributes):
    """Numbers among the children become <float>."""
    inside = "".join(c if isinstance(c, str) else f'<float value="{c}"/>' for c in children)
    given = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{given}>{inside}</{element}>"


def define(kind, name, *body, **attributes):
    return tag(f"define-{kind}", *body, name=name, **attributes)


def event(name):
    return tag("event", name=name)


def parameter(name):
    return tag("parameter", name=name)


def imported(*definitions, **fields):
    """Each definition has its own line, from line 2. Whatever is imported must be valid."""
    text = "\n".join(['<opsa-mef><define-fault-tree name="t">', *definitions])
    form = OpenPsaForm(file=f"{text}</define-fault-tree></opsa-mef>".encode(), **fields)
    answer = import_open_psa(form)
    read_request(json.dumps(answer.request).encode(), EvaluationRequest)
    return answer


def one_event(expression, *more, **fields):
    top = define("gate", "top", event("a"))
    return imported(top, define("basic-event", "a", expression), *more, **fields)


EVENTS = [define("basic-event", name, 0.1) for name in "abcd"]


def works(node, request, failed):
    if isinstance(node, str):
        if node in request["diagrams"]:
            return works(request["diagrams"][node], request, failed)
        return node not in failed and request["blocks"][node] != {"unreliability": 1}
    if "not" in node:
        return not works(node["not"], request, failed)
    members = node.get("series") or node.get("parallel") or node["of"]
    needed = node.get("k", len(members) if "series" in node else 1)
    return sum(works(member, request, failed) for member in members) >= needed


def random_formula(rng, leaves, depth):
    """Its XML, and whether it occurs given the failed events."""
    if depth == 0 or rng.random() < 0.25:
        return leaves.pop(rng.randrange(len(leaves)))
    count = rng.randint(1, 4)
    low = rng.randint(0, count)
    high = rng.randint(low, count)
    name, count, attributes, rule = rng.choice(
        [
            ("and", count, {}, all),
            ("or", count, {}, any),
            ("nand", count, {}, lambda x: not all(x)),
            ("nor", count, {}, lambda x: not any(x)),
            ("xor", count, {}, lambda x: sum(x) % 2 == 1),
            ("not", 1, {}, lambda x: not x[0]),
            ("iff", count, {}, lambda x: functools.reduce(operator.eq, x)),
            ("imply", 2, {}, lambda x: x[1] or not x[0]),
            ("atleast", count, {"min": low}, lambda x: sum(x) >= low),
            ("cardinality", count, {"min": low, "max": high}, lambda x: low <= sum(x) <= high),
        ]
    )
    fresh = all_leaves()
    texts, rules = zip(*(random_formula(rng, fresh, depth - 1) for _ in range(count)), strict=True)
    return tag(name, *texts, **attributes), lambda failed: rule([r(failed) for r in rules])


def all_leaves():
    return [
        *((event(name), lambda failed, name=name: name in failed) for name in "abcd"),
        (tag("house-event", name="on"), lambda _: True),
        (tag("constant", value="false"), lambda _: False),
    ]


def test_the_diagram_fails_exactly_when_the_top_event_occurs():
    rng = random.Random(3)
    house = define("house-event", "on", tag("constant", value="true"))
    for _ in range(400):
        formula, occurs = random_formula(rng, all_leaves(), 3)
        request = imported(define("gate", "top", formula), house, *EVENTS).request
        for state in itertools.product([False, True], repeat=4):
            failed = set(itertools.compress("abcd", state))
            assert works("top", request, failed) != occurs(failed), formula


@pytest.mark.parametrize("connective", ["xor", "iff", "nand"])
def test_deep_nesting_makes_a_request_of_proportional_size(connective):
    formula = event("a")
    for level in range(90):
        formula = tag(connective, formula, event("bcd"[level % 3]))
    assert len(json.dumps(imported(define("gate", "top", formula), *EVENTS).request)) < 20_000


@pytest.mark.slow
def test_long_chains_of_gates_and_parameters_do_not_overflow_the_stack():
    n = 10_000
    gates = [define("gate", f"g{i}", tag("or", event("a"), event(f"g{i + 1}"))) for i in range(n)]
    values = [define("parameter", f"p{i}", parameter(f"p{i + 1}")) for i in range(n)]
    ends = define("basic-event", f"g{n}", parameter("p0")), define("parameter", f"p{n}", 0.25)
    request = imported(*gates, *values, *ends, EVENTS[0]).request
    assert len(request["diagrams"]) == n
    assert request["blocks"][f"g{n}"] == {"unreliability": 0.25}


def test_a_private_name_is_local_to_its_component_and_reached_by_its_path():
    inner = define("gate", "g", event("a")), define("basic-event", "a", 0.5)
    request = imported(
        define("gate", "top", tag("and", event("a"), event("t.train.g"))),
        define("component", "train", *inner, role="private"),
        EVENTS[0],
    ).request
    assert request["diagrams"] == {
        "top": {"parallel": ["a", "t.train.g"]},
        "t.train.g": "t.train.a",
    }


def test_one_of_several_tops_must_be_chosen_and_the_rest_are_noted():
    tree = define("gate", "one", event("a")), define("gate", "two", event("b")), *EVENTS[:2]
    with pytest.raises(InputError, match="Set top to one of: 'one', 'two'") as refusal:
        imported(*tree)
    assert refusal.value.question.choices[1].options == {"top": "two"}
    answer = imported(*tree, top="two")
    assert answer.top_gates == ["one", "two"]
    assert list(answer.request["blocks"]) == ["b"]
    assert [note.rpartition("out: ")[2] for note in answer.notes] == ["'one'.", "'a'."]


@pytest.mark.parametrize(
    ("expression", "field", "value"),
    [
        (tag("exponential", 1e-6, TIME), "failure_rate", 1e-6),
        (tag("exponential", 1e-6, tag("div", tag("mul", 20, TIME), 4)), "failure_rate", 5e-6),
        (tag("exponential", 1e-6, tag("add", TIME, TIME)), "failure_rate", 2e-6),
        (tag("exponential", 1e-20, 3), "unreliability", 3e-20),
        (tag("exponential", 1, 50), "reliability", math.exp(-50)),
        (tag("exponential", 1e-3, tag("add", TIME, 100)), "unreliability", 1 - math.exp(-0.2)),
        (tag("sub", 1, tag("exp", tag("mul", -1e-20, TIME))), "unreliability", 1e-18),
        (tag("mul", 1e-6, TIME, TIME), "unreliability", 0.01),
        (tag("ite", tag("lt", TIME, 50), 0.1, 0.2), "unreliability", 0.2),
        (tag("exponential", 1e-6, "<mission-time/>"), "failure_rate", 1e-6),
        (tag("switch", tag("case", 0, 0.1), tag("case", 1, 0.2), 0.3), "unreliability", 0.2),
        (tag("switch", tag("case", 0, 0.1), 0.3), "unreliability", 0.3),
        (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.8, 1)), "unreliability", 0.2),
        (tag("Weibull", 500, 2, 0, TIME), "weibull", {"shape": 2, "scale_hours": 500}),
        (tag("Weibull", 500, 2, 50, TIME), "unreliability", 1 - math.exp(-0.01)),
        (tag("GLM", 0.5, 1, 3, TIME), "unreliability", 0.25),
        (tag("uniform-deviate", 0.1, 0.3), "unreliability", 0.2),
        (tag("normal-deviate", 0.1, 0.01), "unreliability", 0.1),
        (tag("beta-deviate", 1, 3), "unreliability", 0.25),
    ],
)
def test_an_expression_becomes_its_life(expression, field, value):
    answer = one_event(expression, mission_hours=100)
    assert answer.request["blocks"]["a"] == {field: pytest.approx(value, rel=1e-12, abs=0)}
    notes = " ".join(answer.notes)
    assert ("means" in notes) == ("deviate" in expression or "histogram" in expression)
    assert ("fixed at" in notes) == (TIME in expression and field == "unreliability")


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("field", ["failure_rate", "unreliability"])
def test_a_histogram_that_is_implausible_as_weights_is_queried(field, scale):
    bins = tag("histogram", 0, tag("bin", 0.75 * scale, 1e-4), tag("bin", scale, 5e-4))
    used = tag("exponential", parameter("p"), TIME) if field == "failure_rate" else parameter("p")
    with pytest.raises(AmbiguousError) as asked:
        one_event(used, define("parameter", "p", bins))
    answer = one_event(
        used, define("parameter", "p", bins), **asked.value.question.choices[1].options
    )
    assert answer.request["blocks"]["a"] == {field: pytest.approx(2e-4)}
    assert "read as a bound and a value" in " ".join(answer.notes)


def test_a_plausible_histogram_is_read_as_weights_and_a_note_says_so():
    interval = tag("histogram", 100, tag("bin", 200, 0.5), tag("bin", 400, 0.5))
    answer = one_event(tag("exponential", 1e-6, interval))
    assert answer.request["blocks"]["a"] == {"unreliability": pytest.approx(-math.expm1(-225e-6))}
    assert "read as a bound and a weight" in " ".join(answer.notes)


def test_a_default_mission_time_is_noted_and_never_built_into_a_probability():
    answer = one_event(tag("exponential", 1e-6, TIME))
    assert answer.request["mission_hours"] == 8760
    assert "8760" in answer.notes[0]
    with pytest.raises(InputError, match="Give mission_hours"):
        one_event(tag("mul", 1e-6, TIME))


@pytest.mark.parametrize(("unit", "rate"), [("fit", 2e-9), ("years-1", 2 / 8760), ("hours-1", 2)])
def test_a_rate_is_converted_to_hours(unit, rate):
    law = tag("exponential", parameter("r"), TIME)
    answer = one_event(law, define("parameter", "r", 2, unit=unit))
    assert answer.request["blocks"]["a"]["failure_rate"] == pytest.approx(rate, rel=1e-12, abs=0)


YEARLY = define("parameter", "r", 0.5, unit="years-1")


@pytest.mark.parametrize(
    ("expression", "more", "words"),
    [
        (0.1, define("alignment", "m"), "Line 4: <define-alignment> 'm' is not supported"),
        (0.1, define("substitution", "s"), "Line 4: <define-substitution> 's' is not supported"),
        (0.1, define("gate", "a", event("top")), "also defined on line 3"),
        (0.1, define("gate", "g", event("g")), "g > g"),
        (0.1, define("gate", "g", event("b")), "'b' is not defined"),
        (0.1, define("gate", "g", tag("gate", name="a")), "defined as a basic-event"),
        (0.1, define("gate", "g", tag("pand", event("a"))), "<pand> is not supported"),
        (0.1, define("gate", "g", tag("atleast", event("a"), min=2)), "from 0 to 1"),
        (0.1, define("gate", "g", tag("atleast", event("a") * 2, min=2)), "listed twice"),
        (0.1, define("gate", "g", event("a"), event("top")), "one too many"),
        (0.1, define("parameter", "p", 1, units="fit"), "attribute 'units'"),
        (tag("periodic-test", 1, 2, TIME), "", "Line 3: <periodic-test> has 3 arguments"),
        (tag("periodic-test", 1, 0, 3, 4), "", "no finite value"),
        (tag("extern-function", name="f"), "", "<extern-function> 'f' is not supported"),
        (tag("test-initiating-event", name="i"), "", "<test-initiating-event> 'i' is not"),
        (tag("switch", 1, 0.5), "", "takes a <case>"),
        (parameter("p"), define("parameter", "p"), "has no value"),
        ("0.1", "", "holds the text"),
        (1.5, "", "probability 1.5"),
        (math.nan, "", "Write a number"),
        (tag("div", 1, 0), "", "no finite value"),
        (tag("exponential", -1, TIME), "", "failure_rate of -1"),
        (parameter("p"), define("parameter", "p", tag("neg", parameter("p"))), "p > p"),
        (parameter("r"), YEARLY, "not a probability"),
        (tag("exponential", parameter("r"), 1), YEARLY, "has no unit"),
        (tag("exponential", TIME, parameter("r")), YEARLY, "Check the order"),
        (tag("exponential", tag("div", parameter("r"), 8760), TIME), YEARLY, "unclear"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(expression, more, words):
    with pytest.raises(InputError, match=words):
        one_event(expression, more)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE x [<!ENTITY e "text">]><opsa-mef name="&e;"/>', "DOCTYPE"),
        ('<!DOCTYPE x SYSTEM "absent.dtd"><opsa-mef/>', "DOCTYPE"),
        ("<!DOCTYPE opsa-mef><opsa-mef/>", "defines no gate"),
        ("<opsa-mef>\n<oops>\n</opsa-mef>", "Line 3: This is not well-formed"),
        ('<?xml version="1.0" encoding="nonsense"?><opsa-mef/>', "Save it as UTF-8"),
        ("<html/>", "does not start an Open-PSA model"),
        ("<a>" * 101, "nested over 100"),
        ("<a>" + "<b/>" * 200, "limit of 200 elements"),
    ],
)
def test_a_file_that_is_no_plain_model_is_refused(text, words, monkeypatch):
    monkeypatch.setattr(xml, "MAX_ELEMENTS", 200)
    with pytest.raises(InputError, match=words):
        import_open_psa(OpenPsaForm(file=text.encode()))
