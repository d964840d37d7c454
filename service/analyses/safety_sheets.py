"""The inputs of a register as tables: those that import again, and one for each loop's sheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from schemas.loop_sheet import (
    COLUMNS,
    DEVICES_SHEET,
    OF_A_DEVICE,
    OF_A_LOOP,
    OF_A_SUBSYSTEM,
    SUBSYSTEMS_SHEET,
)
from schemas.safety_register import RegisteredLoop, RegisterRequest
from schemas.safety_subsystems import Voted
from service.analyses.common import Column, Table
from service.labels import value_text

_Row = dict[str, Any]
_TEXTS = ("text", "word")


def input_tables(request: RegisterRequest) -> dict[str, Table | None]:
    """Give the tables that stand in place of these fields of the request."""
    devices = [vars(each) | {"device": name} for name, each in request.devices.items()]
    note = "A loop's targets are on its first row, and a shared subsystem's figures on its own."
    return {
        "loops": _table(SUBSYSTEMS_SHEET, list(_rows(request)), note),
        "shared_subsystems": None,
        "devices": _table(DEVICES_SHEET, devices) if devices else None,
    }


def loop_inputs(request: RegisterRequest, loop: RegisteredLoop) -> Table:
    """Give all that a loop's figures rest on, with a column for each subsystem."""
    members, records = request.members(loop), []
    for given, (_, each) in zip(loop.subsystems, members, strict=True):
        record = _fields(each) | {"shared": "yes" if isinstance(given, str) else None}
        records.append(record | (vars(request.devices[it]) if (it := record.get("device")) else {}))
    rows = [
        (COLUMNS[role].heading, *(_text(each.get(role)) for each in records))
        for role in _filled(records, [*OF_A_SUBSYSTEM, *OF_A_DEVICE])
    ]
    return Table("Inputs", [Column("Input"), *(Column(name) for name, _ in members)], rows)


def _text(value: object) -> str | None:
    return None if value is None else value_text(value)


def _fields(subsystem: Voted) -> _Row:
    row = dict(vars(subsystem))
    if subsystem.proof_test_coverage == 1:
        del row["proof_test_coverage"]
    if partial := subsystem.partial_test:
        row["partial_test_hours"] = partial.interval_hours
        row["partial_test_coverage"] = partial.coverage
    return row


def _rows(request: RegisterRequest) -> Iterator[_Row]:
    for name, shared in request.shared_subsystems.items():
        yield _fields(shared) | {"subsystem": name, "shared": "yes"}
    for loop in request.loops:
        given = vars(loop) | request.judging(loop) | {"loop_designators": loop.designators}
        first = {role: given.get(role) for role in OF_A_LOOP}
        first["mode"] = str(given["mode"]).removesuffix("_demand")
        first["measures"] = (
            "both" if len(set(loop.measures)) > 1 else min(loop.measures, default=None)
        )
        if loop.sampling:
            first |= loop.sampling.model_dump(exclude_unset=True)
        for each in loop.subsystems:
            if isinstance(each, str):
                yield first | {"loop": loop.name, "subsystem": each, "shared": "yes"}
            else:
                yield first | _fields(each) | {"loop": loop.name, "subsystem": each.name}
            first = {}


def _filled(records: Sequence[Mapping[str, Any]], roles: Sequence[str]) -> list[str]:
    return [role for role in roles if any(each.get(role) is not None for each in records)]


def _table(title: str, records: Sequence[_Row], note: str | None = None) -> Table:
    roles = _filled(records, list(dict.fromkeys(["loop", "subsystem", *COLUMNS])))
    columns = [
        Column(COLUMNS[role].heading, "text" if COLUMNS[role].holds in _TEXTS else "amount")
        for role in roles
    ]
    rows = [
        [
            _text(each.get(role)) if COLUMNS[role].holds in _TEXTS else each.get(role)
            for role in roles
        ]
        for each in records
    ]
    return Table(title, columns, rows, note)
