"""Finds the two tables of a register in a workbook, and gives their columns their roles."""

import re
from functools import lru_cache
from typing import Any

from schemas.imports import SheetOptions
from schemas.loop_sheet import (
    COLUMNS,
    DEVICES_SHEET,
    OF_A_DEVICE,
    OF_SAMPLING,
    SAFE_PARTS,
    SUBSYSTEMS_SHEET,
)
from service.imports.sheets import Sheet, Vocabulary, key, quoted, spaced, units
from service.imports.tables import Table, Worksheet, read_table

_LOOP = r"(loop|sif|safety (instrumented )?function)"
_RATE = r"(failure )?(rate )?"
_PROOF, _PARTIAL = r"(proof ?test|test|pt)", r"(partial (valve )?(stroke )?(test )?|pv?st )"
_WORDS = {
    "loop": rf"{_LOOP}( (name|id|no|number|ref))?",
    "description": rf"({_LOOP} )?(description|service)|hazard",
    "loop_designators": rf"{_LOOP} (tags?|designators)",
    "target_sil": r"(target|required|req) sil|sil (target|required|req)",
    "max_pfd": r"(target|required|max(imum)?) pfd ?(avg)?|pfd ?(avg)? (target|required|limit|max)",
    "min_risk_reduction_factor": (
        r"(target|required|min(imum)?) (rrf|risk reduction( factor)?)"
        r"|(rrf|risk reduction( factor)?) (target|required)"
    ),
    "max_pfh": r"(target|required|max(imum)?) pfh|pfh (target|required|limit|max)",
    "max_spurious_trips_per_year": r"(most|max(imum)?) (spurious )?trips (a|per) year",
    "mode": r"demand( mode)?|mode( of operation)?",
    "method": r"(calculation )?method",
    "route": r"(architecture )?route",
    "detected_failures": r"detected failures",
    "measures": r"extra results",
    "seed": r"sampling seed",
    "relative_error": r"sampling error",
    "max_samples": r"(most|max(imum)?) samples",
    "subsystem": r"sub ?system( name)?|element|group",
    "shared": r"shared( subsystem)?",
    "designators": r"(instrument )?tags?( (no|numbers?))?|designators",
    "device": r"(device|equipment|instrument)( (name|model))?|model",
    "voting": r"voting( logic)?|vote|architecture|[mk]oon",
    "proof_test_coverage": rf"{_PROOF} coverage|ptc|cpt",
    "proof_test_hours": rf"{_PROOF} (interval|period|every)|proof ?test|p?ti|t ?1|t ?proof",
    "mttr_hours": r"mttr|mean time to (restore|restoration|repair)|repair time",
    "mrt_hours": r"mrt|mean repair time",
    "beta_d": r"beta ?dd?( factor)?",
    "beta": r"beta( factor)?|ccf( factor)?|common cause( factor)?",
    "overhaul_hours": r"overhaul( (interval|every))?|mission time|t ?2",
    "partial_test_coverage": rf"{_PARTIAL}coverage",
    "partial_test_hours": rf"{_PARTIAL}(interval|every)|partial test",
    "part_number": r"part (number|no)|p n|pn",
    "lambda_du": rf"(lambda ?|l)?du|dangerous undetected( {_RATE})?",
    "lambda_dd": rf"(lambda ?|l)?dd|dangerous detected( {_RATE})?",
    "lambda_sd": rf"(lambda ?|l)?sd|safe detected( {_RATE})?",
    "lambda_su": rf"(lambda ?|l)?su|safe undetected( {_RATE})?",
    "lambda_s": r"lambda ?s(afe)?|safe( failures)?",
    "device_type": r"(device )?type( a b)?",
    "error_factor": r"error factor|ef",
    "varies_with": r"varies with",
}
"""The headers of each role. That of a figure may go on to its unit."""
FIGURES = [*SAFE_PARTS, *(r for r, each in COLUMNS.items() if each.holds not in ("text", "word"))]
_UNIT = r"(?P<unit> ?[(\[,/%].*| (in|per) .*| \S+)?"
_PATTERNS = {
    role: re.compile(rf"(?:{words})" + (_UNIT if role in FIGURES else r"(?P<unit>)( ?[(\[?#].*)?"))
    for role, words in _WORDS.items()
}
_BARE_TARGETS = {
    "sil": "target_sil",
    "rrf": "min_risk_reduction_factor",
    "riskreductionfactor": "min_risk_reduction_factor",
    "pfd": "max_pfd",
    "pfdavg": "max_pfd",
    "pfh": "max_pfh",
}
"""These may as well head what an earlier calculation achieved."""
_TARGET_WORD = re.compile(r"target|requir|\bmax|\bmin|limit|trip|spurious|\bstr\b")
_SHAPES_A_FIGURE = re.compile(r"coverage|stroke|partial|overhaul|lambda|beta|common cause")
_MOST_SHEETS = 50


