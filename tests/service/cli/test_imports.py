import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli.main import app

TREE = str(Path(__file__).parents[3] / "examples/cooling-fault-tree.xml")


def import_tree(*arguments):
    return CliRunner().invoke(app, ["import", "open-psa", *arguments], catch_exceptions=False)


def test_the_request_goes_to_standard_output_and_notes_to_standard_error():
    run = import_tree(TREE, "--top", "no-flow", "--mission-hours", "24")
    request = json.loads(run.stdout)
    assert (request["structure"], request["mission_hours"]) == ("no-flow", 24)
    assert "Note: House events" in run.stderr


def test_a_model_may_be_in_several_files_and_its_tops_are_listed(tmp_path):
    more = tmp_path / "more.xml"
    more.write_text(
        '<opsa-mef><define-gate name="dry"><gate name="no-flow"/></define-gate></opsa-mef>'
    )
    run = import_tree(TREE, str(more), "--top", "dry")
    assert json.loads(run.stdout)["diagrams"]["dry"] == "no-flow"
    assert "Top gates: no-cooling, dry" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.xml"], "cannot be read"),
        ([__file__], "Line 1"),
        ([TREE, "--top", "flow"], "--top: No gate"),
        ([TREE, "--mission-hours", "-1"], "--mission-hours: "),
    ],
)
def test_bad_input_names_its_place_and_prints_no_request(arguments, words):
    run = import_tree(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert words in run.stderr


def test_a_chain_is_imported_and_a_fault_names_the_file_or_option():
    tra, lab = (str(Path(TREE).with_name(f"two-pumps.{end}")) for end in ("tra", "lab"))

    def run(*arguments):
        return CliRunner().invoke(app, ["import", "prism", *arguments], catch_exceptions=False)

    assert json.loads(run(tra, lab).stdout)["model"]["groups"] == {"degraded": ["1"], "down": ["2"]}
    assert "two-pumps.tra': Line 2" in run(tra, tra).stderr
    assert "--time-unit: " in run(tra, lab, "--time-unit", "weeks").stderr
