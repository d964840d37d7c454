"""The PFD of a Markov model: the SIL, the figures behind it, and their course."""

import re
from collections.abc import Iterator

from schemas.markov_pfd import PfdRequest, PfdResult
from service.analyses import markov
from service.analyses.common import (
    Analysis,
    Column,
    Fact,
    Report,
    Rounded,
    Table,
    Target,
    Verdict,
)
from service.pictures import Chart, Line, Picture, draw_lines
from service.rounding import amount, number, rounded_down

_OF_A_BLANK = re.compile(r"for the whole horizon, so |PFD\(t\) need not settle")
"""These warnings tell a program why a figure is absent. The report's own figures show that."""


def report(request: PfdRequest, result: PfdResult) -> Report:
    band = f"lies in the band of SIL {result.sil}" if result.sil else "meets no SIL"
    headline = (
        f"Over {amount(request.horizon_hours)} hours the average PFD is "
        f"{number(result.pfd_avg)}, which {band}."
    )
    facts = [
        Fact("Average PFD", result.pfd_avg, "number", leads=True),
        Fact("Highest PFD", result.pfd_max, "number", leads=True),
        Fact("PFD at the horizon", result.pfd_end, "number"),
    ]
    if result.steady_state is not None:
        facts.append(Fact("PFD in the long run", result.steady_state, "number"))
    if not result.pfd_max:
        headline = (
            "This model never fails, so no SIL is judged. Check that the failed states are in the "
            f"group '{request.group}', and can be reached."
        )
    elif (target := request.target_sil) and (within := result.hours_within_target):
        headline += f" The target, SIL {target}, is {'met' if result.sil >= target else 'missed'}."
        for noun, hours in (("PFD(t)", within.instantaneous), ("average", within.average)):
            shown = "the whole horizon" if hours is None else Rounded(hours, rounded_down(hours))
            facts.append(Fact(f"Hours within SIL {target}, by {noun}", shown, "number", leads=True))
    facts.append(markov.error_fact(result.method, result.error_bound))
    columns = (Column("Hours", "amount"), Column("PFD", "number"), Column("Average", "number"))
    times = [Rounded(hours, float(f"{hours:.9g}")) for hours in result.curve.hours]
    rows = list(zip(times, result.curve.pfd, result.curve.average, strict=True))
    note = "A test's time comes twice: before it, then after." if request.proof_tests else None
    return Report(
        title=request.name,
        headline=headline,
        verdict=_verdict(request, result),
        facts=facts,
        tables=[Table("Over time", columns, rows, note, plotted=True)],
        warnings=[each for each in result.warnings if not _OF_A_BLANK.search(each)],
        method=result.method,
    )


def _verdict(request: PfdRequest, result: PfdResult) -> Verdict | None:
    if not (sil := request.target_sil):
        return None
    required = f"below {amount(float(f'1e-{sil}'))}, for SIL {sil}"
    target = Target("Average PFD", required, number(result.pfd_avg))
    if not result.pfd_max:
        return Verdict("Undecided", [target])
    return Verdict("Pass" if result.sil >= sil else "Fail", [target])


def assumptions(request: PfdRequest, result: PfdResult) -> Iterator[str]:
    yield from markov.assumptions(request, result)
    if request.proof_tests:
        yield "A proof test takes no time, and falls at every multiple of its interval."
    yield (
        "The SIL is the low-demand band of the average PFD. Architectural constraints and "
        "systematic capability are not assessed."
    )


def proof(_request: PfdRequest, result: PfdResult) -> str:
    bound = markov.error_on("every probability", result.method, result.error_bound)
    return f"The SIL is by probability alone, and the architecture is not assessed. {bound}"


def pictures(request: PfdRequest, result: PfdResult) -> Iterator[Picture]:
    yield Picture("curve", "PFD over time, on the SIL bands", lambda: _draw_curve(request, result))
    yield markov.states_picture(request.model)


def _draw_curve(request: PfdRequest, result: PfdResult) -> str:
    curve = result.curve
    curves = [Line("PFD(t)", curve.hours, curve.pfd)]
    curves.append(Line("Average so far", curve.hours, curve.average))
    sil = request.target_sil
    levels = [(f"Limit of SIL {sil}", 10.0**-sil)] if sil else []
    return draw_lines(Chart("Hours", "PFD", curves, levels, sil_bands=True))


ANALYSIS = Analysis(
    kind="markov-pfd",
    title="PFD of a Markov model",
    route="/v1/markov/pfd",
    summary="Find the PFD and SIL of a Markov model",
    description=(
        "The probability of failure on demand over time, its true average and its peak, the "
        "SIL, and how long a target SIL holds, under perfect or imperfect proof tests. The "
        "example is a 1oo2 pair that is tested once a year."
    ),
    request=PfdRequest,
    result=PfdResult,
    solver="solvers.markov.pfd:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
