import pulp
import pytest

from benchmarks.instances import series_system
from schemas.errors import AnalysisError
from solvers.allocation import solve


@pytest.mark.parametrize(
    ("content", "mode"),
    [
        (b"\xcf\xfa\xed\xfe\x07\x00\x00\x01", 0o755),
        (b"#!/bin/sh\n", 0o644),
        (b"#!/no/such/loader\n", 0o755),
        (b"#!/bin/sh\nkill -ILL $$\n", 0o755),
        (b"#!/bin/sh\n", 0o755),
        (None, 0),
    ],
    ids=["other processor", "not executable", "no loader", "crashes", "no answer", "missing"],
)
def test_a_program_that_cannot_run_is_told_with_its_mend(monkeypatch, tmp_path, content, mode):
    program = tmp_path / "cbc"
    if content is not None:
        program.write_bytes(content)
        program.chmod(mode)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(program))
    with pytest.raises(AnalysisError, match=r"CBC could not run on this machine.*Set `engine` to"):
        solve(series_system("random", 5, seed=1, engine="cbc"))
