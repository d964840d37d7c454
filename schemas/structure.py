"""The nodes of a reliability block diagram."""

from collections import defaultdict
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator
from typing_extensions import TypeAliasType

from schemas.base import Model, Name, Probability, Whole
from schemas.errors import InputError
from schemas.groups import Share

MAX_MEMBERS = 200_000
MAX_STANDBY_MEMBERS = 50
MAX_WARM_MEMBERS = 8
"""Any set of the idle ones may have failed, so each member doubles the states."""

Count = Annotated[int, Field(ge=1, le=MAX_MEMBERS), Whole]


class Series(Model):
    """Works when all its members do."""

    series: "list[Node]" = Field(min_length=1, max_length=MAX_MEMBERS)


class Parallel(Model):
    """Works when any of its members does."""

    parallel: "list[Node]" = Field(min_length=1, max_length=MAX_MEMBERS)


class Vote(Model):
    """Works when at least `k` of its members work."""

    k: Count
    of: "list[Node]" = Field(min_length=1, max_length=MAX_MEMBERS)

    @model_validator(mode="after")
    def _k_is_possible(self) -> Self:
        _check_k(self.k, len(self.of), "members")
        return self


class Copies(Model):
    """Works when at least `k` copies of a node work. Each copy has blocks of its own."""

    k: Count
    copies: Count
    each: "Node"
    shared: list[Name] = Field(default=[], max_length=MAX_MEMBERS)
    """Blocks or subdiagrams that are not copied, such as one power supply."""

    @model_validator(mode="after")
    def _k_is_possible(self) -> Self:
        _check_k(self.k, self.copies, "copies")
        return self


class Paths(Model):
    """Works when every block of some path does."""

    paths: list[Annotated[list[Name], Field(min_length=1, max_length=MAX_MEMBERS)]] = Field(
        min_length=1, max_length=MAX_MEMBERS
    )


class Link(Model):
    start: Name = Field(alias="from")
    to: Name
    block: Name
    """The block or subdiagram that must work for the link to."""
    one_way: bool = False


class Net(Model):
    source: Name
    sink: Name
    links: list[Link] = Field(min_length=1, max_length=MAX_MEMBERS)

    @model_validator(mode="after")
    def _sink_can_be_reached(self) -> Self:
        if self.source == self.sink:
            raise InputError("The source and the sink are the same. Name two junctions.", "sink")
        onward = defaultdict(list)
        for link in self.links:
            onward[link.start].append(link.to)
            if not link.one_way:
                onward[link.to].append(link.start)
        reached, pending = {self.source}, [self.source]
        while pending:
            pending += (new := set(onward[pending.pop()]) - reached)
            reached |= new
        if self.sink not in reached:
            raise InputError(
                f"No chain of links leads from '{self.source}' to '{self.sink}', even if all "
                "work. Check the junctions' names and the one-way links.",
                "sink",
            )
        return self


class Network(Model):
    """Works when working links join the source to the sink. Junctions never fail."""

    network: Net


class Not(Model):
    """Works when its node does not. For imported fault trees."""

    negated: "Node" = Field(alias="not")


class StandbyNode(Model):
    """Unlike members, such as mains and a generator: each takes over when those before it fail.

    Only for reliability. One that has failed while idle is passed over.
    """

    standby: "list[Node]" = Field(min_length=1, max_length=MAX_STANDBY_MEMBERS)
    """Each is a block or a series of blocks, with constant rates and no spares, used only here."""
    dormant_factor: Share = 0
    """An idle member's failure rate, as a share of its rate at work."""
    switch_reliability: Probability = 1
    """The chance that a switch-over succeeds. If not, the node fails."""

    @model_validator(mode="after")
    def _states_are_few(self) -> Self:
        if self.dormant_factor and len(self.standby) > MAX_WARM_MEMBERS:
            raise InputError(
                f"With a dormant_factor, standby takes at most {MAX_WARM_MEMBERS} members. Use "
                "fewer, or for like units one block with spares.",
                "standby",
            )
        return self


def _check_k(k: int, n: int, what: str) -> None:
    if k > n:
        raise InputError(f"{k} must work, which is more than the {n} {what}. Lower `k`.", "k")


_FORMS = {
    "copies": Copies,
    "each": Copies,
    "series": Series,
    "parallel": Parallel,
    "paths": Paths,
    "network": Network,
    "not": Not,
    "standby": StandbyNode,
    "of": Vote,
    "k": Vote,
}


def _form(node: object) -> str | None:
    if isinstance(node, dict):
        return next((form.__name__ for key, form in _FORMS.items() if key in node), None)
    return "Name" if isinstance(node, str) else type(node).__name__


Node = TypeAliasType(
    "Node",
    Annotated[
        Annotated[Name, Tag("Name")]
        | Annotated[Series, Tag("Series")]
        | Annotated[Parallel, Tag("Parallel")]
        | Annotated[Vote, Tag("Vote")]
        | Annotated[Copies, Tag("Copies")]
        | Annotated[Paths, Tag("Paths")]
        | Annotated[Network, Tag("Network")]
        | Annotated[Not, Tag("Not")]
        | Annotated[StandbyNode, Tag("StandbyNode")],
        Discriminator(
            _form,
            custom_error_type="unknown_node",
            custom_error_message="Give a block's name, or an object with series, parallel, "
            "k and of, k and copies and each, paths, network, standby or not",
        ),
    ],
)

for _model in (Series, Parallel, Vote, Copies, Not, StandbyNode):
    _model.model_rebuild()
