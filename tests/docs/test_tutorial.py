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

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text()
PARTS = (ROOT / "examples/cooling-skid.csv").read_text()
OTHERS = [
    (ROOT / f"docs/{name}.md").read_text()
    for name in ("field-records", "mtbf", "stock", "uncertainty")
]
SECTIONS = re.split(r"^## ", "## ".join([PAGE, *OTHERS]), flags=re.M)
STEPS = [section for section in SECTIONS if "```sh" in section]
NO_DESIGN = 3


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def numbers(text):
    return {float(each.replace(",", "")) for each in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)}


def labels(svg):
    return [each.text for each in ElementTree.parse(svg).iterfind(".//{*}text")]


def run(commands, folder):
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


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.partition("\n")[0])
def test_a_step_gives_what_the_page_says(step, tmp_path):
    commands, quoted = "".join(blocks("sh", step)), "…".join(blocks("text", step))
    ran = run(commands, tmp_path)
    assert ran.returncode == (NO_DESIGN if "Infeasible" in quoted else 0), ran.stdout

    rest = " ".join(ran.stdout.split())
    for excerpt in quoted.split("…"):
        if excerpt := " ".join(excerpt.split()):
            assert excerpt in rest
            rest = rest.partition(excerpt)[2]

    prose = re.sub(r"```.*?```", "", step.partition("\n")[2], flags=re.S)
    assert numbers(prose) <= numbers(ran.stdout)

    for name in re.findall(r"--out (\S+)", commands):
        assert (tmp_path / name).stat().st_size
        if name.endswith(".svg"):  # If a picture has changed, copy the new one into docs/.
            assert labels(tmp_path / name) == labels(ROOT / f"docs/tutorial-{name}")


def test_the_table_of_parts_is_the_example_file():
    table = re.search(r"^\| Name .*?\n\n", PAGE, re.M | re.S)[0].strip().splitlines()
    rows = [[cell.strip() for cell in row.split("|")[1:-1]] for row in table if "---" not in row]
    assert rows == list(csv.reader(PARTS.splitlines()))


def survival(part, spares):
    """Of all the part's positions, by the textbook's formulas."""
    hazard = 4380 / float(part["MTBF (h)"])
    if part["Standby"] == "cold":
        switched = float(part["Switch reliability"]) * hazard
        one = math.exp(-hazard) * sum(switched**n / math.factorial(n) for n in range(spares + 1))
    else:
        common = float(part["Beta"]) * hazard
        one = math.exp(-common) * (1 - (1 - math.exp(common - hazard)) ** (spares + 1))
    return one ** int(part["Qty"])


def test_enumeration_finds_the_same_design():
    parts = list(csv.DictReader(PARTS.splitlines()))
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
    assert f"cost {cost:,.0f}, reliability {math.floor(reliability * 1e6) / 1e6}." in PAGE
