"""No money for nothing: of designs whose whole losses agree to 1e-14, the cheaper wins."""

import pytest

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from solvers.allocation import front, solve
from solvers.allocation.front import merge


def lopsided(limits):
    """A fourth valve would take 1e-18 off a loss of 0.1; the third takes 1e-12."""
    elements = [
        {"name": "tank", "reliability": 0.9, "cost": 1, "max_spares": 0},
        {"name": "valve", "unreliability": 1e-6, "cost": 90},
    ]
    return {"limits": limits, "elements": [e | {"resources": {"weight": 1}} for e in elements]}


LIMITS = [{"cost": 1000}, {"cost": 700}, {"weight": 8}, {"cost": 700, "weight": 7}]


@pytest.mark.parametrize("limits", LIMITS)
def test_a_spare_that_changes_no_figure_is_not_bought(engine, limits):
    request = AllocationRequest(**lopsided(limits), objective="max_reliability", engine=engine)
    result = solve(request)
    assert (result.status, result.cost) == ("optimal", 271)


@pytest.mark.parametrize("limits", LIMITS)
def test_the_curve_ends_with_the_last_spare_that_counts(monkeypatch, limits):
    for most in (merge.MOST_IN_ALL, 0):
        monkeypatch.setattr(merge, "MOST_IN_ALL", most)
        result = front.solve(FrontRequest(**lopsided(limits)))
        assert [point.cost for point in result.points] == [91, 181, 271]
