"""Teamcenter PLM XML: the occurrences of a product view, or else an instance graph."""

from collections import defaultdict
from dataclasses import dataclass, field

from schemas.errors import InputError
from service.imports.tables.structure import Structure
from service.imports.tables.table import MAX_CELLS, MAX_ROWS, Cell, Table
from service.imports.text import quoted
from service.imports.xml import XmlReader

_UNUSED = {"ApplicationRef", "AttributeContext", "Transform", "UserData"}
_BOOKKEEPING = {"AO_ID", "SequenceNumber", "last_mod_date", "object_string"}
_QUANTITIES = ("Quantity", "quantity", "bl_quantity")
_MAX_OBJECTS = 2_000_000


@dataclass(slots=True, eq=False)
class _Object:
    tag: str
    attributes: dict[str, str]
    line: int
    values: dict[str, Cell] = field(default_factory=dict)

    def ids(self, attribute: str) -> list[str]:
        return [each.removeprefix("#") for each in self.attributes.get(attribute, "").split()]

    def text(self, attribute: str) -> str | None:
        return self.attributes.get(attribute, "").strip() or None

    def error(self, predicate: str) -> InputError:
        return InputError(f"Line {self.line}: <{self.tag[:60]}> {predicate}")


class _Document(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self.objects: dict[str, _Object] = {}
        self._owners: list[_Object] = []
        self._followed = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if not self._owners and tag != "PLMXML":
            raise InputError(f"This XML holds {quoted(tag)}, not PLM XML. Save it as CSV or xlsx.")
        if self._owners and (tag in _UNUSED or "id" not in attributes or tag == "UserValue"):
            owner = self._owners[-1]
            title, value = attributes.get("title"), attributes.get("value", "").strip()
            if tag == "UserValue" and title and value and title not in _BOOKKEEPING:
                owner.values[title] = _typed(value, attributes.get("type"))
        else:
            owner = _Object(tag, attributes, self.parser.CurrentLineNumber)
            if self.objects.setdefault(attributes.get("id", ""), owner) is not owner:
                raise owner.error("repeats the id of another element. Export the file again.")
            if len(self.objects) > _MAX_OBJECTS:
                raise InputError(f"The file has over {_MAX_OBJECTS:,} objects. Export a branch.")
        self._owners.append(owner)

    def end(self, tag: str) -> None:
        self._owners.pop()

    def follow(self, source: _Object, attribute: str) -> list[_Object]:
        try:
            targets = [self.objects[each] for each in source.ids(attribute)]
        except KeyError as missing:
            raise source.error(
                f"refers to {quoted(missing.args[0])}, which is not in the file. "
                "Export the whole structure."
            ) from None
        self._spend(targets)
        return targets

    def forms(self, source: _Object) -> list[_Object]:
        """The attached forms. Exports often leave attachments out, so gaps are no fault."""
        links = [self.objects.get(each) for each in source.ids("associatedAttachmentRefs")]
        ids = [each for link in links if link for each in link.ids("attachmentRef")[:1]]
        forms = [form for each in ids if (form := self.objects.get(each)) and form.tag == "Form"]
        self._spend(forms)
        return forms

    def _spend(self, targets: list[_Object]) -> None:
        self._followed += sum(1 + len(each.values) for each in targets)
        if self._followed > 2 * MAX_CELLS:
            raise InputError("The structure has too many attributes to read. Export a branch.")


def _typed(value: str, kind: str | None) -> Cell:
    """A declared number has a decimal point, whatever the language of the file."""
    try:
        return float(value) if kind in ("real", "int") and value[-1].isdigit() else value
    except ValueError:
        return value


def read_plmxml(text: str) -> Table:
    document = _Document()
    document.read(text)
    children = _occurrence_tree(document) or _instance_graph(document)
    if not children:
        raise InputError("The PLM XML holds no product structure. Export the BOM's top line.")
    used = {child for below in children.values() for child in below}
    tops = [node for node in children if node not in used]
    _check_size(children, tops)
    structure = Structure()
    parts: dict[_Object, _Object] = {}
    stack = [(top, 0) for top in reversed(tops)]
    while stack:
        node, level = stack.pop()
        if node not in parts:
            parts[node] = _describe(document, node)
        part = parts[node]
        structure.add(
            level,
            number=part.text("productId"),
            revision=part.text("revision"),
            name=part.text("name"),
            quantity=next((part.values[key] for key in _QUANTITIES if key in part.values), None),
            attributes={key: each for key, each in part.values.items() if key not in _QUANTITIES},
        )
        stack += [(child, level + 1) for child in reversed(children[node])]
    if sum(each.tag == "ProductView" for each in document.objects.values()) > 1:
        raise InputError("The PLM XML holds several product views. Export one at a time.")
    return structure.table


_Children = dict[_Object, list[_Object]]


def _occurrence_tree(document: _Document) -> _Children:
    """Exports link downwards, upwards or both."""
    occurrences = [each for each in document.objects.values() if each.tag == "Occurrence"]
    below: dict[_Object, list[_Object]] = defaultdict(list)
    for each in occurrences:
        for parent in document.follow(each, "parentRef"):
            below[parent].append(each)
    return {
        each: list(dict.fromkeys(document.follow(each, "occurrenceRefs") + below[each]))
        for each in occurrences
    }


def _instance_graph(document: _Document) -> _Children:
    """Views of a part list instances, and each instance is of one view."""
    children: _Children = {}
    shared = set()
    for each in document.objects.values():
        if each.tag == "ProductInstance":
            views = document.follow(each, "partRef")[:1]
            shared.update(views)
            children[each] = [c for view in views for c in document.follow(view, "instanceRefs")]
    for each in document.objects.values():
        if each.tag == "ProductRevisionView" and each not in shared and each.ids("instanceRefs"):
            children[each] = document.follow(each, "instanceRefs")
    return children


def _check_size(children: _Children, tops: list[_Object]) -> None:
    """Count the rows before making any, since shared assemblies multiply."""
    sizes: dict[_Object, int] = {}
    entered = set()
    stack = [(node, False) for node in children]
    while stack:
        node, leaving = stack.pop()
        if leaving:
            sizes[node] = min(MAX_ROWS, 1 + sum(sizes[child] for child in children[node]))
        elif node not in children:
            raise node.error("is listed as a part, but is not one. Export the file again.")
        elif node not in entered:
            entered.add(node)
            stack += [(node, True), *((child, False) for child in children[node])]
        elif node not in sizes:
            raise node.error("contains itself. Remove the cycle from the structure.")
    if sum(sizes[top] for top in tops) >= MAX_ROWS:
        raise InputError(f"The structure unfolds to over {MAX_ROWS:,} rows. Export a branch.")


def _describe(document: _Document, node: _Object) -> _Object:
    """An occurrence merged with its revision, item and forms. The nearest value counts."""
    chain = [node]
    if node.tag == "Occurrence":
        chain += document.follow(node, "instanceRefs")[-1:]
    for link in ("instancedRef", "partRef", "revisionRef", "masterRef"):
        source = next((each for each in chain if link in each.attributes), None)
        chain += document.follow(source, link)[:1] if source else []
    part = _Object(node.tag, {}, node.line)
    for each in chain:  # the item has the last word on its name
        for key in ("productId", "revision", "name"):
            if text := each.text(key):
                part.attributes[key] = text
        if quantity := each.text("quantity"):
            part.values["Quantity"] = _typed(quantity, "real")
    for each in reversed(chain):
        for holder in (*document.forms(each), each):
            part.values |= holder.values
    return part
