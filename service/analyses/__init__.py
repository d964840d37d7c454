"""The one table of analyses. Routes, jobs and the command line follow from its rows.

Each analysis is one module here, with its row, report, assumptions and pictures. A report is
plain data, which the terminal and every file format render.
"""

from service.analyses import (
    allocation,
    fits,
    front,
    markov,
    markov_comparison,
    markov_pfd,
    markov_sweep,
    rbd,
    rbd_comparison,
    safety,
    safety_design,
    safety_register,
    stock,
    sweep,
)
from service.analyses.common import (
    Analysis,
    Cell,
    Column,
    Fact,
    Kind,
    Probability,
    Report,
    Rounded,
    Table,
    exact,
    show,
)

__all__ = [
    "ANALYSES",
    "Analysis",
    "Cell",
    "Column",
    "Fact",
    "Kind",
    "Probability",
    "Report",
    "Rounded",
    "Table",
    "exact",
    "show",
]

_MODULES = (
    allocation,
    front,
    rbd,
    rbd_comparison,
    markov,
    markov_pfd,
    markov_sweep,
    markov_comparison,
    safety,
    safety_design,
    safety_register,
    stock,
    fits,
    sweep,
)

ANALYSES: dict[str, Analysis] = {each.ANALYSIS.kind: each.ANALYSIS for each in _MODULES}
