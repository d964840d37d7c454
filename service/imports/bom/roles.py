"""What a column can hold. To add a column, add a row here and its name to `schemas.bom.Role`."""

from typing import Literal, NamedTuple

from schemas.bom import Role
from schemas.elements import Element, Part

Measure = Literal[
    "text",
    "rate",
    "time",
    "money",
    "resource",
    "fraction",
    "pieces",
    "count",
    "number",
    "flag",
    "capacity",
]


class Kind(NamedTuple):
    names: str
    """Its usual headers. Where a table has several, the earliest here wins. A role that depends on
    the other columns has none, and is found by a module whose name ends in `_columns`."""
    measure: Measure = "text"
    """Which units it takes. A `count` is whole. Numbers and flags go into the element."""
    field: str = ""
    """The element's field, if that is not the role's name. `a.b` is `b` inside `a`."""
    span: tuple[float, float] = (0, 1e12)
    setting: bool = False
    """Whether it belongs to the element, and not to each of its alternative parts."""


def _share(names: str) -> Kind:
    return Kind(names, "fraction", span=(0, 1), setting=True)


def _count(names: str, least: int = 0) -> Kind:
    return Kind(names, "count", span=(least, 1000), setting=True)


_HOURS = (1e-12, 1e30)
_SHAPE = (1e-3, 1e3)

