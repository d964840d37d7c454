import pytest

from solvers import sil


@pytest.mark.parametrize(
    ("pfd", "level"), [(1, 0), (0.1, 0), (0.099, 1), (1e-3, 2), (9.9e-4, 3), (1e-4, 3), (0, 4)]
)
def test_a_limit_belongs_to_the_lower_level(pfd, level):
    assert sil.level(pfd, sil.PFD_LIMITS) == level


def test_high_demand_has_its_own_bands():
    figures = (1e-5, 5e-6, 5e-7, 5e-8, 5e-9)
    assert [sil.level(pfh, sil.PFH_LIMITS) for pfh in figures] == [0, 1, 2, 3, 4]


def test_within_its_error_of_a_limit_a_figure_gets_the_lower_level():
    assert [sil.level(0.9999e-3, sil.PFD_LIMITS, bound) for bound in (1e-3, 1e-5)] == [2, 3]


def test_only_a_figure_within_its_error_of_a_limit_is_borderline():
    assert "SIL 3" in sil.warn_if_borderline(0.9999e-3, 1e-3, sil.PFD_LIMITS)[0]
    assert not sil.warn_if_borderline(0.9999e-3, 1e-5, sil.PFD_LIMITS)
