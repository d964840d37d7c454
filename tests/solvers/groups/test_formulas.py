import numpy as np
import pytest

from solvers.groups.formulas import cold_loss, hot_loss
from tests.solvers.allocation.enumeration import group_loss


@pytest.mark.parametrize(("standby", "formula"), [("hot", hot_loss), ("cold", cold_loss)])
@pytest.mark.parametrize("hazard", [1e-15, 1e-6, 0.3, 0.7, 5.0, 30.0])
@pytest.mark.parametrize("spares", [0, 1, 12])
def test_a_group_keeps_its_digits_at_both_ends(standby, formula, hazard, spares):
    expected = float(group_loss({"failure_rate": hazard}, standby, spares, hours=1))
    (loss,) = formula(np.array([hazard]), np.array([spares]))
    assert loss == pytest.approx(expected, rel=2e-13, abs=0)
