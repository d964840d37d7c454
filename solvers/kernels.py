"""Compile the loops that do not vectorise with Numba, and keep the machine code between runs.

Numba's own cache misses a change in what a kernel uses from other files, and two processes that
write its index at once can swap their entries. This one has no index. Each compiled kernel is one
file, named by its fingerprint, so any processes, checkouts and versions can share a folder.
"""

import contextlib
import itertools
import os
import pickle
import secrets
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
import platformdirs
from numba.core import bytecode, caching, compiler, event, serialize

from solvers import clock
from solvers.fingerprints import fingerprint

_UNUSED_SECONDS = 30 * 24 * 3600  # after which a kernel's next version removes an earlier one

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba tells compiled functions apart by a count, which must not repeat in another process.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


class _OffTheClock(event.Listener):
    def __init__(self, reason: str) -> None:
        self._reason = reason

    def on_start(self, event: object) -> None:
        clock.stop(self._reason)

    def on_end(self, event: object) -> None:
        clock.resume(self._reason)


event.register("numba:compiler_lock", _OffTheClock(clock.LOADING))
event.register("numba:compile", _OffTheClock(clock.COMPILING))


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached where that is safe. It takes the same options."""
    if function is None:
        return lambda function: kernel(function, **options)
    compiled = numba.njit(function, **options)
    if folder := cache_folder():
        compiled._cache = _Cache(compiled, folder)
    return compiled


@cache
def cache_folder() -> Path | None:
    """The first that can be written. With none, each process compiles for itself."""
    # Not the shared temporary folder, where another user could plant code.
    homes = (
        os.environ.get("NUMBA_CACHE_DIR"),
        str(Path(__file__).parent / "__pycache__"),
        platformdirs.user_cache_dir("sparewise"),
    )
    for home in filter(None, homes):
        folder = Path(home, "sparewise-compiled")
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _Cache(caching.NullCache):
    """One kernel's files. A file that cannot be read or written only costs a compilation."""

    def __init__(self, compiled: Any, folder: Path) -> None:
        self._compiled, self._folder = compiled, folder
        self._name = f"{compiled.__module__}.{compiled.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig)
        try:
            parts = pickle.loads(path.read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return compiler.CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        draft = self._folder / f"{self._name}-{secrets.token_hex(8)}.draft"
        with contextlib.suppress(OSError):
            draft.write_bytes(serialize.dumps(cres._reduce()))
            draft.replace(self._path(sig))
            for other in self._folder.glob(f"{self._name}-*"):
                if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                    other.unlink()

    def _path(self, signature: Any) -> Path:
        return self._folder / f"{self._name}-{fingerprint(self._compiled, signature)}"
