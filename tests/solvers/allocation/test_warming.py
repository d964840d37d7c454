import subprocess
import sys
from pathlib import Path

CHECK = """
import sys
from benchmarks.instances import series_system
from benchmarks.limits import limited_system
from schemas.allocation import AllocationRequest
from solvers.allocation import prepare, solve

prepare(series_system("random", 5, 0))
assert "numba" not in sys.modules

request = AllocationRequest(**limited_system(30, "mixed parts", 0), objective="max_reliability")
prepare(request)
from numba.core import event
with event.install_recorder("numba:compiler_lock") as recorder:
    solve(request)
assert not recorder.buffer
"""


def test_a_prepared_request_compiles_and_loads_no_kernel_while_it_is_solved():
    subprocess.run([sys.executable, "-c", CHECK], check=True, cwd=Path(__file__).parents[3])
