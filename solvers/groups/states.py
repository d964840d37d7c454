"""The states and moves of the Markov chain of one group, or of groups that stand by for each other.

A group's state is how many units are on order, how many are in repair, and how many run. A member
of a standby node, or a train, is a series of groups. Like trains are lumped. The chain depends only
on these sizes, so it is built once: each move's rate is a product of parameters, which
`solvers.groups.repair_chains` fills in. docs/life-cycle-methods.md states the rules.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, product
from typing import NamedTuple, TypeVar

import numpy as np

from solvers.arrays import Floats, Ints

FAILURE, REPAIR, ARRIVAL, DORMANT, STARTS, NO_START, SWITCHES, NO_SWITCH = range(PARAMETERS := 8)
"""Each group has these parameters in turn. After the last group's come those of the whole."""


class Shape(NamedTuple):
    """The sizes of one group, and which of its moves can happen at all."""

    size: int
    running: int
    """How many units run, while so many are sound."""
    required: int
    crews: int
    stock: int = 0
    supplied: bool = False
    """Whether a failure orders a unit that takes time to come."""
    warm: bool = False
    may_not_start: bool = False
    may_not_switch: bool = False
    positions: int = 1
    """Hot positions that share only a shelf are one group. Each needs its share of `required`."""


class Plan(NamedTuple):
    """Members that take over in turn. One group alone is a plan with one member."""

    members: tuple[tuple[Shape, ...], ...]
    repaired: bool
    trains: int = 0
    """If the one member stands for like trains, how many there are."""
    running: int = 1
    warm: bool = False
    may_not_switch: bool = False
    short: int = 0
    """How many fewer than `running` are enough, as for a lower output of trains that add up."""

    @property
    def shapes(self) -> list[Shape]:
        return [shape for member in self.members for shape in member]


class Group(NamedTuple):
    ordered: int
    in_repair: int
    running: int


class Member(NamedTuple):
    groups: tuple[Group, ...]
    """It has none once it has failed for good."""
    runs: bool


State = tuple[Member, ...]
_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Chain:
    """State 0 has every unit sound."""

    states: list[State]
    moves: Ints
    """[move, (from, to, term)]"""
    counts: Floats
    """[move]: a move's rate is its count times its term."""
    terms: Ints
    """[term, parameter]: the power of each parameter."""
    failures: Floats
    """[move, group]: how many units fail in it."""
    down: Floats
    """[state]: the chance that the whole is down."""
    reach: int
    """No state is more moves than this from another."""
    cut: Floats
    """[state]: 1 where further failures were left out."""


class TooManyStatesError(Exception):
    pass


class _Move(NamedTuple):
    ways: float
    factors: tuple[int, ...]
    failed: tuple[int, ...]
    """The group of each unit that fails."""

    def then(self, ways: float, factors: tuple[int, ...], failed: tuple[int, ...] = ()) -> "_Move":
        return _Move(self.ways * ways, self.factors + factors, self.failed + failed)


def waiting_for_units(shape: Shape, group: Group) -> int:
    return max(group.ordered - shape.stock, 0)


def sound_units(shape: Shape, group: Group) -> int:
    return shape.size - group.in_repair - waiting_for_units(shape, group)


def _failed(shape: Shape, group: Group, count: int, running: int) -> Group:
    """Return the group after so many more failures. At most `running` units then run."""
    ordered = group.ordered + count * shape.supplied
    at_hand = min(count, max(shape.stock - group.ordered, 0)) if shape.supplied else count
    after = Group(ordered, group.in_repair + at_hand, 0)
    return after._replace(running=min(running, sound_units(shape, after)))


def _unit_failures(
    shape: Shape, group: Group, at: int, runs: bool
) -> Iterator[tuple[_Move, Group]]:
    """Yield what a failure in the group number `at` leads to. If its member does not run, nothing
    is switched or started."""
    base, running = at * PARAMETERS, group.running
    waiting = sound_units(shape, group) - running
    if shape.warm and waiting:
        idle = _Move(waiting, (base + FAILURE, base + DORMANT), (at,))
        yield idle, _failed(shape, group, 1, running)
    if not running:
        return
    move = _Move(running, (base + FAILURE,), (at,))
    if not waiting or running < shape.running:  # After a failed switch-over, nobody is called.
        yield move, _failed(shape, group, 1, running - 1)
        return
    if runs and shape.may_not_switch:
        yield move.then(1, (base + NO_SWITCH,)), _failed(shape, group, 1, running - 1)
        move = move.then(1, (base + SWITCHES,))
    for tried in range(waiting if runs and shape.may_not_start else 0):
        yield move.then(1, (base + STARTS,)), _failed(shape, group, 1 + tried, running)
        move = move.then(1, (base + NO_START,), (at,))
    yield move, _failed(shape, group, len(move.failed), running)


