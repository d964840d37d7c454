"""List the places of a request that a sweep can vary."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from schemas.base import Request
from schemas.sweeps import MAX_LISTED_PLACES, PlaceList, SweepPlace
from service.sweeps.places import RATE_FIELDS, Path, Spot, Step, in_full, label_of, spots_in


def places_in(request: Request) -> PlaceList:
    """List the numbers of a request: the single ones, then whole columns, then those in rows."""
    full, given = in_full(request), request.model_dump(mode="json", exclude_unset=True)
    own = {name: value for name, value in full.items() if name not in Request.model_fields}
    numbers = list(_numbers(Spot((), own), ()))
    columns = Counter(
        _column(steps)
        for steps, spot in numbers
        if _is_given(given, spot.path) and spot.path[0] not in ("structure", "diagrams")
    )
    for steps, count in list(columns.items()):
        if steps[-1][0] in RATE_FIELDS[1:] and ("*", True) in steps:
            columns[(*steps[:-1], ("failure_rate", False))] += count
    found: list[tuple[tuple[Step, ...], float | None, bool]] = [
        (steps, None, True) for steps, count in columns.items() if count > 1
    ]
    found += [(steps, spot.value, _is_given(given, spot.path)) for steps, spot in numbers]
    found.sort(key=lambda each: (not each[2], each[0][-1][0].isdigit(), len(each[0]) > 2))
    currency = full.get("currency")
    return PlaceList(
        places=[
            SweepPlace(
                place="".join("/" + s.replace("~", "~0").replace("/", "~1") for s, _ in steps),
                label=label_of(steps, currency),
                value=value,
                given=is_given,
            )
            for steps, value, is_given in found[:MAX_LISTED_PLACES]
        ],
        unlisted=max(0, len(found) - MAX_LISTED_PLACES),
    )


def _column(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """Put a star for each row. A star on the elements reaches their parts too."""
    rows = [("*" if is_name else step, is_name) for step, is_name in steps[:-1]]
    return *(rows[:-2] if rows[-2:] == [("parts", False), ("*", True)] else rows), steps[-1]


def _numbers(spot: Spot, steps: tuple[Step, ...]) -> Iterator[tuple[tuple[Step, ...], Spot]]:
    for name, each in spots_in(spot).items():
        if type(each.value) in (int, float):
            yield (*steps, (name, spot.has_names)), each
        elif isinstance(each.value, dict | list):
            yield from _numbers(each, (*steps, (name, spot.has_names)))


def _is_given(given: Any, path: Path) -> bool:
    for key in path:
        if isinstance(given, dict) and key not in given:
            return False
        given = given[key]
    return True
