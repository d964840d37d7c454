"""A model stated as rules, and the breadth-first search that lists its states."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from schemas.markov_model import ExplicitModel, Transition

S = TypeVar("S", bound=Hashable)


@dataclass(frozen=True)
class Rules(Generic[S]):
    start: S
    moves: Callable[[S], Iterable[tuple[S, str]]]
    """Where a state leads, and the formula of each rate."""
    name: Callable[[S], str]
    groups: Callable[[S], Iterable[str]]

    def write_out(self, parameters: dict[str, float]) -> ExplicitModel:
        """Every state that the start leads to, nearest first."""
        names, queue = {self.start: self.name(self.start)}, [self.start]
        transitions: list[Transition] = []
        groups: dict[str, list[str]] = {}
        for state in queue:
            source = names[state]
            for group in self.groups(state):
                groups.setdefault(group, []).append(source)
            for target, rate in self.moves(state):
                if (name := names.get(target)) is None:
                    name = names[target] = self.name(target)
                    queue.append(target)
                transitions.append({"from": source, "to": name, "rate": rate})
        return ExplicitModel(
            initial=names[self.start], parameters=parameters, transitions=transitions, groups=groups
        )


def times(count: int, rate: str) -> str:
    return rate if count == 1 else f"{count} * {rate}"


def up_if(works: bool) -> tuple[str]:
    return ("up",) if works else ("down",)
