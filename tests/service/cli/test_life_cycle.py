import json
import math
import re

import pytest

from tests.service.cli.test_main import sparewise

LIST = "Name,MTBF (h),MTTR (h),Cost,Lead time (days),Repair cost\nPump,9000,10,500,30,200\n"


@pytest.fixture
def parts(tmp_path):
    (file := tmp_path / "parts.csv").write_text(LIST)
    return file


@pytest.mark.slow
def test_the_flags_of_the_life_cycle_buy_a_shelf_and_discount_the_repairs(parts):
    flags = "--measure mean-availability --life-hours 87600 --discount-rate 0.1 --max-stock 2"
    ran = sparewise(
        "optimize", parts, *flags.split(), "--max-spares", 0, "--budget", 1500, "--json"
    )
    result = json.loads(ran.stdout)
    assert (result["cost"], result["elements"][0]["stock"]) == (1500, 2)
    hours = 8760 * (1 - 1.1**-10) / math.log(1.1)
    assert result["upkeep_cost"] == pytest.approx(200 * hours / 9010, rel=2e-3)


def test_a_shelf_needs_a_lead_time(parts):
    parts.write_text("Name,FIT,Cost\nPump,9,5\n")
    ran = sparewise("optimize", parts, "--hours", 9, "--target", 0.9, "--max-stock", 2)
    assert ran.exit_code == 2
    assert "no lead time was read" in " ".join(ran.stderr.split())


@pytest.mark.slow
def test_a_command_without_the_life_cycle_s_flags_reads_none_of_its_columns(parts):
    """Lists had such columns before they could be read, and their commands keep their answers."""
    parts.write_text("Name,MTBF (h),MTTR (h),Cost,Lead time,Overhaul interval\nA,990,10,5,30,12\n")
    command = "optimize", parts, "--measure", "availability", "--budget", 5, "--json"
    ran = sparewise(*command)
    assert json.loads(ran.stdout)["availability"] == pytest.approx(0.99)
    assert "set --life-cycle" in ran.stderr
    assert "'Lead time'" in json.loads(ran.stdout)["warnings"][-1]
    assert "has no unit" in " ".join(sparewise(*command, "--life-cycle").stderr.split())


@pytest.mark.slow
def test_an_answer_is_in_the_words_of_the_list(parts, tmp_path):
    parts.write_text(
        "Name,Part no,MTBF (h),MTTR (h),Cost (£),Lead time (days),Max spares\nA,-,900,10,5,30,1\n"
    )
    flags = "--measure", "mean-availability", "--life-hours", "2 years", "--downtime-cost", 90
    saved, report = tmp_path / "saved.json", tmp_path / "report.html"
    ran = sparewise("optimize", parts, *flags, "--save-request", saved, "--out", report)
    said, request = " ".join(ran.stdout.split()), json.loads(saved.read_text())
    assert request["life_hours"] == 17520
    assert "part_number" not in request["elements"][0]
    assert "“Max spares” stops 'A'" in said
    assert "give --max-stock" in said
    assert re.search(r"Most spares(<[^>]+>|\s)+3<", report.read_text())
