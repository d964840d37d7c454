"""Makes a register's request from its rows. What is wrong is refused with its loop and its row."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.loop_sheet import COLUMNS, OF_A_DEVICE, OF_A_LOOP, OF_A_SUBSYSTEM, OF_SAMPLING
from schemas.safety import Judging
from schemas.safety_register import MAX_LOOPS, RegisterRequest
from schemas.safety_subsystems import mend
from service.imports.loops.values import Row
from service.imports.sheets import Sheet, plain, quoted

_Fields = dict[str, Any]
_Place = tuple[str | int, ...]
_OF_EQUIPMENT = [role for role in (*OF_A_SUBSYSTEM, *OF_A_DEVICE) if role != "shared"]
_DEFAULTS = {name: field.default for name, field in Judging.model_fields.items()}


def build_request(sheet: Sheet[Any], rows: Sequence[Row], devices: Sequence[Row]) -> _Fields:
    if not rows:
        raise sheet.error("The table has no rows under its header. Give one for each subsystem.")
    _name_loops(rows)
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if "loop" in row.values:
            rows_of[row.values["loop"]].append(row)
    if len(rows_of) > MAX_LOOPS:
        raise sheet.error(
            f"There are {len(rows_of):,} loops, and the limit is {MAX_LOOPS:,}. Split the register."
        )
    builder = _Builder(sheet)
    builder.add_devices(devices, rows)
    builder.add_shared([row for row in rows if _name_subsystem(row)])
    builder.note_tags_used_twice(rows)
    for name, own in rows_of.items():
        builder.add_loop(name, own)
    if any(row.values.get("voting") == "2oo2" for row in rows):
        sheet.note(
            "2oo2 was read as in IEC 61508: both channels are needed to trip. If either can, as "
            "with what railways call 2oo2, write 1oo2."
        )
    return builder.checked()


def _refusal(row: Row, message: str) -> InputError:
    loop = f", in the loop {quoted(row.values['loop'])}" if "loop" in row.values else ""
    table = " of the devices" if row.sheet.field == "devices" else ""
    return row.sheet.error(f"Row {row.line}{table}{loop}: {message}")


def _name_loops(rows: Sequence[Row]) -> None:
    """Give each row its loop's name, as it was first spelt. A blank is the loop above."""
    spelt: dict[str, Row] = {}
    for row in rows:
        if name := row.values.get("loop"):
            row.values["loop"] = spelt.setdefault(plain(name), row).values["loop"]
    names = [row.values.get("loop") for row in rows]
    repeats = any(above and above == name for above, name in pairwise(names))
    gaps = [
        row for above, row in pairwise(rows) if "loop" in above.values and "loop" not in row.values
    ]
    # Where most loops are named only once, the name stands for the rows under it.
    grouped, current = bool(gaps) and (not repeats or len(gaps) > len(spelt) / 2 > 1), None
    for row in rows:
        if name := row.values.get("loop"):
            if grouped and name != current and (first := spelt[plain(name)]) is not row:
                raise _refusal(row, f"Row {first.line} has this loop's name too. Rename one.")
            current = name
        elif grouped and current:
            row.values["loop"] = current
        elif not row.values.get("shared"):
            raise _refusal(row, "It names no loop. Give the loop's name.")


def _name_subsystem(row: Row) -> bool:
    """Name a subsystem after its tags or its device if need be. Say whether the row has one."""
    values = row.values
    if not (name := values.get("subsystem") or values.get("designators") or values.get("device")):
        if values.keys() & set(OF_A_SUBSYSTEM):
            raise _refusal(row, "The subsystem has no name, tags or device. Give it a name.")
        return False
    values["subsystem"] = name
    return True