KINDS: dict[Role, Kind] = {
    "name": Kind(
        "name, element name, part name, component name, item name, equipment name, component,"
        " equipment, part, benennung, bauteil, komponente, nom, composant, equipement"
    ),
    "part_number": Kind(
        "part number, part no, part nr, part num, part #, pn, p n, item id, part id, item code,"
        " part code, article number, material number, stock code, sku, teilenummer, teile nr,"
        " artikelnummer, artikel nr, art nr, sachnummer, materialnummer, numero de piece,"
        " n de piece, code article, number, manufacturer part number, mfr part number, mpn,"
        " libref, id"
    ),
    "description": Kind(
        "description, part description, item description, desc, bezeichnung, beschreibung,"
        " designation, libelle"
    ),
    "position": Kind(
        "position, element, slot, alternative group, alternate group, alt group, einbauplatz, poste"
    ),
    "designators": Kind(
        "designator, designators, reference designator, reference designators, ref des,"
        " references, reference, ref, tag, bmk, repere, refs, ref designator, ref designators,"
        " part reference, part references, tags, tag no, tag number"
    ),
    "quantity": Kind(
        "quantity, qty, qty per, quantity per, qty per assembly, quantity per assembly,"
        " qty per parent, item qty, item quantity, bom qty, bom quantity, unit qty, qnty, count,"
        " menge, anzahl, stuckzahl, stuck, stk, quantite, qte, qty required, quantity required,"
        " qty reqd, qty req, no reqd, no off, number off, number of units, no of units,"
        " number of parts, no of parts, number of pieces, no of pieces, no of pcs,"
        " number of components, no of components, number of items, no of items,"
        " number of elements, pcs, pieces, nos, units, cantidad, quantita, quantidade, aantal,"
        " in each system, antal, anz, ilosc, ilość, default qty, количество, кол во, 数量",
        "pieces",
    ),
    "level": Kind(
        "level, bom level, structure level, assembly level, lvl, indent, indent level, depth,"
        " ebene, stufe, niveau"
    ),
    "item": Kind(
        "item no, item number, item #, item, pos, pos nr, find number, find no, wbs, no, nr, #,"
        " number of element, element number, element no, sr no, sl no, lfd nr"
    ),
    "parent": Kind(
        "parent, parent part number, parent part, parent pn, parent number, parent item,"
        " parent id, parent name, parent assembly, next higher assembly, nha, ubergeordnet,"
        " oberbaugruppe"
    ),
    "failure_rate": Kind(
        "failure rate, failure rates, fail rate, hazard rate, lambda, λ, ausfallrate, fehlerrate,"
        " taux de defaillance, taux de panne, failures, rate, fr",
        "rate",
        span=(0, 1e9),
    ),
    "line_failure_rate": Kind("", "rate", "failure_rate", (0, 1e9)),
    "rate_factor": Kind("", "number"),
    "failure_mode": Kind(
        "failure mode, failure modes, potential failure mode, failure mode description, fault mode,"
        " fehlerart, ausfallart, fehlermodus, mode de defaillance"
    ),
    "mtbf": Kind(
        "mtbf, mttf, mean time between failures, mean time to failure", "time", "mtbf_hours", _HOURS
    ),
    "reliability": Kind("reliability, zuverlassigkeit, fiabilite", "fraction", span=(0, 1)),
    "unreliability": Kind(
        "unreliability, failure probability, probability of failure, ausfallwahrscheinlichkeit",
        "fraction",
        span=(0, 1),
    ),
    "weibull_shape": Kind(
        "weibull shape, weibull beta, weibull β, weibull slope, shape parameter, shape factor,"
        " shape beta, shape β, beta shape, β shape, beta weibull, shape, slope, formparameter",
        "number",
        "weibull.shape",
        _SHAPE,
    ),
    "weibull_scale": Kind(
        "weibull scale, weibull eta, weibull η, characteristic life, char life, scale parameter,"
        " scale eta, scale η, eta scale, η scale, eta, η, scale, charakteristische lebensdauer",
        "time",
        "weibull.scale_hours",
        _HOURS,
    ),
    "gamma_shape": Kind("gamma shape", "number", "gamma.shape", _SHAPE),
    "gamma_scale": Kind("gamma scale", "time", "gamma.scale_hours", _HOURS),
    "lognormal_median": Kind("lognormal median", "time", "lognormal.median_hours", _HOURS),
    "lognormal_sigma": Kind("lognormal sigma", "number", "lognormal.sigma", (1e-3, 10)),
    "failures": Kind("", "number", "field_data.failures", (0, 1e9)),
    "service_time": Kind("", "time", "field_data.hours", (0, 1e18)),
    "units_observed": Kind("", "number", span=(0, 1e9)),
    "error_factor": Kind("", "number", span=(1, 1000)),
    "uncertainty_shape": Kind("", "number", span=(0.01, 1e9)),
    "lower_rate": Kind("", "rate", span=(0, 1e9)),
    "median_rate": Kind("", "rate", span=(0, 1e9)),
    "upper_rate": Kind("", "rate", span=(0, 1e9)),
    "varies_with": Kind(""),
    "mttr": Kind(
        "mttr, mean time to repair, repair time, reparaturzeit, temps de reparation",
        "time",
        "mttr_hours",
    ),
    "cost": Kind(
        "unit cost, unit price, cost each, price each, stuckpreis, einzelpreis, stuckkosten,"
        " prix unitaire, cout unitaire, cost, price, standard cost, std cost, purchase price,"
        " list price, costs, preis, kosten, prix, cout, precio unitario, prezzo unitario, precio,"
        " prezzo, prijs",
        "money",
    ),
    "line_cost": Kind("", "money", "cost"),
    "price_per": Kind(
        "price unit, pricing unit, preiseinheit, pe, per, price per, price basis, price qty,"
        " price quantity, price base, unite de prix"
    ),
    "resource": Kind(
        "weight, unit weight, mass, gewicht, masse, poids, volume, volumen", "resource"
    ),
    "standby": Kind("standby, standby type, standby mode", setting=True),
    "required": _count("required, units required, required units, must work", least=1),
    "min_spares": _count("min spares, minimum spares"),
    "max_spares": _count("max spares, maximum spares"),
    "switch_reliability": _share("switch reliability"),
    "dormant_factor": _share("dormant factor, dormancy factor"),
    "beta": _share("beta factor, common cause beta, ccf beta, beta ccf, beta, β"),
    "mixing": Kind("mixing", "flag", setting=True),
    "pooled": Kind("pooled", "flag", setting=True),
    "crews": Kind("crews, repair crews", "count", span=(1, 1e6), setting=True),
    "capacity": Kind(
        "capacity, unit capacity, capacity each, rated capacity", "capacity", span=(1e-12, 1e12)
    ),
    "max_units": _count("max units, maximum units", least=1),
    "lead_time": Kind("", field="resupply_hours"),
    "call_out": Kind("", "time", "delay_hours"),
    "max_stock": _count(""),
    "repair_cost": Kind("", "money"),
    "renewal_age": Kind("", field="preventive.at_age_hours", setting=True),
    "renewal_interval": Kind("", field="preventive.every_hours", setting=True),
    "renewal_time": Kind("", "time", "preventive.duration_hours", setting=True),
    "renewal_cost": Kind("", "money", "preventive.cost", setting=True),
    "duty": Kind("", "fraction", span=(1e-6, 1), setting=True),
    "start_reliability": _share(""),
    "proof_test": Kind("", field="proof_test_hours", setting=True),
    "crew": Kind("", setting=True),
    "held": Kind("", "count", span=(0, 1e6)),
    "site_held": Kind("", "count", span=(0, 1e6)),
    "redundant_units": Kind("", "count", span=(0, 1e6)),
    "fitted": Kind("fitted, populate, populated, installed, bestuckt, monte"),
    "not_fitted": Kind(
        "dnp, dnf, dni, do not populate, do not load, do not fit, do not place, not fitted,"
        " exclude from bom, nicht bestuckt, non monte"
    ),
}

