"""A table with a row for each failure mode, as an FMEA has, folded to a row for each part."""

import math
from collections import Counter
from collections.abc import Hashable

from service.imports.bom.roles import LABELS, PERCENTILES
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.lives import (
    CONSTANT,
    LIFE_FIELDS,
    Values,
    comparable,
    life_of,
    rounded,
    same_life,
)
from service.imports.bom.values.spreads import spread_of_sum
from service.imports.sheets import fold, key, quoted
from service.imports.sheets.units import PER_HOUR

_FAULT = r"\b(failures?|faults?|defects?|effects?|fehler\w*)\b|^modes?$"
_ALL = ("all", "all modes", "all failure modes")
_SEVERITIES = ("critical", "degraded", "incipient")
_SHARE = r"ratio|share|distrib|fraction|percent|%|\balpha\b|\u03b1|anteil|\bfmd\b|probab|apportion"


def fold_modes(sheet: Sheet, values: list[Values]) -> list[Values]:
    modes = sheet.first("failure_mode") or _unnamed_modes(sheet)
    if not modes:
        return values
    groups = [rows for rows in _groups(sheet, modes) if len(rows) > 1]
    if not groups:
        return values
    if sheet.first("failures", *PERCENTILES):
        _check_sums(sheet, modes, groups)
    rated = [[row for row in rows if life_of(values[row])] for rows in groups]
    of_modes = _are_of_modes(
        sheet, modes, [rows for rows in rated if len(rows) > 1], values, groups
    )
    for rows, with_rates in zip(groups, rated, strict=True):
        own = (*LIFE_FIELDS, "error_factor", "uncertainty_shape") if of_modes else LIFE_FIELDS
        lives = [{f: values[row].pop(f) for f in own if f in values[row]} for row in with_rates]
        first = values[rows[0]]
        for row in rows[1:]:
            for field, value in values[row].items():
                if first.setdefault(field, value) != value:
                    raise sheet.ask(
                        f"Rows {sheet.lines[rows[0]]} and {sheet.lines[row]} are failure modes of "
                        f"one part, but differ in {field}. Give it once. Or are they two parts?",
                        ("Every row is a part", {modes: "ignored"}),
                    )
        if lives:
            first |= _summed(sheet, rows[0], lives) if of_modes and len(lives) > 1 else lives[0]
        how = "with their rates added" if of_modes else "with its rate counted once"
        case = f"{len(rows)} rows from row {sheet.lines[rows[0]]}"
        sheet.note(f"The failure modes of one part, in {modes}, became that part, {how}", case)
    folded = {row for rows in groups for row in rows[1:]}
    sheet.left_out |= {
        sheet.lines[row]: "Folded into its part, as a failure mode" for row in folded
    }
    sheet.drop(folded)
    return [own for row, own in enumerate(values) if row not in folded]


def _check_sums(sheet: Sheet, modes: Heading, groups: list[list[int]]) -> None:
    """Handbooks of field data list the sum of all modes, and of each severity, among the modes."""
    sums = []
    for rows in groups:
        names = {row: fold(modes.cells[row]).strip("*† ") for row in rows}
        detailed = any(name not in (*_ALL, *_SEVERITIES) for name in names.values())
        severities = detailed and _SEVERITIES[0] in names.values()
        sums += [row for row in rows if names[row] in _ALL + _SEVERITIES * severities]
    if sums := [row for row in sums if sheet.lines[row] not in sheet.kept]:
        lines = [sheet.lines[row] for row in sums]
        raise sheet.ask(
            f"{sheet.at(sums[0], modes)} may be the sum of other modes. Does it count too?",
            sheet.as_rows("No: leave such rows out", lines, "ignored"),
            sheet.as_rows("Yes: add them to the other modes", lines, "part"),
        )


def _unnamed_modes(sheet: Sheet) -> Heading | None:
    """Under another header, a column that tells apart rows whose shares make up one part."""
    unread = sheet.unread()
    shared = any(heading.says(_SHARE) for heading in unread)
    texts = [h for h in unread if (shared or h.says(_FAULT)) and not h.is_numeric]
    for heading in sorted(texts, key=lambda h: not h.says(_FAULT))[:5]:
        if heading.says("suppl|vendor|manuf|source|locat"):
            continue
        groups = [rows for rows in _groups(sheet, heading, strict=False) if len(rows) > 1]
        if groups and (heading.says(_FAULT) or _shares(sheet, groups)):
            heading.role = "failure_mode"
            return heading
    return None