def _merged(rows: Sequence[Row], roles: Collection[str], what: str) -> _Fields:
    """Join what several rows say of one thing. They may leave blanks, but may not differ."""
    first: dict[str, Row] = {}
    for row in rows:
        for role in row.values.keys() & roles:
            if (other := first.setdefault(role, row)).values[role] != row.values[role]:
                table = " of the devices" * (other.sheet is not row.sheet)
                raise _refusal(
                    row,
                    f"Its '{_heading(role)}' differs from that in row {other.line}{table}, though "
                    f"both are of {what}. Make them agree, or give each its own name.",
                )
    return {role: first[role].values[role] for role in roles if role in first}


def _heading(role: str) -> str:
    return COLUMNS[role].heading.partition(" (")[0]


class _Builder:
    def __init__(self, sheet: Sheet[Any]) -> None:
        self.sheet = sheet
        self.devices: dict[str, _Fields] = {}
        self.shared: dict[str, _Fields] = {}
        self.loops: list[_Fields] = []
        self.sources: dict[_Place, Row] = {}
        """By place in the request, the row that it came from."""

    def add_devices(self, listed: Sequence[Row], rows: Sequence[Row]) -> None:
        """A device is in the table of devices, or has its rates beside it in a subsystem's row."""
        rows_of: dict[str, list[Row]] = defaultdict(list)
        for row in listed:
            if not (name := row.values.get("device")):
                raise _refusal(row, "The device has no name. Give it one.")
            if earlier := rows_of[plain(name)]:
                raise _refusal(row, f"{quoted(name)} is in row {earlier[0].line} too. Keep one.")
            earlier.append(row)
        for row in rows:
            if "device" in row.values and row.values.keys() & set(OF_A_DEVICE):
                rows_of[plain(row.values["device"])].append(row)
        for own in rows_of.values():
            name = own[0].values["device"]
            self.devices[name] = _merged(own, OF_A_DEVICE, f"the device {quoted(name)}")
            self.sources["devices", name] = own[0]
        for row in rows:
            if name := row.values.get("device"):
                if plain(name) not in rows_of:
                    told = f"The device {quoted(name)} is not in the table of devices."
                    raise _refusal(row, f"{told} {mend(name, self.devices)}")
                row.values["device"] = rows_of[plain(name)][0].values["device"]
                for role in OF_A_DEVICE:
                    row.values.pop(role, None)

    def add_shared(self, rows: Sequence[Row]) -> None:
        rows_of: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            rows_of[plain(row.values["subsystem"])].append(row)
        if not self.sheet.first("shared"):
            self._share_by_tags(rows)
        for named in rows_of.values():
            if not any(row.values.get("shared") for row in named):
                continue
            name = named[0].values["subsystem"]
            # A row with nothing but the name can only mean the shared one.
            own = [r for r in named if r.values.get("shared", "voting" not in r.values)]
            for row in own:
                row.values.update(shared=True, subsystem=name)
            fields = _merged(own, _OF_EQUIPMENT, f"the shared subsystem {quoted(name)}")
            if not fields.keys() & {"voting", "device"}:
                told = f"No row gives the figures of the shared subsystem {quoted(name)}."
                raise _refusal(own[0], f"{told} Fill them in, or correct its name.")
            self.shared[name] = _subsystem(fields)
            self.sources["shared_subsystems", name] = max(own, key=lambda row: len(row.values))

    def note_tags_used_twice(self, rows: Sequence[Row]) -> None:
        """One tag is one piece of equipment, so two subsystems that have it are likely a slip."""
        first: dict[str, Row] = {}
        for row in rows:
            if tags := row.values.get("designators"):
                other = first.setdefault(plain(tags), row)
                if other is not row and not all(r.values.get("shared") for r in (row, other)):
                    self.sheet.note(
                        "Subsystems with the same tags were read as separate equipment, as they "
                        "differ or are not marked as shared",
                        f"{quoted(tags)} in rows {other.line} and {row.line}",
                    )

    def _share_by_tags(self, rows: Sequence[Row]) -> None:
        """With no column to say so, rows that are alike down to their tags are one subsystem."""
        alike: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in rows:
            alike[tuple(map(row.values.get, _OF_EQUIPMENT))].append(row)
        taken = set()
        for same in alike.values():
            name = same[0].values["subsystem"]
            if len(same) > 1 and "designators" in same[0].values and plain(name) not in taken:
                taken.add(plain(name))
                for row in same:
                    row.values["shared"] = True
                self.sheet.note("Read as shared, since several loops have its tags", quoted(name))
            elif len(same) > 1:
                self.sheet.note(
                    "Subsystems that are alike in several loops were read as separate equipment, "
                    "each with its own trips. To say that one is shared, add a column 'Shared'."
                )

    def add_loop(self, name: str, rows: Sequence[Row]) -> None:
        place, subsystems = ("loops", len(self.loops)), list[str | _Fields]()
        seen: dict[str, Row] = {}
        for row in (row for row in rows if "subsystem" in row.values):
            own = row.values["subsystem"]
            if (first := seen.setdefault(plain(own), row)) is not row:
                raise _refusal(
                    row,
                    f"The name {quoted(own)} is used in row {first.line} too. Give each "
                    "subsystem, and each loop, its own name.",
                )
            self.sources[(*place, "subsystems", len(subsystems))] = row
            shared = row.values.get("shared")
            subsystems.append(own if shared else {"name": own} | _subsystem(row.values))
        if not subsystems:
            raise _refusal(rows[0], "The loop has no subsystem. Give a row for each.")
        self.loops.append(_loop(_merged(rows, OF_A_LOOP, "one loop")) | {"subsystems": subsystems})
        self.sources[place] = rows[0]

    def checked(self) -> _Fields:
        """Return the request. What all the loops say of how they are judged is said once."""
        request: _Fields = {}
        for field, default in _DEFAULTS.items():
            if len(values := {loop.get(field, default) for loop in self.loops}) == 1:
                if (value := values.pop()) != default:
                    request[field] = value
                self.loops = [{k: v for k, v in loop.items() if k != field} for loop in self.loops]
        tables = {"devices": self.devices, "shared_subsystems": self.shared, "loops": self.loops}
        request |= {field: table for field, table in tables.items() if table}
        try:
            RegisterRequest.model_validate(request)
        except ValidationError as error:
            raise self._placed(error.errors()[0]) from None
        return request

    def _placed(self, mistake: Mapping[str, Any]) -> InputError:
        cause = mistake.get("ctx", {}).get("error")
        place = (*mistake["loc"], *getattr(cause, "place", ()))
        role = "_".join(map(str, place[-2:])).replace("interval_", "")
        role = role if role in COLUMNS else place[-1]
        message = str(cause or f"{mistake['msg']}.")
        if mistake["type"] == "missing":
            message = "It is blank. Fill it in."
            message += " Or name a device." if role == "lambda_du" and place[0] != "devices" else ""
        if role in COLUMNS and not cause:
            message = f"Check '{_heading(role)}'. {message}"
        row = self.sources.get(place[:4]) or self.sources.get(place[:2])
        return _refusal(row, message) if row else self.sheet.error(message)


def _loop(values: _Fields) -> _Fields:
    renamed = {"loop": "name", "loop_designators": "designators"}
    fields = {renamed.get(role, role): value for role, value in values.items()}
    if "measures" in fields:
        fields["measures"] = list(fields["measures"])
    if sampling := {role: fields.pop(role) for role in OF_SAMPLING if role in fields}:
        fields["sampling"] = sampling
    return fields


def _subsystem(values: _Fields) -> _Fields:
    fields = {
        role: values[role] for role in _OF_EQUIPMENT if role in values and role != "subsystem"
    }
    parts = {"interval_hours": "partial_test_hours", "coverage": "partial_test_coverage"}
    if partial := {field: fields.pop(role) for field, role in parts.items() if role in fields}:
        fields["partial_test"] = partial
    return fields
