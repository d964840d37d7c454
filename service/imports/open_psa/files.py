"""The files of one model. An include is satisfied only from these, and nothing is fetched."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from schemas.errors import InputError
from schemas.imports import Upload
from service.imports.other_formats import refuse_other_format
from service.imports.xml import Element, Reader, quoted

CONTAINERS = ("define-fault-tree", "define-component", "model-data")
INCLUDES = {"include": "file", "xi:include": "href"}
"""Each with the attribute that names its file."""

_ROOTS = ("opsa-mef", "open-psa")
_WHOLE_MODEL = re.compile(r"xpointer\(/(opsa-mef|open-psa|\*)/\*\)")


class Files:
    def __init__(self, uploads: Sequence[Upload]) -> None:
        reader = Reader(remarks=("label", "attributes"))
        self._roots: list[Element] = []
        self._by_name: dict[str, list[Element]] = defaultdict(list)
        self._scopes: dict[Element, str] = {}
        for number, (name, content) in enumerate(uploads, 1):
            label = "" if len(uploads) == 1 else name or f"file {number}"
            if not content:
                raise InputError(
                    f"{quoted(label) if label else 'It'} is empty. Check the file.", "file"
                )
            refuse_other_format(content, "file")
            self._roots.append(root := reader.root(content, label))
            self._by_name[base_name(name)].append(root)

    def outermost(self) -> Iterator[list[Element]]:
        """The contents of each file that no other includes, and then of any not yet read."""
        included = {self._target(each) for root in self._roots for each in _includes(root)}
        for root in sorted(self._roots, key=included.__contains__):
            if root not in self._scopes:
                if root.tag not in _ROOTS:
                    raise root.error(
                        "does not start an Open-PSA model. Export one, with <opsa-mef>."
                    )
                self._scopes[root] = ""
                yield root.children

    def included(self, include: Element, scope: str) -> list[Element]:
        """What stands in the include's place. A file is read once, however often it is named."""
        root = self._target(include)
        if root not in self._scopes:
            self._scopes[root] = scope
            return root.children if root.tag in _ROOTS else [root]
        if self._scopes[root] != scope:
            raise include.error("names a file that is already part of another container. Copy it.")
        return []

    def _target(self, include: Element) -> Element:
        include.expect(INCLUDES[include.tag], "xpointer", "parse", most=0)
        pointer = include.get("xpointer")
        if include.get("parse", "xml") != "xml" or (
            pointer and not _WHOLE_MODEL.fullmatch(pointer)
        ):
            raise include.error("takes only part of a file, or its text. Include a whole model.")
        path = include[INCLUDES[include.tag]]
        name = base_name(unquote(path) if include.tag == "xi:include" else path)
        found = self._by_name.get(name, [])
        if not found:
            raise include.error(
                f"needs {quoted(path)}, which is not among the files given, and nothing is "
                f"fetched. Add a file called {quoted(name)}."
            )
        if len(found) > 1:
            raise include.error(f"could mean {len(found)} files called {quoted(name)}. Rename one.")
        return found[0]


def base_name(path: str) -> str:
    """Browsers send a file's name without its folder."""
    return path.replace("\\", "/").rpartition("/")[2]


def _includes(container: Element) -> Iterator[Element]:
    for element in container.children:
        if element.tag in INCLUDES:
            yield element
        elif element.tag in CONTAINERS:
            yield from _includes(element)