def _groups(sheet: Sheet, modes: Heading, *, strict: bool = True) -> list[list[int]]:
    """The rows of each part. A row without a name continues the part above."""
    labels = sheet.having(*LABELS)
    # An FMEA numbers and describes its modes as well as its parts.
    labels = [h for h in labels if h.role != "description" and key(h.header) != "id"] or labels
    labels += sheet.having("level", "parent")
    groups: dict[Hashable, list[int]] = {}
    seen: Counter[Hashable] = Counter()
    part: tuple[str, ...] = ()
    for row, mode in enumerate(modes.cells):
        names = tuple(fold(heading.cells[row]).rstrip(".") for heading in labels)
        continues = (
            part and mode and all(name in ("", old) for name, old in zip(names, part, strict=True))
        )
        if (
            continues
            and strict
            and mode == modes.cells[row - 1]
            and sheet.lines[row] not in sheet.kept
        ):
            finding = f"{sheet.at(row, modes)} repeats the mode above, perhaps for a second effect."
            raise sheet.ask_rows(finding, [sheet.lines[row]])
        part = part if continues else names
        # The same mode again belongs to another part of that name.
        seen[part, mode] += 1
        groups.setdefault((part, seen[part, mode]) if mode else row, []).append(row)
    return list(groups.values())


def _shares(sheet: Sheet, groups: list[list[int]]) -> Heading | None:
    """The column in which the modes of each part add up to the whole."""
    for heading in sheet.unread():
        if heading.is_numeric:
            sums = [sum(heading.figures[row] or 0 for row in rows) for rows in groups]
            if any(all(math.isclose(s, whole, rel_tol=0.03) for s in sums) for whole in (1, 100)):
                return heading
    return None


def _are_of_modes(
    sheet: Sheet,
    modes: Heading,
    rated: list[list[int]],
    values: list[Values],
    groups: list[list[int]],
) -> bool:
    """Whether each row has its mode's rate, and not the whole part's."""
    alike = [all(same_life(values[rows[0]], values[row]) for row in rows) for rows in rated]
    if sheet.options.mode_rates == "part" and not all(alike):
        line = sheet.lines[rated[alike.index(False)][0]]
        raise sheet.error(
            f"The modes from row {line} differ in rate. Correct {sheet.option('mode_rates')}."
        )
    if sheet.options.mode_rates or not rated:
        return sheet.options.mode_rates == "mode"
    shares = _shares(sheet, groups)
    uneven = [len({shares.figures[row] for row in rows}) > 1 for rows in rated] if shares else []
    of_part = any(same and differ for same, differ in zip(alike, uneven, strict=False))
    rates = sheet.having("failure_rate", "mtbf")
    if any(h.says(r"\bmode\b") for h in rates):
        return True
    beside = any(h.says(r"\bmode\b.*(rate|fit|fpmh|λ)|λ ?m") for h in sheet.unread_numbers())
    of_part |= beside or any(h.says(r"\b(part|component|item)\b|λ ?p") for h in rates)
    if not all(alike) and not of_part:
        return True
    if of_part and all(alike):
        return False
    rows = rated[alike.index(any(alike))]
    name = sheet.label(rows[0])
    answers = [("Each mode's own: add them", {"mode_rates": "mode"})]
    if all(alike):
        answers.insert(0, ("The whole part's: count it once", {"mode_rates": "part"}))
    raise sheet.ask(
        f"{quoted(name)} has {len(rows)} modes in {modes}, from row {sheet.lines[rows[0]]}, "
        "and the rates do not show whose they are. Is a row's rate the part's, or the mode's?",
        *answers,
    )


def _summed(sheet: Sheet, row: int, lives: list[Values]) -> Values:
    fields = {life_of(life) or "" for life in lives}
    if not fields.issubset(CONSTANT):
        raise sheet.error(
            f"The failure modes from row {sheet.lines[row]} can only be added as constant rates. "
            "Give each a rate, or give the part one row."
        )
    seen = [life["field_data"] for life in lives if "field_data" in life]
    if len(seen) == len(lives) and len({data["hours"] for data in seen}) == 1:
        return {"field_data": seen[0] | {"failures": sum(data["failures"] for data in seen)}}
    if spread := spread_of_sum(lives):
        sentence = "The modes' spreads became one error factor, as if their rates moved together"
        sheet.note(sentence, f"from row {sheet.lines[row]}")
    if len(fields) == 1 and (field := min(fields)) in PER_HOUR:
        return {field: rounded(sum(life[field] for life in lives))} | spread
    return {"failure_rate": rounded(sum(comparable(life)[1] for life in lives))} | spread
