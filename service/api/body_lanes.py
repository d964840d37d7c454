"""How many bodies are parsed at once."""

from bisect import bisect_left

from anyio import CapacityLimiter

_LANE_BYTES = (500_000, 8_000_000)


class BodyLanes:
    """Parsing takes much memory, so few go at a time; but a body waits only for others its size."""

    def __init__(self) -> None:
        self._lanes = [CapacityLimiter(2) for _ in range(len(_LANE_BYTES) + 1)]

    def for_size(self, body_bytes: int) -> CapacityLimiter:
        return self._lanes[bisect_left(_LANE_BYTES, body_bytes)]
