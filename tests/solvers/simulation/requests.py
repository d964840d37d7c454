from schemas.rbd import EvaluationRequest
from solvers.control import Control
from solvers.rbd.evaluation import solve
from solvers.simulation import simulate


def request_of(structure, blocks, **fields):
    body = {"structure": structure, "blocks": blocks, "measures": ["simulation"], **fields}
    return EvaluationRequest.model_validate({"mission_hours": 20_000, **body})


def evaluated(structure, blocks, **fields):
    return solve(request_of(structure, blocks, **fields))


def played(structure, blocks, histories=4000, seed=0, **fields):
    return simulate(request_of(structure, blocks, **fields), Control(), histories, seed)


def unit(mtbf=1000, mttr=100, **fields):
    return {"mtbf_hours": mtbf, "mttr_hours": mttr, **fields}


def worn(shape=2.5, scale=1500, mttr=100, **fields):
    return {"weibull": {"shape": shape, "scale_hours": scale}, "mttr_hours": mttr, **fields}


def network(flow, *links):
    links = [
        {"from": a, "to": b, "block": name, "one_way": bool(way)} for a, b, name, *way in links
    ]
    return {"network": {"source": "in", "sink": "out", "links": links, "flow": flow}}


BRIDGE = (("in", "x", "a"), ("in", "y", "b"), ("x", "y", "c"), ("x", "out", "d"), ("y", "out", "e"))


def assert_near(found, error, true):
    """A stated error is 2.6 standard ones, and is itself held to a twentieth of the figure."""
    assert abs(found - true) <= 1.4 * error
    assert error <= 0.06 * true
