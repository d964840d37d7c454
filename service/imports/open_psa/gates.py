"""Gates as subdiagrams, each of which works when its gate's event does not occur.

Constants are folded away, so that they stay out of cut sets and importance.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from schemas.errors import InputError
from schemas.questions import AmbiguousError, Choice, Question
from schemas.structure import MAX_MEMBERS
from service.imports.open_psa.model import EVENTS, Definition, Model, in_order, inside, unsupported
from service.imports.xml import Element, quoted
from solvers.wording import listed

Node = str | dict[str, Any]
Works = Node | bool

_REFERENCES = frozenset(("event", *EVENTS))
_ARGUMENTS = {
    **dict.fromkeys(
        ("and", "or", "nand", "nor", "xor", "iff", "atleast", "cardinality"), (1, MAX_MEMBERS)
    ),
    "imply": (2, 2),
    "not": (1, 1),
}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_MOST_CHOICES = 10_000
_DEEPEST = 16  # Formulas nested further are split, to stay within the depth of a JSON request.


class Gates:
    def __init__(self, model: Model, top: str | None) -> None:
        self.diagrams: dict[str, Node] = {}
        self._targets: dict[Element, Definition] = {}
        self._constants: dict[Definition, bool] = {}
        gates, inputs = model.of_kind("gate"), {}
        if not gates:
            raise InputError("The file defines no gate. Add a <define-fault-tree>.", "file")
        for gate in gates:
            uses = inside(gate.element, _REFERENCES)
            inputs[gate] = [model.find(use, gate.scope) for use in uses]
            self._targets.update(zip(uses, inputs[gate], strict=True))
        self._taken = {definition.name for definition in model.definitions}
        self._copies: Counter[str] = Counter()
        self._parts = 0
        used = set(self._targets.values())
        self.tops = [gate for gate in gates if gate not in used]
        # What is wrong in another tree of a plant's model does not keep this one from being read.
        chosen = [gate for gate in gates if gate.name == top]
        chosen = chosen or [gate for gate in gates if gate.scope + gate.element["name"] == top]
        for definition in in_order(chosen or gates, lambda event: inputs.get(event, ())):
            if definition.kind != "basic-event":
                self._translate(definition)
        if not chosen and (top is not None or len(self.tops) > 1):
            raise _which_top(top, [gate.name for gate in self.tops])
        self.top = (chosen or self.tops)[0]

    def fresh_name(self, wanted: str) -> str:
        """That name, or with a number after it if it is taken."""
        name = wanted
        while name in self._taken:
            self._copies[wanted] += 1
            name = f"{wanted} {self._copies[wanted] + 1}"
        self._taken.add(name)
        return name

    def constant(self, event: Definition) -> bool | None:
        """Whether it always works or never does; None if that depends on basic events."""
        return self._constants.get(event)

    def under_top(self) -> tuple[set[str], bool]:
        """The subdiagrams and blocks that remain once constants are folded; and if a `not` does."""
        names, negated = set(), False
        pending: list[Any] = [self.top.name]
        while pending:
            item = pending.pop()
            if isinstance(item, dict):
                negated = negated or "not" in item
                pending += (
                    item.get("series") or item.get("parallel") or item.get("of") or [item["not"]]
                )
            elif item not in names:
                names.add(item)
                if item in self.diagrams:
                    pending.append(self.diagrams[item])
        return names, negated

    def _translate(self, event: Definition) -> None:
        body = event.element.children
        if event.kind == "house-event":
            if body and body[0].tag not in ("constant", "bool"):
                raise unsupported(body[0], 'Give a house event <constant value="true"/> or false.')
            self._constants[event] = not (body and truth(body[0]))
        elif not body:
            raise event.element.error("has no formula. Add one, such as <or>.")
        elif isinstance(works := self._formula(body[0], event.name, 1), bool):
            self._constants[event] = works
        else:
            self.diagrams[event.name] = works

    def _formula(self, formula: Element, gate: str, depth: int) -> Works:
        tag = formula.tag
        if tag in _REFERENCES:
            target = self._targets[formula]
            return self._constants.get(target, target.name)
        if tag == "constant":
            return not truth(formula)
        if tag not in _ARGUMENTS:
            raise unsupported(formula, f"In a gate, use {', '.join(_ARGUMENTS)}.")
        least, most = _ARGUMENTS[tag]
        formula.expect(*_BOUNDS.get(tag, ()), least=least, most=most)
        members = [self._formula(child, gate, depth + 1) for child in formula.children]
        # These mention a member twice, which nesting would double at every level.
        if tag in ("xor", "iff", "cardinality") or depth % _DEEPEST == 0:
            members = [self._named(member, gate) for member in members]
        return self._connect(formula, members, gate)

    def _connect(self, formula: Element, members: list[Works], gate: str) -> Works:
        match formula.tag:
            case "or":
                return _fails_with(1, members)
            case "and":
                return _fails_with(len(members), members)
            case "not" | "nor":
                return _not(_fails_with(1, members))
            case "nand":
                return _not(_fails_with(len(members), members))
            case "imply":
                return _fails_with(1, [_not(members[0]), members[1]])
            case "xor" | "iff":
                works = members[0]
                for member in members[1:]:
                    works = _alike(self._named(works, gate), member)
                # Each step of an iff is the negation of that of an xor.
                return _not(works) if formula.tag == "iff" and len(members) % 2 == 0 else works
        self._refuse_repeats(formula)
        least = _bound(formula, "min", 0, len(members))
        if formula.tag == "atleast":
            return _fails_with(least, members)
        too_many = _fails_with(_bound(formula, "max", least, MAX_MEMBERS) + 1, members)
        return _fails_with(2, [_fails_with(least, members), _not(too_many)])

    def _refuse_repeats(self, vote: Element) -> None:
        """Tools differ on whether a repeated input counts once or twice."""
        seen = set()
        for child in vote.children:
            if (target := self._targets.get(child, child)) in seen:
                raise child.error(f"is listed twice in {vote}. List it once.")
            seen.add(target)

    def _named(self, works: Works, gate: str) -> Works:
        if not isinstance(works, dict):
            return works
        self._parts += 1
        self.diagrams[name := self.fresh_name(f"{gate[:170]} (part {self._parts})")] = works
        return name


def _which_top(given: str | None, names: list[str]) -> InputError:
    problem = "There are several top gates" if given is None else f"No gate is {quoted(given)}"
    shown = ", ".join(map(quoted, names)) if len(names) <= 100 else listed(names)
    choices = [Choice(label=name, options={"top": name}) for name in names[:_MOST_CHOICES]]
    question = Question(text=f"{problem}. Which is to be evaluated?", choices=choices)
    return AmbiguousError(f"{problem}. Set top to one of: {shown}.", question, "top")


def truth(constant: Element) -> bool:
    constant.expect("value", most=0)
    if constant["value"] not in ("true", "false", "1", "0"):
        raise constant.error(f"has the value {quoted(constant['value'])}. Write true or false.")
    return constant["value"] in ("true", "1")


def _bound(formula: Element, attribute: str, least: int, most: int) -> int:
    text = formula[attribute]
    if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise formula.error(
            f"has {attribute}={quoted(text)}. Write a whole number from {least} to {most}."
        )
    return int(text)


def _fails_with(failures: int, members: Sequence[Works]) -> Works:
    """Fails when at least so many members do, and so works when n - failures + 1 do."""
    failures -= members.count(False)
    nodes = [member for member in members if not isinstance(member, bool)]
    if not 0 < failures <= len(nodes):
        return failures > 0
    if len(nodes) == 1:
        return nodes[0]
    if failures == 1:
        return {"series": nodes}
    if failures == len(nodes):
        return {"parallel": nodes}
    return {"k": len(nodes) - failures + 1, "of": nodes}


def _not(works: Works) -> Works:
    return not works if isinstance(works, bool) else {"not": works}


def _alike(one: Works, other: Works) -> Works:
    return _fails_with(2, [_fails_with(1, [one, other]), _fails_with(1, [_not(one), _not(other)])])
