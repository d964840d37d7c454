"""The one reader of untrusted XML: as a stream of events, or as a tree that knows its lines.

A DOCTYPE that declares or points to anything is refused, so no entity is ever expanded or fetched.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from xml.parsers import expat

from schemas.errors import InputError
from service.imports.text import quoted as quoted

MAX_ELEMENTS = 1_000_000
"""The most that the trees of one upload may hold. A stream may have more."""
CHUNK = 1 << 20
# Expat scans an unfinished tag again with each chunk, which would take quadratic time.
_MAX_TAG_BYTES = 8 << 20


def _at(file: str, line: int, message: str) -> InputError:
    place = f"In {quoted(file)}, line {line}" if file else f"Line {line}"
    return InputError(f"{place}: {message}", "file")


class XmlReader:
    """Subclasses override `start` and `end`, which get tags without their prefixes."""

    most_elements, most_depth, keeps_prefixes = 20_000_000, 200, False

    def __init__(self) -> None:
        self.depth = self.elements = 0
        self.file = ""
        self.text: list[str] = []
        """The character data since a subclass last cleared it."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def error(self, message: str) -> InputError:
        return _at(self.file, self.parser.CurrentLineNumber, message)

    def parse(self, chunks: Iterable[bytes | str]) -> None:
        """Raises expat's own error for XML that is not well-formed."""
        parser = self.parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.text.append
        fed = 0
        for chunk in chunks:
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise self.error(f"An XML tag is over {_MAX_TAG_BYTES >> 20} MiB. Shorten it.")
        parser.Parse(b"", True)

    def read(self, data: bytes | str) -> None:
        """Parse a whole file, and explain what is wrong with its XML."""
        try:
            self.parse(data[at : at + CHUNK] for at in range(0, len(data), CHUNK))
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            message = f"This is not well-formed XML ({reason}). Mend it, or export it again."
            raise self.error(message) from None
        except InputError:
            raise
        except (LookupError, ValueError):
            raise self.error("The file's encoding cannot be read. Save it as UTF-8.") from None

    def _doctype(self, _name: str, system: str | None, _public: str | None, subset: bool) -> None:
        if system or subset:
            raise self.error("A DOCTYPE is not read. Remove it, and write out any entities.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        if self.depth > self.most_depth:
            raise self.error(f"The XML is nested over {self.most_depth} deep. Flatten it.")
        if self.elements > self.most_elements:
            raise self.error(f"It is past the limit of {self.most_elements:,} elements. Split it.")
        bare = ":" not in name or self.keeps_prefixes
        self.start(name if bare else name.rpartition(":")[2], attributes)

    def _end(self, name: str) -> None:
        self.end(name.rpartition(":")[2] if ":" in name else name)
        self.depth -= 1


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"]
    file: str = ""
    """Empty where there is only one."""

    def __str__(self) -> str:
        name = self.attributes.get("name")
        return f"<{self.tag[:60]}>" if name is None else f"<{self.tag[:60]}> {quoted(name)}"

    def __getitem__(self, attribute: str) -> str:
        if value := self.attributes.get(attribute, "").strip():
            return value
        raise self.error(f'has no {attribute}. Add {attribute}="...".')

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).strip()

    @property
    def place(self) -> str:
        return f"line {self.line} of {quoted(self.file)}" if self.file else f"line {self.line}"

    def error(self, predicate: str) -> InputError:
        """A refusal whose sentence has this element as its subject."""
        return _at(self.file, self.line, f"{self} {predicate}")

    def expect(self, *attributes: str, least: int = 0, most: int | None = None) -> None:
        """Refuse any other attribute, and too few or too many children."""
        for name in self.attributes:
            if name not in attributes and not name.startswith(("xmlns", "xsi:", "xml:")):
                raise self.error(f"does not take the attribute {quoted(name)}. Remove it.")
        count = len(self.children)
        if count < least:
            raise self.error(f"holds {count} of the {least} elements it needs. Add the rest.")
        if most is not None and count > most:
            extra = self.children[most]
            raise extra.error(f"is one too many for {self}, which takes {most}. Remove it.")


class Reader(XmlReader):
    """Reads the files of one upload as trees, which share the limit on elements."""

    most_depth, keeps_prefixes = 100, True

    def __init__(self, remarks: Collection[str]) -> None:
        """Only the tags in `remarks` may hold text, and they are left out."""
        super().__init__()
        self._remarks, self.most_elements = remarks, MAX_ELEMENTS
        self._open = [Element("", {}, 0, [])]

    def root(self, data: bytes, file: str = "") -> Element:
        self.file = file
        self.read(data)
        return self._open[0].children.pop()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._refuse_text()
        element = Element(tag, attributes, self.parser.CurrentLineNumber, [], self.file)
        if tag not in self._remarks or self.depth == 1:
            self._open[-1].children.append(element)
        self._open.append(element)

    def end(self, tag: str) -> None:
        self._refuse_text()
        self._open.pop()

    def _refuse_text(self) -> None:
        text = "".join(self.text).strip()
        self.text.clear()
        if text and not any(element.tag in self._remarks for element in self._open):
            raise self._open[-1].error(
                f"holds the text {quoted(text)}, which has no meaning there. "
                "Put it in an attribute or a comment."
            )
