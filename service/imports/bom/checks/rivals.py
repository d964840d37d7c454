"""Which of several columns is the rate, the life or the cost of one unit."""

import math
from typing import Any

from schemas.bom import Role
from service.imports.bom.evidence.designators import counts
from service.imports.bom.evidence.hierarchy import is_nested
from service.imports.bom.evidence.products import Figures, close, is_product, multiplied, ratios
from service.imports.bom.roles import COSTS, LIVES, RATED
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import (
    loose_unit_text,
    says_adjusted,
    says_base,
    says_each,
    says_total,
    unit_for,
)
from service.imports.sheets import key, units

_LIKE: dict[Role, str] = {
    "cost": r"cost|price|preis|kosten|prix|cout",
    "failure_rate": r"\b(fits?|fpmh|fr)\b|fail\w* rate|ausfallrate|λ|lambda|defaillance",
    "mtbf": r"mt[bt]f",
}
_LINES: dict[Role, Role] = {"cost": "line_cost", "failure_rate": "line_failure_rate"}
_OTHER_RATE = (
    r"\b(λ|lambda)? ?(s|d|du|dd|su|sd|ne|m|spf|rf|mpf\w*)\b|safe|danger|detect|residual|latent"
    r"|\bmode|share|contrib|percent|ratio|rank|dormant|standby|storage|target|goal|budget|limit"
    r"|alloc|require|lower|upper|\b(min|max|old|previous)\b|source|cumul|system|mttfd|factor"
)
_OTHER_COST = (
    r"cent(er|re)|stelle|code|repair|maint|labou?r|install|downtime|ship|freight|nre|tool|setup"
    r"|next|pocket|share|%|target|budget|old|previous|last|list|retail|sal(e|es)\b|sell|msrp|gross"
    r"|brutto|incl|break|qty|quantity|date|\d|spare|failure|order"
)
_NET = r"discounted|\bnet(to)?\b|after discount|landed"
_FACTOR = (
    r"fa[ck]t(o|eu)r|multiplier|^(pi[ -]\w{1,3}|pi[teqsalc]|π ?\w{0,3})$"
    r"|duty|derating|acceleration|^af$|^k ?[a-z]?$"
    r"|^(operating|run(ning)?|on)[ -]time\W*%|einschaltdauer"
)
_OTHER_FACTOR = (
    r"form|power|safety|service|error|cost|price|scrap|beta|dorman|shape|cover|conver|load"
)
_PACK = (
    r"^(pack(age|ing)?|box|reel|bag) ?(size|qty|quantity)$"
    r"|^(qty|pcs|units?) ?(per|/) ?(pack|box)|^vpe$|^verpackungs(einheit|menge)$"
)
_MOST_COMPARED = 40
_MOST_RIVALS = 6


def check_rivals(sheet: Sheet) -> None:
    times = counts(sheet)
    for role in _LIKE:
        _prefer_unit_values(sheet, role, times)
    adjusted = _prefer_adjusted(sheet, "failure_rate") | _prefer_adjusted(sheet, "mtbf")
    for role, like in _LIKE.items():
        family = COSTS if role == "cost" else RATED
        if chosen := sheet.first(role):
            if not chosen.settled:
                _check_against_totals(sheet, chosen, times)
                _check_others(sheet, chosen)
        elif not sheet.first(*family) and sheet.alone:
            _stand_in(sheet, role, like)
    if not adjusted and (sheet.first(*LIVES, "median_rate", "upper_rate") or not sheet.alone):
        _check_factors(sheet)
    _check_price_columns(sheet)


def _scale(heading: Heading, role: Role) -> float | None:
    """What turns its numbers into those per hour, into hours, or into one of the currency."""
    unit = unit_for(role, loose_unit_text(heading.header, role))
    return unit and unit.factor * units.PER_HOUR.get(unit.field, 1)


def _in_unit_of(heading: Heading, chosen: Heading, role: Role) -> Figures:
    ours, theirs = _scale(chosen, role), _scale(heading, role)
    if not ours or not theirs or ours == theirs:
        return heading.figures
    return [figure and figure * theirs / ours for figure in heading.figures]


def _replace(chosen: Heading, better: Heading) -> None:
    better.role, chosen.role, chosen.settled = chosen.role, "ignored", True
    if not loose_unit_text(better.header, better.role):
        better.unit_header = chosen.header


