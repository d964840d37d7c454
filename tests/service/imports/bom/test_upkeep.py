"""The columns of the life cycle: call-outs, shelves, renewals, duty, tests and crews."""

import pytest

from schemas.errors import InputError
from schemas.questions import AmbiguousError
from tests.service.imports.bom.reading import imported

PLANT = """Name|MTBF (h)|MTTR (h)|Cost|Call-out (h)|Lead time|Max stock|Repair cost (EUR)|\
Replacement age|PM interval (months)|PM duration (h)|PM cost|Duty|Start reliability|\
Proof test interval|Crew
Pump|9000|24|500|4|6 wks|3|1200|1, 2 or 3 years||8|300|50%|0.98||Fitters
Fan|20000|8|90|2|10 days||80||6; 12; never|2|40||||Fitters
Valve|80000|8|60||obsolete|||||0|0|||annual|
"""


def elements(file, **options):
    return imported(file, detect_repair=True, **options).request["elements"]


def test_a_maintenance_list_gives_the_fields_of_the_repaired():
    result = imported(PLANT, detect_repair=True)
    pump, fan, valve = result.request["elements"]
    assert pump == {
        "name": "Pump",
        "mtbf_hours": 9000,
        "mttr_hours": 24,
        "cost": 500,
        "delay_hours": 4,
        "resupply_hours": 1008,
        "max_stock": 3,
        "repair_cost": 1200,
        "duty": 0.5,
        "start_reliability": 0.98,
        "crew": "Fitters",
        "preventive": {"at_age_hours": [8760, 17520, 26280], "duration_hours": 8, "cost": 300},
    }
    assert fan["preventive"] == {"every_hours": [4380, 8760, None], "duration_hours": 2, "cost": 40}
    assert valve.keys() == {"name", "mtbf_hours", "mttr_hours", "cost", "proof_test_hours"}
    assert valve["proof_test_hours"] == 8760
    assert any("no lead times" in note and "obsolete" in note for note in result.notes)


def test_the_page_s_own_headers_are_known():
    headers = "Most on the shelf|Lead time|Renew at age|Renew every|Renewal takes|Renewal cost"
    more = "Start succeeds|Proof test every|Shared crew"
    row = "A|5|1|2|3 days|2 years||30 min|7|99%|1 year|Riggers"
    (element,) = elements(f"Name|FIT|Cost|{headers}|{more}\n{row}")
    assert element["preventive"] == {"at_age_hours": 17520, "duration_hours": 0.5, "cost": 7}
    assert (element["max_stock"], element["resupply_hours"], element["crew"]) == (2, 72, "Riggers")
    assert (element["start_reliability"], element["proof_test_hours"]) == (0.99, 8760)


def test_no_such_column_is_read_unasked_and_a_note_names_them():
    result = imported(PLANT, columns={"Duty": "ignored"})
    assert result.request["elements"][0].keys() == {"name", "mtbf_hours", "mttr_hours", "cost"}
    (note,) = (each for each in result.notes if "the option repaired" in each)
    assert "Call-out" in note


def test_a_lead_time_alone_is_read_only_if_it_is_asked_for():
    file = "Name|FIT|MTTR (h)|Cost|Lead time (days)|Duty\nA|5|8|1|30|Standby"
    assert "resupply_hours" not in elements(file)[0]
    assert any("the wait for a unit" in note for note in imported(file).notes)
    assert elements(file, repaired=True) == [elements(file)[0] | {"resupply_hours": 720}]


def test_an_interval_with_no_unit_is_a_question():
    file = "Name|FIT|Cost|Overhaul interval\nA|5|1|12"
    with pytest.raises(AmbiguousError, match="has no unit") as refusal:
        imported(file, repaired=True)
    months = next(each for each in refusal.value.question.choices if "months" in each.label.lower())
    assert months.options["repaired"]
    assert elements(file, **months.options)[0]["preventive"] == {"every_hours": 8760}


def test_alternatives_share_a_renewal_and_keep_their_lead_times():
    head = "Position|Name|FIT|Cost|Lead time (days)|Renewal cost"
    (element,) = elements(f"{head}\nPump|A|5|1|10|30\nPump|B|4|2|20|30")
    assert element["preventive"] == {"cost": 30}
    assert [part["resupply_hours"] for part in element["parts"]] == [240, 480]


def test_costs_in_two_currencies_are_refused():
    with pytest.raises(InputError, match="Convert them to one"):
        imported("Name|FIT|Cost (USD)|Repair cost (EUR)\nA|5|1|2", repaired=True)
