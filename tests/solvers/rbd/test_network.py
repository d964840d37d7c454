import random

import pytest

from solvers.rbd import network
from tests.solvers.rbd import truth_tables
from tests.solvers.rbd.test_groups import evaluate


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_frontier_of_several_words_is_swept_alike(seed, monkeypatch):
    slots = network._slots

    def moved(slot):
        """The source's and the sink's stay, and the rest straddle the end of the first word."""
        return slot if slot < 2 else slot + 60

    def far_slots(net, order):
        for link, start, end, staying in slots(net, order):
            yield link, moved(start), moved(end), staying & 3 | staying >> 2 << 62

    monkeypatch.setattr(network, "_slots", far_slots)
    rng = random.Random(seed)
    ends = ["01", "12", "23", *(rng.sample("012345", 2) for _ in range(5))]
    links = [
        {"from": a, "to": b, "block": f"link {n}", "one_way": rng.random() < 0.4}
        for n, (a, b) in enumerate(ends)
    ]
    body = {
        "structure": {"network": {"source": "0", "sink": "3", "links": links}},
        "blocks": {link["block"]: {"unreliability": rng.choice([0.1, 0.5])} for link in links},
    }
    failing, chances = truth_tables.failing_sets(body), truth_tables.exact_chances(body)
    expected = float(truth_tables.unreliability(failing, chances))
    assert evaluate(**body).unreliability == pytest.approx(expected, rel=1e-12)
