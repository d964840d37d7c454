"""The zip archives that hold a workbook's parts."""

import io
import zipfile
from collections.abc import Iterator

from schemas.errors import InputError
from service.imports.tables.table import MAX_UNPACKED_BYTES
from service.imports.xml import CHUNK


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        self._unpacked: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def chunks(self, name: str) -> Iterator[bytes]:
        part = self._parts[_key(name)]
        if part.flag_bits & 1:
            raise locked()
        # zipfile stops at the declared size, and bounds its memory for these two methods only.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        self._unpacked[part.filename] = part.file_size
        if sum(self._unpacked.values()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB. "
                "Save the sheet as CSV."
            )
        with self._zip.open(part) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def locked() -> InputError:
    return InputError("The workbook is protected by a password. Save a copy without one.")
