"""The work of `sparewise stock`: flags and files in, a stock and its purchase list out."""

from pathlib import Path
from typing import Any

import typer

from schemas.errors import InputError
from service import __version__
from service.analyses import ANALYSES
from service.cli.asking import Asker, common_fields
from service.cli.flag_values import Flags, limits_of, number, pairs
from service.cli.output import Output, save, save_request
from service.cli.parts_list import currency_of, rates_files, read_list, refuse_gaps
from service.exports.document import Document
from service.exports.formats import FORMATS
from service.exports.title_block import Stamp
from service.imports.bom import hours_in

_FLAG_OF_FIELD = {
    "min_availability": "--availability",
    "max_backorders": "--backorders",
    "systems": "--systems",
    "sites": "--site",
    "method": "--method",
    "keep_held": "--keep-held",
    "min_backorders": "--measure backorders",
}
_MEND_GAPS = (
    "These parts lack a constant failure rate, a cost or a lead time. Fill them in, give a table "
    "of them with --rates, name a column that was missed with --column, or add "
    "--default-lead-time."
)
_PURCHASE_FORMATS = {".xlsx": "purchase-list", ".csv": "csv"}
_SITE = "'north=12,3 days'"
_REPAIR = "'Oil pump=40%,3 days'"


def stock_parts(
    file: Path, flags: Flags, output: Output, purchases: Path | None, saved: Path | None
) -> bool:
    """Whether a stock was found. `purchases` takes the purchase list, and `saved` the request."""
    analysis, sources = ANALYSES["stock"], (file, *rates_files(flags))
    output.check(analysis.kind, *sources)
    output.check_beside("--purchase-list", purchases, tuple(_PURCHASE_FORMATS), *sources)
    output.check_beside("--save-request", saved, (".json",), *sources)
    asked = _fleet(flags) | _goal(flags) | common_fields(file, flags)
    given = pairs(flags["local_repair"], "--local-repair", _REPAIR)
    repairs = {name: _repair(name, text) for name, text in given.items()}
    sites = [site["name"] for site in asked.get("sites", ())]
    imported = read_list(
        file, flags, request="stock", default_lead_time=flags["default_lead_time"], sites=sites
    )
    refuse_gaps(imported, _MEND_GAPS)
    items = imported.request["items"]
    for name, repair in repairs.items():
        _item_called(name, items)["local_repair"] = repair
    by_site = any(column.role == "site_held" for column in imported.columns)
    if sites and not by_site and any(item.get("held") for item in items):
        typer.echo("Note: The stock that the list gives is taken to lie at the depot.\n", err=True)
    asker = Asker(analysis, _FLAG_OF_FIELD)
    body, request = asker.read(currency_of(imported) | asked | imported.request)
    if saved:
        save_request(saved, body)
    result = asker.solve(body, request)
    answered = asker.deliver(request, result, output)
    if purchases and answered:
        document = Document(analysis, request, result, __version__, stamp=Stamp.now())
        save(purchases, FORMATS[_PURCHASE_FORMATS[purchases.suffix.lower()]].write(document))
    elif purchases:
        typer.echo(f"There is no stock to buy, so {str(purchases)!r} was not written.", err=True)
    return answered


def _fleet(flags: Flags) -> dict[str, Any]:
    if bool(flags["site"]) == (flags["systems"] is not None):
        raise InputError(
            "Give either --systems, for how many one store serves, or a --site for each that a "
            f"depot supplies, as in --site {_SITE}."
        )
    if not flags["site"]:
        return {"systems": flags["systems"]}
    return {"sites": [_site(*each) for each in pairs(flags["site"], "--site", _SITE).items()]}


def _site(name: str, text: str) -> dict[str, Any]:
    count, _, shipping = (part.strip() for part in text.partition(","))
    hours = 0 if shipping == "0" else hours_in(shipping)
    if not (count.isdecimal() and len(count) < 10) or hours is None:
        raise InputError(
            f"--site {name!r}: Give its systems, a comma, and the shipping time with its unit, "
            f"as in --site {_SITE}."
        )
    return {"name": name, "systems": int(count), "shipping_hours": hours}


def _repair(name: str, text: str) -> dict[str, float]:
    said, _, time = (part.strip() for part in text.partition(","))
    share = number(said.removesuffix("%"), "--local-repair") / (100 if said.endswith("%") else 1)
    if (hours := hours_in(time)) is None or not 0 <= share <= 1:
        raise InputError(
            f"--local-repair {name!r}: Give the share of failures, up to 1 or 100%, a comma, and "
            f"the time with its unit, as in --local-repair {_REPAIR}."
        )
    return {"share": share, "hours": hours}


def _item_called(name: str, items: list[dict[str, Any]]) -> dict[str, Any]:
    for field in ("name", "part_number"):
        if len(found := [item for item in items if item.get(field) == name]) == 1:
            return found[0]
    raise InputError(
        f"--local-repair: No item is called {name!r}. Give its name or part number, such as "
        f"{items[0]['name']!r}."
    )


def _goal(flags: Flags) -> dict[str, Any]:
    limits, measure = limits_of(flags), flags["measure"]
    targets = [name for name in ("availability", "backorders") if flags[name] is not None]
    if measure not in (None, "availability", "backorders"):
        raise InputError(f"--measure: Use availability or backorders, not {measure!r}.")
    if len(targets) > 1:
        raise InputError("--availability and --backorders are each a target. Keep one.")
    if targets and measure not in (None, *targets):
        raise InputError(f"--{targets[0]} already says what to measure. Remove --measure.")
    if not targets and not limits:
        raise InputError(
            "Add --availability, such as 0.95, or --backorders, for the cheapest stock that "
            "meets it, or --budget for the best stock within it."
        )
    best = "min_backorders" if measure == "backorders" else "max_availability"
    goal = {
        "objective": "min_cost" if targets else best,
        "min_availability": flags["availability"],
        "max_backorders": flags["backorders"],
        "limits": limits or None,
        "method": flags["method"],
        "keep_held": flags["keep_held"] or None,
    }
    return {field: value for field, value in goal.items() if value is not None}
