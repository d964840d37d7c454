import json

import pytest

from tests.service.cli.test_main import EXAMPLE, sparewise


@pytest.mark.slow
def test_a_design_becomes_a_diagram_and_that_an_allocation():
    diagram = sparewise("convert", EXAMPLE, "--as", "rbd-evaluation")
    blocks = json.loads(diagram.stdout)["blocks"]
    assert [block["spares"] for block in blocks.values()] == [1, 1, 2, 3, 2, 1, 2]
    assert (diagram.exit_code, diagram.stderr) == (0, "The design is proven optimal.\n")

    allocation = sparewise("convert", "-", "--as", "allocation", input=diagram.stdout)
    elements = json.loads(allocation.stdout)["elements"]
    assert [(each["name"], each["standby"]) for each in elements] == [(n, "cold") for n in blocks]
    assert "Add a cost" in allocation.stderr


def test_an_unknown_kind_gets_the_list():
    done = sparewise("convert", EXAMPLE, "--as", "diagram")
    assert done.exit_code == 2
    assert "rbd-evaluation, allocation" in done.stderr
