"""A pytest plugin: before a parallel run, compile the Numba kernels into their cache.

Otherwise every test process, and every solver of every server, would compile the same ones at once.
"""

import os
import subprocess
import sys

import pytest

WARM_UP = """
import sys
from service.analyses import ANALYSES
for kind, analysis in ANALYSES.items():
    if kind.startswith("allocation") == (sys.argv[1] == "allocations"):
        analysis.warm_up(fully=True)
"""


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    # The cores are taken already, so more threads for linear algebra would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    halves = [
        subprocess.Popen([sys.executable, "-c", WARM_UP, half], cwd=config.rootpath)
        for half in ("allocations", "others")
    ]
    for half in halves:
        half.wait()  # If one fails, the tests of that solver will say why.
