"""Runs the commands of the tutorial and of some other pages, and holds each to what they print.

In a quoted output, "…" stands for what is left out, and white space does not count.
"""

import csv
import itertools
import math
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from schemas.allocation import AllocationRequest
from schemas.rbd import EvaluationRequest
from service.analyses import ANALYSES
from service.cli.request_files import as_json_body
from service.validation import read_request
from solvers.control import Control

ROOT = Path(__file__).parents[2]
PAGES = ("allocation", "field-records", "mtbf", "parts-lists", "redundancy", "stock", "uncertainty")
NO_DESIGN = 3


def page(name):
    return (ROOT / f"docs/{name}.md").read_text()


def sections(name):
    return re.split(r"^##+ ", page(name), flags=re.M)


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def numbers(text):
    return {float(each.replace(",", "")) for each in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)}


def labels(svg):
    return [each.text for each in ElementTree.parse(svg).iterfind(".//{*}text")]


def table(name, heading):
    lines = re.search(rf"^\| {heading} .*?\n\n", page(name), re.M | re.S)[0].strip().splitlines()
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in lines if "---" not in row]


def run(commands, folder):
    if not (folder / "examples").exists():
        (folder / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        ["sh", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def follow(name, step, folder, earlier=""):
    """Run a section's commands, and return all that has been printed, with what was `earlier`."""
    commands, quoted = "".join(blocks("sh", step)), "…".join(blocks("text", step))
    ran = run(commands, folder)
    assert ran.returncode == (NO_DESIGN if "Infeasible" in quoted else 0), ran.stdout

    printed = earlier + ran.stdout
    rest = " ".join(printed.split())
    for excerpt in quoted.split("…"):
        if excerpt := " ".join(excerpt.split()):
            assert excerpt in rest
            rest = rest.partition(excerpt)[2]

    prose = re.sub(r"```.*?```|]\(.*?\)", "", step.partition("\n")[2], flags=re.S)
    assert numbers(prose) <= numbers(printed + commands)

    for file in re.findall(r"--out (\S+)", commands):
        assert (folder / file).stat().st_size
        if file.endswith(".svg"):  # If a picture has changed, copy the new one into docs/.
            assert labels(folder / file) == labels(ROOT / f"docs/{name}-{file}")
    return printed


@pytest.mark.slow
def test_the_tutorial_gives_what_it_says(tmp_path):
    _, _, choice, plan, check, *_ = sections("tutorial")
    parts = (ROOT / "examples/cooling-station.csv").read_text()
    follow("tutorial", plan, tmp_path, follow("tutorial", choice, tmp_path, parts))
    printed = follow("tutorial", check, tmp_path)

    loss, error = map(float, re.findall(r"^Production loss +(\S+) +(\S+) *$", printed, re.M)[0])
    assert abs(loss - 9.735e-4) < error
    assert float(re.search(r"P10 of the production availability +(\S+)", printed)[1]) < 0.999
    assert ">Pass<" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "step"),
    [
        pytest.param(name, step, id=f"{name}: {step.splitlines()[0]}")
        for name in PAGES
        for step in sections(name)
        if blocks("sh", step) and blocks("text", step)
    ],
)
def test_an_example_gives_what_its_page_says(name, step, tmp_path):
    follow(name, step, tmp_path)


def test_the_tutorial_shows_its_example_files():
    rows = csv.reader((ROOT / "examples/cooling-station.csv").read_text().splitlines())
    assert table("tutorial", "Name") == [list(column) for column in zip(*rows, strict=True)]
    assert blocks("yaml", page("tutorial")) == [
        (ROOT / "examples/cooling-station.yaml").read_text()
    ]


def test_the_requests_for_spares_have_the_answers_that_are_given():
    whole = [each for each in blocks("json", page("allocation")) if "elements" in each]
    requests = [read_request(each.encode(), AllocationRequest) for each in whole]
    results = [ANALYSES["allocation"].solve(each, Control()) for each in requests]
    assert [(each.cost, [e.units for e in each.elements]) for each in results] == [
        (87.5, [{"pump": 2}, {"valve": 3}]),
        (30, [{"half": 3}]),
    ]


@pytest.mark.parametrize("row", table("redundancy", "beside its life")[1:], ids=lambda row: row[0])
def test_each_kind_of_standby_has_the_figure_that_is_given(row):
    pump = f"{{mtbf_hours: 45000, {row[0].strip('`')}}}"
    text = f"{{mission_hours: 4380, structure: pump, blocks: {{pump: {pump}}}}}"
    request = read_request(as_json_body(text.encode(), ".yaml"), EvaluationRequest)
    result = ANALYSES["rbd-evaluation"].solve(request, Control())
    assert result.unreliability == pytest.approx(float(row[2]), rel=5e-4)


def survival(part, spares):
    """The chance that all of a part's positions survive, by the textbook's formulas."""
    hazard = 4380 / float(part["MTBF (h)"])
    if part["Standby"] == "cold":
        switched = float(part["Switch reliability"]) * hazard
        one = math.exp(-hazard) * sum(switched**n / math.factorial(n) for n in range(spares + 1))
    else:
        common = float(part["Beta"]) * hazard
        one = math.exp(-common) * (1 - (1 - math.exp(common - hazard)) ** (spares + 1))
    return one ** int(part["Qty"])


def test_enumeration_finds_the_same_design_of_the_skid():
    parts = list(csv.DictReader((ROOT / "examples/cooling-skid.csv").read_text().splitlines()))
    designs = []
    for counts in itertools.product(range(4), repeat=len(parts)):
        chosen = list(zip(parts, counts, strict=True))
        cost, weight = (
            sum(float(part[column]) * int(part["Qty"]) * (spares + 1) for part, spares in chosen)
            for column in ("Unit cost (EUR)", "Weight (kg)")
        )
        reliability = math.prod(itertools.starmap(survival, chosen))
        if reliability >= 0.99 and weight <= 500:
            designs.append((cost, reliability))
    cost, reliability = min(designs)
    text = page("allocation")
    assert f"cost {cost:,.0f}, reliability {math.floor(reliability * 1e6) / 1e6}." in text
