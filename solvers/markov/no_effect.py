"""Warnings about the parts of a Markov model that change nothing in its result."""

from collections.abc import Collection

from schemas.arithmetic import parse
from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from solvers.wording import listed

_OF_SOFTWARE = {"software_fault_rate", "software_mttr_hours", "software_failure"}


def parameters_in_rates(model: ExplicitModel) -> set[str]:
    return {name for text in model.formulas for name in parse(text).names}


def warn_of_model(
    given: ExplicitModel | TemplateModel,
    written_out: ExplicitModel,
    groups: Collection[str],
    varied: Collection[str] = (),
) -> list[str]:
    """Of unused parameters, but for those `varied`, and of the empty ones among `groups`."""
    unused = given.parameters.keys() - parameters_in_rates(written_out) - set(varied)
    if isinstance(given, TemplateModel):
        # A template's other parameters set its states, and always have an effect.
        has_software = any(getattr(given.settings, "software_faults", ()))
        unused &= set() if has_software else _OF_SOFTWARE
    warnings = []
    if unused:
        warnings.append(
            f"No rate depends on the parameter {listed(sorted(unused))}, so it has no effect. "
            "Use it or remove it."
        )
    if empty := [name for name in groups if not written_out.groups[name]]:
        warnings.append(
            f"The group {listed(empty)} has no states, so its probability is 0. List its states."
        )
    return warnings
