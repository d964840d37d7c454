"""A continuous-time chain in PRISM's explicit files, or Storm's variant of them, as a model."""

import io
import math
import re
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

from pydantic_core import to_json

from schemas.errors import InputError
from schemas.imports import Imported, PrismForm
from schemas.markov_limits import MAX_STATES, MAX_TRANSITIONS
from schemas.markov_model import LEAST_RATE, MOST_RATE, Transition
from service.imports.other_formats import refuse_other_format
from service.validation import MAX_BODY_BYTES

_MAX_LABELS = 100
_PER_HOUR = {
    "seconds": (3600, 1),
    "minutes": (60, 1),
    "hours": (1, 1),
    "days": (1, 24),
    "years": (1, 8760),
}
_KIND = re.compile(r"# *Transitions \((\w{1,12})\)|([a-z]{0,4}(?:mc|mdp)|ma)$", re.IGNORECASE)
_DECLARATION = re.compile(r'(\d{1,9})="([^"]+)"')
_ONLY_CTMC = "Only a continuous-time Markov chain can be imported. Export a ctmc model."


class _File:
    """The lines of a file that are not blank, which knows where it is for its errors."""

    def __init__(self, field: str, content: bytes) -> None:
        refuse_other_format(content, field)
        self.field, self.line = field, 0
        try:
            self._text = io.StringIO(content.decode("utf-8-sig"), newline=None)
        except UnicodeDecodeError:
            raise InputError("This is not UTF-8 text. Send the plain export.", field) from None

    def __iter__(self) -> Iterator[str]:
        for text in self._text:
            self.line += 1
            if text := text.strip():
                yield text

    def mistake(self, message: str) -> InputError:
        return InputError(f"Line {self.line}: {message}", self.field)

    def state(self, word: str, count: int) -> str:
        if not _is_count(word) or int(word) >= count:
            raise self.mistake(f"{word[:40]!r} is no state. Use a number from 0 to {count - 1}.")
        return str(int(word))


def import_prism(form: PrismForm) -> Imported:
    unit = form.time_unit.removesuffix("s")
    notes = [_unit_note(unit, given="time_unit" in form.model_fields_set)]
    transitions, count = _transitions(_File("transitions", form.transitions), form.time_unit, notes)
    labels = _labels(_File("labels", form.labels), count)
    states = set(chain.from_iterable(map(itemgetter("from", "to"), transitions)))
    initial = _initial(labels, states, notes)
    groups = _groups(labels, states, notes) or {"init": [initial]}
    request = {"model": {"initial": initial, "transitions": transitions, "groups": groups}}
    if len(to_json(request)) > MAX_BODY_BYTES:
        raise InputError(
            f"The request would be over the limit of {MAX_BODY_BYTES >> 20} MiB. Merge states that "
            "behave alike, or export fewer labels.",
            "transitions",
        )
    return Imported(request=request, notes=notes)


def _unit_note(unit: str, *, given: bool) -> str:
    if not given:
        return "The files state no unit, so time is taken to be in hours. If not, set time_unit."
    if unit == "hour":
        return "Time is in hours, so the rates are unchanged."
    length = " of 8,760 hours" if unit == "year" else ""
    return f"The rates were converted from per {unit}{length} to per hour. Give times in hours."


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 16


def _fraction(word: str) -> float:
    """A rate such as `1/3000`, as exact exports write it, or NaN."""
    above, _, below = word.partition("/")
    try:
        # Whole numbers divide exactly, though each may be too large for a float.
        return int(above) / int(below) if (above + below).isdigit() else float(above) / float(below)
    except (ValueError, ArithmeticError):
        return math.nan


def _header(file: _File) -> tuple[int, int | None, bool]:
    """The most states, the promised number of transitions, and whether it is declared a CTMC."""
    declared = False
    for text in file:
        if kind := _KIND.match(text):
            if (name := (kind[1] or kind[2]).upper()) != "CTMC":
                raise file.mistake(f"The model's type is {name}. {_ONLY_CTMC}")
            if kind[2]:
                return MAX_STATES, None, True
            declared = True
        if text.startswith("#"):
            continue
        words = text.split(maxsplit=4)
        if not all(map(_is_count, words)) or not 2 <= len(words) <= 4:
            raise file.mistake("A .tra file starts with its numbers of states and transitions.")
        if len(words) > 2:
            raise file.mistake(
                "More than two counts mark a Markov decision process (MDP), unless the line of "
                f"counts is missing. {_ONLY_CTMC}"
            )
        states, transitions = map(int, words)
        if not 0 < states <= MAX_STATES or transitions > MAX_TRANSITIONS:
            raise file.mistake(
                f"A model has from 1 to {MAX_STATES:,} states and at most {MAX_TRANSITIONS:,} "
                f"transitions, not {states:,} and {transitions:,}. Merge states that behave alike."
            )
        return states, transitions, declared
    raise InputError("The file holds no model. Send the .tra file.", file.field)


