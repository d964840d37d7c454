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
        ("Lower `beta` of '`beta`', a beta.", "Lower “Common cause (β)” of '`beta`', a beta."),
        ("Raise `limits.cost` or `limits.rack space`.", "Raise “Budget” or “Limit on rack space”."),
        ("Raise `sampling.max_samples`.", "Raise “Most samples”."),
        ("Use `sparewise run` on `Components`.", "Use `sparewise run` on `Components`."),
        ("feed_pump and lambda_du fail.", "feed_pump and lambda_du fail."),
    ],
)
def test_fields_get_labels_and_users_words_stay(message, expected):
    request = {"objective": "min_cost", "model": {"parameters": {"lambda_du": 1e-6}}}
    assert plain(message, set(names_in(request))) == expected
