import copy

from service.analyses import ANALYSES
from service.exports.changes import Side, changes_between
from solvers.control import Control


def side(kind, request, result=None):
    return Side(kind, ANALYSES[kind].request.model_validate(request), result)


def changed(kind, before, after):
    rows = changes_between(side(kind, before), side(kind, after)).request
    return {row.place: (row.label, row.before_text, row.after_text) for row in rows}


def allocation(*elements, **fields):
    return {"min_reliability": 0.99, "mission_hours": 10, "elements": list(elements)} | fields


PUMP, VALVE = ({"name": name, "fit": 30, "cost": 2} for name in ("max_spares", "a/b"))


def test_order_defaults_and_bookkeeping_are_no_change():
    after = allocation(VALVE, PUMP | {"quantity": 1}, author="B", callback_url="https://a.example")
    assert changed("allocation", allocation(PUMP, VALVE), after) == {}


def test_names_stay_as_typed_and_values_get_their_units():
    after = allocation(PUMP | {"fit": 2.5, "resources": {"dry_weight": 3}}, mission_hours=43800)
    rows = changed("allocation", allocation(PUMP, VALVE), after)
    assert next(iter(rows.values())) == ("Mission time", "10 hours", "43,800 hours")
    assert rows["/elements/max_spares/fit"] == ("max_spares: Failure rate", "30 FIT", "2.5 FIT")
    assert rows["/elements/max_spares/resources/dry_weight"][0].endswith(": dry_weight")
    label, before, after = rows["/elements/a~1b"]
    assert (label, after, len(rows)) == ("a/b", "none", 4)
    assert "Failure rate 30 FIT" in before


def test_a_structure_is_one_change_in_words():
    blocks = {"blocks": {name: {"reliability": 0.9} for name in "abc"}}
    before = blocks | {"structure": {"series": ["a", "b", "c"]}}
    after = blocks | {"structure": {"series": ["a", {"parallel": ["b", "c"]}]}}
    assert changed("rbd-evaluation", before, after) == {
        "/structure": ("Structure", "series (a, b, c)", "series (a, parallel (b, c))")
    }


def test_transitions_are_matched_by_their_ends():
    before = ANALYSES["markov-analysis"].example
    after = copy.deepcopy(before)
    moved = after["model"]["transitions"].pop(0)
    after["model"]["transitions"].append(moved | {"rate": 0.5})
    place = f"/model/transitions/{moved['from']} → {moved['to']}/rate"
    assert list(changed("markov-analysis", before, after)) == [place]


def test_any_two_kinds_can_be_compared():
    for first in ANALYSES.values():
        for second in ANALYSES.values():
            found = changes_between(
                side(first.kind, first.example), side(second.kind, second.example)
            )
            assert [row.place for row in found.request[:1]] == ["/analysis"] * (first is not second)


def test_a_long_list_stops_and_counts_the_rest():
    before, after = (
        side("allocation", allocation(*(PUMP | {"name": f"e{n}", "cost": c} for n in range(1010))))
        for c in (1, 2)
    )
    found = changes_between(before, after)
    assert (len(found.request), found.unlisted_request) == (1000, 10)


def test_a_loops_rate_comes_back_in_fit_and_lesser_figures_are_marked():
    def loop(rate):
        valve = {"name": "valve", "voting": "1oo1", "lambda_du": rate}
        request = {"subsystems": [valve | {"mttr_hours": 8, "proof_test_hours": 8760}]}
        analysis = ANALYSES["safety-verification"]
        return side(analysis.kind, request, analysis.solve(analysis.request(**request), Control()))

    changes = changes_between(loop(3.2e-8), loop(3.3e-7))
    assert changes.request[0].after_text == "330 FIT = 3.3e-7 per hour"
    main = {row.place: row.main for row in changes.result}
    assert (main["/pfd_avg"], main["/subsystems/valve/pfd_avg"]) == (True, False)
