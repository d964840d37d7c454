import json

import pytest

from tests.service.cli.test_main import sparewise

LIST = "Name,Reliability,Cost (EUR)\nSmall,0.9,10\nLarge,0.995,25\n"
CHOICE = "name: pumps\nchoose:\n  one: Large\n  two: {k: 1, copies: 2, each: Small}\n"


def optimize(folder, structure, *flags):
    (folder / "parts.csv").write_text(LIST)
    (folder / "plant.yaml").write_text(structure)
    files = folder / "parts.csv", "--structure", folder / "plant.yaml"
    return sparewise("optimize", *files, "--target", 0.99, "--max-spares", 0, *flags)


@pytest.mark.slow
def test_a_structure_joins_the_rows_and_the_request_is_saved(tmp_path):
    ran = optimize(tmp_path, CHOICE, "--json", "--save-request", tmp_path / "study.json")
    result = json.loads(ran.stdout)
    assert (result["cost"], result["reliability"]) == (20, pytest.approx(1 - 0.1**2))
    saved = json.loads((tmp_path / "study.json").read_text())
    assert saved["sources"] == ["parts.csv", "plant.yaml"]
    assert list(saved["structure"]["choose"]) == ["one", "two"]


@pytest.mark.parametrize(
    ("structure", "flags", "refusal"),
    [
        ("series: [Small, Lage]", (), "--structure: "),
        ("series: [Small", (), "--structure: The YAML cannot be read at line 1"),
        (CHOICE, ("--save-request", "study.txt"), "--save-request: End 'study.txt' in .json."),
    ],
)
def test_a_mistake_is_refused_by_its_flag(tmp_path, structure, flags, refusal):
    ran = optimize(tmp_path, structure, *flags)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert refusal in " ".join(ran.stderr.split())