def _prefer_unit_values(sheet: Sheet, role: Role, times: Figures) -> None:
    """Of two columns, where one is the other times the quantity, that one is a line's total."""
    if role == "mtbf":
        times = [count and 1 / count for count in times]
    for chosen in sheet.having(role):
        for other in (*sheet.having(role), *sheet.unread_numbers()):
            if other is chosen or chosen.role != role:
                continue
            figures = _in_unit_of(other, chosen, role)
            named = other.says(_LIKE[role]) or says_each(other.header)
            if is_product(figures, chosen.figures, times) and other.role != role:
                chosen.per_unit = other.settled = True
            elif (
                not chosen.settled
                and other.likely in (None, role)
                and (named or not says_each(chosen.header))
                and is_product(chosen.figures, figures, times, witnesses=1 if named else 2)
            ):
                _replace(chosen, other)
                other.per_unit = True
                sheet.note(
                    f"The value of one unit was read from {other}, as {chosen} is that of all."
                )


def _factors(sheet: Sheet) -> list[Heading]:
    return [h for h in sheet.unread_numbers() if h.says(_FACTOR) and not h.says(_OTHER_FACTOR)]


def _prefer_adjusted(sheet: Sheet, role: Role) -> bool:
    """Take the rate that has its factors applied. Say whether the rate is known to have them."""
    chosen, numbers, factors = sheet.having(role), sheet.unread_numbers(), _factors(sheet)
    adjusted = any(says_adjusted(h.header) for h in chosen)
    rates = [*chosen, *(h for h in numbers if _is_rival(h, role))]
    if not chosen or not (factors or len(rates) > 1):
        return adjusted
    products = [multiplied([h.figures for h in factors])] if factors else []
    products += [multiplied([h.figures]) for h in factors]
    if role == "mtbf":
        products = [[factor and 1 / factor for factor in each] for each in products]
    for base in rates[:_MOST_RIVALS]:
        for other in (*rates[:_MOST_RIVALS], *(h for h in numbers if h not in (*rates, *factors))):
            if (
                other is base
                or role not in (base.role, other.role)
                or (base.settled and base in chosen)
            ):
                continue
            if says_adjusted(base.header) or says_base(other.header):
                continue
            figures = _in_unit_of(other, base, role)
            named = other in rates
            proved = (named or not other.says(f"{_OTHER_RATE}|{_LIKE['cost']}")) and any(
                is_product(figures, base.figures, each, witnesses=1 if named else 2)
                for each in products
            )
            if named and says_base(base.header):
                proved |= other in chosen or any(
                    is_product(figures, base.figures, h.figures) for h in numbers
                )
            gaps = any(b and a is None for a, b in zip(other.figures, base.figures, strict=True))
            if proved and not gaps:
                if base.role == role:
                    _replace(base, other)
                base.settled = adjusted = True
                sheet.note(f"The life was read from {other}, as {base} is before its factors.")
    return adjusted


def _is_rival(other: Heading, role: Role) -> bool:
    if says_total(other.header) or not (other.likely == role or other.says(_LIKE[role])):
        return False
    if other.likely == role and role != "cost":
        return True
    return not other.says(_OTHER_COST if role == "cost" else _OTHER_RATE + r"|%\W*$")


def _check_against_totals(sheet: Sheet, chosen: Heading, times: Figures) -> None:
    """A line's total that is not the quantity times the value shows that something is unread."""
    role = chosen.role
    if role not in _LINES or is_nested(sheet) or sheet.first("failure_mode", "price_per"):
        return
    for total in sheet.unread_numbers():
        beside = total.index == chosen.index + 1 and total.says(r"^(line |sub)?total$|^extended$")
        if total.likely != _LINES[role] and not beside:
            continue
        figures = _in_unit_of(total, chosen, role)
        rows = list(ratios(figures, chosen.figures, times))
        # A price of one unit is rounded to a cent too.
        slack = 0.005 if role == "cost" else 0
        wrong = [
            (row, whole / product)
            for row, whole, product in rows
            if not close(whole, product) and abs(whole - product) > slack * (times[row] or 1)
        ]
        if not wrong:
            continue
        row, ratio = wrong[0]
        finding = f"{sheet.at(row, total)} is not the quantity times {chosen}."
        others = [h for h in sheet.having("ignored") if h is not total and h.is_numeric]
        bought = role == "cost" and any(
            h.says("qty|quantity|order|buy") and is_product(figures, chosen.figures, h.figures)
            for h in others[:_MOST_COMPARED]
        )
        if bought:
            continue
        if 10 * len(wrong) <= len(rows):
            sheet.note(f"{finding} The value of one unit was read.")
            continue
        answers = [
            (f"{chosen} is right for one unit", {chosen: role}),
            (f"Divide {total} by the quantity", {total: _LINES[role]}),
        ]
        if role == "cost" and (per := round(1 / ratio)) in (10, 100, 1000):
            finding += f" The price may be for {per} units."
        raise sheet.ask(f"{finding} Which is right?", *answers)


