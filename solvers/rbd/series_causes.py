"""Finds the common causes whose units never back each other up."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from solvers.rbd.gates import Gate, bottom_up


def only_in_series(
    top: Gate, units: Sequence[Gate], names: Sequence[str], groups: Sequence[Sequence[str]]
) -> list[Sequence[str]]:
    """The groups whose units meet only at series gates. `names` are those of the sources."""
    gates = list(bottom_up(top))
    places = {gate: place for place, gate in enumerate(gates)}
    above: dict[int, list[int]] = defaultdict(list)
    for place, gate in enumerate(gates):
        for each in gate.inputs:
            above[places[each]].append(place)
    named: dict[str, list[int]] = defaultdict(list)
    for unit in units:
        if unit in places:
            named[names[unit.source]].append(places[unit])

    def in_series(group: Sequence[str]) -> bool:
        """Climbs from the units, lowest gate first, until all their ways have joined."""
        waiting = sorted(place for name in group for place in named[name])
        seen = set(waiting)
        while len(waiting) > 1:
            for place in above[heapq.heappop(waiting)]:
                if place not in seen:
                    seen.add(place)
                    heapq.heappush(waiting, place)
                elif gates[place].kind != "all":
                    return False
        return True

    return [group for group in groups if in_series(group)]
