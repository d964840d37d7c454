import numpy as np
import pytest
from scipy.linalg import expm

from schemas.markov_templates import TemplateModel
from solvers.markov.chain import ParametricChain


@pytest.fixture(scope="session")
def down():
    """The chance that a template is down at a time, by SciPy and not by our own solver."""

    def probability(template, hours, **parameters):
        parametric = ParametricChain(TemplateModel(template=template, parameters=parameters))
        chain = parametric.chain()
        generator = chain.rates.toarray() - np.diag(chain.exit_rates)
        return (chain.initial @ expm(generator * hours))[parametric.group("down")].sum()

    return probability