def _spelt(header: str) -> str:
    text = spaced(header).replace("λ", "lambda ").replace("β", "beta ")
    text = re.sub(r"(?<=[a-z])[-.](?![\d])|(?<=\b[pa])/(?=[nb]\b)", " ", text)
    return " ".join(re.sub(r"\bfailure rate\b|\brate\b|:$", " ", text).split())


@lru_cache(maxsize=1024)
def _read(header: str) -> tuple[str | None, str]:
    text = _spelt(header[:200])
    for role, pattern in _PATTERNS.items():
        # After a figure's name, words outside brackets must be a unit: "Safe state" is no rate.
        found = pattern.fullmatch(text)
        if found and (_is_unit(unit := found["unit"] or "") or unit.lstrip()[:1] in "(["):
            return role, unit
    return None, ""


def _is_unit(text: str) -> bool:
    return bool(units.rate_unit(text) or units.time_unit(text, "") or re.search("%|percent", text))


def role_of(header: str) -> str | None:
    return _read(header)[0]


def unit_of(header: str, role: str) -> str:
    """Give the words of a header that may state its unit."""
    known, unit = _read(header)
    if known != role:
        unit = "".join(re.findall(r"[(\[].*", _spelt(header)))
    return re.sub(r"[()\[\],]", " ", unit).strip()


def _vocabulary(own: str, names: tuple[str, ...], figures: tuple[str, ...]) -> Vocabulary:
    return Vocabulary(
        role_of,
        lambda header, role: unit if _is_unit(unit := unit_of(header, role)) else "",
        labels=names,
        numbers=FIGURES,
        values=FIGURES,
        holdings={"names": names, "figures": figures},
        subheading=re.compile(r"(?i)λ? ?(du|dd|su|sd)"),
        own_sheet=lambda sheets: next((each for each in sheets if each.name == own), None),
    )


SUBSYSTEMS = _vocabulary(SUBSYSTEMS_SHEET, ("loop", "subsystem"), ("voting",))
DEVICES = _vocabulary(DEVICES_SHEET, ("device", "part_number"), ("lambda_du",))


def devices_sheet(data: bytes, subsystems: Table) -> str | None:
    """Name the worksheet that has rates and no votings, if the file has one."""
    others = [name for name in subsystems.sheet_names if name != subsystems.name]
    if not others:
        return None
    found: list[Worksheet] = []

    def holds_devices(sheet: Worksheet) -> bool:
        rows = sheet.read(20).rows
        roles = [{role_of(cell) for cell in row if isinstance(cell, str)} - {None} for row in rows]
        return any("lambda_du" in each and len(each) > 1 and "voting" not in each for each in roles)

    def choose(sheets: list[Worksheet]) -> Worksheet:
        rest = [each for each in sheets[:_MOST_SHEETS] if each.name in others]
        named = [each for each in rest if key(each.name) == key(DEVICES_SHEET)]
        found.extend(named or [each for each in rest if not each.hidden and holds_devices(each)])
        return next(iter(found), next(each for each in sheets if each.name == subsystems.name))

    read_table(data, field="file", choose=choose)
    if len(found) > 1:
        asker: Sheet[Any] = Sheet("devices", SheetOptions())
        raise asker.ask(
            f"The sheets {', '.join(quoted(each.name) for each in found)} each hold devices, and "
            "only one is read. Which is it?",
            *((f"Read the sheet {quoted(each.name)}", {"sheet": each.name}) for each in found),
        )
    return found[0].name if found else None


