"""The part of a Markov model that is drawn: the states nearest the initial one."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import islice
from typing import NamedTuple, TypeVar

from schemas.markov_model import ExplicitModel, Rate
from schemas.markov_templates import TemplateModel
from schemas.markov_templates.trip import Trip
from solvers.markov import expand, trip_rules

MOST_STATES, STATES_OF_A_PART, MOST_EXPANDED = 32, 20, 2000

S = TypeVar("S", bound=Hashable)


class Part(NamedTuple):
    depths: dict[str, int]
    """The fewest transitions from an initial state."""
    rates: dict[tuple[str, str], list[Rate]]
    groups: dict[str, set[str]]
    start: dict[str, float]
    continued: set[str]
    """States with transitions to some that are left out."""
    total: int


def part_of(model: ExplicitModel | TemplateModel) -> Part:
    if isinstance(model, ExplicitModel):
        return _of_explicit(model)
    if not isinstance(trip := model.settings, Trip) or trip.states <= MOST_EXPANDED:
        return _of_explicit(expand(model))
    rules = trip_rules(trip)
    depths = _nearest([rules.start], rules.moves, STATES_OF_A_PART)
    names = {state: rules.name(state) for state in depths}
    groups = {
        group: {names[state] for state in depths if group in rules.groups(state)}
        for group in model.group_names
    }
    rates, continued = _among(names, rules.moves)
    named = {names[state]: depth for state, depth in depths.items()}
    return Part(named, rates, groups, {names[rules.start]: 1.0}, continued, trip.states)


def _of_explicit(model: ExplicitModel) -> Part:
    exits = defaultdict(list)
    for transition in model.transitions:
        exits[transition["from"]].append(transition)

    def moves(state: str) -> Iterable[tuple[str, Rate]]:
        return ((transition["to"], transition["rate"]) for transition in exits[state])

    total, start = len(model.states), {name: p for name, p in model.start.items() if p}
    depths = _nearest(start, moves, MOST_STATES if total <= MOST_STATES else STATES_OF_A_PART)
    if total <= MOST_STATES:
        last = max(depths.values()) + 1
        depths |= {name: last for name in model.states if name not in depths}
    rates, continued = _among({name: name for name in depths}, moves)
    groups = {group: depths.keys() & model.groups[group] for group in model.group_names}
    return Part(depths, rates, groups, start, continued, total)


def _nearest(
    start: Iterable[S], moves: Callable[[S], Iterable[tuple[S, Rate]]], most: int
) -> dict[S, int]:
    depths = dict.fromkeys(islice(start, most), 0)
    queue = list(depths)
    for state in queue:
        for target, _ in moves(state):
            if len(depths) == most:
                return depths
            if target not in depths:
                depths[target] = depths[state] + 1
                queue.append(target)
    return depths


def _among(
    names: dict[S, str], moves: Callable[[S], Iterable[tuple[S, Rate]]]
) -> tuple[dict[tuple[str, str], list[Rate]], set[str]]:
    rates, continued = defaultdict(list), set()
    for state, name in names.items():
        for target, rate in moves(state):
            if target in names:
                rates[name, names[target]].append(rate)
            else:
                continued.add(name)
    return rates, continued