def _transitions(file: _File, unit: str, notes: list[str]) -> tuple[list[Transition], int]:
    count, promised, declared = _header(file)
    times, over = _PER_HOUR[unit]
    names: dict[str, str] = {}
    totals: dict[str, float] = {}
    transitions: list[Transition] = []
    lines = 0
    for text in file:
        if text[0] == "#":
            continue
        if (lines := lines + 1) > MAX_TRANSITIONS:
            raise file.mistake(f"The limit is {MAX_TRANSITIONS:,} transitions. Merge some states.")
        words = text.split(maxsplit=4)
        if len(words) != 3 and (len(words) != 4 or not words[3].strip("[]").isidentifier()):
            raise file.mistake("Write source, target, rate and perhaps an action, as in 0 1 0.5.")
        source = names.get(words[0]) or names.setdefault(words[0], file.state(words[0], count))
        target = names.get(words[1]) or names.setdefault(words[1], file.state(words[1], count))
        try:
            written = float(words[2])
        except ValueError:
            written = _fraction(words[2])
        rate = written * times / over
        if not LEAST_RATE <= rate <= MOST_RATE and not re.fullmatch(
            r"0+(\.0*)?(/0*[1-9]\d*)?", words[2]
        ):
            raise file.mistake(
                f"{words[2][:40]!r} is no rate. Write a number or a fraction that is 0, or comes "
                f"to between {LEAST_RATE:g} and {MOST_RATE:g} per hour."
            )
        totals[source] = totals.get(source, 0.0) + written
        if source != target:
            transitions.append({"from": source, "to": target, "rate": rate})
    if promised not in (None, lines):
        raise InputError(
            f"The header promises {promised:,} transitions, and {lines:,} follow. Export the "
            "file again, or correct the header.",
            file.field,
        )
    if not transitions:
        raise InputError("No transition leads from one state to another. Add one.", file.field)
    if loops := lines - len(transitions):
        notes.append(f"Self-loops change no probability, and were left out: {loops:,}.")
    if not declared and all(abs(total - 1) < 1e-5 for total in totals.values()):
        notes.append(
            "The values out of every state sum to 1, as in a discrete-time chain (DTMC). They "
            "were read as rates: if they are probabilities per step, the results do not apply."
        )
    return transitions, count


def _labels(file: _File, count: int) -> dict[str, list[str]]:
    declared = _declarations(file)
    labels: dict[str, list[str]] = {name: [] for name in declared.values()}
    for text in file:
        if text[0] == "#":
            continue
        word, *keys = text.replace(":", " ", 1).split() or [text]
        state = file.state(word, count)
        for key in dict.fromkeys(keys):
            if key not in declared:
                raise file.mistake(f"The label {key[:40]!r} is not declared. Add it at the top.")
            labels[declared[key]].append(state)
    return {name: list(dict.fromkeys(states)) for name, states in labels.items()}


def _declarations(file: _File) -> dict[str, str]:
    """Each label's name, by what the later lines call it: PRISM a number, and Storm that name."""
    text = next((text for text in file if text[0] != "#" or text == "#DECLARATION"), "")
    if text == "#DECLARATION":
        pairs: list[tuple[str, str]] = []
        for text in file:
            if text == "#END":
                break
            pairs += [(name, name) for name in text.split()]
        else:
            raise file.mistake("#DECLARATION is never closed. Add #END after the labels' names.")
    else:
        pairs = _DECLARATION.findall(text)
        if not pairs or _DECLARATION.sub("", text).strip():
            raise file.mistake(
                'A .lab file starts by declaring its labels, as in 0="init" 1="down".'
            )
    if sum(name not in ("init", "deadlock") for _, name in pairs) >= _MAX_LABELS:
        raise file.mistake(f"Export fewer than {_MAX_LABELS} labels of your own.")
    declared = dict(pairs)
    if len(set(declared.values())) < len(pairs):
        raise file.mistake("A label's name or number is declared twice. Give each its own.")
    for name in declared.values():
        if len(name) > 200 or name.isspace() or not name.isprintable():
            raise file.mistake(f"Rename {name[:40]!r} with at most 200 printable characters.")
    return declared


def _initial(labels: dict[str, list[str]], states: set[str], notes: list[str]) -> str:
    first, *others = labels.get("init") or ["0"]
    if others:
        raise InputError(
            f"{len(others) + 1:,} states are labelled init, among them {first} and {others[0]}, "
            "and the files do not say how likely each is. Keep init on one. To start from several, "
            "give their probabilities in `initial` after the import.",
            "labels",
        )
    if first not in states:
        raise InputError(
            f"The initial state, {first}, has no transition to or from another. Put init on a "
            "state that has.",
            "labels",
        )
    if not labels.get("init"):
        notes.append("No state is labelled init, so the chain starts in state 0.")
    return first


def _groups(
    labels: dict[str, list[str]], states: set[str], notes: list[str]
) -> dict[str, list[str]]:
    """PRISM adds init and deadlock to every model, so they are kept only if they tell something."""
    groups = {
        name: [state for state in members if state in states]
        for name, members in labels.items()
        if name != "init" and (members or name != "deadlock")
    }
    if isolated := set().union(*labels.values()) - states:
        notes.append(
            f"Labelled states that no transition joins to another were left out: {len(isolated):,}."
        )
    notes += [f"No state has the label '{name}'." for name in groups if not labels[name]]
    if not groups:
        notes.append("The only group is init. Label the states to report on, such as down.")
    return groups
