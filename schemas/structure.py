"""The nodes of a reliability block diagram."""

from collections import defaultdict
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator
from typing_extensions import TypeAliasType

from schemas.base import Hours, Model, Name, Probability, Whole
from schemas.errors import InputError
from schemas.groups import Share, Standby

MAX_MEMBERS = 200_000
MAX_STANDBY_MEMBERS = 50
MAX_ALTERNATIVES = 100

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
    """How many members must work."""
    of: "list[Node]" = Field(min_length=1, max_length=MAX_MEMBERS)

    @model_validator(mode="after")
    def _k_is_possible(self) -> Self:
        _check_k(self.k, len(self.of), "members")
        return self


class Copies(Model):
    """Works when at least `k` copies of a node work. Each copy has blocks of its own."""

    k: Count
    """How many copies must work."""
    copies: Count
    """How many copies there are."""
    each: "Node"
    """The node that is copied."""
    shared: list[Name] = Field(default=[], max_length=MAX_MEMBERS)
    """Blocks or subdiagrams that are not copied, such as one power supply."""
    standby: Standby | None = None
    """`cold` or `warm` makes them duty and standby trains: `k` run, and the rest wait."""
    dormant_factor: Share | None = None
    """A warm train's failure rate while it waits, as a share of its rate at work."""
    switch_reliability: Probability | None = None
    """The chance that a switch-over to a waiting train succeeds (1)."""

    @property
    def running(self) -> int:
        """How many copies run while enough of them are sound."""
        return self.k or self.copies if self.standby in ("cold", "warm") else self.copies

    @model_validator(mode="after")
    def _k_is_possible(self) -> Self:
        _check_k(self.k or 0, self.copies, "copies")
        if self.standby == "warm" and self.dormant_factor is None:
            raise InputError(
                "Warm standby needs a waiting train's failure rate, as a share of a running one's. "
                "Add dormant_factor, such as 0.1.",
                "dormant_factor",
            )
        return self


class SummedCopies(Copies):
    """Copies of a node whose deliveries add up."""

    k: Count | None = None  # type: ignore[assignment]
    """With `standby`: how many of the copies run."""

    @model_validator(mode="after")
    def _says_how_many_run(self) -> Self:
        if (self.k is None) == (self.standby in ("cold", "warm")):
            raise InputError(
                "In a sum, `k` copies run and the rest wait in cold or warm `standby`. Give both, "
                "or neither.",
                "k",
            )
        return self


class Sum(Model):
    """Delivers what its members do together. Each needs a capacity."""

    sum: """Annotated[
        Annotated[list[Node], Field(min_length=1, max_length=MAX_MEMBERS), Tag("members")]
        | Annotated[SummedCopies, Tag("SummedCopies")],
        Discriminator(_summed),
    ]"""


class Storage(Model):
    """A tank or battery that is full at the start, and makes up what its node lacks."""

    storage: "Node"
    """The node whose shortfall it makes up."""
    hours: Hours
    """How long it can meet the whole demand."""
    refill_hours: Hours
    """How long it takes to fill from empty, while the node meets the demand."""


class Choose(Model):
    """Alternatives, of which an allocation builds one."""

    name: Name
    choose: "dict[Name, Node]" = Field(min_length=1, max_length=MAX_ALTERNATIVES)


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
    """Whether it leads only from `from` to `to`. By default it works both ways."""


class Net(Model):
    source: Name
    """The junction at which every path starts."""
    sink: Name
    """The junction at which every path ends."""
    links: list[Link] = Field(min_length=1, max_length=MAX_MEMBERS)
    flow: bool | None = None
    """Whether it delivers its maximum flow. By default it delivers what its best path does."""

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

    One that has failed while idle is passed over, and one that is repaired takes over again.
    """

    standby: "list[Node]" = Field(min_length=1, max_length=MAX_STANDBY_MEMBERS)
    """Their blocks are used only here."""
    dormant_factor: Share = 0
    """An idle member's failure rate, as a share of its rate at work."""
    switch_reliability: Probability = 1
    """The chance that a switch-over succeeds. If not, the node is down until a repair ends."""


def adds_up(node: "Node") -> bool:
    """Say whether the deliveries of the node's members add up."""
    return isinstance(node, Sum) or (isinstance(node, Network) and bool(node.network.flow))


def _check_k(k: int, n: int, what: str) -> None:
    if k > n:
        raise InputError(f"{k} must work, which is more than the {n} {what}. Lower `k`.", "k")


_FORMS = {
    "copies": Copies,
    "each": Copies,
    "sum": Sum,
    "storage": Storage,
    "choose": Choose,
    "series": Series,
    "parallel": Parallel,
    "paths": Paths,
    "network": Network,
    "not": Not,
    "standby": StandbyNode,
    "of": Vote,
    "k": Vote,
}


def _summed(value: object) -> str:
    return "members" if isinstance(value, list) else "SummedCopies"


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
        | Annotated[StandbyNode, Tag("StandbyNode")]
        | Annotated[Sum, Tag("Sum")]
        | Annotated[Storage, Tag("Storage")]
        | Annotated[Choose, Tag("Choose")],
        Discriminator(
            _form,
            custom_error_type="unknown_node",
            custom_error_message="This is no known part of a structure. Give a block's name, or "
            "an object whose main field is `series`, `parallel`, `standby`, `sum`, `storage`, "
            "`choose`, `paths`, `network` or `not`. A vote has `k` and `of`, and like copies have "
            "`k`, `copies` and `each`",
        ),
    ],
)

for _model in (
    Series,
    Parallel,
    Vote,
    Copies,
    SummedCopies,
    Sum,
    Storage,
    Choose,
    Not,
    StandbyNode,
):
    _model.model_rebuild()
