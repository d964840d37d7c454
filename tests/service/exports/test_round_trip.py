import csv
import io
import itertools
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from service.cli.main import app

EXAMPLES = Path(__file__).parents[3] / "examples"
BOM, RATES = str(EXAMPLES / "skid-bom.csv"), str(EXAMPLES / "skid-rates.csv")
SKID = [BOM, "--rates", RATES]
GOAL = ["--hours", "8760", "--target", "0.99"]


def sparewise(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def quantities():
    """The skid's cheapest design, by enumeration."""
    parts = [(20000, 1250, 1), (9000, 340.5, 2), (4000, 610, 1), (1500, 2100, 1)]
    designs = []
    for counts in itertools.product(range(1, 7), repeat=4):
        chosen = [(*part, count) for part, count in zip(parts, counts, strict=True)]
        if math.prod((1 - (1 - math.exp(-f * 8760e-9)) ** n) ** q for f, _, q, n in chosen) >= 0.99:
            cost = sum(c * q * n for _, c, q, n in chosen)
            designs.append((cost, [q * n for *_, q, n in chosen]))
    return dict(zip(["004711", "004820", "010033", "020500"], min(designs)[1], strict=True))


def test_the_example_script_brings_back_the_part_numbers(server, tmp_path, quantities):
    out = tmp_path / "design.csv"
    script = [sys.executable, "-I", "-S", EXAMPLES / "plm_round_trip.py"]
    command = [*script, *SKID, *GOAL, "--out", out, "--url", server.url]
    subprocess.run(command, check=True, env=os.environ | {"no_proxy": "*"})
    rows = list(csv.DictReader(io.StringIO(out.read_text("utf-8-sig"))))
    assert {row["Part number"]: int(row["Quantity"]) for row in rows} == quantities
    assert rows[0]["Description"] == "Feed pump"


@pytest.mark.slow
def test_optimize_goes_from_files_to_a_workbook(tmp_path, quantities):
    ran = sparewise("optimize", *SKID, *GOAL, "--json", "--out", tmp_path / "design.XLSX")
    assert json.loads(ran.stdout)["status"] == "optimal"
    assert "'Failure rate (FIT)'" in ran.stderr
    with (tmp_path / "design.XLSX").open("rb") as file:
        rows = list(openpyxl.load_workbook(file)["Bill of materials"].values)[1:]
    assert {row[0]: row[4] for row in rows} == quantities


@pytest.mark.slow
def test_run_saves_the_table_asked_for(tmp_path):
    out = tmp_path / "summary.csv"
    request = EXAMPLES / "seven-elements.json"
    assert (
        sparewise("run", "allocation", request, "--out", out, "--table", "summary").exit_code == 0
    )
    assert "Result,Cost,533" in out.read_text("utf-8-sig").splitlines()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([BOM, *GOAL], "no failure rate and no cost"),
        ([*SKID, "--hours", 1], "Add --target"),
        ([*SKID, "--target", 0.9], "Add --hours."),
        ([*SKID, "--hours", 1, "--target", 99.9], "--target: A probability"),
        ([*SKID, "--hours", 1, "--budget", -1], "--budget: "),
        ([*SKID, *GOAL, "--standby", "tepid"], "--standby: "),
        ([*SKID, *GOAL, "--standby", "warm"], "Add --dormant-factor"),
        ([*SKID, *GOAL, "--limit", "weight=3"], "--limit: No element uses"),
        ([*SKID, *GOAL, "--rates-rate-unit", "often"], "--rates-rate-unit: "),
        ([*SKID, *GOAL, "--rates-encoding", "nonesuch"], "skid-rates.csv"),
        ([*SKID, *GOAL, "--out", "design.pdf"], ".csv, .xlsx"),
        ([*SKID, *GOAL, "--out", EXAMPLES / "none" / "a.csv"], "cannot be written"),
    ],
)
def test_a_refusal_names_the_flag(arguments, told):
    ran = sparewise("optimize", *arguments)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert told in ran.stderr


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("Name;Failure rate (FIT);Cost\npump;1,234;5", "--decimal"),
        ("Name,Failure rate,Cost\npump,25,5", "--rate-unit per_year"),
        ("Name,Number,FIT,Cost\npump,4,25,5", "It is the quantity: --column B=quantity\n"),
        ("Name,FIT,Cost\npump,25,5\nSkid total,99,9", "--row 3=ignored"),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path, text, flag):
    (tmp_path / "parts.csv").write_text(text)
    ran = sparewise("optimize", tmp_path / "parts.csv", *GOAL)
    assert ran.exit_code == 2
    assert flag in ran.stderr


def test_no_command_overwrites_the_parts_list(tmp_path):
    file = tmp_path / "parts.xlsx"
    assert sparewise("template", file).exit_code == 0
    file.write_bytes(b"my work")
    assert "exists" in sparewise("template", file).stderr
    assert "overwrite" in sparewise("optimize", file, *GOAL, "--out", file).stderr
    assert file.read_bytes() == b"my work"


def test_the_filled_template_is_read_with_no_options(client):
    book = openpyxl.load_workbook(io.BytesIO(client.get("/v1/imports/bom/template").content))
    book["Parts"].append(["pump", "007", "A pump", 2, 2e-6, None, 25, "cold", 3, 8, 1.5])
    book["Parts"].append(["valve", "008", None, None, None, 50000, 4])
    book.save(file := io.BytesIO())
    imported = client.post("/v1/imports/bom", files={"file": file.getvalue()}).json()
    pump, valve = imported["request"]["elements"]
    assert pump == {
        "name": "pump",
        "part_number": "007",
        "description": "A pump",
        "quantity": 2,
        "failure_rate": 2e-6,
        "cost": 25,
        "standby": "cold",
        "max_spares": 3,
        "mttr_hours": 8,
        "resources": {"weight": 1.5},
    }
    assert (valve["mtbf_hours"], imported["missing"]) == (50000, [])
