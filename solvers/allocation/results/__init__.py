"""What is told of an allocation: its design, why there is none, its margins and its warnings."""

from solvers.allocation.results.advice import about_input
from solvers.allocation.results.answer import Answer, nearly, unknown, with_design, without_design
from solvers.allocation.results.caveats import about_curve
from solvers.allocation.results.design import allowed_loss, describe, describe_point
from solvers.allocation.results.export import lp_text, mps_text
from solvers.allocation.results.measures import add_comparison, add_measures, add_plain_optimum
from solvers.allocation.results.reasons import limits_too_tight
from solvers.allocation.results.upkeep_advice import about_kept, about_offers
from solvers.allocation.results.verdict import Judge

__all__ = [
    "Answer",
    "Judge",
    "about_curve",
    "about_input",
    "about_kept",
    "about_offers",
    "add_comparison",
    "add_measures",
    "add_plain_optimum",
    "allowed_loss",
    "describe",
    "describe_point",
    "limits_too_tight",
    "lp_text",
    "mps_text",
    "nearly",
    "unknown",
    "with_design",
    "without_design",
]
