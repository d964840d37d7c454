"""What if: the points of a sweep as a table, where the answer changes, and what matters most."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from schemas.sweeps import MOST_PROOFS, Boundary, SweepRow, WhatIfResult
from service.analyses.common import Analysis, Cell, Column, Fact, Report, Table, named
from service.analyses.sweep_pictures import (
    cell_of,
    extremes,
    kind_of,
    pictures,
    place_labels,
    swings,
    text_of,
)
from service.labels import label as label_of_field
from service.labels import value_text
from service.rounding import amount
from service.sweeps import KIND, WhatIfRequest

_OUTCOMES = {
    "optimal": "Solved",  # How sure that is, the points say themselves: see `proof`.
    "feasible": "Not proven optimal",
    "infeasible": "Infeasible",
    "unknown": "No design found",
    "succeeded": "Solved",
    "failed": "Failed",
    "not_solved": "Not solved",
}
_ANSWERED = ("optimal", "feasible", "succeeded")
_MOST_CHANGES = 6
_MOST_TOLD = 3


def report(request: WhatIfRequest, result: WhatIfResult) -> Report:
    names = place_labels(request)
    counts = Counter[str](row.status for row in result.rows)
    all_well = counts.keys() <= {"optimal", "succeeded"}
    constant = {
        label: reading
        for row in result.rows
        for label, reading in row.readings.items()
        if label not in result.columns
    }
    facts = [
        Fact("Points", len(result.rows), "count", leads=True),
        *(
            Fact(words, counts[each], "count")
            for each, words in _OUTCOMES.items()
            if counts[each] and not all_well
        ),
        *(
            [Fact("Different designs", len(result.designs), "count", leads=True)]
            if result.designs
            else []
        ),
        *(Fact(f"{label}, throughout", cell_of(r), kind_of(r)) for label, r in constant.items()),
    ]
    tables = [
        _swings(result, names) if request.one_at_a_time and result.columns else None,
        _points(request, result, names),
        _boundaries(request, result, names),
    ]
    return Report(
        title=request.name or request.request.name,
        headline=" ".join(_sentences(request, result, names)),
        answered=any(counts[status] for status in _ANSWERED),
        facts=facts,
        tables=[table for table in tables if table and table.rows],
        details=[_designs(result)] if result.designs else [],
        warnings=result.warnings,
        method=result.method,
    )


def _sentences(
    request: WhatIfRequest, result: WhatIfResult, names: dict[str, str]
) -> Iterator[str]:
    rows = result.rows
    answered = sum(row.status in _ANSWERED for row in rows)
    if not answered:
        yield f"No point has an answer. At the first: {rows[0].headline}"
        return
    yield from _decision(request, result, names)
    if not result.columns:
        first = next(row for row in rows if row.status in _ANSWERED)
        same = len({row.headline for row in rows if row.status in _ANSWERED}) == 1
        yield f"At {'every' if same else 'the first'} point with an answer: {first.headline}"
    for label in result.plotted[: 1 if request.one_at_a_time else 2]:
        if not request.one_at_a_time:
            yield f"{label} runs {_range(request, rows, label)}."
        elif ranked := swings(result, label):
            place, ends = ranked[0]
            yield f"What matters most is “{names[place]}”."
            yield f"With it, {label} runs {_range(request, ends, label)}."
    if len(result.boundaries) == 1:
        (only,) = result.boundaries
        old, new = rows[only.before], rows[only.after]
        what = "best design" if old.design and new.design else "verdict"
        between = " and ".join(_tried(row.values[only.place]) for row in (old, new))
        yield f"The {what} changes where “{names[only.place]}” is between {between}."
    elif len(result.designs) > 1:
        yield f"There are {len(result.designs):,} different best designs."
    elif result.designs and answered > 1:
        yield "The best design stays the same."
    if failing := sum(row.verdict == "Fail" and row.status in _ANSWERED for row in rows):
        yield f"The target is missed at {failing:,} of {len(rows):,} points."
    if answered < len(rows):
        yield f"There is no answer at {len(rows) - answered:,} of {len(rows):,} points."


def _tried(value: float) -> str:
    return amount(value) if 1000 <= value < 1e15 else value_text(value)


def _range(request: WhatIfRequest, rows: Sequence[SweepRow], label: str) -> str:
    low, high = (row.readings[label] for row in extremes(rows, label))
    currency = f" {request.currency}" * bool(request.currency and high.kind == "money")
    return f"from {text_of(low)} to {text_of(high)}{currency}"


def _architectures(result: WhatIfResult) -> dict[int, str]:
    """Name what each design builds. Where designs differ in that, only the differences count."""
    end = f": {label_of_field('chosen')}"
    made = [
        {text.removesuffix(end): one for text, one in design.items() if text.endswith(end)}
        for design in result.designs
    ]
    if not any(made):
        return {}
    common = set.intersection(*({*each.items()} for each in made))
    words, built = dict[frozenset[tuple[str, str]], str](), {}
    for number, each in enumerate(made, 1):
        own = {name: one for name, one in each.items() if (name, one) not in common}
        text = named(own or each) if len(own) <= _MOST_TOLD else f"the choices of design {number}"
        built[number] = words.setdefault(frozenset(own.items()), text)
    return built


def _decision(request: WhatIfRequest, result: WhatIfResult, names: dict[str, str]) -> Iterator[str]:
    """Say which architecture wins where."""
    built, place, runs = _architectures(result), request.vary[0].place, list[str]()
    if (count := len({*built.values()})) == 1:
        some = " with an answer" * any(not row.design for row in result.rows)
        yield f"Build {built[1]} at every point{some}."
    if count < 2:
        return
    if len(request.vary) == 1 and not request.one_at_a_time:
        line = sorted((row.values[place], built[row.design]) for row in result.rows if row.design)
        for what, run in groupby(line, itemgetter(1)):
            first, *rest = (_tried(value) for value, _ in run)
            runs.append(f"{what} from {first} to {rest[-1]}" if rest else f"{what} at {first}")
    if 0 < len(runs) <= _MOST_TOLD:
        yield f"As “{names[place]}” rises, build {', then '.join(runs)}."
    else:
        yield f"What to build depends on what is varied: {count:,} architectures win somewhere."


def _column(result: WhatIfResult, label: str) -> Column:
    rows = (*result.rows, *filter(None, [result.base]))
    return Column(
        label, next(kind_of(row.readings[label]) for row in rows if label in row.readings)
    )


def _points(request: WhatIfRequest, result: WhatIfResult, names: dict[str, str]) -> Table:
    rows = [*filter(None, [result.base]), *result.rows]
    listed: list[tuple[Column, list[Cell]]] = [
        (
            Column("Point", "count"),
            [*([None] if result.base else []), *range(1, len(result.rows) + 1)],
        )
    ]
    if request.one_at_a_time:
        settings = [next(iter(row.values.items()), None) for row in rows]
        listed += [
            (Column("What is varied"), [names[s[0]] if s else "As given" for s in settings]),
            (Column("Tried", "amount"), [s and s[1] for s in settings]),
        ]
    else:
        listed += [
            (Column(name, "amount", is_labelled=True), [row.values[place] for row in rows])
            for place, name in names.items()
        ]
    if len({*(built := _architectures(result)).values()}) > 1:
        listed.append((Column("Build"), [built.get(row.design or 0) for row in rows]))
    listed += [
        (_column(result, label), [cell_of(row.readings.get(label)) for row in rows])
        for label in result.columns
    ]
    if result.designs:
        listed.append((Column("Design", "count"), [row.design for row in rows]))
    elif any(row.verdict for row in rows):
        listed.append((Column("Verdict"), [row.verdict for row in rows]))
    if any(row.status not in ("optimal", "succeeded") for row in rows) or not result.plotted:
        listed.append((Column("Outcome"), [_outcome(row, not result.plotted) for row in rows]))
    columns, cells = zip(*listed, strict=True)
    note = "Points with the same number under Design have the same design."
    return Table(
        "Points", columns, list(zip(*cells, strict=True)), note if result.designs else None, True
    )


def _outcome(row: SweepRow, in_full: bool) -> str:
    if row.status == "failed":
        return f"Failed. {row.headline}"
    return _OUTCOMES[row.status] if row.status in _ANSWERED and not in_full else row.headline


def _boundaries(request: WhatIfRequest, result: WhatIfResult, names: dict[str, str]) -> Table:
    in_grid = len(request.vary) > 1 and not request.one_at_a_time

    def cells(boundary: Boundary) -> list[Cell]:
        place, old, new = boundary.place, result.rows[boundary.before], result.rows[boundary.after]
        others = [f"{names[p]} = {value_text(v)}" for p, v in old.values.items() if p != place]
        where = ["; ".join(others)] if in_grid else []
        return [
            names[place],
            old.values[place],
            new.values[place],
            *where,
            _change(result, old, new),
        ]

    columns = [Column("What is varied"), Column("Between", "amount"), Column("And", "amount")]
    columns += [*([Column("With")] if in_grid else []), Column("What changes")]
    title = f"Where the {'best design' if result.designs else 'verdict'} changes"
    note = "The change lies somewhere between the two, and there may be more than one."
    return Table(title, columns, list(map(cells, result.boundaries)), note)


def _change(result: WhatIfResult, old: SweepRow, new: SweepRow) -> str:
    if not (old.design and new.design):
        return " → ".join(
            f"Design {row.design}"
            if row.design
            else row.verdict
            if row.status == "succeeded" and row.verdict
            else _OUTCOMES[row.status]
            for row in (old, new)
        )
    before, after = result.designs[old.design - 1], result.designs[new.design - 1]
    changes = [
        f"{label} {before.get(label, 'none')} → {after.get(label, 'none')}"
        for label in after | before
        if before.get(label) != after.get(label)
    ]
    more = f"; and {len(changes) - _MOST_CHANGES:,} more" if len(changes) > _MOST_CHANGES else ""
    return "; ".join(changes[:_MOST_CHANGES]) + more


def _swings(result: WhatIfResult, names: dict[str, str]) -> Table:
    label = result.plotted[0]
    kind = _column(result, label).kind
    rows = [
        (
            names[place],
            *(
                c
                for row in ends
                for c in (cell_of(row.readings[label]), row.values.get(place, "as given"))
            ),
        )
        for place, ends in swings(result, label)
    ]
    columns = [
        Column("What is varied"),
        Column(f"{label}, lowest", kind),
        Column("Lowest at", "amount"),
    ]
    columns += [Column(f"{label}, highest", kind), Column("Highest at", "amount")]
    note = "The widest swing comes first. Points with no answer do not count."
    return Table("What matters most", columns, rows, note)


def _designs(result: WhatIfResult) -> Table:
    first = result.designs[0]
    rows = [
        (f"Design {number}", label, design.get(label, "none"))
        for number, design in enumerate(result.designs, 1)
        for label in first | design
        if number == 1 or design.get(label) != first.get(label)
    ]
    note = "The first design is listed whole, and each other one where it differs from the first."
    return Table("Designs", (Column("Design"), Column("What"), Column("Chosen")), rows, note)


def assumptions(request: WhatIfRequest, result: WhatIfResult) -> Iterator[str]:
    yield from result.assumptions
    yield "Nothing is known between the points. A line in a picture only joins them."
    if request.one_at_a_time:
        yield "Each place is varied alone. Together they may do more than the sum of their swings."
    if result.designs:
        yield "Where two designs are equally good, either may be shown."


def proof(_request: WhatIfRequest, result: WhatIfResult) -> str:
    """Repeat what the points say of themselves, unless each says another thing or figure."""
    points = len(result.rows) + bool(result.base)
    if list(result.proofs.values()) == [points]:
        return f"At every point: {next(iter(result.proofs))}"
    wordings = {re.sub(r"\d[\d.,e+-]*", "", text) for text in result.proofs}
    if not wordings or len(wordings) < len(result.proofs) or len(wordings) >= MOST_PROOFS:
        return "Each point can be trusted as far as the same request solved alone."
    return " ".join(f"At {n:,} of {points:,} points: {text}" for text, n in result.proofs.items())


ANALYSIS = Analysis(
    kind=KIND,
    title="What if",
    route="/v1/sweeps",
    summary="Vary any numbers of another analysis",
    description=(
        "Solves the request of any other analysis at every combination of the values in `vary`, "
        "or with each place varied alone. A point that fails or is infeasible is a row like any "
        "other. The example multiplies all failure rates, and finds where the best design changes."
    ),
    request=WhatIfRequest,
    result=WhatIfResult,
    solver="service.sweeps.solving:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
