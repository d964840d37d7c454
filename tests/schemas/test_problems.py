import pytest

from schemas.problems import Mistake


@pytest.mark.parametrize(
    ("field", "element", "text"),
    [
        ("elements[3].cost", "pump", "elements[3].cost ('pump'): Mend it."),
        ("mission_hours", None, "mission_hours: Mend it."),
        ("", None, "Mend it."),
    ],
)
def test_a_mistake_reads_as_place_element_and_mend(field, element, text):
    assert str(Mistake(pointer="", field=field, element=element, message="Mend it.")) == text
