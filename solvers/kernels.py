"""Compile the loops that do not vectorise with Numba, and keep the machine code between runs.

Numba's own cache notices a change only in a kernel's own file, not in the kernels and constants
that it uses from others. So each version of the solvers' source gets a folder of its own.
"""

import contextlib
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
import platformdirs

_SOURCE = Path(__file__).parent
_VERSIONS_KEPT = 3

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached where that is safe. It takes the same options."""
    if function is None:
        return lambda function: kernel(function, **options)
    config: Any = numba.config
    folder, configured = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        return numba.njit(function, cache=folder is not None, **options)
    finally:
        config.CACHE_DIR = configured


@cache
def cache_folder() -> Path | None:
    """The first that can be written. With none, each process compiles for itself."""
    digest = hashlib.sha256()
    for path in sorted(_SOURCE.rglob("*.py")):
        digest.update(path.read_bytes())
    # Not the shared temporary folder, where another user could plant code.
    homes = (
        os.environ.get("NUMBA_CACHE_DIR"),
        str(_SOURCE / "__pycache__"),
        platformdirs.user_cache_dir("sparewise"),
    )
    for home in filter(None, homes):
        folder = Path(home, "sparewise-kernels", digest.hexdigest()[:16])
        with contextlib.suppress(OSError):
            _prepare(folder)
            return folder
    return None


def _prepare(folder: Path) -> None:
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(b"A full disk fails here, and not in a job.")
    if is_new:
        with contextlib.suppress(OSError):  # another process may be clearing them too
            versions = sorted(folder.parent.iterdir(), key=lambda each: each.stat().st_mtime)
            for old in versions[:-_VERSIONS_KEPT]:
                shutil.rmtree(old)
