"""A parts list as a diagram, with its MTBF, and several tables of rates."""

import json
import math

import pytest

from schemas.bom import BomForm
from schemas.imports import Upload
from schemas.questions import AmbiguousError
from schemas.rbd import EvaluationRequest
from service.analyses import ANALYSES
from service.imports.bom import import_bom
from service.imports.forms import read_form
from solvers.control import Control

ANALYSIS = ANALYSES["rbd-evaluation"]


def imported(file, *rates, **options):
    def encoded(rows):
        return rows.replace("|", "\t").replace(", ", "\n").encode()

    parts = {"file": encoded(file), "rates": [Upload("", encoded(each)) for each in rates]}
    options = json.dumps({"request": "diagram"} | options).encode()
    return import_bom(read_form(parts | {"options": options}, BomForm))


def evaluated(file, *rates, **changes):
    request = EvaluationRequest.model_validate(imported(file, *rates).request | changes)
    return request, ANALYSIS.solve(request, Control())


@pytest.mark.parametrize(
    "file",
    [
        "Level|Name|Qty|FIT, 1|Rack|2|, 2|Board|3|, 3|Chip|4|10, 2|Fan|1|500, "
        "1|Board|1|, 2|Chip|4|10",
        "Parent|Name|Qty|FIT, |Rack|2|, Rack|Board|3|, Board|Chip|4|10, Rack|Fan|1|500, |Board|1|",
    ],
)
def test_the_count_of_parts_agrees_with_the_diagram_and_by_hand(file):
    request, result = evaluated(file)
    total = (2 * (3 * 40 + 500) + 40) * 1e-9
    assert result.mtbf.failure_rate == pytest.approx(total, rel=1e-12)
    assert result.mttf_hours == pytest.approx(1 / total, rel=1e-9)
    assert result.unreliability == pytest.approx(-math.expm1(-8760 * total), rel=1e-9)
    rack = result.mtbf.assemblies[0]
    assert (rack.name, rack.quantity, rack.mtbf_hours) == ("Rack", 2, pytest.approx(1e9 / 620))
    assert sum(part.share for part in result.mtbf.parts) == pytest.approx(1)
    assert ANALYSIS.report(request, result).headline.startswith("MTBF 781,200 hours. 'Fan' leads")
    assert [picture.name for picture in ANALYSIS.pictures(request, result)] == ["parts"]


def test_an_assembly_in_two_places_counts_twice():
    file = "Parent|Name|Qty|FIT, |A|1|, |B|1|, A|Board|1|, B|Board|1|, Board|Chip|1|10"
    _, result = evaluated(file)
    assert (result.mtbf.mtbf_hours, result.mttf_hours) == pytest.approx((5e7, 5e7))


def test_one_part_in_two_assemblies_is_one_row_with_one_spread():
    file = "Level|Name|Part no|Refs|FIT|EF, 1|A|||, 2|Fan|F-1|M1|10|3, 1|B|||, 2|Fan|F-1|M2|10|3"
    request, result = evaluated(file)
    assert [(each.name, each.quantity) for each in result.mtbf.parts] == [("Fan", 2)]
    assert [block.varies_with for block in request.blocks.values()] == ["F-1", "F-1"]


def test_parts_with_no_rate_are_named_and_make_the_mtbf_a_bound():
    file = "Level|Name|Qty|FIT, 1|Rack|1|, 2|Fan|1|500, 2|Door|1|, 3|Hinge|2|, 1|Label|1|"
    request, result = evaluated(file)
    gaps = [(each.name, each.assembly) for each in request.parts_list.without_rate]
    assert gaps == [("Hinge", "Rack"), ("Label", None)]
    assert result.mtbf.assemblies[0].without_rate == 1
    assert "'Hinge' and 'Label'" in result.warnings[0]
    assert ANALYSIS.report(request, result).headline.startswith("MTBF at most 2,000,000 hours")


def test_of_alternatives_the_worst_counts():
    _, result = evaluated("Position|Name|FIT, P1|Good|10, P1|Poor|40, P2|Fan|60")
    assert result.mtbf.failure_rate == pytest.approx(100e-9)


@pytest.mark.parametrize(
    ("shape", "rate"), [(2, 1e-5 / math.gamma(1.5)), (0.25, -math.expm1(-(0.0876**0.25)) / 8760)]
)
def test_a_part_that_ages_counts_at_the_higher_of_two_rates(shape, rate):
    request, result = evaluated(
        f"Name|Weibull shape|Weibull scale (h)|Error factor, Seal|{shape}|1e5|2"
    )
    assert result.mtbf.failure_rate == pytest.approx(rate)
    assert request.blocks["Seal"].error_factor == 2


@pytest.mark.parametrize(
    "change",
    [
        {"structure": {"parallel": ["A", "B"]}},
        {"structure": {"series": ["A", "B", "A"]}},
        {"blocks": {"A": {"fit": 1, "spares": 1}, "B": {"fit": 1}}},
    ],
)
def test_a_diagram_that_is_no_series_of_parts_has_no_mtbf(change):
    _, result = evaluated("Name|FIT, A|1, B|2", **change)
    assert result.mtbf is None
    assert any("No MTBF" in each for each in result.warnings)


def test_the_first_table_that_has_a_part_counts():
    field = "Part number|FIT, A-1|900"
    handbook = "Part number|FIT|Error factor|Cost, A-1|5|10|7, B-2|6|3|8"
    answer = imported("Part number|Qty, A-1|1, B-2|1", field, handbook, request="allocation")
    found = [(e["fit"], e.get("error_factor"), e["cost"]) for e in answer.request["elements"]]
    assert found == [(900, None, 7), (6, 3, 8)]
    assert not any("differ" in note for note in answer.notes)


def test_a_question_about_a_later_table_is_answered_for_that_table():
    files = (
        "Part number|Qty, A-1|1, B-2|1",
        "Part number|FIT, A-1|900",
        "Part number|Failure rate, B-2|6",
    )
    with pytest.raises(AmbiguousError, match=r"later_rates\.2\.") as refusal:
        imported(*files)
    assert refusal.value.place == ("rates", 1)
    choice = next(each for each in refusal.value.question.choices if "FIT" in each.label)
    answer = imported(*files, **choice.options)
    assert [block["fit"] for block in answer.request["blocks"].values()] == [900, 6]
    assert imported(*files, **answer.profile).request == answer.request


def test_parts_that_go_by_their_numbers_are_shown_with_their_descriptions():
    request, result = evaluated("Part number|Description|FIT, 0042|Supply|50, 0052|Plug|")
    leading, unrated = ANALYSIS.report(request, result).tables[:2]
    assert [each.heading for each in leading.columns[:3]] == ["Part", "Description", "Quantity"]
    assert [table.rows[0][:2] for table in (leading, unrated)] == [
        ["0042", "Supply"],
        ["0052", "Plug"],
    ]
