"""Reading the files that a command names."""

import sys
from pathlib import Path

from schemas.errors import InputError


def read_file(file: Path, limit: int) -> bytes:
    """At most `limit` bytes. `-` is standard input."""
    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{str(file)!r} cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"{str(file)!r} is over {limit >> 20} MiB. Make it smaller.")
    return data


def read_import(file: Path) -> bytes:
    from schemas.imports import MAX_UPLOAD_BYTES  # here, to keep the command line's start quick

    return read_file(file, MAX_UPLOAD_BYTES)


def names_of(*files: Path | None) -> list[str]:
    """For a report's title block: without their folders, and only what can be printed."""
    names = (file.name for file in files if file and str(file) != "-")
    return ["".join(c if c.isprintable() else "?" for c in name) for name in names]
