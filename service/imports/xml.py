"""Untrusted XML as a tree whose elements know their lines.

A DOCTYPE that declares or points to anything is refused, so no entity is ever expanded or fetched.
"""

from collections.abc import Collection
from dataclasses import dataclass
from xml.parsers import expat

from schemas.errors import InputError

MAX_DEPTH = 100
MAX_ELEMENTS = 1_000_000


def quoted(text: str) -> str:
    """A file's own words, short and safe for a terminal."""
    return repr(text if len(text) <= 200 else text[:200] + "...")


def _at(file: str, line: int, message: str) -> InputError:
    place = f"In {quoted(file)}, line {line}" if file else f"Line {line}"
    return InputError(f"{place}: {message}", "file")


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


class Reader:
    """Reads the files of one upload, which share the limit on elements."""

    def __init__(self, remarks: Collection[str]) -> None:
        """Only the tags in `remarks` may hold text, and they are left out."""
        self._remarks, self._count = remarks, 0

    def root(self, data: bytes, file: str = "") -> Element:
        parser, remarks, count = expat.ParserCreate(), self._remarks, self._count
        stack = [Element("", {}, 0, [])]

        def doctype(_name: str, system: str | None, _public: str | None, subset: bool) -> None:
            if system or subset:
                raise _at(
                    file,
                    parser.CurrentLineNumber,
                    "A DOCTYPE with entities or other declarations is not read. Remove it, and "
                    "write out any entities.",
                )

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal count
            count += 1
            element = Element(tag, attributes, parser.CurrentLineNumber, [], file)
            if count > MAX_ELEMENTS:
                raise element.error(
                    f"is past the limit of {MAX_ELEMENTS:,} elements. Send only the trees you need."
                )
            if len(stack) > MAX_DEPTH:
                raise element.error(f"is nested over {MAX_DEPTH} deep. Define its parts apart.")
            if tag not in remarks or len(stack) == 1:
                stack[-1].children.append(element)
            stack.append(element)

        def text(content: str) -> None:
            if content.isspace() or stack[-1].tag in remarks:
                return
            if not any(element.tag in remarks for element in stack):
                raise stack[-1].error(
                    f"holds the text {quoted(content.strip())}, which has no meaning there. "
                    "Put it in an attribute or a comment."
                )

        parser.buffer_text = True
        parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = doctype, text
        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            message = f"This is not well-formed XML ({reason}). Mend it, or export it again."
            raise _at(file, error.lineno, message) from None
        except InputError:
            raise
        except (LookupError, ValueError):
            raise _at(file, 1, "The file's encoding cannot be read. Save it as UTF-8.") from None
        self._count = count
        return stack[0].children.pop()