LABELS: tuple[Role, ...] = ("name", "part_number", "description", "position", "designators")
MAKERS_NUMBER = (
    r"^(manf|mfr|mfg|mfgr|manu|manufacturers?|maker|hersteller)\W*(s )?"
    r"(#|p\W?n|part\W*(#|no|nr|num|number)?|no|nr|number|(teile|artikel)?\W?(nummer|nr))\W*$"
)
LIVES: tuple[Role, ...] = (
    "failure_rate",
    "line_failure_rate",
    "mtbf",
    "reliability",
    "unreliability",
)
LAWS = tuple(
    role
    for role, kind in KINDS.items()
    if kind.field.startswith(("weibull.", "gamma.", "lognormal."))
)
PERCENTILES: tuple[Role, ...] = ("median_rate", "upper_rate", "lower_rate")
RATED: tuple[Role, ...] = (*LIVES, *LAWS, "failures", *PERCENTILES)
"""The roles that can give a row its life."""
INTERVALS: tuple[Role, ...] = ("renewal_age", "renewal_interval", "proof_test")
UPKEEP: tuple[Role, ...] = (
    *("call_out", "max_stock", "repair_cost", "renewal_time", "renewal_cost", "duty"),
    *("start_reliability", "crew", *INTERVALS),
)
COSTS: tuple[Role, ...] = ("cost", "line_cost")
SEVERAL: tuple[Role, ...] = (*LIVES, "resource", "rate_factor", "held", "site_held", "ignored")
"""The roles that more than one column may have."""
NUMBERS = tuple(role for role, kind in KINDS.items() if kind.measure not in ("text", "flag"))
FLAGS = tuple(role for role, kind in KINDS.items() if kind.measure == "flag")
SETTINGS = frozenset(kind.field or role for role, kind in KINDS.items() if kind.setting)


_READ = {
    (kind.field or role).partition(".")[0]
    for role, kind in KINDS.items()
    if role not in ("lead_time", *UPKEEP)
}
CARRIED = Element.model_fields.keys() - _READ - {"parts", "resources", "fit", "fpmh"}
"""The fields of an element that only Sparewise's own export gives, under their own names."""
CARRIED_SETTINGS = CARRIED - Part.model_fields.keys()


def field_of(role: Role) -> str:
    return KINDS[role].field or role
