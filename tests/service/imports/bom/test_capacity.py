import pytest

from schemas.bom import BomForm
from schemas.errors import InputError
from service.imports.bom import import_bom
from tests.service.imports.bom.reading import imported


def capacities(header, first, second):
    rows = f"Name|FIT|Cost|{header}\na|5|1|{first}\nb|5|1|{second}\n"
    answer = import_bom(BomForm(file=rows.replace("|", "\t").encode()), sized=True)
    return [element.get("capacity") for element in answer.request["elements"]]


def test_sizes_are_read_only_when_asked_for():
    rows = "Name|FIT|Cost|Capacity|Max units\na|5|1|50|4\nb|5|1|20|3\n"
    unasked = imported(rows)
    assert unasked.request == imported("Name|FIT|Cost\na|5|1\nb|5|1\n").request
    assert any("role capacity with the option columns" in note for note in unasked.notes)
    first = imported(rows, columns={"Capacity": "capacity"}).request["elements"][0]
    assert (first["capacity"], first["max_units"]) == (50, 4)
    sized = imported(rows, sized=True)
    assert (sized.request["elements"][0], "sized" in sized.profile) == (first, False)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Capacity", "50", ""),
        ("Capacity (m³/h)", "50", ""),
        ("Rated capacity [kW]", "50 kW", ""),
        ("Capacity", "50%", ""),
        ("Capacity", "50 l/s", ""),
    ],
)
def test_what_a_unit_delivers_is_read_in_its_own_unit(header, first, second):
    assert capacities(header, first, second) == [50, None]


@pytest.mark.parametrize(("header", "cell"), [("Capacity (mAh)", "2600"), ("Capacity", "16 GB")])
def test_what_a_unit_stores_is_no_capacity(header, cell):
    assert capacities(header, cell, cell) == [None, None]


def test_capacities_in_two_units_are_refused():
    with pytest.raises(InputError, match="one unit"):
        capacities("Capacity", "500 kW", "1 MW")
