"""The other programs that benchmarks are timed beside. Any of them may be missing."""

import shutil
from functools import cache
from importlib.util import find_spec

_PACKAGES = {"ReLife": "relife", "RePyability": "repyability", "Storm": "stormpy"}


@cache
def installed(peer: str) -> bool:
    """Whether a peer is there. If it is not, say once that its rows are skipped."""
    if peer == "SCRAM":
        found, source = shutil.which("scram"), "Debian's package scram"
    else:
        found, source = find_spec(_PACKAGES[peer]), "`pip install -e '.[benchmarks]'`"
    if not found:
        print(f"{peer} is not installed, so its rows are skipped. It comes with {source}.")
    return bool(found)