def _starts(shape: Shape, group: Group, at: int) -> Iterator[tuple[_Move, Group]]:
    """Yield the outcomes of trying every sound unit of a group whose member is called."""
    sound, base = sound_units(shape, group) * shape.may_not_start, at * PARAMETERS
    for lost in range(sound + 1):
        factors = (base + NO_START,) * lost + (base + STARTS,) * (sound - lost)
        move = _Move(math.comb(sound, lost), factors, (at,) * lost)
        yield move, _failed(shape, group, lost, group.running)


class _Rules:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.whole = plan, len(plan.shapes) * PARAMETERS
        firsts = list(accumulate(map(len, plan.members), initial=0))[:-1]
        self.members, self.firsts = plan.members * (plan.trains or 1), firsts * (plan.trains or 1)

    def start(self) -> State:
        sound = (tuple(Group(0, 0, shape.running) for shape in each) for each in self.members)
        return self.lumped(tuple(Member(g, at < self.plan.running) for at, g in enumerate(sound)))

    def is_sound(self, at: int, groups: tuple[Group, ...]) -> bool:
        pairs = zip(self.members[at], groups, strict=False)
        return bool(groups) and all(g.running >= s.required or s.positions > 1 for s, g in pairs)

    def lumped(self, state: State) -> State:
        """Return the one state that stands for all those like this one."""
        if not self.plan.repaired:
            if sum(member.runs for member in state) < self.plan.running - self.plan.short:
                return ()
            sound = (self.is_sound(at, member.groups) for at, member in enumerate(state))
            state = tuple(
                m if ok else Member((), False) for m, ok in zip(state, sound, strict=True)
            )
        return tuple(sorted(state)) if self.plan.trains else state

    def units_down(self, state: State) -> int:
        pairs = (zip(s, m.groups, strict=False) for s, m in zip(self.members, state, strict=False))
        return sum(shape.size - sound_units(shape, g) for pair in pairs for shape, g in pair)

    def down(self, state: State) -> float:
        if state and (shape := self.members[0][0]).positions > 1:
            return _some_position_down(shape, self.units_down(state))
        return float(sum(member.runs for member in state) < self.plan.running - self.plan.short)

    def failures(self, state: State) -> Iterator[tuple[_Move, State]]:
        in_order = sum(member.runs for member in state) == self.plan.running
        for at, (groups, runs) in enumerate(state):
            for index, group in enumerate(groups if runs or self._fails_idle else ()):
                shape, number = self.members[at][index], self.firsts[at] + index
                for move, changed in _unit_failures(shape, group, number, runs):
                    after = _with(groups, index, changed)
                    goes_on = runs and self.is_sound(at, after)
                    moved = _with(state, at, Member(after, goes_on))
                    if runs and not goes_on and in_order:
                        yield from self._switch_over(move, moved)
                    else:
                        idle = () if runs or len(state) == 1 else (self.whole + DORMANT,)
                        yield move.then(1, idle), moved

    @property
    def _fails_idle(self) -> bool:
        """A group that stands alone goes on failing while it is down."""
        return self.plan.warm or len(self.members) == 1

    def _switch_over(self, move: _Move, state: State) -> Iterator[tuple[_Move, State]]:
        idle = [at for at, m in enumerate(state) if not m.runs and self.is_sound(at, m.groups)]
        if idle and self.plan.may_not_switch:
            yield move.then(1, (self.whole + NO_SWITCH,)), state
            move = move.then(1, (self.whole + SWITCHES,))
        yield from self._called(move, state, idle)

    def _called(self, move: _Move, state: State, idle: list[int]) -> Iterator[tuple[_Move, State]]:
        """Try the `idle` members in turn. Which of like trains comes first is left to chance."""
        if not idle:
            yield move, state
            return
        firsts = {state[at]: at for at in idle} if self.plan.trains else {state[idle[0]]: idle[0]}
        alike = Counter(state[at] for at in idle[: None if self.plan.trains else 1])
        for member, at in firsts.items():
            pairs = enumerate(zip(self.members[at], member.groups, strict=True), self.firsts[at])
            for outcomes in product(*(_starts(*pair, number) for number, pair in pairs)):
                tried = move.then(alike[member] / alike.total(), ())
                for each, _ in outcomes:
                    tried = tried.then(*each)
                groups = tuple(group for _, group in outcomes)
                after = _with(state, at, Member(groups, runs := self.is_sound(at, groups)))
                yield from self._called(tried, after, [] if runs else [i for i in idle if i != at])

    def recoveries(self, state: State) -> Iterator[tuple[_Move, State]]:
        for at, (groups, runs) in enumerate(state if self.plan.repaired else ()):
            for index, (shape, group) in enumerate(zip(self.members[at], groups, strict=True)):
                base, (ordered, in_repair, _) = (self.firsts[at] + index) * PARAMETERS, group
                if ordered:
                    come = Group(ordered - 1, in_repair + (ordered > shape.stock), group.running)
                    after = _with(state, at, Member(_with(groups, index, come), runs))
                    yield _Move(ordered, (base + ARRIVAL,), ()), after
                if in_repair:
                    back = _failed(shape, Group(ordered, in_repair - 1, 0), 0, shape.running)
                    after = _with(state, at, Member(_with(groups, index, back), runs))
                    move = _Move(min(in_repair, shape.crews), (base + REPAIR,), ())
                    yield move, self._in_order(after, at)

    def _in_order(self, state: State, repaired: int) -> State:
        """After a repair the first sound members run. Of like trains, those that ran go on."""
        sound = [at for at, member in enumerate(state) if self.is_sound(at, member.groups)]
        if self.plan.trains:
            sound.sort(key=lambda at: (not state[at].runs, at != repaired))
        chosen = sound[: self.plan.running]
        return tuple(Member(member.groups, at in chosen) for at, member in enumerate(state))


