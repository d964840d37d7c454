"""Make one result of a sweep's points: its columns, designs, boundaries and warnings."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from schemas.sweeps import MOST_PROOFS, Boundary, SweepRow, WhatIfResult
from service.sweeps.places import listed
from service.sweeps.points import Points

_MOST_COLUMNS = 6
_MOST_PLOTS = 3
_MOST_WARNINGS = 20
_MARK = re.compile(r", (simulated|at most|at least)$")


class SolvedPoint(SweepRow):
    """A row, with what is needed to set it beside the others."""

    quoted: list[str] = []
    """The labels of the readings that its headline quotes, in that order."""
    chosen: dict[str, str] | None = None
    warnings: list[str] = []
    method: str | None = None
    proof: str | None = None
    assumptions: list[str] = []


_NOT_SOLVED = SolvedPoint(status="not_solved", headline="The sweep's time ran out first.")


def gather(points: Points, by_index: Mapping[int, SolvedPoint]) -> WhatIfResult:
    sweep = points.sweep
    solved = _labelled_alike([by_index.get(index, _NOT_SOLVED) for index in range(len(points.all))])
    columns, plotted, constant = _columns(points, solved)
    designs: dict[frozenset[tuple[str, str]], tuple[int, dict[str, str]]] = {}
    rows = []
    for point, each in zip(points.all, solved, strict=True):
        design = None
        if each.chosen:
            new = len(designs) + 1, each.chosen
            design, _ = designs.setdefault(frozenset(each.chosen.items()), new)
        row = SweepRow(
            values={sweep.vary[index].place: tried for index, tried in point.items()},
            status=each.status,
            headline=each.headline,
            verdict=each.verdict,
            figures=each.figures,
            readings={k: each.readings[k] for k in (*columns, *constant) if k in each.readings},
            design=design,
            curve=each.curve,
        )
        rows.append(row)
    base = rows.pop(0) if sweep.one_at_a_time else None
    methods = Counter(each.method for each in solved if each.method)
    method = "Each point is solved as a request of its own."
    if methods:
        ((commonest, count),) = methods.most_common(1)
        method += f" At {_share(count, len(solved))}: {commonest}"
    proofs = Counter(each.proof for each in solved if each.proof)
    assumed = Counter(text for each in solved for text in each.assumptions)
    return WhatIfResult(
        method=method,
        warnings=list(_warnings(points, solved, rows)),
        proofs=dict(proofs.most_common(MOST_PROOFS)),
        assumptions=[text for text, count in assumed.items() if 2 * count >= methods.total()],
        rows=rows,
        base=base,
        columns=columns,
        plotted=plotted,
        designs=[design for _, design in designs.values()],
        boundaries=list(_boundaries(points, rows)),
    )


def _labelled_alike(solved: Sequence[SolvedPoint]) -> list[SolvedPoint]:
    """Give a figure one label, where some points have it exact, simulated or as a bound."""
    variants: dict[str, set[str]] = defaultdict(set)
    for label in {label for each in solved for label in each.readings}:
        variants[_MARK.sub("", label)].add(label)
    common: dict[str, str] = {}
    for plain, labels in variants.items():
        # One point that has two of them has two figures, such as a mean and its bounds.
        if len(labels) > 1 and all(len(labels & each.readings.keys()) < 2 for each in solved):
            bounds = labels - {plain, f"{plain}, simulated"}
            mark = "at some points only a bound" if bounds else "at some points simulated"
            common |= dict.fromkeys(labels, f"{plain} ({mark})")
    return [
        each.model_copy(
            update={
                "readings": {common.get(k, k): v for k, v in each.readings.items()},
                "quoted": [common.get(label, label) for label in each.quoted],
            }
        )
        for each in solved
    ]


def _columns(points: Points, solved: Sequence[SolvedPoint]) -> tuple[list[str], ...]:
    """Return the readings that vary, those of them to plot, and the main ones that do not vary."""
    answered = sum(bool(each.readings) for each in solved)
    values: dict[str, dict[int, float]] = defaultdict(dict)
    states: dict[str, set[tuple[float, float | None]]] = defaultdict(set)
    for index, each in enumerate(solved):
        for label, reading in each.readings.items():
            values[label][index] = reading.value
            states[label].add((reading.value, reading.complement))
    # A figure of 0 or 1 reads like others, so the headline that quotes most sets the order.
    quoted = sorted((each.quoted for each in solved), key=len, reverse=True)
    quotes = Counter(label for labels in quoted for label in labels)
    main = [label for label, count in quotes.items() if 2 * count > answered]
    firsts = [next(iter(match.numbers.items())) for match in points.matches]
    written = [points.numbers_at(point) for point in points.all]

    def repeats_a_place(label: str) -> bool:
        return any(
            all(written[index].get(path, given) == value for index, value in values[label].items())
            for path, given in firsts
        )

    varying = [
        label
        for label in dict.fromkeys([*main, *values])
        if len(states[label]) > 1 and 2 * len(values[label]) >= answered
        if not repeats_a_place(label)
    ]
    columns = varying[:_MOST_COLUMNS]
    plotted: list[str] = []
    for label in [each for each in columns if each in main] or columns[:1]:
        opposite = {(complement, value) for value, complement in states[label]}
        if all(states[other] != opposite for other in plotted):
            plotted.append(label)
    return columns, plotted[:_MOST_PLOTS], [each for each in main if len(states[each]) == 1]


def _boundaries(points: Points, rows: Sequence[SweepRow]) -> Iterator[Boundary]:
    """Compare the neighbours along each place. A point with no answer is stepped over."""
    for place in (each.place for each in points.sweep.vary):
        lines: dict[tuple[float, ...], list[int]] = defaultdict(list)
        for index, row in enumerate(rows):
            if place in row.values and row.status not in ("failed", "not_solved", "unknown"):
                lines[tuple(v for other, v in row.values.items() if other != place)].append(index)
        for line in lines.values():
            for (_, before), (_, after) in pairwise(
                sorted((rows[i].values[place], i) for i in line)
            ):
                old, new = rows[before], rows[after]
                if (old.design, old.verdict) != (new.design, new.verdict):
                    yield Boundary(place=place, before=before, after=after)


def _share(count: int, total: int) -> str:
    return "every point" if count == total else f"{count:,} of {total:,} points"


def _warnings(
    points: Points, solved: Sequence[SolvedPoint], rows: Sequence[SweepRow]
) -> Iterator[str]:
    sweep, statuses = points.sweep, Counter(row.status for row in rows)
    for variation, match in zip(sweep.vary, points.matches, strict=True):
        if match.passed_over:
            yield (
                f"The place '{variation.place}' does not change {listed(match.passed_over)}, "
                "where the request has no such number."
            )
    if sweep.request.study:
        yield "The `study` of the swept request has no effect. Give it to the sweep itself."
    if count := statuses["not_solved"]:
        yield f"Time ran out before {_share(count, len(rows))}. Raise time_limit_seconds."
    if count := statuses["feasible"]:
        yield (
            f"At {_share(count, len(rows))} the design is not proven optimal, so a change of "
            "design there may come from the search and not from the numbers."
        )
    warnings = Counter(warning for each in solved for warning in dict.fromkeys(each.warnings))
    answered = sum(each.method is not None for each in solved)
    first: dict[str, int] = {}
    for number, each in enumerate(solved, 1 - sweep.one_at_a_time):
        for warning in each.warnings:
            first.setdefault(warning, number)
    for warning, count in warnings.most_common(_MOST_WARNINGS):
        where = f"At point {first[warning]}" if first[warning] else "As given"
        more = f" and {count - 1:,} more" if count > 1 else ""
        yield warning if count == answered else f"{where}{more}: {warning}"
    if (unlisted := len(warnings) - _MOST_WARNINGS) > 0:
        yield f"The points have {unlisted:,} other warnings. Solve a point alone to read its own."
