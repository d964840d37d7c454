from schemas.markov import CrossCheck, GroupMeasures, MarkovRequest, MarkovResult
from service.analyses.markov import report

MODEL = {
    "initial": "a",
    "transitions": [{"from": "a", "to": "b", "rate": 1}],
    "groups": {"alive": ["a"], "down": ["b"]},
}


def reported(groups, hours=(), measures=(), **fields):
    request = MarkovRequest(model=MODEL, times_hours=list(hours), measures=list(measures))
    fields |= {"error_bound": 1e-12, "stiffness_index": None, "stiffness_ratio": 1, "states": 2}
    result = MarkovResult(method="m", warnings=[], times_hours=list(hours), groups=groups, **fields)
    return report(request, result)


def test_the_headline_gives_the_failed_group_at_the_longest_time():
    groups = {
        "alive": GroupMeasures(probability=[0.75, 0.9]),
        "down": GroupMeasures(probability=[0.25, 0.1]),
    }
    check = CrossCheck(method="aggregation", absolute_difference=1e-6, relative_difference=1e-5)
    found = reported(groups, [8760, 10], ["probability"], cross_checks=[check])
    assert found.headline == "Group 'down': probability 0.25 at 8,760 hours."
    assert found.tables[1].rows == [(8760, 0.25), (10, 0.1)]
    assert found.tables[2].rows == [("aggregation", 1e-6, 1e-5)]


def test_a_group_that_may_never_be_entered_has_an_infinite_mean_time():
    found = reported({"down": GroupMeasures(steady_state=0.2, frequency_per_hour=0)})
    assert found.headline == "Group 'down': probability 0.2 in the long run."
    assert found.tables[0].rows == [["down", 0.2, 0, "infinite"]]
    assert "MTBF, in hours" not in [fact.label for fact in found.facts]
