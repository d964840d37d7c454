"""Model formats that are not read, told by their content so that a refusal can name them."""

import re

from schemas.errors import InputError

_SAMPLE_BYTES = 1 << 18
_EXPORT = "prism model.sm -exporttrans model.tra -exportlabels model.lab"
_FORMATS = (
    (
        r"^@(type|nr_states|model)\b",
        "This is Storm's DRN format, which is not read. Export the model it came from as .tra and "
        f".lab files, as in: {_EXPORT}. Or copy its rates into a .tra file: the line ctmc, then "
        "source, target and rate on each line.",
    ),
    (
        r'\A\s*\{(?s:.*)"(jani-version|automata)"\s*:',
        "This is a JANI model, which is not read. Export its state space as .tra and .lab files. "
        f"From the same model in the PRISM language, that is: {_EXPORT}.",
    ),
    (
        r'^[ \t]*toplevel\s+"?[^\s;"][^;\n]{0,200};',
        "This is a fault tree in the Galileo format, which is not read. Export a static tree as "
        "Open-PSA XML. Spare, sequence and dependency gates need a Markov chain: export that as "
        ".tra and .lab files.",
    ),
    (
        r"^[ \t]*(endmodule\b|((ctmc|stochastic)\s+)?module\s+\w+\s*($|=|//|\w+\s*:)"
        r"|const\s+(int|double|bool)\s+\w+\s*[=;])",
        "This is a model in the PRISM language, which is not read. Export its .tra and .lab files, "
        f"and import those: {_EXPORT}.",
    ),
)


def refuse_other_format(data: bytes, field: str) -> None:
    """Raise an `InputError` at `field` if the file is DRN, JANI, Galileo or PRISM's language."""
    # Without its zero bytes, UTF-16 spells these formats' keywords as ASCII does.
    sample = data[:_SAMPLE_BYTES] + b"\n" + data[_SAMPLE_BYTES:][-_SAMPLE_BYTES:]
    text = sample.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    if text.lstrip().startswith("<"):
        return
    for pattern, message in _FORMATS:
        if re.search(pattern, text, re.MULTILINE):
            raise InputError(message, field)
