"""The Markov method against a seeded simulation of channels and voter, which shares no code."""

import math
import random
import statistics

import pytest

from tests.solvers.safety.test_verification import verify

DU, DD, SAFE, BETA, BETA_D, MTTR, MRT = 6e-4, 2e-3, 1e-3, 0.15, 0.05, 40, 90
CYCLE, CYCLES, BATCHES = 2000, 120, 25


def simulate(voting, reaction, calendar, draw):
    """Yields the PFDavg, the PFH and the trips an hour of each batch of cycles.

    A hidden failure is a number from 0 to 1, and a test finds those below its coverage. The voter
    sees only which channels report a fault. The plant is in danger while the voter lets it run
    and too few channels would answer a demand.
    """
    needed, switching = int(voting[0]), voting.endswith("D")
    channels = ["ok"] * int(voting[3])
    seen = SAFE * DD / (DD + DU) if switching else 0
    causes = [("hide", DU, BETA), ("detect", DD + seen, BETA_D)]
    causes += [("trip", SAFE - seen, BETA)] * switching

    if needed == len(channels):  # NooN takes no credit for common causes.
        causes = [(kind, rate, 0) for kind, rate, _ in causes]

    def voter_trips():
        faults = sum(channel in ("detected", "found") for channel in channels)
        return (switching or reaction == "trip") and len(channels) - faults < needed

    def answers():
        return channels.count("ok") >= needed

    def failed():
        return not answers() and not (switching and channels == ["detected"] * 2)

    def events():
        working = [i for i, channel in enumerate(channels) if channel == "ok"]
        for kind, rate, beta in causes if working else []:
            yield rate * beta, kind, working
            yield from ((rate * (1 - beta), kind, [i]) for i in working)
        for i, channel in enumerate(channels):
            if channel in ("detected", "found"):
                yield 1 / (MTTR if channel == "detected" else MRT), "repair", [i]

    for _ in range(BATCHES):
        down = failures = trips = 0
        for hours, coverage in calendar * CYCLES:
            while True:
                possible, answered, tripped = list(events()), answers(), voter_trips()
                rates = [rate for rate, *_ in possible]
                wait = draw.expovariate(sum(rates)) if rates else math.inf
                down += failed() * min(wait, hours)
                if (hours := hours - wait) <= 0:
                    break
                _, kind, struck = draw.choices(possible, rates)[0]
                new = {"hide": draw.random(), "detect": "detected"}.get(kind, "ok")
                for i in struck:
                    channels[i] = new
                failures += answered and not answers() and not voter_trips()
                trips += kind == "trip" or (voter_trips() and not tripped)
            channels[:] = ["found" if type(c) is float and c < coverage else c for c in channels]
        yield [total / (CYCLE * CYCLES) for total in (down, failures, trips)]


IMPERFECT = {"proof_test_hours": 800, "proof_test_coverage": 0.7, "overhaul_hours": CYCLE}
PARTIAL = IMPERFECT | {"partial_test": {"interval_hours": 500, "coverage": 0.4}}


@pytest.mark.parametrize(
    ("voting", "reaction", "tests", "calendar"),
    [
        ("1oo2", "trip", {"proof_test_hours": CYCLE}, [(2000, 1)]),
        ("1oo2", "alarm", {"proof_test_hours": CYCLE}, [(2000, 1)]),
        ("2oo2", "trip", {"proof_test_hours": CYCLE}, [(2000, 1)]),
        ("2oo3", "trip", IMPERFECT, [(800, 0.7), (800, 0.7), (400, 1)]),
        ("3oo5", "trip", PARTIAL, [(500, 0.4), (300, 0.7)] * 2 + [(400, 1)]),
        ("1oo2D", "alarm", IMPERFECT, [(800, 0.7), (800, 0.7), (400, 1)]),
    ],
)
@pytest.mark.slow
def test_a_simulation_agrees_with_the_markov_method(voting, reaction, tests, calendar):
    rates = {"lambda_du": DU, "lambda_dd": DD, "lambda_s": SAFE * voting.endswith("D")}
    rates |= {"beta": BETA, "beta_d": BETA_D, "mttr_hours": MTTR, "mrt_hours": MRT}
    got = verify({"voting": voting} | rates | tests, mode="high_demand", detected_failures=reaction)
    expected = got.pfd_avg, got.pfh, got.spurious_trips_per_year / 8760
    samples = zip(*simulate(voting, reaction, calendar, random.Random(61508)), strict=True)
    for figure, sample in zip(expected, samples, strict=True):
        error = statistics.stdev(sample) / math.sqrt(BATCHES)
        assert error <= 0.05 * figure
        assert abs(statistics.fmean(sample) - figure) <= 3.5 * error
