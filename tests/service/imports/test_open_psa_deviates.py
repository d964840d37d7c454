import math
from statistics import NormalDist

import pytest

from tests.service.imports.test_open_psa import (
    TIME,
    define,
    event,
    imported,
    one_event,
    parameter,
    tag,
)

HOURS = 1000
X = parameter("x")
LOGNORMAL = tag("lognormal-deviate", 1e-4, 3, 0.95)


def chance(block):
    rate = block.get("failure_rate")
    return block["unreliability"] if rate is None else -math.expm1(-rate * HOURS)


def blocks(expression, x):
    answer = one_event(expression, define("parameter", "x", x), mission_hours=HOURS)
    return answer.request["blocks"]["a"], " ".join(answer.notes)


def test_a_deviate_keeps_its_mean_and_its_spread():
    assert blocks(X, LOGNORMAL)[0] == {"unreliability": 1e-4, "error_factor": 3}
    gamma = blocks(X, tag("gamma-deviate", 0.3, 0.01))[0]
    assert gamma == {"unreliability": pytest.approx(0.003), "uncertainty_shape": 0.3}
    logarithm = NormalDist(-5, 0.7)
    assert blocks(X, tag("lognormal-deviate", -5, 0.7))[0] == {
        "unreliability": pytest.approx(math.exp(-5 + 0.245)),
        "error_factor": pytest.approx(math.exp(logarithm.inv_cdf(0.95) + 5)),
    }
    at_90 = tag("lognormal-deviate", 0.01, math.exp(logarithm.inv_cdf(0.9) + 5), 0.9)
    assert blocks(X, at_90)[0]["error_factor"] == pytest.approx(math.exp(0.7 * 1.6448536269514722))


@pytest.mark.parametrize(
    "expression",
    [
        tag("mul", 2, X, 3),
        tag("div", X, 4),
        tag("add", X, tag("mul", X, 0.5), 0),
        tag("mul", X, TIME),
        tag("ite", tag("lt", 1, 2), X, 0.5),
        tag("switch", tag("case", 0, 0.5), X),
        tag("exponential", X, TIME),
        tag("exponential", tag("mul", X, 3), tag("div", TIME, 2)),
        tag("exponential", 1, tag("mul", X, TIME)),
        tag("exponential", X, 240),
        tag("sub", 1, tag("exp", tag("neg", tag("mul", X, TIME)))),
        tag("GLM", 0, X, 0, TIME),
        tag("GLM", X, 0, 1e-3, TIME),
        tag("periodic-test", X, 720, 100, TIME),
        tag("periodic-test", X, 0.1, 720, 2000, TIME),
    ],
)
def test_a_kept_deviate_gives_the_trees_own_probability_at_every_draw(expression):
    block, notes = blocks(expression, LOGNORMAL)
    assert block.pop("error_factor") == 3
    assert "replaced by their means" not in notes
    ((field, mean),) = block.items()
    for factor in (0.1, 1, 5):
        certain = blocks(expression, 1e-4 * factor)[0]
        assert chance({field: mean * factor}) == pytest.approx(chance(certain), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("expression", "x"),
    [
        (tag("mul", X, X), LOGNORMAL),
        (tag("add", X, 0.1), LOGNORMAL),
        (tag("sub", 1, X), LOGNORMAL),
        (tag("div", 1e-8, X), LOGNORMAL),
        (tag("min", X, 0.1), LOGNORMAL),
        (tag("ite", tag("lt", X, 1), 0.1, 0.2), LOGNORMAL),
        (tag("mul", 0.1, tag("exponential", X, TIME)), LOGNORMAL),
        (tag("GLM", 0, X, 0.1, TIME), LOGNORMAL),
        (tag("periodic-test", X, 0.1, 720, 100, TIME), LOGNORMAL),
        (tag("Weibull", tag("mul", X, 1e9), 2, 0, TIME), LOGNORMAL),
        (X, tag("beta-deviate", 1, 99)),
        (X, tag("lognormal-deviate", 1e-4, 3, 0.5)),
        (X, tag("lognormal-deviate", 1e-4, 5000, 0.95)),
    ],
)
def test_any_other_is_its_mean_and_is_named(expression, x):
    block, notes = blocks(expression, x)
    assert len(block) == 1
    assert "'x" in notes.partition("replaced by their means")[2]


def test_events_share_a_draw_only_through_a_parameter():
    top = define("gate", "top", tag("and", *map(event, "abcd")))
    found = imported(
        top,
        define("parameter", "x", LOGNORMAL),
        define("parameter", "y", tag("mul", X, 2)),
        define("basic-event", "a", X),
        define("basic-event", "b", tag("exponential", parameter("y"), TIME)),
        define("basic-event", "c", LOGNORMAL),
        define("basic-event", "d", LOGNORMAL),
    ).request["blocks"]
    assert [block.get("varies_with") for block in found.values()] == ["x", "x", None, None]


def test_the_events_of_a_common_cause_group_share_its_draw():
    def group(distribution):
        members = tag("members", *(tag("basic-event", name=name) for name in "ab"))
        parts = members, tag("distribution", distribution), tag("factor", 0.1)
        top = define("gate", "top", tag("and", event("a"), event("b")))
        return imported(
            top, define("CCF-group", "g", *parts, model="beta-factor"), mission_hours=HOURS
        )

    kept = group(LOGNORMAL).request["blocks"].values()
    assert [(block["error_factor"], block["varies_with"]) for block in kept] == [(3, "g")] * 3
    timed = group(tag("exponential", LOGNORMAL, TIME))
    assert [len(block) for block in timed.request["blocks"].values()] == [1] * 3
    assert any("replaced by their means" in note for note in timed.notes)
