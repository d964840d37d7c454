from dataclasses import dataclass

import pytest

from schemas.base import Result


@dataclass(slots=True)
class Unit:
    name: str
    chance: float


@dataclass(slots=True)
class Crew:
    size: int


class Listed(Result):
    rows: list[Unit] | list[Crew] = []
    mixed: list[Unit | Crew] = []
    reason: str | None = None


@pytest.mark.parametrize("count", [0, 3, 500])
def test_a_result_is_written_just_as_pydantic_writes_it(count):
    units = [Unit(f'Pumpe "ü" %s {n}', 10.0**-n) for n in range(count)]
    for rows in (units, [Crew(2)] * count):
        result = Listed(method="m", warnings=["w"] * count, rows=rows, mixed=[*units, Crew(1)])
        assert result.to_json() == result.model_dump_json().encode()
