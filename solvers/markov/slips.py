"""Warnings about what is likely to be a slip in a Markov model, and may flatter its result."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from schemas.arithmetic import parse
from schemas.markov_templates import TemplateModel
from solvers.arrays import Flags
from solvers.markov.chain import ParametricChain
from solvers.wording import listed

_LEAST_RATE, _MOST_RATE = 1e-12, 4.0
"""The plausible rates of a failure or a repair, per hour."""
_SHOWN = 3
_UNITS = "A rate is per hour: multiply FIT by 1e-9, and write a mean time as 1 / hours."


def in_template(model: TemplateModel, varied: Collection[str]) -> Iterator[str]:
    """Queries the rates that the user has set. A template's states are sound."""
    given = sorted(model.parameters.keys() & model.numbers.keys() - set(varied))
    rates = {name: model.numbers[name] for name in given if "rate" in name or "lambda" in name}
    if odd := [name for name, rate in rates.items() if not _LEAST_RATE <= rate <= _MOST_RATE]:
        yield f"The rate {listed(odd, quote='')} is 0 or implausible. {_UNITS}"


def _twins(names: Collection[str]) -> list[str]:
    """The names that are spelt like another, but for case or for spaces at their ends."""
    letters = "".join(names)
    if " " not in letters and letters == letters.casefold():
        return []
    spellings = [name.casefold().strip() for name in names]
    uses = Counter(spellings)
    pairs = zip(spellings, names, strict=True)
    return [name for _, name in sorted(pair for pair in pairs if uses[pair[0]] > 1)]


def in_states(
    parametric: ParametricChain, down: Flags, varied: Collection[str], moves: Sequence[csr_array]
) -> Iterator[str]:
    """`varied` are the parameters of a sweep, and `moves` are the matrices of the proof tests."""
    model, rates, sources = parametric.model, parametric.rates(), parametric.sources
    if twins := _twins(model.states):
        yield (
            f"The states {listed(twins)} differ only in case or spaces, and count as separate "
            "states. If they are one, spell them alike."
        )

    swept = [at for text, at in model.formulas.items() if set(varied) & set(parse(text).names)]
    rates[np.isin(model.rates[1], swept)] = np.nan
    stuck = ~down
    stuck[sources[rates != 0]] = False
    for starts, ends in (matrix.nonzero() for matrix in moves):
        stuck[starts[starts != ends]] = False
    if stuck.any():
        names = [name for name, flag in zip(model.states, stuck, strict=True) if flag]
        yield (
            f"Nothing leaves {listed(names)}, which does not count as failed, so the system can "
            "never fail once there. Add its way out, put it in the group, or check its spelling."
        )

    # Switching and the like may be quick, so only failures from the start and repairs are queried.
    too_quick = (rates > _MOST_RATE) & (down | (parametric.initial > 0))[sources]
    for flags, told in (
        (rates == 0, "is 0, so that never happens. If it is only unknown, give an estimate."),
        ((rates > 0) & (rates < _LEAST_RATE), f"is implausibly low. {_UNITS}"),
        (too_quick, f"is implausibly high for a failure or a repair. {_UNITS}"),
    ):
        if len(found := np.flatnonzero(flags)):
            shown = [model.transitions[at] for at in found[:_SHOWN]]
            which = ", and ".join(f"from '{each['from']}' to '{each['to']}'" for each in shown)
            more = f", and of {len(found) - _SHOWN:,} more," if len(found) > _SHOWN else ""
            yield f"The rate {which}{more} {told}"
