"""Warnings about a Markov model: its likely `slips`, and the parts that change nothing."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse import csr_array

from schemas.arithmetic import parse
from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from solvers.markov import slips
from solvers.markov.chain import ParametricChain
from solvers.wording import listed

_OF_SOFTWARE = {"software_fault_rate", "software_mttr_hours", "software_failure"}


def parameters_in_rates(model: ExplicitModel) -> set[str]:
    return {name for text in model.formulas for name in parse(text).names}


def warn_of_model(
    given: ExplicitModel | TemplateModel,
    parametric: ParametricChain,
    groups: Collection[str],
    varied: Collection[str] = (),
    moves: Sequence[csr_array] = (),
) -> list[str]:
    """`groups` are those reported on. `varied` and `moves` are as in `slips.in_states`."""
    written_out = parametric.model
    unused = given.parameters.keys() - parameters_in_rates(written_out) - set(varied)
    if isinstance(given, TemplateModel):
        # A template's other parameters set its states, and always have an effect.
        has_software = any(getattr(given.settings, "software_faults", ()))
        unused &= set() if has_software else _OF_SOFTWARE
        warnings = list(slips.in_template(given, varied))
    else:
        failed = {"down", "dangerous"}.intersection(groups) or groups
        down = np.logical_or.reduce([parametric.group(name) for name in failed])
        warnings = list(slips.in_states(parametric, down, varied, moves))
    if unused:
        names = listed(sorted(unused), quote="" if isinstance(given, TemplateModel) else "'")
        warnings.append(
            f"No rate depends on the parameter {names}, so it has no effect. Use it or remove it."
        )
    if empty := [name for name in groups if not written_out.groups[name]]:
        warnings.append(
            f"The group {listed(empty)} has no states, so its probability is 0. List its states."
        )
    return warnings
