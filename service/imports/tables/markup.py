"""Large, untrusted XML as a stream of events, and the zip archives that hold it."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from xml.parsers import expat

from schemas.errors import InputError
from service.imports.tables.table import MAX_DEPTH, MAX_UNPACKED_BYTES

MAX_ELEMENTS = 20_000_000
CHUNK = 1 << 20
# Expat scans an unfinished tag again with each chunk, which would take quadratic time.
_MAX_TAG_BYTES = 8 << 20


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


class XmlReader:
    """Subclasses override `start` and `end`, which get tags without their prefixes."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.depth = 0
        self.elements = 0
        self.text: list[str] = []
        """The character data since a subclass last cleared it."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def parse(self, chunks: Iterable[bytes | str]) -> None:
        parser = self.parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self.text.append
        fed = 0
        for chunk in chunks:
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise InputError(f"An XML tag is over {_MAX_TAG_BYTES >> 20} MiB. Shorten it.")
        parser.Parse(b"", True)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"The XML is nested over {MAX_DEPTH} deep. Export it again.")
        if self.elements > MAX_ELEMENTS:
            raise InputError(f"The XML has over {MAX_ELEMENTS:,} elements. Split the file.")
        self.start(_local(name), attributes)

    def _end(self, name: str) -> None:
        self.end(_local(name))
        self.depth -= 1


def _refuse_doctype(*_: object) -> None:
    raise InputError("XML with a DOCTYPE is not read. Remove it, and write out any entities.")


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
