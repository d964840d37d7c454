import random
from contextlib import suppress

import pytest

from schemas.errors import InputError
from schemas.questions import AmbiguousError
from tests.service.imports.bom.reading import imported

NAMES = ["A", "B", "C", "  D", "Total", "Board total", "Spare parts", "10k DNP", "2x Fan", ""]
COUNTS = ["1", "1", "2", "4", "0", ""]
AMOUNTS = ["1", "2", "3", "5", "0", "0.5", "100", "2000", ""]
COLUMNS = {
    **dict.fromkeys(("Qty", "Number", "Total qty", "Pcs", "Rank", "Pack size", "No"), COUNTS),
    **dict.fromkeys(("FIT", "Cost", "Price", "Total FIT", "Total cost", "Base FIT"), AMOUNTS),
    **dict.fromkeys(("MTBF", "Failure rate", "Beta", "Eta (h)", "πE", "Field FIT", "PE"), AMOUNTS),
    **dict.fromkeys(("Reliability", "AFR", "Share", "Discount"), (*AMOUNTS, "5%")),
    **dict.fromkeys(("EF", "Lower", "Mean", "Upper", "FIT 95%", "Median FIT"), AMOUNTS),
    **dict.fromkeys(("Failures", "No. of failures", "Hours", "Time in service"), AMOUNTS),
    **dict.fromkeys(("On hand", "Stock", "Spares", "Min", "Standby", "Population"), COUNTS),
    **dict.fromkeys(("Lead time", "TAT (days)"), ("3", "4-6 wks", "1,500 h", "obsolete", "")),
    "Refs": ["R1", "R1-4", "R2, R3", ""],
    "Level": ["1", "1", "2"],
    "Tier": ["1", "1", "2", "3", "A", ""],
    "Part no.": ["4.1E+12", "4.1E+12", "7.0", "7", ""],
    "Failure rate or MTBF": ["5 years", "9 FIT", "2 failures in 9 years", "R=0.9", "7", "3 m"],
    "Position": ["P", "Q", ""],
    "Unit": ["h", "years", "per year", "EUR", "pair", ""],
    "Failure mode": ["Open", "Short", ""],
    "Note": ["", "", "optional", "DNP if cold", "per year"],
}


def any_table(draw):
    headers = draw.sample(sorted(COLUMNS), draw.randint(1, 5))
    rows = [
        [draw.choice(NAMES[: draw.choice([3, 10])]), *(draw.choice(COLUMNS[h]) for h in headers)]
        for _ in range(draw.randint(1, 5))
    ]
    return "\n".join("|".join(row) for row in [["Name", *headers], *rows])


@pytest.mark.slow
def test_answering_each_question_ends_in_a_reading_or_a_refusal():
    """No table crashes the import, and no answer brings its own question back."""
    draw, count, read = random.Random(0), 400, 0
    for _ in range(count):
        text, asked = any_table(draw), []
        options = {"request": draw.choice(["allocation", "stock"])}
        with suppress(InputError):
            while True:
                try:
                    imported(text, **options)
                    read += 1
                    break
                except AmbiguousError as refusal:
                    question = refusal.question
                assert question not in asked, (text, options)
                asked.append(question)
                options = draw.choice(question.choices).options
    assert read > count / 4
