import itertools
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pydantic import TypeAdapter

from schemas.allocation import AllocationRequest
from schemas.blocks import Block
from schemas.structure import Node
from service.pictures.block_diagram import of_allocation, of_structure
from solvers.allocation.allocate import solve

EXAMPLES = Path(__file__).parents[3] / "examples"
BRIDGE = ("saA", "sbB", "atC", "btD", "abE")
node = TypeAdapter(Node).validate_python


def words(svg):
    root = ElementTree.fromstring(svg)
    assert 640 <= int(root.get("width")) <= 900
    for each in root.iter():
        assert each.tag.split("}")[1] in {
            "svg",
            "title",
            "g",
            "rect",
            "text",
            "polyline",
            "polygon",
        }
        assert "style" not in each.attrib
    return [each.text for each in root.findall(".//{*}text")]


def drawn(structure, **diagrams):
    return words(of_structure(node(structure), {k: node(v) for k, v in diagrams.items()}))


def designed(example, **changes):
    body = json.loads((EXAMPLES / f"{example}.json").read_text()) | changes
    request = AllocationRequest.model_validate(body)
    result = solve(request)
    return words(of_allocation(request, result)), result


def net(*links):
    links = [{"from": a, "to": b, "block": block} for a, b, block in links]
    return {"network": {"source": "s", "sink": "t", "links": links}}


def test_every_spare_of_the_seven_elements_is_drawn():
    found, result = designed("seven-elements")
    assert found.count("main") == 7
    assert found.count("cold spare") == sum(each.spares for each in result.elements) > 0


def test_a_quantity_is_one_position_and_a_count():
    found, result = designed("pumping-station")
    assert "× 4 in series, each like this" in found
    assert f"2 of {2 + result.elements[0].spares}" in found
    assert found.count("main") == 5


def test_many_spares_are_a_count_for_each_copy():
    elements = [{"name": "fan", "failure_rate": 1e-6, "cost": 1, "min_spares": 9}]
    structure = {"k": 1, "copies": 2, "each": "fan"}
    found, _ = designed("seven-elements", elements=elements, structure=structure)
    assert " ".join(found).count("9 × cold spare") == 2


def test_a_design_that_falls_short_says_so():
    found, result = designed("seven-elements", max_spares=1)
    assert result.status == "infeasible"
    assert "closest" in " ".join(found)


def test_copies_are_numbered_and_shared_blocks_are_not():
    found = drawn({"k": 2, "copies": 3, "each": {"series": ["psu", "cpu"]}, "shared": ["psu"]})
    assert {"cpu #1", "cpu #2", "cpu #3", "2 of 3"} <= set(found)
    assert found.count("psu") == found.count("shared") == 3


def test_a_name_inside_copies_is_not_the_block_outside():
    assert "shared" not in drawn({"series": ["a", {"k": 1, "copies": 2, "each": "a"}]})
    assert drawn({"paths": [["a", "b"], ["a", "c"]]}).count("shared") == 2


def test_a_bridge_is_mapped_and_links_that_must_cross_are_listed():
    assert sorted(drawn(net(*BRIDGE))) == sorted("sabtABCDE")
    assert sorted(drawn(net("stA", "stB"))) == sorted("stAB")
    complete = [(a, b, a + b) for a, b in itertools.combinations("sabct", 2)]
    assert "link by link" in " ".join(drawn(net(*complete)))


def test_an_optimised_bridge_is_drawn_as_a_bridge():
    elements = [
        {"name": name, "failure_rate": 1e-5, "cost": 1, "required": 2, "min_spares": 2}
        for name in "ABCDE"
    ]
    found, _ = designed("seven-elements", elements=elements, structure=net(*BRIDGE))
    assert [found.count(word) for word in "sabtABCDE"] == [1] * 9
    assert "link by link" not in " ".join(found)


def test_blocks_show_their_spares_capacities_and_tests():
    rate = {"failure_rate": 1e-5}
    blocks = {
        "card": rate | {"quantity": 4, "pooled": True, "standby": "cold", "spares": 2},
        "pump": rate | {"capacity": 50, "units": 3},
        "valve": rate | {"proof_test_hours": 8760},
        "mains": rate,
        "set": rate,
    }
    structure = node({"series": ["card", "pump", "valve", {"standby": ["mains", "set"]}]})
    found = words(of_structure(structure, {}, {k: Block(**v) for k, v in blocks.items()}))
    assert (found.count("cold spare"), found.count("50")) == (2, 3)
    for phrase in ("4 of 6", "pool their spares", "tested every 8,760 h", "cold standby"):
        assert phrase in " ".join(found)


def test_what_is_left_out_of_a_long_series_is_counted():
    found = drawn({"series": [f"b{index}" for index in range(10_000)]})
    shown = sum(word[0] == "b" for word in found)
    assert shown > 50
    assert f"{10_000 - shown:,} more in series" in " ".join(found)


def test_a_tree_of_thousands_of_gates_is_drawn_in_part():
    gates = {
        f"g{n}": {"series" if n % 2 else "parallel": [f"g{n + 1}", f"g{n + 2}", f"e{n}"]}
        for n in range(3000)
    }
    found = drawn("g0", **gates)
    assert "e0" in found
    assert "left out" in " ".join(found)


@pytest.mark.parametrize("name", ["<b>&\"'", "a\x00\ufffeb", "W" * 200, "泵" * 200])
def test_names_stay_text(name):
    found = words(of_structure(name, {}))
    assert found[0][0] == name[0]
    assert len(found) <= 3


def test_a_block_shows_its_shelf_its_renewals_and_its_crew():
    plan = {"every_hours": 4000}
    pump = Block(mtbf_hours=9000, resupply_hours=700, stock=2, preventive=plan, crew="fitters")
    trains = {"k": 1, "copies": 2, "each": "pump", "standby": "cold"}
    tank = node({"storage": trains, "hours": 8, "refill_hours": 0})
    texts = words(of_structure(tank, {}, {"pump": pump}))
    for line in ("2 on the shelf, for all", "renewed every 4,000 h", "crew: fitters"):
        assert texts.count(line) == 2
    assert "storage for 8 h, refilled at once" in " ".join(texts)
