"""What a header says: the column's role, its unit, and whether it is of one unit or of all."""

import re
from functools import lru_cache

from schemas.bom import Role
from service.imports.bom.roles import KINDS, NUMBERS, PERCENTILES, field_of
from service.imports.sheets import fold, is_blank, key, words
from service.imports.sheets.units import Unit, is_silent, price_unit, rate_unit, time_unit

PIECES = re.compile(r"(x|pcs?|pieces?|ea|each|units?|nos?|off|stk?|stuck|stück)?\.?")
_BASE = "base|basic|generic|reference|ref|nominal|raw|basis"
_ADJUSTED = "adjusted|adj|predicted|effective|derated|corrected|final|applied|modified|resulting"
_QUALIFIER = re.compile(
    rf"^({_BASE}|{_ADJUSTED}|unit|part|component|item)\.? (?=fit|fpmh|fail|lambda|λ|mt[bt]f|fr\b)"
    rf"|(?<=[a-z)]) \(?({_BASE}|{_ADJUSTED})\)?(?=$| [(\[])"
    r"|(?:(?<=^λ)|(?<=^lambda)) ?(b|p|g|0|ref)\b"
)
_SAYS_BASE = re.compile(rf"\b({_BASE})\b|^(λ|lambda) ?(b|g|0|ref)\b")
_SAYS_ADJUSTED = re.compile(rf"\b({_ADJUSTED})\b|^(λ|lambda) ?p\b")
_ONE = "unit|piece|pc|part|item|component|device|ea|stuck|stk"
_EACH = re.compile(rf"(\b(per|pro|je) |/ ?)({_ONE})\b|\b(each|ea|single|unit)\b")
_SAYS_EACH = re.compile(rf"{_EACH.pattern}|stuck|einzel|unitaire")
_TOTAL = re.compile(
    r"\b((sub ?|line )?total|tot|extended|ext|line|sum|summe|gesamt)\b\.?|^gesamt"
    r"|^(n|qty) ?[*x] ?|^n(?=λ)| ?[*x] ?(n|qty|quantity)\b"
)
_DELIVERY = re.compile(
    r"(in )?(%|percent|[kmg]?(w|va)|hp|k?a|[gl]pm|s?cfm|[kmg]bps"
    r"|[\w^]+ ?(/|per) ?(s|sec|min|h|hr|hour|d|day))"
)
EITHER = r"^((failure )?rate ?(or|/) ?mt[bt]f|mt[bt]f ?(or|/) ?(failure )?rate)$"
"""The header of the page's own column, whose cells each say what they are."""
_ANNUAL = re.compile(r"^(afr\b|annual(i[sz]ed)? failure rate( \(afr\))?)")


_WORDS = {
    role: [fold(name).split() for name in kind.names.split(",") if name]
    for role, kind in KINDS.items()
}
_EXACT = {
    "".join(name): (role, rank) for role, names in _WORDS.items() for rank, name in enumerate(names)
}
_STARTS = {
    role: [re.compile(r"[\W_]*".join(name) + "(?![a-z])") for name in _WORDS[role]]
    for role in NUMBERS
}
_FIRST_WORD = re.compile(
    "(?<![a-z])(n|gesamt)?(fit|fpmh|afr|"
    + "|".join(sorted({name[0] for role in NUMBERS for name in _WORDS[role]}))
    + ")"
)
_LINES: dict[Role, Role] = {"cost": "line_cost", "failure_rate": "line_failure_rate"}
_UNITS = {line: unit for unit, line in _LINES.items()}
_UNITS |= dict.fromkeys(PERCENTILES, "failure_rate")


def says_each(header: str) -> bool:
    return bool(_SAYS_EACH.search(words(header)))


def says_total(header: str) -> bool:
    return bool(_TOTAL.search(words(header)))


def says_base(header: str) -> bool:
    return bool(_SAYS_BASE.search(words(header)))


def says_adjusted(header: str) -> bool:
    return bool(_SAYS_ADJUSTED.search(words(header)))


def _bare(header: str, role: Role) -> str:
    """Without the words that tell one column of a role from another."""
    return _stripped(header, "life" if role == "mtbf" else KINDS[role].measure)


@lru_cache(maxsize=64)
def _stripped(header: str, measure: str) -> str:
    text = words(header)
    if measure in ("rate", "life"):
        text = _EACH.sub(" ", text)
    if measure in ("rate", "money"):
        text = _TOTAL.sub(" ", text)
    text = " ".join(re.sub(r"\( *\)", " ", text).split())
    if measure == "money":
        return re.sub(r"^(each|per unit) ", "", text)
    return _ANNUAL.sub("failure rate per year", _QUALIFIER.sub("", text))


