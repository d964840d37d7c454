"""`sparewise stock`. The manual's examples run it whole, so here it solves in this process."""

import json
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from service.analyses import ANALYSES
from service.cli import asking
from service.cli.main import app
from solvers.control import Control

PARTS = Path(__file__).parents[3] / "examples/compressor-spares.csv"


@pytest.fixture(autouse=True)
def solve_here(monkeypatch, tmp_path):
    def solve(kind, body, *_):
        request = ANALYSES[kind].request.model_validate_json(body)
        return ANALYSES[kind].solve(request, Control()).to_json()

    monkeypatch.setattr(asking, "solve", solve)
    monkeypatch.chdir(tmp_path)


def stock(flags, *more, file=PARTS):
    return CliRunner().invoke(app, ["stock", str(file), *flags.split(), *more])


def test_a_site_gets_its_column_of_stock_and_repairs_what_a_flag_says():
    Path("l.csv").write_text(
        "Name,Part no,FIT,Cost,Lead time,Stock depot,Stock NORTH\nPump,P-1,9000,5,8 weeks,1,2"
    )
    flags, site = "--backorders 1 --json --save-request r.json", ("--site", "north=3,1 day")
    done = stock(flags, *site, "--local-repair", "P-1=40%,3 days", file="l.csv")
    (item,) = json.loads(Path("r.json").read_text())["items"]
    assert (item["held"], item["site_held"]) == (1, {"north": 2})
    assert item["local_repair"] == {"share": 0.4, "hours": 72}
    assert "taken to lie at the depot" not in done.stderr
    for repair, words in (("Fan=0.4,3 days", "No item is called"), ("Pump=40,3 days", "up to 1")):
        refused = stock(flags, *site, "--local-repair", repair, file="l.csv")
        assert (refused.exit_code, words in refused.stderr) == (2, True)


def test_flags_become_the_request_that_is_saved():
    flags = "--budget 9000 --measure backorders --keep-held --method metric --json"
    sites = "--site", "north sea=12,1.5 days", "--site", "yard=3,0"
    done = stock(f"{flags} --save-request r.json --purchase-list buy.xlsx", *sites)
    request, result = json.loads(Path("r.json").read_text()), json.loads(done.stdout)
    assert request.pop("items")[0]["resupply_hours"] == 20 * 168
    assert request == {
        "objective": "min_backorders",
        "limits": {"cost": 9000},
        "keep_held": True,
        "method": "metric",
        "currency": "EUR",
        "sources": [PARTS.name],
        "sites": [
            {"name": "north sea", "systems": 12, "shipping_hours": 36},
            {"name": "yard", "systems": 3, "shipping_hours": 0},
        ],
    }
    assert "taken to lie at the depot" in done.stderr
    *_, total = openpyxl.load_workbook("buy.xlsx", data_only=True)["To buy"].values
    assert 0 < total[-1] == result["purchase_cost"] <= 9000


def test_a_missing_lead_time_is_named_by_row_and_takes_the_default():
    Path("p.csv").write_text("Name,FIT,Cost,Lead time\nA,900,5,2 weeks\nB,400,7,\n")
    refused = stock("--systems 5 --backorders 0.001", file="p.csv")
    assert (refused.exit_code, "row 3, 'B': no lead time" in refused.stderr) == (2, True)
    done = stock("--systems 5 --backorders 0.001 --json --default-lead-time 10d", file="p.csv")
    assert json.loads(done.stdout)["items"][1]["pipeline"] == pytest.approx(5 * 400e-9 * 240)


def test_no_stock_is_exit_code_3_and_no_purchase_list():
    done = stock("--systems 20 --availability 0.99 --budget 50 --purchase-list buy.csv")
    assert (done.exit_code, done.stdout.split()[0]) == (3, "Infeasible.")
    assert not Path("buy.csv").exists()


def test_advice_names_flags():
    assert "Use --keep-held" in " ".join(stock("--systems 20 --availability 0.95").stdout.split())


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--availability 0.9", "Give either --systems"),
        ("--systems 2 --site a=1,2d --budget 5", "Give either --systems"),
        ("--site a=3,2 --budget 5", "the shipping time with its unit"),
        ("--site a=0,2d --budget 5", "--site: 0 is too small"),
        ("--systems 2", "Add --availability"),
        ("--systems 2 --availability 95", "--availability: A probability"),
        ("--systems 2 --availability 0.9 --backorders 1", "Keep one"),
        ("--systems 2 --availability 0.9 --measure backorders", "Remove --measure"),
        ("--systems 2 --limit volume=3", "--limit: No item uses 'volume'"),
        ("--systems 2 --budget 5 --purchase-list a.pdf", "in .xlsx or .csv"),
        ("--systems 2 --budget 5 --purchase-list a.csv --out a.csv", "name the same file"),
        ("--systems 2 --budget 5 --purchase-list p.csv", "would overwrite the input"),
    ],
)
def test_a_mistake_is_told_by_its_flag(flags, said):
    Path("p.csv").write_bytes(PARTS.read_bytes())
    done = stock(flags, file="p.csv")
    assert (done.exit_code, done.stdout) == (2, "")
    assert said in done.stderr
