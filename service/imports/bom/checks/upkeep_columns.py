"""The columns that say how an allocation's units are run, repaired, resupplied and renewed.

They change the answer and may raise questions, and lists made for other ends have them too. So they
are read only under the option `repaired`, or beside one that the user has given its role.
"""

import re

from schemas.bom import Role
from service.imports.bom.checks.stock_columns import find_lead_time, says_lead_time
from service.imports.bom.roles import KINDS, UPKEEP
from service.imports.bom.sheet import Heading, Sheet
from service.imports.sheets import spaced

_RENEWAL = (
    r"(\bp\W?m|renew(al)?|overhaul|prevent(at)?ive(\W+(maint\w*|replacement|renewal))?"
    r"|(planned|scheduled) (maint\w*|replacement)|wartungs?|uberholungs?)"
)
_RENEWED = rf"({_RENEWAL}|replace(ment)?)"
_PLAIN: dict[Role, str] = {
    "call_out": r"^(call.?out|mobili[sz]ation|logistics? delay|repair delay|delay hours|mldt)"
    r"(?!.*(cost|fee|charge))",
    "repair_cost": r"^(repair cost|cost (of|per) (a |each )?repair|reparaturkosten"
    r"|(corrective( maint\w*)?|cm) cost)",
    "renewal_cost": rf"^({_RENEWAL}\W*(cost|kosten)|cost (of|per) (a |each )?{_RENEWAL})",
    "renewal_time": rf"^{_RENEWAL}\W*(duration|takes|down.?time|dauer|time(?! ?between))",
    "renewal_age": rf"^{_RENEWED}\W*((at )?age\b|after\b|(interval|every).*(run|operat))",
    "renewal_interval": rf"^({_RENEWED}\W*(interval|every|period)|tbo\b|time between overhauls?)",
    "start_reliability": r"^(start(ing|.?up)? (reliability|succe|chance|probability)"
    r"|(probability|chance) (of|to) (a )?start)",
    "max_stock": r"^most on the shelf",
}
_DOUBTFUL: dict[Role, str] = {
    "max_stock": r"^max(imum|\.)? (stock|on (the )?shelf|shelf(?! life))",
    "duty": r"^(duty( cycle| factor)?|einschaltdauer)\W*(percent\W*)?$",
    "proof_test": r"^(proof.?test|test)\W*(interval|every|period)",
    "crew": r"^((shared|repair|maintenance) )?(crew|trade|craft)( pool| name)?$",
}
UNREAD_UPKEEP = (
    "To count repair costs, renewals and the wait for a unit, set the option repaired. "
    "These columns were not read"
)


def find_upkeep_columns(sheet: Sheet) -> None:
    plain = [heading for role in _PLAIN for heading in _headed(sheet, role, _PLAIN[role])]
    if sheet.repaired or (sheet.detect_repair and plain) or sheet.first(*UPKEEP):
        _assign(sheet, _PLAIN)
        _assign(sheet, _DOUBTFUL)
        find_lead_time(sheet)
        return
    # A profile that serves a stock too names its lead time.
    named = sheet.having("lead_time")
    waits = filter(says_lead_time, sheet.unread() if sheet.first("mttr") else ())
    for heading in dict.fromkeys([*plain, *named, *waits]):
        sheet.note(UNREAD_UPKEEP, heading)
    for heading in (*plain, *named):
        heading.role, heading.settled = "ignored", True


def _assign(sheet: Sheet, headers: dict[Role, str]) -> None:
    for role, pattern in headers.items():
        found = [] if sheet.first(role) else _headed(sheet, role, pattern)
        if len(found) > 1:
            raise sheet.ask_which(role, *found[:6])
        for heading in found:
            heading.role = role


def _headed(sheet: Sheet, role: Role, pattern: str) -> list[Heading]:
    return [h for h in sheet.unread() if re.search(pattern, spaced(h.header)) and _fits(h, role)]


def _fits(heading: Heading, role: Role) -> bool:
    """`Duty` may hold words such as standby, and `Crew` the number of people."""
    if role == "crew":
        return not heading.is_numeric
    return KINDS[role].measure == "text" or any(heading.written)
