"""A comparison in words: the recommendation and the warnings."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from schemas.rbd_comparison import NO_RECOMMENDATION, ComparisonRequest, Range, Rules
from solvers.rbd.comparison.averages import Averages
from solvers.rbd.comparison.crossovers import Crossover
from solvers.rbd.comparison.pair import LEFT, RIGHT
from solvers.wording import listed

_SIDES = {LEFT: "left", RIGHT: "right"}


def recommend(
    request: ComparisonRequest,
    means: Averages,
    winners: set[int],
    rules: dict[str, Rules],
    crossovers: list[Crossover],
) -> str:
    """One sentence. `winners` are the sides that were seen to win anywhere."""
    if request.lacks_measure:
        return NO_RECOMMENDATION
    good = "available" if request.repaired else "reliable"
    if not winners:
        where = " at every point tried" if request.parameters else ""
        return f"Choose either: the two diagrams are equally {good}{where}, to within rounding."
    if len(winners) == 1:
        side = _SIDES[min(winners)]
        choice = f"Choose the {side} diagram:"
        gain = f"{abs(means.advantage):.3g}"
        if not request.parameters:
            return f"{choice} its {request.measured} is higher by {gain}."
        return f"{choice} it is at least as {good} at every point tried, by {gain} on average."
    if len(crossovers) == 1:
        [(name, span)], (value, _, above) = request.parameters.items(), crossovers[0]
        return (
            f"Choose the {_SIDES[-above]} diagram when {name} is below about "
            f"{_rounded(value, span, ROUND_HALF_EVEN)}, and the {_SIDES[above]} one above that."
        )
    shares = (
        f"right wins in {_percent(means.right_share)} of the parameter space and left in "
        f"{_percent(means.left_share)}"
    )
    if abs(means.advantage) > means.advantage_error:
        side = _SIDES[RIGHT if means.advantage > 0 else LEFT]
        shares += f", with {side} ahead by {abs(means.advantage):.3g} on average"
    choices = [
        f"the {side} diagram when {condition}"
        for side in ("right", "left")
        if (condition := _widest_rule(request, rules, side))
    ]
    if choices:
        return f"Choose {' and '.join(choices)}; overall, {shares}."
    return f"Neither diagram always wins, so narrow the ranges if you can: {shares}."


def _widest_rule(request: ComparisonRequest, rules: dict[str, Rules], side: str) -> str | None:
    options = []
    for name, rule in rules.items():
        span = request.parameters[name]
        width = span.to - span.start
        if (low := getattr(rule, f"{side}_above")) is not None:
            text = f"{name} > {_rounded(low, span, ROUND_CEILING)}"
            options.append(((span.to - low) / width, text))
        if (high := getattr(rule, f"{side}_below")) is not None:
            text = f"{name} < {_rounded(high, span, ROUND_FLOOR)}"
            options.append(((high - span.start) / width, text))
    return max(options)[1] if options else None


def _rounded(value: float, span: Range, rounding: str) -> str:
    """To three digits of its distance from the nearer end, so that 0.9999994 is not 1."""
    distance = max(min(value - span.start, span.to - value), math.ulp(value))
    step = Decimal(1).scaleb(math.floor(math.log10(distance)) - 2)
    return f"{float(Decimal(repr(value)).quantize(step, rounding)):,.15g}"


def _percent(share: float) -> str:
    if share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if share > 0.999 else f"{share:.1%}"


def warn(request: ComparisonRequest, means: Averages, winners: set[int]) -> list[str]:
    warnings = []
    blocks = dict(sorted(request.blocks.items()))
    bare = [name for name, life in blocks.items() if not life.depends_on_time]
    by_rate = {n for group in request.common_cause if group.basis == "rate" for n in group.blocks}
    if names := [name for name in bare if name in by_rate]:
        warnings.append(
            f"For a common cause by rate, the bare probability of {listed(names)} is read as an "
            "exponential life."
        )
    fallible = [n for n in bare if blocks[n].reliability != 1 and blocks[n].unreliability != 0]
    if request.mission_hours is not None and request.repaired:
        warnings.append("mission_hours has no effect: availability is that of the long run.")
    elif request.mission_hours is not None and len(bare) == len(blocks):
        warnings.append("mission_hours has no effect: every block has a bare probability.")
    elif isinstance(request.mission_hours, str) and fallible:
        warnings.append(
            f"The bare probability of {listed(fallible)} stays the same however long the mission."
        )
    if not request.repaired and (names := request.with_repair_times):
        warnings.append(
            f"The mttr_hours of {listed(names)} has no effect: reliability is without repair. To "
            "count repair, set `measure` to availability."
        )
    if winners and means.tie_share > 0.001:
        warnings.append(
            f"In {_percent(means.tie_share)} of the parameter space the diagrams are too close to "
            "tell apart, or both all but certain to fail. That counts for neither side."
        )
    if winners and abs(means.advantage) <= means.advantage_error:
        warnings.append("The mean advantage is within its error of zero, so its sign is unsure.")
    return warnings
