"""What every analysis is made of: its row, the parts of a report, and shared sentences."""

from service.analyses.common.analysis import Analysis
from service.analyses.common.report import (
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
    written_out,
)
from service.analyses.common.sentences import (
    NO_REPAIR,
    PROOF_BY_STATUS,
    error_bound_on,
    money,
    named,
)
from service.analyses.common.verdict import OUTCOME_BY_STATUS, Target, Verdict

__all__ = [
    "NO_REPAIR",
    "OUTCOME_BY_STATUS",
    "PROOF_BY_STATUS",
    "Analysis",
    "Cell",
    "Column",
    "Fact",
    "Kind",
    "Probability",
    "Report",
    "Rounded",
    "Table",
    "Target",
    "Verdict",
    "error_bound_on",
    "exact",
    "money",
    "named",
    "show",
    "written_out",
]