def name_columns(headed: Sheet[Any]) -> Sheet[Any]:
    sheet, of_devices = headed.copy(), headed.field == "devices"
    allowed = ("device", *OF_A_DEVICE, *SAFE_PARTS) if of_devices else tuple(_WORDS)
    taken = {heading.role for heading in sheet.headings}
    for heading in sheet.headings:
        role = role_of(heading.header)
        if not heading.settled and role in allowed and role not in taken:
            heading.role = role
    for role in allowed:
        rivals = sheet.having(role)
        if len(filled := [each for each in rivals if any(each.cells)]) > 1:
            raise sheet.ask_which(role, *filled)
        for each in rivals:
            each.role = role if each is (filled or rivals)[0] else "ignored"
    if of_devices and not sheet.first("device"):
        for heading in [each for each in sheet.unread() if key(each.header) == "name"][:1]:
            heading.role = "device"
    if not of_devices and not sheet.first("loop") and (tags := sheet.first("loop_designators")):
        tags.role = "loop"
    needed = ("loop", "voting", "proof_test_hours", "mttr_hours")
    for role in ("device", "lambda_du") if of_devices else needed:
        _require(sheet, role)
    _ask_about_unread(sheet, allowed)
    return sheet


def _require(sheet: Sheet[Any], role: str) -> None:
    if sheet.first(role):
        return
    name = COLUMNS[role].heading.partition(" (")[0]
    fitting = [each for each in sheet.unread() if each.is_numeric or role not in FIGURES]
    if _holds_results(sheet):
        raise sheet.error(
            "This table has a register's results, and not its inputs. Import its Excel download, "
            "or import the table of subsystems with the table of devices."
        )
    if not fitting:
        raise sheet.error(f"No column is headed '{name}'. Add one, as in the template.")
    raise sheet.ask(
        f"No column is headed '{name}'. Which is it?",
        *((f"{each} is '{name}'", {each: role}) for each in fitting[:12]),
    )


def _holds_results(sheet: Sheet[Any]) -> bool:
    """Whether this is a register's table of results, which has none of its inputs."""
    return {"verdict", "limitedby"} <= {key(each.header) for each in sheet.headings}


def _ask_about_unread(sheet: Sheet[Any], allowed: tuple[str, ...]) -> None:
    """A target or a coverage that is passed over would make a loop look better than it is."""
    for heading in sheet.unread():
        text, leave = _spelt(heading.header), (f"Leave {heading} out", {heading: "ignored"})
        role = _BARE_TARGETS.get(key(text.partition("(")[0]))
        if role in allowed and not sheet.first(role):
            raise sheet.ask(
                f"Does {heading} hold what each loop must reach, or what it was found to reach?",
                ("It is the target", {heading: role}),
                ("It is a result: leave it out", {heading: "ignored"}),
            )
        is_target = "loop" in allowed and _TARGET_WORD.search(text)
        if heading.is_numeric and (is_target or _SHAPES_A_FIGURE.search(text)):
            bearing = (COLUMNS.keys() & FIGURES) - set(OF_SAMPLING)
            free = [role for role in allowed if role in bearing and not sheet.first(role)]
            raise sheet.ask(
                f"{heading} may bear on the verdicts, but its header is not known. What is it?",
                *((COLUMNS[each].heading.partition(" (")[0], {heading: each}) for each in free),
                leave,
            )