def unit_text(header: str, role: Role) -> str:
    """What the header says besides the name of the role."""
    role = _UNITS.get(role, role)
    text = re.sub(EITHER, "", _bare(header, role))
    ends = [found.end() for start in _STARTS.get(role, ()) if (found := start.match(text))]
    if ends:
        return re.sub(r"λ|lambda|(?<=fit) rate", "", text[max(ends) :]).strip()
    if role == "failure_rate" and rate_unit(bare := re.sub(r" (rate|value|wert)", "", text)):
        return bare
    return " ".join(re.findall(r"[(\[](.*)[)\]]", text))


def loose_unit_text(header: str, role: Role) -> str:
    """The same of a header with other words, such as `Field FIT`, once it has been given a role."""
    text = unit_text(header, role)
    if role == "rate_factor" and not text and re.search("%|percent|prozent", words(header)):
        return "%"
    named = re.search(r"\b(fits?|fpmh)\b", words(header))
    if named and KINDS[role].measure == "rate" and not rate_unit(text):
        return named[0]
    if KINDS[role].measure in ("rate", "time") and not _is_unit(text, role):
        inner = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
        return next((each for each in inner if each and _is_unit(each, role)), text)
    return text


@lru_cache(maxsize=4096)
def recognise(header: str) -> tuple[Role, int] | None:
    """The role and the name's rank. A header with words that are not understood has neither."""
    if found := _EXACT.get(key(words(header))):
        return found
    if re.match(EITHER, words(header)):
        return "failure_rate", 0
    if not _FIRST_WORD.search(words(header)):
        return None
    if re.search(r"[a-z] 1$", words(header)):  # the first of a series, such as other sellers
        return None
    found = _with_unit(header)
    if found and found[0] in _LINES and says_total(header):
        return _LINES[found[0]], found[1]
    return found


def role_of(header: str) -> Role | None:
    return found[0] if (found := recognise(header)) else None


def _with_unit(header: str) -> tuple[Role, int] | None:
    for role, starts in _STARTS.items():
        text = _bare(header, role)
        for rank, start in enumerate(starts):
            if start.match(text) and _is_unit(unit_text(header, role), role):
                return role, rank
    named = re.match(r"(fits?|fpmh)(?![a-z])", _bare(header, "failure_rate"))
    return ("failure_rate", 0) if named and rate_unit(unit_text(header, "failure_rate")) else None


def is_delivery(unit: str) -> bool:
    """Whether it is a flow, a power or a share. What a battery or a disk holds meets no demand."""
    return bool(_DELIVERY.fullmatch(fold(unit)))


def says_nothing(text: str) -> bool:
    """Whether what stands beside a number is no unit, or only says that it counts pieces."""
    return is_blank(text) or bool(PIECES.fullmatch(text))


def unit_for(role: Role, text: str) -> Unit | None:
    """Return the unit that all of `text` names, if a column of this role can have it."""
    field, bare = field_of(role), text.strip("()[] ,/").removeprefix("in ")
    match KINDS[role].measure:
        case "rate":
            return rate_unit(text)
        case "time":
            return time_unit(text, field)
        case "money":
            return price_unit(text)
        case "resource":
            known = re.fullmatch(r"[^\W\d]{2,3}\^?\d?|[gtlwm]\^?\d?", bare)
            return Unit(field, 1, bare) if known else None
        case "capacity":
            return None if says_nothing(bare) else Unit(field, 1, bare)
        case "fraction" | "number" if bare in ("%", "percent"):
            return Unit(field, 0.01, "%")
        case "fraction":
            return Unit(field, 1, "") if bare == "fraction" else None
    return Unit(field, 1, "") if PIECES.fullmatch(bare) else None


def _is_unit(text: str, role: Role) -> bool:
    """Whether a header that adds this text to a role's name still names that role."""
    bare, measure = text.strip("()[] ,/"), KINDS[role].measure
    if measure == "resource":
        return bool(re.fullmatch(r"(in )?([mk]?g|t|lbs?|oz|m?l|[cdm]?m\^?3)", bare))
    if measure in ("count", "number", "capacity"):
        return is_delivery(bare) if measure == "capacity" else bare == "-"
    return bool(unit_for(role, text)) or (measure in ("rate", "time") and is_silent(text))
