"""One history, as the spells of its units and the shortfalls of the system."""

import numpy as np

from schemas.simulation import Lane, Shortfall, Spell, Timeline, UnitState
from solvers.arrays import Floats
from solvers.simulation import world
from solvers.simulation.batches import Player
from solvers.simulation.plant import Plant

_LANES, _SPELLS = 24, 20
_STATES: dict[int, UnitState] = {
    world.IDLE: "standby",
    world.FAILED: "failed",
    world.NO_SPARE: "waiting_for_spare",
    world.NO_CREW: "waiting_for_crew",
    world.DUE: "waiting_for_crew",
    world.REPAIR: "repair",
    world.RENEWAL: "renewal",
    world.OVERHAUL: "renewal",
}


def timeline(player: Player, losses: Floats, ranking: list[int]) -> Timeline:
    """Replay the median of the histories with `losses`, watching the first rows of the ranking."""
    plant, order = player.plant, losses.argsort(kind="stable")
    lossless = min(int((losses == 0).sum()), len(order) - 1)
    rank = {row: place for place, row in enumerate(ranking)}
    ranked = sorted(plant.units, key=lambda unit: rank[plant.kinds[unit.kind].row])
    watched = sorted(unit.index for unit in ranked[:_LANES])
    log, whole = player.log(int(order[(lossless + len(order)) // 2]), watched)
    end = player.run.hours if whole else float(log["hours"][-1])
    spans = {
        unit: _spans(log[log["unit"] == unit].tolist(), end) for unit in (*watched, world.NONE)
    }
    short = [span for span in spans.pop(world.NONE) if span[2] < world.FULL]
    stops = [s for each in spans.values() for s in each if s[2] not in (world.SOUND, world.IDLE)]
    first, last = _window(sorted(start for start, _, _ in stops), short, end)

    def shown(each: list[tuple[float, float, int]]) -> list[tuple[float, float, int]]:
        return [
            (max(a, first), min(b, last), state) for a, b, state in each if a < last and b > first
        ]

    return Timeline(
        from_hours=first,
        to_hours=last,
        shortfalls=[Shortfall(a, b, round(v / world.FULL, 9)) for a, b, v in shown(short)[:500]],
        units=[
            Lane(_name(plant, unit), [Spell(a, b, _STATES[s]) for a, b, s in shown(each) if s])
            for unit, each in spans.items()
        ],
    )


def _spans(changes: list[tuple[float, int, int]], end: float) -> list[tuple[float, float, int]]:
    """Return when each state begins and ends. A change is its hours, its state and its unit."""
    spans: list[tuple[float, float, int]] = []
    ends = [*(hours for hours, _, _ in changes[1:]), end]
    for (start, state, _), stop in zip(changes, ends, strict=False):
        if spans and spans[-1][2] == state:
            spans[-1] = spans[-1][0], stop, state
        elif stop > start:
            spans.append((start, stop, state))
    return spans


def _window(
    starts: list[float], short: list[tuple[float, float, int]], end: float
) -> tuple[float, float]:
    """Return a stretch around the largest loss, with few enough stops to be told apart."""
    worst = max(short, key=lambda s: (s[1] - s[0]) * (world.FULL - s[2]), default=(0.0, 0.0, 0))
    at = int(np.searchsorted(starts, worst[0]))
    low = max(min(at - _SPELLS // 2, len(starts) - _SPELLS), 0)
    last = starts[low + _SPELLS] if low + _SPELLS < len(starts) else end
    first = starts[low] if low else 0.0
    return (first, max(last, worst[1])) if max(last, worst[1]) > first else (0.0, end)


def _name(plant: Plant, index: int) -> str:
    kind, (copy, number) = plant.units[index].kind, plant.places[index]
    name = plant.labels[plant.kinds[kind].row]
    if (block := plant.request.blocks.get(name)) is None:
        return name
    name += f" #{copy + 1}" if plant.copies[name] > 1 else ""
    if kind in plant.ghosts:
        return f"common cause of {name}"
    if block.size * block.groups == 1:
        return name
    return f"{name}, {getattr(plant.lives[kind], 'name', 'unit')} {number + 1}"