def _check_others(sheet: Sheet, chosen: Heading) -> None:
    role = chosen.role
    for other in sheet.unread_numbers():
        same_header = key(other.header) == key(chosen.header)
        if not (same_header or _is_rival(other, role)):
            continue
        if role == "cost" and not same_header and not other.says(_NET):
            ours, theirs = chosen.unit_header or chosen.header, other.header
            in_other_money = _money(theirs) and _money(theirs) != _money(ours)
            if says_each(chosen.header) or chosen.per_unit or in_other_money:
                continue
        if role == "failure_rate" and says_adjusted(chosen.header) and says_base(other.header):
            continue
        rows = ratios(_in_unit_of(other, chosen, role), chosen.figures)
        if not all(math.isclose(a, b, rel_tol=0.01) for _, a, b in rows):
            raise sheet.ask_which(role, chosen, other)


def _money(header: str) -> str:
    unit = units.price_unit(loose_unit_text(header, "cost"))
    return unit.label if unit else ""


def _stand_in(sheet: Sheet, role: Role, like: str) -> None:
    """Where no column has the value of one unit, a line's total gives it."""
    totals = [h for h in sheet.unread_numbers() if role in _LINES and h.likely == _LINES[role]]
    if len(totals) == 1 and not is_nested(sheet):
        times = counts(sheet)
        for other in sheet.unread_numbers():
            if is_product(totals[0].figures, other.figures, times) and (
                other.says(like) or says_each(other.header)
            ):
                totals[0].role = role
                _replace(totals[0], other)
                other.per_unit = True
                sheet.note(f"The value of one unit was read from {other}, as {totals[0]} shows.")
                return
        totals[0].role = _LINES[role]
        return
    alike = [heading for heading in sheet.unread_numbers() if heading.says(like)]
    what = "MTBF" if role == "mtbf" else role.replace("_", " ")
    of_modes = [h for h in alike if h.says(r"\bmode\b") and sheet.first("failure_mode")]
    if role == "failure_rate" and len(alike) == len(of_modes) == 1:
        alike[0].role = role
    elif rivals := [h for h in alike if _is_rival(h, role)][:_MOST_RIVALS]:
        raise sheet.ask(
            f"No header plainly gives the {what}, but {' or '.join(map(str, rivals))} may. "
            "Which is it?",
            *((f"{h} is the {what} of one unit", {h: role}) for h in rivals),
            ("None: leave it missing", dict.fromkeys(rivals, "ignored")),
        )
    else:
        for heading in alike:
            sheet.note(
                f"Not read, though {sheet.option('columns')} can make one the {what}", heading
            )


def _is_bare_percentage(factor: Heading) -> bool:
    """Nothing runs more than all the time, so a duty cycle of 50 is 50%."""
    if not factor.says("duty.?cycle|einschaltdauer") or factor.says("%|factor|faktor"):
        return False
    marked = any("%" in cell for cell in factor.cells)
    return not marked and any(figure and figure > 1 for figure in factor.figures)


def _check_factors(sheet: Sheet) -> None:
    factors = [h for h in _factors(sheet) if set(h.figures) - {None, 1}]
    if factors:
        label = "Multiply the rate"
        options: dict[Any, Any] = dict.fromkeys(factors, "rate_factor")
        if shares := [h for h in factors if _is_bare_percentage(h)]:
            label += f", with {' and '.join(map(str, shares))} in %"
            options["units"] = {sheet.name_for(h): "%" for h in shares}
        raise sheet.ask(
            f"{' and '.join(map(str, factors))} may scale the failure rate, and no column shows "
            "the result. Is the rate still to be multiplied?",
            (label, options),
            ("Take the rate as it stands", dict.fromkeys(factors, "ignored")),
        )


def _check_price_columns(sheet: Sheet) -> None:
    cost = sheet.first("cost")
    if not cost or cost.settled or cost.per_unit:
        return
    for other in sheet.unread_numbers():
        if other.says("discount|rabatt|remise") and any(other.figures) and not cost.says(_NET):
            raise sheet.ask(
                f"{other} may lower the prices in {cost}. Add a column of net prices. Or do they "
                "stand as they are?",
                ("Take the prices as they stand", {other: "ignored"}),
            )
        beside = other.index == cost.index + 1 and not other.says("qty|quantit|moq|stock|min")
        hundreds = beside and {1} < set(other.figures) - {None} <= {1, 100, 1000}
        packed = hundreds or (other.says(_PACK) and set(other.figures) - {None, 0, 1})
        if packed and (hundreds or not says_each(cost.header)) and not sheet.first("price_per"):
            raise sheet.ask(
                f"Is {cost} the price of one unit, or of as many as {other} says?",
                ("Of one unit", {other: "ignored"}),
                ("Of that many", {other: "price_per"}),
            )
