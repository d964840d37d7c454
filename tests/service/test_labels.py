import pytest

import service.analyses  # noqa: F401  Its schemas say which words are fields.
from service.labels import names_in, plain


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "mttr_hours has no effect on 'max_spares'.",
            "“Repair time” has no effect on 'max_spares'.",
        ),
        ("mttf_hours is null.", "“MTTF” is left blank."),
        ("Raise limits.cost.", "Raise “Limit on cost”."),
        ("elements[0] is valves[2].", "element 1 is valves[2]."),
        ("feed_pump and lambda_du fail.", "feed_pump and lambda_du fail."),
    ],
)
def test_fields_get_labels_and_users_words_stay(message, expected):
    request = {"objective": "min_cost", "model": {"parameters": {"lambda_du": 1e-6}}}
    assert plain(message, set(names_in(request))) == expected
