"""The parameters of a reactor trip system: voted channels of voted tracks, with software faults."""

import math
from collections import Counter
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from schemas.base import Model, Name, Whole
from schemas.errors import InputError
from schemas.markov_limits import MAX_STATES, MAX_TRANSITIONS
from schemas.markov_templates.parameters import FailureRate, MeanHours, Parameters

Count = Annotated[int, Field(ge=1, le=32), Whole]
Faults = Annotated[int, Field(ge=0, le=1_000_000), Whole]


class TrackModule(Model):
    name: Name | None = None
    failure_rate: FailureRate
    mttr_hours: MeanHours


class Bank(NamedTuple):
    """Channels that a software fault takes out together."""

    channels: int
    faults: tuple[int, ...]
    """In each version that can do so."""


class Trip(Parameters):
    failure_rate: FailureRate = 1e-4
    """Of one track, per hour."""
    mttr_hours: MeanHours = 1.0
    """The mean time to repair one track."""
    modules: list[TrackModule] = Field(default=[], max_length=100)
    """A track's modules, each with `failure_rate`, `mttr_hours` and an optional `name`, in place
    of the track's own two figures."""
    software_faults: list[Faults] = Field(default=[1, 1], max_length=10)
    """The faults left in each software version. An empty list models the hardware alone."""
    software_fault_rate: FailureRate = 2.5e-5
    """How often each remaining fault strikes, per hour."""
    software_mttr_hours: MeanHours = 100.0
    """The mean time to remove a fault that has struck, and to restart."""
    software_failure: Literal["system", "channel"] = "system"
    """What a fault takes down: the whole `system`, or each `channel` that runs its version."""
    channels: Count = 2
    """How many channels there are."""
    channels_required: Count = 1
    """How many channels must work for the system to work."""
    tracks: Count = 3
    """How many tracks each channel has."""
    tracks_required: Count = 2
    """How many of its tracks must work for a channel to work."""

    @property
    def numbers(self) -> dict[str, float]:
        numbers = super().numbers
        if not any(self.software_faults):
            del numbers["software_fault_rate"], numbers["software_mttr_hours"]
        if self.modules:
            # Equations 4 and 5 of Kharchenko et al.: modules in series.
            rate = math.fsum(module.failure_rate for module in self.modules)
            outage = math.fsum(module.failure_rate * module.mttr_hours for module in self.modules)
            numbers |= {"failure_rate": rate, "mttr_hours": outage / rate}
        return numbers

    @property
    def banks(self) -> list[Bank]:
        if self.software_failure == "system" or not any(self.software_faults):
            return [Bank(self.channels, tuple(self.software_faults))]
        versions = len(self.software_faults)
        return [
            Bank(len(range(version, self.channels, versions)), (faults,))
            for version, faults in enumerate(self.software_faults)
        ]

    @property
    def states(self) -> int:
        """Counted bank by bank, by the channels lost and the most that one failure took.

        Nothing fails while the system is down, so it is never more than one failure past working.
        """
        counts = Counter({(0, 1): 1})
        for size, faults in self.banks:
            fragments = math.prod(count + 1 for count in faults)
            before, counts = counts, Counter()
            for (lost, largest_loss), count in before.items():
                counts[lost + size, max(largest_loss, size)] += count * (fragments - 1)
                for working in range(size + 1):
                    mixes = math.comb(working + self.tracks - self.tracks_required, working)
                    counts[lost + size - working, largest_loss] += count * fragments * mixes
        spare = self.channels - self.channels_required
        return sum(
            count for (lost, largest_loss), count in counts.items() if lost - largest_loss <= spare
        )

    @property
    def _most_exits(self) -> int:
        """From any one state: track failures, repairs, and software faults or recoveries."""
        levels = self.tracks - self.tracks_required + 1
        return sum(min(size, levels) + 1 + sum(map(bool, faults)) for size, faults in self.banks)

    @model_validator(mode="after")
    def _modules_replace_the_track(self) -> Self:
        if self.modules:
            for name in sorted(self.model_fields_set & {"failure_rate", "mttr_hours"}):
                raise InputError("The modules set this. Remove it, or remove them.", name)
            if not any(module.failure_rate for module in self.modules):
                raise InputError("No module can fail. Give one a rate above 0.", "modules")
        return self

    @model_validator(mode="after")
    def _structure_is_possible(self) -> Self:
        for noun, have, need in (
            ("channels", self.channels, self.channels_required),
            ("tracks", self.tracks, self.tracks_required),
        ):
            if need > have:
                raise InputError(
                    f"{need} {noun} are required of {have}. Require fewer, or raise {noun}.",
                    f"{noun}_required",
                )
        if not all(bank.channels for bank in self.banks):
            raise InputError(
                f"There are {len(self.software_faults)} software versions, so one runs on no "
                f"channel. List at most {self.channels}.",
                "software_faults",
            )
        return self

    @model_validator(mode="after")
    def _fits(self) -> Self:
        states = self.states
        transitions = states * self._most_exits
        if states > MAX_STATES:
            excess = f"{states:,} states, and the limit is {MAX_STATES:,}"
        elif transitions > MAX_TRANSITIONS:
            excess = f"up to {transitions:,} transitions, and the limit is {MAX_TRANSITIONS:,}"
        else:
            return self
        raise InputError(
            f"The model would have {excess}. Use fewer software_faults, channels or tracks.",
            *self.model_fields_set & {"software_faults"},
        )


class Trip3c2(Trip):
    channels: Count = 3
    """How many channels there are."""
    channels_required: Count = 2
    """How many channels must work for the system to work."""
    tracks: Count = 2
    """How many tracks each channel has."""
    tracks_required: Count = 1
    """How many of its tracks must work for a channel to work."""
