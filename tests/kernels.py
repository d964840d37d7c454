"""A pytest plugin for parallel runs: it compiles the source and the Numba kernels, once.

Otherwise every test process, and every solver of every server, would compile the same ones.
"""

import compileall
import os
import subprocess
import sys

import pytest

# Two processes start from the two ends, so each finds the other's half in the cache.
WARM_UP = """
import sys
from service.analyses import ANALYSES
for analysis in list(ANALYSES.values())[:: int(sys.argv[1])]:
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
        subprocess.Popen([sys.executable, "-c", WARM_UP, direction], cwd=config.rootpath)
        for direction in ("1", "-1")
    )


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_node_collection_finished():
    """No test starts until this returns. If compiling failed, that solver's tests will say why."""
    for compiler in _compilers:
        compiler.wait()
