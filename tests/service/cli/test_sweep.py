import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli.main import app

FILE = str(Path(__file__).parents[3] / "examples" / "seven-elements.json")


def sweep(*flags):
    return CliRunner().invoke(app, ["sweep", "allocation", FILE, *flags])


@pytest.mark.slow
def test_a_range_of_factors_on_every_cost_scales_the_optimum():
    done = sweep("--scale", "/elements/*/cost=1..2:3", "--json")
    assert [row["figures"]["cost"] for row in json.loads(done.stdout)["rows"]] == [533, 799.5, 1066]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "Say what to vary"),
        (("--vary", "/mission_hours=1,000,2,000"), "write 1,000 as 1000"),
        (("--vary", "/mission_hours=1..2:1"), "A range takes from 2"),
        (("--scale", "/mision_hours=2"), "--scale /mision_hours: This place matches nothing"),
    ],
)
def test_a_mistake_names_its_flag(flags, words):
    refused = sweep(*flags)
    assert (refused.exit_code, words in refused.stderr) == (2, True)
