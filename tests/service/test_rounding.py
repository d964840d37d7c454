import pytest

from service.analyses import Probability, show


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (533.0, "amount", "533"),
        (1234567.89, "amount", "1,234,567.89"),
        (1e18, "amount", "1,000,000,000,000,000,000"),
        (0.0, "amount", "0"),
        (1000, "count", "1,000"),
        (1.23456e-7, "number", "1.235e-7"),
        (1e-10, "number", "1e-10"),
        (None, "number", "-"),
        (0.999, "probability", "0.999"),
        (Probability(0.99999999, 1e-8), "probability", "0.99999999"),
        (Probability(1.0, 2.5e-20), "probability", "1 - 2.5e-20"),
        (Probability(1.0, 0.0), "probability", "1"),
        (Probability(3e-20, 1.0), "probability", "3e-20"),
    ],
)
def test_values_are_shown_by_their_kind(value, kind, text):
    assert show(value, kind) == text


def test_a_reliability_just_short_of_a_target_is_not_rounded_up_to_it():
    assert show(Probability(0.99899999, 0.00100001), "probability") == "0.998999"


@pytest.mark.parametrize("exponent", range(1, 300, 7))
def test_a_probability_below_one_never_shows_as_one(exponent):
    rest = 3 * 10.0**-exponent
    text = show(Probability(1 - rest, rest), "probability")
    assert text == f"1 - 3e-{exponent}" or float(text) < 1
