"""Time and memory to import parts lists of 10,000 and of 100,000 rows, beside release 0.1.0."""

import io
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

RELEASE = "8678fd4"
MOST_MEGABYTES = 1000
MOST_RATIO = 15
_ROOT = Path(__file__).resolve().parents[1]
# Each version runs in a process of its own, with its tree first on the path.
_MEASURE = """
import sys
sys.path[:0] = sys.argv[1:3]
from timing import peak_megabytes, timed
from schemas.bom import BomForm
from service.imports.bom import import_bom
form = BomForm(file=sys.stdin.buffer.read())
print(*timed(lambda: len(import_bom(form).request["elements"]), repeats=3), peak_megabytes())
"""

Rows = list[list[object]]


def indented(count: int) -> Rows:
    """Every tenth row is an assembly, and every part is different."""
    draw = random.Random(0)
    rows: Rows = [["Level", "Part number", "Description", "Qty", "FIT", "Unit cost"]]
    for index in range(count):
        values = [round(draw.uniform(1, 900), 2) if index % 10 else "" for _ in range(2)]
        level = 2 if index % 10 else 1
        rows.append([level, f"{index:07}", f"Part {index}", draw.randint(1, 4), *values])
    return rows


def flat(count: int) -> Rows:
    """As a circuit's tool writes it, with designators, line totals and unread columns to check."""
    draw = random.Random(0)
    rows: Rows = [
        ["Item", "Designator", "Value", "Footprint", "MPN", "Qty", "FIT", "Cost", "Total"]
    ]
    for index in range(count):
        part = [f'"R{2 * index}, R{2 * index + 1}"', f"{index % 97}k", "R0603", f"AX-{index}"]
        fit, cost = draw.choice([1, 2, 5, 10, 25]), draw.choice([0.1, 0.5, 1, 2, 3])
        rows.append([index + 1, *part, 2, fit, cost, 2 * cost])
    return rows


def as_csv(rows: Rows) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_xlsx(rows: Rows) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return file.getvalue()


def measured(tree: Path | str, file: bytes) -> list[float]:
    """The seconds, the number of elements and the peak in megabytes."""
    command = [sys.executable, "-c", _MEASURE, str(tree), str(_ROOT / "benchmarks")]
    answer = subprocess.run(command, input=file, stdout=subprocess.PIPE, check=True).stdout
    return [float(word) for word in answer.split()]


def unpack_release(folder: str) -> bool:
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
    except (OSError, subprocess.CalledProcessError):
        print("Release 0.1.0 is not in this copy's Git history, so its rows are skipped.")
        return False
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return True


def main() -> None:
    within = True
    with tempfile.TemporaryDirectory() as released:
        has_release = unpack_release(released)
        for rows, write in ((indented, as_csv), (indented, as_xlsx), (flat, as_csv)):
            small = measured(_ROOT, write(rows(10_000)))[0]
            file = write(rows(100_000))
            large, elements, megabytes = measured(_ROOT, file)
            print(
                f"{rows.__name__} {write.__name__[3:]}: 10,000 rows {small:.2f} s, 100,000 rows "
                f"{large:.2f} s ({large / small:.1f}x), peak {megabytes:.0f} MB"
            )
            within &= large <= MOST_RATIO * small and megabytes <= MOST_MEGABYTES
            if has_release:
                before, elements_before, _ = measured(released, file)
                assert elements == elements_before
                print(f"  {before / large:.2f}x as fast as 0.1.0")
                within &= large <= before
    sys.exit(not within)


if __name__ == "__main__":
    main()
