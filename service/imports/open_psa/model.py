"""What a model's files define, and which definition each name refers to."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from schemas.errors import InputError
from schemas.imports import Upload
from service.imports.open_psa.files import CONTAINERS, INCLUDES, Files
from service.imports.xml import Element, quoted

MAX_NAME = 200
EVENTS = ("gate", "basic-event", "house-event")

_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter")}
# These use the fault trees, or count only where an expression calls them.
_PASSED_OVER = frozenset(
    f"define-{kind}"
    for kind in (
        *("event-tree", "initiating-event", "initiating-event-group", "rule"),
        *("consequence", "consequence-group", "extern-library", "extern-function"),
    )
)
_MENDS = {
    "define-substitution": "Write its effect into the gates.",
    "define-alignment": "Remove it, and set the house events for one phase at a time.",
}


@dataclass(slots=True, eq=False)
class Definition:
    kind: str
    name: str
    """As in the file; if private, after the path of its containers."""
    scope: str
    """That path, such as `plant.cooling.`."""
    element: Element


def inside(element: Element, tags: Collection[str]) -> list[Element]:
    """The elements with these tags, at any depth but not within each other."""
    found = []
    for child in element.children:
        if child.tag in tags:
            found.append(child)
        elif child.children:
            found += inside(child, tags)
    return found


class Model:
    def __init__(self, uploads: Sequence[Upload]) -> None:
        self.definitions: list[Definition] = []
        self.passed_over: list[Element] = []
        self.members: dict[Definition, list[Definition]] = {}
        """Of each common-cause group."""
        self.group_of: dict[Definition, Definition] = {}
        # Events share one space of names, and parameters have another.
        self._by_name: tuple[dict[str, Definition], ...] = ({}, {})
        self._by_path: tuple[dict[str, Definition], ...] = ({}, {})
        self._groups: list[tuple[Element, str, str]] = []
        files = Files(uploads)
        for contents in files.outermost():
            self._collect(contents, files)
        # Elsewhere a name that is not defined is more likely a slip than a new event.
        self._logic_only = not any(each.kind == "basic-event" for each in self.definitions)
        for group in self._groups:
            self._add_group(*group)

    def of_kind(self, kind: str) -> list[Definition]:
        return [definition for definition in self.definitions if definition.kind == kind]

    def find(self, reference: Element, scope: str) -> Definition:
        """A name in the same container comes first, then a public name, then a full path."""
        name, kind = reference["name"], reference.tag
        if len(reference.attributes) > 1 or reference.children:
            extra = {"event": "type", "parameter": "unit"}.get(kind, "name")
            reference.expect("name", extra, most=0)
            kind = reference.get("type", kind)
        space, other = reference.tag == "parameter", None
        paths = self._by_path[space]
        near = paths.get(scope + name) if scope else None
        for found in (near, self._by_name[space].get(name), paths.get(name)):
            if found and (kind == found.kind or kind == "event"):
                return found
            other = other or found
        if other:
            raise reference.error(
                f"is defined as a {other.kind} on {other.element.place}. "
                f"Refer to it with <{other.kind}>."
            )
        if self._logic_only and kind in ("event", "basic-event"):
            return self._define(reference, "basic-event", "", "public")
        raise reference.error(
            "is not defined. Check its spelling, add its definition or the file that has it, or, "
            "if it is private to another container, give its full path."
        )

    def _collect(self, contents: list[Element], files: Files) -> None:
        stack = [(iter(contents), "", "public")]
        while stack:
            elements, scope, inherited = stack[-1]
            for element in elements:
                tag, role = element.tag, element.get("role", inherited)
                if role not in ("public", "private"):
                    raise element.error(f"has the role {quoted(role)}. Write public or private.")
                if kind := _KINDS.get(tag):
                    element.expect("name", "role", "unit" if kind == "parameter" else "", most=1)
                    self._define(element, kind, scope, role)
                elif tag in CONTAINERS:
                    element.expect("name", "role")
                    inner = scope if tag == "model-data" else _path(element, scope) + "."
                    stack.append((iter(element.children), inner, role))
                    break
                elif tag in INCLUDES:
                    stack.append((iter(files.included(element, scope)), scope, inherited))
                    break
                elif tag == "define-CCF-group":
                    self._groups.append((element, scope, role))
                elif tag in _PASSED_OVER:
                    self.passed_over.append(element)
                else:
                    raise unsupported(element, _MENDS.get(tag, "Export the fault trees alone."))
            else:
                stack.pop()

    def _define(self, element: Element, kind: str, scope: str, role: str) -> Definition:
        space, path = kind == "parameter", _path(element, scope)
        name = path if role == "private" else path[len(scope) :]
        definition = Definition(kind, name, scope, element)
        first = self._by_name[space].setdefault(name, definition)
        if first is definition and scope:
            first = self._by_path[space].setdefault(path, definition)
        if first is not definition:
            raise element.error(f"is also defined on {first.element.place}. Rename one.")
        self.definitions.append(definition)
        return definition

    def _add_group(self, element: Element, scope: str, role: str) -> None:
        """A group defines its members, unless they have definitions of their own."""
        element.expect("name", "model", "role")
        name = _path(element, scope) if role == "private" else _path(element, "")
        group = Definition("CCF-group", name, scope, element)
        members = self.members[group] = []
        for reference in part(element, "members").children:
            if reference.tag not in ("basic-event", "event"):
                raise reference.error("cannot be a member. List each as a <basic-event>.")
            reference.expect("name", "type", most=0)
            given, paths = reference["name"], self._by_path[False]
            known = paths.get(scope + given) or paths.get(given)
            known = known or (self._by_name[False].get(given) if role == "public" else None)
            member = known or self._define(reference, "basic-event", scope, role)
            if member.kind != "basic-event":
                raise reference.error(f"is a {member.kind}, on {member.element.place}. Rename one.")
            if other := self.group_of.get(member):
                raise reference.error(f"is already a member of {other.element}. List it once.")
            self.group_of[member] = group
            members.append(member)


def part(parent: Element, *tags: str) -> Element:
    """The one child that has one of these tags."""
    found = [child for child in parent.children if child.tag in tags]
    if len(found) != 1:
        raise parent.error(f"holds {len(found)} <{tags[0]}>. Give it one.")
    return found[0]


def _path(element: Element, scope: str) -> str:
    path = scope + element["name"]
    if len(path) > MAX_NAME or not path.isprintable():
        raise element.error(
            f"needs a name of at most {MAX_NAME} printable characters, with those of its "
            "containers. Rename it."
        )
    return path


def unsupported(element: Element, mend: str) -> InputError:
    return element.error(f"is not supported. {mend}")


def in_order(
    roots: Iterable[Definition], uses: Callable[[Definition], Iterable[Definition]]
) -> list[Definition]:
    """The roots and all that they use, each after all that it uses."""
    done: dict[Definition, None] = {}
    path: dict[Definition, None] = {}
    stack = [iter(roots)]
    while stack:
        for definition in stack[-1]:
            if definition in done:
                continue
            if definition in path:
                names = [each.name for each in path][list(path).index(definition) :]
                shown = " > ".join([*(names if len(names) < 8 else [*names[:7], "..."]), names[0]])
                raise definition.element.error(f"depends on itself: {shown}. Break the cycle.")
            if used := uses(definition):
                path[definition] = None
                stack.append(iter(used))
                break
            done[definition] = None
        else:
            stack.pop()
            if path:
                done[path.popitem()[0]] = None
    return list(done)
