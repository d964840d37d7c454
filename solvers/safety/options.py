"""The options of a loop's design, each a device, a voting and an interval; and its targets."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from schemas.safety import Device, Subsystem, SubsystemBase, Verdict
from schemas.safety_design import SafetyDesignRequest
from solvers.safety.subsystems import where_counted
from solvers.sil import PFD_LIMITS, PFH_LIMITS, level

Measure = Literal["pfd_avg", "pfh_while_working", "spurious_trips_per_year"]
TRIPS: Measure = "spurious_trips_per_year"
_NOUNS = {
    "pfd_avg": "PFDavg",
    "pfh_while_working": "PFH while working",
    TRIPS: "yearly rate of spurious trips",
}
_CLEARLY_BELOW = 1 - 1e-6
"""Of a limit: further from it than any error bound."""


class Option(NamedTuple):
    owner: int
    device: str
    subsystem: Subsystem
    purchase: Fraction
    testing: Fraction

    @property
    def cost(self) -> Fraction:
        return self.purchase + self.testing


class Target(NamedTuple):
    measure: Measure
    limit: float
    sil: int = 0
    """The level whose limit it is, if any. A figure on that limit misses it."""

    @property
    def figure(self) -> str:
        """Which of an option's `Figures` adds up to what is judged."""
        return "pfh_for_sil" if self.sil and self.measure == "pfh_while_working" else self.measure

    def is_met_by(self, loop: Verdict) -> bool:
        if self.sil:
            return loop.sil_by_probability >= self.sil
        return bool(getattr(loop, self.measure) <= self.limit)

    @property
    def most(self) -> float:
        return math.nextafter(self.limit, 0) if self.sil else self.limit

    @property
    def noun(self) -> str:
        return _NOUNS[self.measure]

    def __str__(self) -> str:
        return f"a {self.noun} {'below' if self.sil else 'of at most'} {self.limit:.15g}"


def options_of(request: SafetyDesignRequest) -> Iterator[Option]:
    """Costs are exact fractions of the numbers as written."""
    life = Fraction(repr(request.life_hours or 0))
    for owner, choices in enumerate(request.subsystems):
        shared = {field: getattr(choices, field) for field in SubsystemBase.model_fields}
        tests = {hours: life / Fraction(repr(hours)) for hours in choices.proof_test_choices_hours}
        for device in choices.devices:
            fields = {field: getattr(device, field) for field in Device.model_fields} | shared
            price, test_price = Fraction(repr(device.cost)), Fraction(repr(device.proof_test_cost))
            for voting, hours in itertools.product(choices.votings, tests):
                each = Subsystem(**fields, voting=voting, proof_test_hours=hours)
                testing = each.channels * test_price * tests[hours]
                yield Option(owner, device.name, each, each.channels * price, testing)


def probability_targets(request: SafetyDesignRequest) -> list[Target]:
    """The tightest of the mode's own measure comes first. One that another implies is left out."""
    low = request.mode == "low_demand"
    pfd = [Target("pfd_avg", request.max_pfd)] if request.max_pfd else []
    pfh = [Target("pfh_while_working", request.max_pfh)] if request.max_pfh else []
    own, other = (pfd, pfh) if low else (pfh, pfd)
    if sil := request.target_sil:
        limit = (PFD_LIMITS if low else PFH_LIMITS)[sil]
        own = [each for each in own if each.limit < limit]
        same_figure = request.method == "markov" or where_counted(request) != "pfh"
        if not (own and same_figure and own[0].limit < limit * _CLEARLY_BELOW):
            own.append(Target("pfd_avg" if low else "pfh_while_working", limit, sil))
    return own + other


def required_sil(request: SafetyDesignRequest) -> int:
    """What the route must allow."""
    first = probability_targets(request)[0]
    limits = PFD_LIMITS if first.measure == "pfd_avg" else PFH_LIMITS
    return request.target_sil or level(first.limit, limits)
