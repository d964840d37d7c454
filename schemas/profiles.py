"""A profile keeps an import's options by name, for the next file of the same layout."""

from schemas.base import Model
from schemas.bom import BomOptions
from schemas.loop_sheet import LoopOptions

Profiled = BomOptions | LoopOptions
"""The options that can be kept. Each kind has its own names."""


class ProfileNames(Model):
    profiles: list[str]
