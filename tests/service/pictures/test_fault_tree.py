"""An imported fault tree is drawn with its gates, in the report and as the main picture."""

from pathlib import Path
from xml.etree import ElementTree

from schemas.imports import OpenPsaForm, Upload
from schemas.rbd import EvaluationRequest
from service.analyses.rbd import pictures
from service.imports.open_psa import import_open_psa
from service.pictures.drawing import MARGIN, MOST_WIDTH
from solvers.rbd.evaluation import solve


def drawn(structure, diagrams, names):
    blocks = {name: {"unreliability": 0.1} for name in names}
    request = EvaluationRequest(
        structure=structure,
        diagrams=diagrams,
        blocks=blocks,
        sources=["Tree.XML"],
        measures=["subdiagrams"],
    )
    root = ElementTree.fromstring(next(pictures(request, solve(request))).draw())
    return root, [each.text for each in root.findall(".//{*}text")]


def test_gates_count_failures_and_bear_their_probabilities():
    gates = {
        "top": {"series": ["<a>", "both", {"k": 3, "of": list("defg")}]},
        "both": {"parallel": ["b", "c"]},
    }
    _, words = drawn("top", gates, ["<a>", *"bcdefg"])
    top = 1 - 0.9 * 0.99 * (0.9**4 + 4 * 0.1 * 0.9**3)
    assert {"OR", "AND", "2/4", "<a>"} <= set(words)
    assert words[words.index("top") + 1] == f"{top:.4g}"
    assert words[words.index("both") + 1] == "0.01"


def test_a_wide_tree_goes_on_below_with_each_gate_unfolded_once():
    gates = {f"g{n}": {"parallel": [f"e{n}", "common"]} for n in range(12)}
    gates |= {"top": {"series": list(gates)}, "common": {"series": ["x", "y"]}}
    events = [*(f"e{n}" for n in range(12)), "x", "y"]
    root, words = drawn("top", gates, events)
    assert int(root.get("width")) <= MOST_WIDTH + 2 * MARGIN
    assert [words.count(each) for each in events] == [1] * len(events)
    assert (words.count("AND"), words.count("OR")) == (12, 2)


def test_what_no_gate_describes_stays_a_block_diagram():
    root, _ = drawn({"k": 2, "copies": 3, "each": "a"}, {}, "a")
    assert root.find("{*}title").text == "Reliability block diagram"


def test_an_imported_request_names_its_files_and_so_is_drawn_as_a_tree():
    tree = (Path(__file__).parents[3] / "examples/cooling-fault-tree.xml").read_bytes()
    imported = import_open_psa(OpenPsaForm(file=[Upload("models/cooling.xml", tree)]))
    request = EvaluationRequest.model_validate(imported.request)
    assert request.sources == ["cooling.xml"]
    assert next(pictures(request, solve(request))).caption == "The fault tree"
