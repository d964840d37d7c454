"""The options of a loop's design, each a device, a voting and an interval."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from schemas.safety import Device, Subsystem, SubsystemBase
from schemas.safety_design import SafetyDesignRequest


class Option(NamedTuple):
    owner: int
    device: str
    subsystem: Subsystem
    purchase: Fraction
    testing: Fraction

    @property
    def cost(self) -> Fraction:
        return self.purchase + self.testing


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