def _with(whole: tuple[_Part, ...], at: int, part: _Part) -> tuple[_Part, ...]:
    return (*whole[:at], part, *whole[at + 1 :])


@lru_cache(maxsize=4096)
def _some_position_down(shape: Shape, down: int) -> float:
    """Hot units with a crew each are all alike, so any set of so many is as likely to be down."""
    size, spares = shape.size // shape.positions, (shape.size - shape.required) // shape.positions
    if down > spares * shape.positions:
        return 1.0
    one, ways = (
        np.array([math.comb(size, j) for j in range(spares + 1)], object),
        np.ones(1, object),
    )
    for _ in range(shape.positions):
        ways = np.convolve(ways, one)[: down + 1]
    every = math.comb(shape.size, down)
    return float((every - ways[down]) / every)


@lru_cache(maxsize=512)
def chain_of(plan: Plan, most_down: int, most_states: int) -> Chain:
    """No unit fails while `most_down` are down. Raise `TooManyStatesError` past `most_states`."""
    rules = _Rules(plan)
    states, distance, cut = [rules.start()], [0], []
    number = {states[0]: 0}
    moves: dict[tuple[int, int, tuple[int, ...], tuple[int, ...]], float] = defaultdict(float)
    for origin, state in enumerate(states):
        failures = list(rules.failures(state))
        cut.append(bool(failures) and rules.units_down(state) >= most_down)
        for move, after in (*(() if cut[-1] else failures), *rules.recoveries(state)):
            if (to := number.setdefault(after := rules.lumped(after), len(states))) == len(states):
                states.append(after)
                distance.append(distance[origin] + 1)
            moves[origin, to, tuple(sorted(move.factors)), move.failed] += move.ways
        if len(states) > most_states:
            raise TooManyStatesError
    terms = {factors: at for at, factors in enumerate(dict.fromkeys(key[2] for key in moves))}
    groups, longest = len(plan.shapes), max(distance)
    return Chain(
        states,
        np.array([(a, b, terms[factors]) for a, b, factors, _ in moves], np.int64).reshape(-1, 3),
        np.array(list(moves.values())),
        _counted(list(terms), (groups + 1) * PARAMETERS),
        _counted([key[3] for key in moves], groups).astype(float),
        np.array(list(map(rules.down, states))),
        longest + plan.repaired * max(map(rules.units_down, states)),
        np.array(cut, float),
    )


def _counted(rows: list[tuple[int, ...]], width: int) -> Ints:
    counts = [np.bincount(np.array(row, np.int64), minlength=width) for row in rows]
    return np.array(counts, np.int64).reshape(-1, width)
