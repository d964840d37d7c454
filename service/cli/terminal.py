"""Reports and progress on a terminal."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segments
from rich.table import Table as Grid
from rich.text import Text

from schemas.progress import Progress
from service.analyses import Report, Table, show

MAX_ROWS = 500
_LONGEST_WORD = 24
"""A word up to this long is never broken."""
_GAP = 2


def _console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that is not UTF-8
    # Without markup and emoji, an element called "[red]" or ":fire:" keeps its name.
    return Console(markup=False, emoji=False, highlight=False)


def print_table(table: Table) -> None:
    _print_table(_console(), table)


def print_report(report: Report) -> None:
    console = _console()
    if report.title:
        console.print(report.title)
    console.print(Text(report.headline, "bold" if report.answered else "bold red"), end="\n\n")
    facts = [(fact.label, show(fact.value, fact.kind)) for fact in report.facts]
    width = max((len(label) for label, _ in facts), default=0)
    for label, value in facts:
        console.print(f"{label:{width}}  {value}", soft_wrap=True)
    for table in report.tables:
        _print_table(console, table)
    console.print()
    for warning in report.warnings:
        console.print(Text.assemble(("Warning: ", "bold yellow"), warning))
    console.print(f"Method: {report.method}")


def _print_table(console: Console, table: Table) -> None:
    rows = [
        [show(cell, column.kind) for cell, column in zip(row, table.columns, strict=True)]
        for row in table.rows[:MAX_ROWS]
    ]
    console.print(Text(f"\n{table.title}", "bold"))
    if [column.kind for column in table.columns] == ["text"]:
        for (item,) in rows:
            for index, line in enumerate(Text(item).wrap(console, max(console.width - 2, 1))):
                console.print(f"{' ' if index else '-'} {line.plain.rstrip()}")
    else:
        widths = _widths(table, rows, console.width)
        padding = (0, _GAP - 1, 0, 0)
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, padding=padding, pad_edge=False)
        for column, width in zip(table.columns, widths, strict=True):
            side: Literal["left", "right"] = "left" if column.kind == "text" else "right"
            grid.add_column(column.heading, justify=side, overflow="fold", width=width)
        for row in rows:
            grid.add_row(*row)
        # Rich would cut digits off to fit a narrow terminal. Better that the lines run over.
        options = console.options.update_width(sum(widths) + _GAP * len(widths))
        console.print(Segments(console.render(grid, options)), crop=False)
    if len(table.rows) > MAX_ROWS:
        console.print(f"The first {MAX_ROWS} of {len(table.rows):,} rows. --out saves them all.")
    if table.note:
        console.print(Text(table.note, "dim"))


def _widths(table: Table, rows: list[list[str]], room: int) -> list[int]:
    """To fit, headings wrap first and then text, both between words. Numbers never do."""
    widths, of_cells, of_words = [], [], []
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in rows]
        heading = min(_longest(column.heading.split()), _LONGEST_WORD)
        word = min(_longest(" ".join(cells).split()), _LONGEST_WORD)
        widths.append(_longest([column.heading, *cells]))
        of_cells.append(max(heading, _longest(cells)))
        of_words.append(max(heading, word) if column.kind == "text" else of_cells[-1])
    excess = sum(widths) + _GAP * (len(widths) - 1) - room
    for floors in (of_cells, of_words):
        while excess > 0 and (slack := [i for i, w in enumerate(widths) if w > floors[i]]):
            widths[max(slack, key=widths.__getitem__)] -= 1
            excess -= 1
    return widths


def _longest(texts: list[str]) -> int:
    return max(map(cell_len, texts), default=1)


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """Shows progress on standard error if that is a terminal, and wipes it at the end."""
    if not sys.stderr.isatty():
        yield lambda _progress: None
        return
    from rich.progress import Progress as ProgressDisplay
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    display = ProgressDisplay(*columns, console=Console(stderr=True), transient=True)
    task = display.add_task("", total=None)

    def show_progress(progress: Progress) -> None:
        display.start()  # Its thread starts only now, so that the solver could be forked first.
        display.update(task, description=_describe(progress), refresh=True)

    try:
        yield show_progress
    finally:
        display.stop()


def _describe(progress: Progress) -> str:
    parts = [progress.stage]
    if progress.fraction is not None:
        parts.append(f"{progress.fraction:.0%}")
    if progress.best is not None:
        parts.append(f"best {progress.best:.10g}")
    if progress.bound is not None:
        parts.append(f"bound {progress.bound:.10g}")
    return ", ".join(parts)
