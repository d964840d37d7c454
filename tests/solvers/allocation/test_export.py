import highspy
import pytest

from schemas.allocation import AllocationRequest
from schemas.errors import AnalysisError
from solvers.allocation import lp_text, mps_text, solve


@pytest.mark.parametrize(("suffix", "export"), [("lp", lp_text), ("mps", mps_text)])
@pytest.mark.parametrize(
    "goal",
    [
        {},
        {"min_reliability": 0.99999999999},
        {"objective": "max_reliability", "min_reliability": None, "limits": {"cost": 1200}},
    ],
)
def test_another_solver_finds_the_same_design_in_the_file(seven, tmp_path, suffix, export, goal):
    request = seven(**goal)
    request.elements[0].name = "End \u2028 \\ ENDATA Minimize é"
    result = solve(request)
    path = tmp_path / f"model.{suffix}"
    path.write_text(export(request, result), encoding="ascii")

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()

    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    assert {name for name, value in values if value > 0.5} == {
        f"x_{number}_{element.spares}" for number, element in enumerate(result.elements, 1)
    }


@pytest.mark.parametrize(("suffix", "export"), [("lp", lp_text), ("mps", mps_text)])
def test_the_file_holds_parts_and_limits_whatever_they_are_called(tmp_path, suffix, export):
    weight = "kg <= 0 End é"
    parts = [
        {"name": "a: 1", "reliability": 0.8, "cost": 3, "resources": {weight: 0.1}},
        {"name": "RHS", "reliability": 0.9, "cost": 2, "resources": {weight: 0.7}},
    ]
    elements = [{"name": "A", "parts": parts, "mixing": True}, {"name": "B", "parts": parts}]
    request = AllocationRequest(min_reliability=0.99, limits={weight: 1.5}, elements=elements)
    result = solve(request)
    path = tmp_path / f"model.{suffix}"
    path.write_text(export(request, result), encoding="ascii")

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()

    assert highs.getObjectiveValue() == pytest.approx(result.cost)
    assert result.cost > solve(request.model_copy(update={"limits": {}})).cost


def test_a_structure_has_no_file(seven):
    request = seven(structure={"parallel": [f"E{number}" for number in range(1, 8)]})
    with pytest.raises(AnalysisError, match="structure is not a linear model"):
        lp_text(request, solve(seven()))
