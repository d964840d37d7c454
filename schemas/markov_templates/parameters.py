"""The parameters of the unit and MSaf templates, and what all templates' parameters share."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from schemas.base import Model, Probability
from schemas.errors import InputError

# With these bounds, no product of parameters leaves the range of a transition's rate.
_LEAST = 1e-30


def _not_vanishing(value: float) -> float:
    if 0 < value < _LEAST:
        raise InputError(f"This is too small to compute with. Use 0, or at least {_LEAST:g}.")
    return value


FailureRate = Annotated[float, Field(ge=0, le=1e6), AfterValidator(_not_vanishing)]
Coverage = Annotated[Probability, AfterValidator(_not_vanishing)]
MeanHours = Annotated[float, Field(ge=1e-12, le=1e15)]


class Parameters(Model):
    """A float sets rates and may be swept. Any other field sets the structure."""

    model_config = ConfigDict(use_attribute_docstrings=True)  # Reports print the descriptions.

    @property
    def numbers(self) -> dict[str, float]:
        return {name: value for name, value in self if isinstance(value, float)}


class Unit(Parameters):
    failure_rate: FailureRate = 1e-3
    """Of one unit, per hour."""
    coverage: Coverage = 0.99
    """The share of failures that self-checks catch in time, so that the unit fails safe."""
    detection_hours: MeanHours = 0.5
    """The mean time until a dangerous failure is found and made safe."""
    mttr_hours: MeanHours = 2.0
    """The mean time to repair a unit that has failed safe."""


class Msaf1(Parameters):
    lambda_d: FailureRate = 2.5e-5
    """The rate of dangerous failures of one channel, per hour."""
    coverage: Coverage = 0.9
    """The share of dangerous failures that the continuous diagnostics detect."""
    mttr_hours: MeanHours = 8.0
    """The mean time to repair one channel."""


class Msaf2(Msaf1):
    mttr_hours: MeanHours = 12.0
    """The mean time to repair one channel, with the search for its undetected failures."""


class Msaf3(Msaf1):
    enhanced_coverage: Coverage = 0.95
    """The share of undetected failures that enhanced diagnostics find. The rest stay for good."""
    enhanced_interval_hours: MeanHours = 730.0
    """The mean time between runs of the enhanced diagnostics."""


class Msaf4(Msaf1):
    voter_coverage: Coverage = 0.9
    """The share of undetected failures that the voter sees as a mismatch with two good channels."""


class Msaf5(Msaf4, Msaf3):
    pass


class Msaf6(Msaf1):
    coverage: Coverage = 0.5
    """The share of dangerous failures that the continuous diagnostics detect."""
    enhanced_coverage: Coverage = 0.95
    """The chance that a run of the enhanced diagnostics finds an undetected failure."""
    enhanced_duration_hours: MeanHours = 12.0
    """The mean time that enhanced diagnostics take for one channel."""
