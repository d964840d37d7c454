import pytest

from service.cli.spreads import spread_rates
from tests.service.cli.test_main import EXAMPLE, sparewise

ASKED = ("optimize", EXAMPLE.with_name("cooling-skid.csv"), "--hours", 4380)


def test_one_factor_goes_to_each_life_that_has_none_and_can_take_one(capsys):
    elements = [
        {"name": "own", "fit": 5, "error_factor": 10},
        {"name": "seen", "field_data": {"failures": 0, "hours": 1e6}},
        {"name": "either", "parts": [{"name": "a", "fit": 5}, {"name": "b", "reliability": 0.9}]},
    ]
    asked = spread_rates(elements, {"error_factor": 3, "margins": False})
    lives = [*elements[:2], *elements[2]["parts"]]
    assert [life.get("error_factor") for life in lives] == [10, None, 3, None]
    assert asked == {"measures": ["uncertainty"]}
    assert "stay exact: 'either: b'." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "refusal"),
    [
        ("--target 0.99 --error-factor 0.5", "--error-factor: Give a factor from 1"),
        ("--target 0.99 --error-factor nan", "--error-factor: Give a factor from 1"),
        ("--target 0.99 --design-for worst", "Use given-rates or mean"),
        ("--target 0.99 --design-for mean --high-rates 2", "Keep only one"),
        ("--target 0.99 --confidence 90", "--confidence: "),
        ("--target 0.99 --high-rates -1", "--high-rates: "),
        ("--target 0.99 --seed -1", "--seed: "),
        ("--budget 9000 --margins", "Add --target"),
    ],
)
def test_a_wrong_flag_is_refused_by_its_name(flags, refusal):
    ran = sparewise(*ASKED, *flags.split())
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert refusal in " ".join(ran.stderr.split())
