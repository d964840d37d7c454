"""A pytest plugin for parallel runs: it compiles the source and the Numba kernels, once.

Otherwise every test process, and every solver of every server, would compile the same ones.
"""

import compileall
import os
import subprocess
import sys

import pytest

WARM_UP = """
import sys
from service.analyses import ANALYSES
if sys.argv[1] == "others":  # An allocation comes to these last, so the halves end together.
    from solvers import knapsack
    from solvers.knapsack import coupled
    knapsack.warm_up()
    coupled.warm_up()
for kind, analysis in ANALYSES.items():
    if kind.startswith("allocation") == (sys.argv[1] == "allocations"):
        analysis.warm_up(fully=True)
"""

_compilers = []


@pytest.hookimpl(optionalhook=True, wrapper=True)
def pytest_xdist_auto_num_workers():
    """One process more than cores, since many tests wait for a lease or a server."""
    return (yield) + 1


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    # The cores are taken already, so more threads for linear algebra would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for package in ("migrations", "schemas", "service", "solvers"):
        compileall.compile_dir(config.rootpath / package, quiet=2)
    _compilers.extend(
        subprocess.Popen([sys.executable, "-c", WARM_UP, half], cwd=config.rootpath)
        for half in ("allocations", "others")
    )


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_node_collection_finished():
    """No test starts until this returns. If compiling failed, that solver's tests will say why."""
    for compiler in _compilers:
        compiler.wait()
