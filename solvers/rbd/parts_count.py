"""A parts list's failure rate: the sum of its parts' rates, assembly by assembly."""

import math
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

from scipy import special

from schemas.blocks import Block
from schemas.lives import Life
from schemas.mtbf import Contribution, Mtbf
from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult
from schemas.structure import Copies, Node, Series
from solvers.wording import listed

_TOP = ""
_COUNTABLE = {
    *Life.model_fields,
    "quantity",
    "required",
    "part_number",
    "description",
}


class _NotASeriesError(Exception):
    pass


def add_mtbf(result: EvaluationResult, request: EvaluationRequest) -> None:
    if request.parts_list is None:
        return
    if unrated := [part.name for part in request.parts_list.without_rate]:
        result.warnings.append(
            f"No rate is known for {listed(unrated)}. Every figure leaves such parts out, and is "
            "therefore too good."
        )
    try:
        result.mtbf = _count(request)
    except _NotASeriesError:
        result.warnings.append(
            "No MTBF is given, as the diagram is not a plain series of parts that have rates."
        )
        return
    if ageing := [name for name, block in request.blocks.items() if block.ageing_law]:
        result.warnings.append(
            f"The failure rate of {listed(ageing)} changes with age. Each counts at one failure in "
            "its mean life, or at its chance of failing over the mission if that gives more."
        )


def _count(request: EvaluationRequest) -> Mtbf:
    assert request.parts_list
    if request.common_cause:
        raise _NotASeriesError
    bare: set[str] = set()
    nodes = {_TOP: request.structure, **request.diagrams}
    members = {name: _members(node, bare) for name, node in nodes.items()}
    order = [name for name in TopologicalSorter(members).static_order() if name in members]
    units = {name: block.quantity * block.required for name, block in request.blocks.items()}
    own = {name: _rate(block, request.mission_hours) for name, block in request.blocks.items()}
    rates = {name: own[name] * units[name] for name in own}
    unrated = Counter(part.assembly for part in request.parts_list.without_rate)
    for name in order:
        rates[name] = math.fsum(rates[each] * count for each, count in members[name].items())
        unrated[name] += sum(unrated[each] for each in members[name])
    uses: defaultdict[str, float] = defaultdict(float, {_TOP: 1})
    for name in reversed(order):
        for each, count in members[name].items():
            uses[each] += uses[name] * count
    if not math.isfinite(total := rates[_TOP]):
        raise _NotASeriesError

    def row(name: str, quantity: float, rate: float) -> Contribution:
        share = quantity * rate / total if total else 0
        return Contribution(name, quantity, rate, _mean(rate), share)

    alike: defaultdict[tuple[str, float], list[str]] = defaultdict(list)
    for name, block in request.blocks.items():
        alike[block.part_number or name, own[name]].append(name)
    parts = []
    for (number, rate), names in alike.items():
        # The import calls one part in two assemblies 'Fan in Rack' and 'Fan in Door'.
        stems = {each.rpartition(" in ")[0] or each for each in names} if names[1:] else {names[0]}
        name = stems.pop() if len(stems) == 1 else number
        parts.append(row(name, sum(uses[each] * units[each] for each in names), rate))
        parts[-1].part_number = request.blocks[names[0]].part_number
    assemblies = [row(name, uses[name], rates[name]) for name in request.diagrams]
    for assembly in assemblies:
        assembly.without_rate = unrated[assembly.name]
    for rows in (parts, assemblies):
        rows.sort(key=lambda each: (-each.share, each.name))
    return Mtbf(failure_rate=total, mtbf_hours=_mean(total), assemblies=assemblies, parts=parts)


def _members(node: Node, bare: set[str]) -> Counter[str]:
    """Count the names in a series. `bare` gathers those that are not copied, and may not recur."""
    counts = Counter[str]()
    for member in node.series if isinstance(node, Series) else [node]:
        if isinstance(member, str) and member not in bare:
            bare.add(member)
            counts[member] += 1
        elif isinstance(member, Series):
            counts += _members(member, bare)
        elif isinstance(member, Copies) and member.k == member.copies and not member.shared:
            for name, count in _members(member.each, set()).items():
                counts[name] += count * member.copies
        else:
            raise _NotASeriesError
    return counts


def _rate(block: Block, mission: float | None) -> float:
    """Return the failures an hour of one unit that is replaced whenever it fails."""
    for field in block.model_fields_set - _COUNTABLE:
        if getattr(block, field) != Block.model_fields[field].default:
            raise _NotASeriesError
    if (rate := block.constant_rate) is not None or block.never_fails:
        return rate or 0.0
    if block.ageing_law:
        # A long tail can make the mean life far longer than the mission's failures suggest.
        mean, hazard = _aged(block, mission or 1)
        return max(1 / mean, -math.expm1(-hazard) / mission if mission else 0)
    failing = block.unreliability or 1 - (block.reliability or 0)
    return -math.log1p(-failing) / mission if mission and failing < 1 else math.inf


def _aged(life: Life, hours: float) -> tuple[float, float]:
    """Return the mean life, and the cumulative hazard at an age."""
    if law := life.weibull:
        power = min(law.shape * math.log(hours / law.scale_hours), 700)
        return law.scale_hours * math.gamma(1 + 1 / law.shape), math.exp(power)
    if gamma := life.gamma:
        failed = special.gammainc(gamma.shape, hours / gamma.scale_hours)
        return gamma.shape * gamma.scale_hours, -float(special.log1p(-failed))
    assert life.lognormal
    median, sigma = life.lognormal.median_hours, life.lognormal.sigma
    return median * math.exp(sigma**2 / 2), -float(
        special.log_ndtr(math.log(median / hours) / sigma)
    )


def _mean(rate: float) -> float | None:
    return 1 / rate if rate > 1e-300 else None
