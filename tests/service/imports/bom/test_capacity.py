import pytest

from schemas.errors import InputError
from tests.service.imports.bom.reading import imported


def capacities(header, first, second):
    rows = f"Name|FIT|Cost|{header}\na|5|1|{first}\nb|5|1|{second}\n"
    return [element.get("capacity") for element in imported(rows).request["elements"]]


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
