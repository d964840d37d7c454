import pytest

from service.analyses import Probability, show
from service.rounding import rounded_down, rounded_up, sampled_chance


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
        (0.00999996, "number", "0.009999"),
        (9.99999e-8, "number", "9.999e-8"),
        (0.1 * 0.1 * (1 - 1e-15), "number", "0.01"),
        (136260.7, "money", "136,260.70"),
        (22071.0506425, "money", "22,071.05"),
        (0.1 + 0.2, "money", "0.30"),
        (0.0425, "money", "0.0425"),
        (0.000012345678, "money", "0.00001235"),
        (533.0, "money", "533"),
        (0.25, "hours", "15 min"),
        (0.001, "hours", "3.6 s"),
        (1024.2, "hours", "1,024 h"),
        (87600, "hours", "87,600 h (10 years)"),
        (99.99, "percent", "over 99.9%"),
        (0.002, "percent", "< 0.01%"),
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


@pytest.mark.parametrize(
    ("chance", "error", "text"),
    [
        (0.55299, 0.002, "55.2%"),
        (0.89999, 0.002, "89.9%"),
        (0.57, None, "57%"),
        (0.999, 0.0005, "99.9%"),
        (1.0, None, "over 99.9%"),
        (1.0, 0.004, "over 99.6%"),
        (0.0004, 0.001, "0%"),
    ],
)
def test_a_sampled_chance_is_rounded_down_and_never_certain(chance, error, text):
    assert sampled_chance(chance, error) == text


def test_a_margin_never_widens_and_an_error_never_shrinks():
    assert [rounded_down(each) for each in (0.99999, 1.15, 2.34569, 0)] == [0.9999, 1.15, 2.345, 0]
    assert [rounded_up(each) for each in (1.01e-7, 0.0011, 0)] == [1.1e-7, 0.0011, 0]
