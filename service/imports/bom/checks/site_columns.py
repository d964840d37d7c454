"""Columns of the stock that each site holds, such as `Stock North` or `North (on hand)`."""

import re

from service.imports.bom.sheet import Heading, Sheet
from service.imports.sheets import Answer, fold

_EXPORTED = "site_held."
_STOCK = (
    r"((qty|quantity|units|spares?|stock)[ _])?((on|in)[ _-]?(hand|stock)|held)([ _](stock|qty))?"
    r"|stock([ _](level|qty))?|inventory|unrestricted|[sq]oh|(lager)?bestand|voorraad"
)
_PLACED = (
    re.compile(rf"(?:{_STOCK})[\W_]+(?:(?:at|in)[\W_]+)?(?P<place>.+)", re.IGNORECASE),
    re.compile(rf"(?P<place>.+?)[\W_]+(?:{_STOCK})\W*", re.IGNORECASE),
)
_DEPOT = r"(central |main |zentral)?(depot|store|warehouse|lager)|central|zentrale?|hub"


def place_in(heading: Heading) -> str | None:
    """What a header says beside a word for stock."""
    if heading.header.startswith(_EXPORTED):
        return heading.header.removeprefix(_EXPORTED)
    found = next(filter(None, (form.fullmatch(heading.header[:200]) for form in _PLACED)), None)
    if not found:
        return None
    return found["place"] if "(" in found["place"] else found["place"].rstrip(")]")


def site_of(sheet: Sheet, heading: Heading) -> str:
    """The site whose stock a column gives, spelled as in the option `sites` if it is there."""
    place = place_in(heading) or heading.header[:200] or heading.letter
    for said in (heading.header, place):
        if same := [site for site in sheet.sites if fold(site) == fold(said)]:
            return said if said in same else same[0]
    return place


def _is_depot(heading: Heading) -> bool:
    return bool(re.fullmatch(_DEPOT, fold(place_in(heading) or heading.header)))


def find_site_columns(sheet: Sheet) -> None:
    """Read the columns that name both stock and a site, and ask about a site's name alone."""
    bare = []
    for heading in sheet.unread() if sheet.sites or sheet.exported else ():
        if heading.header.startswith(_EXPORTED):
            heading.role = "site_held"
        elif site_of(sheet, heading) in sheet.sites and heading.is_numeric:
            if place_in(heading):
                heading.role = "site_held"
            else:
                bare.append(heading)
    if bare:
        raise sheet.ask(
            f"{' and '.join(map(str, bare[:12]))} may count the spares that a site holds. "
            "Is that so?",
            ("Yes: read the sites' stock", dict.fromkeys(bare, "site_held")),
            ("No: leave it out", dict.fromkeys(bare, "ignored")),
        )
    if sheet.first("site_held") and not sheet.first("held"):
        for heading in [h for h in sheet.unread() if _is_depot(h) and h.is_numeric][:1]:
            heading.role = "held"


def by_site(sheet: Sheet, placed: list[Heading]) -> Answer:
    return (
        "A depot and its sites: each holds its own",
        {h: "held" if _is_depot(h) else "site_held" for h in placed},
    )


def check_total(sheet: Sheet) -> None:
    """A total that is taken for the depot's stock would count the sites' spares twice."""
    held, sites = sheet.first("held"), sheet.having("site_held")
    if not held or held.settled or sheet.exported or _is_depot(held):
        return
    sums = [sum(filter(None, row)) for row in zip(*(h.figures for h in sites), strict=True)]
    if any(sums) and all((own or 0) >= each for own, each in zip(held.figures, sums, strict=True)):
        raise sheet.ask(
            f"Is {held} the depot's own stock, or a total that includes the sites'?",
            ("The depot's own", {held: "held"}),
            ("A total: leave it out", {held: "ignored"}),
        )
