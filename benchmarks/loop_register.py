"""A register of 1,000 loops made from 100 subsystems, beside 1,000 separate verifications.

    python -m benchmarks.loop_register

Both are timed warm in one process, from the raw request to the whole result. The register also
finds how much more often each failing loop must be tested.
"""

import random

from benchmarks.timing import timed
from schemas.safety import VerificationRequest
from schemas.safety_register import RegisterRequest
from solvers.control import Control
from solvers.safety import register, verification

LOOPS = 1000


def subsystem(name, device, rng):
    return {
        "name": name,
        "device": device,
        "voting": rng.choice(["1oo1", "1oo2", "1oo2", "2oo3"]),
        "beta": rng.choice([0.02, 0.05, 0.1]),
        "mttr_hours": rng.choice([8, 24]),
        "proof_test_hours": rng.choice([4380, 8760, 17_520, 26_280]),
    }


def plant(method):
    """Make loops of one of 50 sensors, the plant's logic solver and one of 49 valves."""
    rng = random.Random(3)
    devices = {
        f"{kind} {index}": {
            "lambda_du": rng.uniform(0.1, 1) * highest,
            "lambda_dd": rng.uniform(1e-7, 2e-6),
            "lambda_s": rng.uniform(1e-7, 2e-6),
            "device_type": rng.choice("AB"),
        }
        for kind, highest, count in (("Sensor", 2e-7, 10), ("Valve", 1.5e-6, 10), ("PLC", 2e-8, 1))
        for index in range(count)
    }
    sensors = [subsystem("Sensors", f"Sensor {index % 10}", rng) for index in range(50)]
    valves = [subsystem("Valves", f"Valve {index % 10}", rng) for index in range(49)]
    logic = subsystem("Logic", "PLC 0", rng) | {"voting": "1oo2"}
    loops = [
        {
            "name": f"SIF-{index}",
            "max_pfd": rng.choice([1e-2, 5e-3, 2e-3, 1e-3]),
            "subsystems": [rng.choice(sensors), logic.copy(), rng.choice(valves)],
        }
        for index in range(LOOPS)
    ]
    separate = [
        loop
        | {"method": method, "subsystems": [with_rates(s, devices) for s in loop["subsystems"]]}
        for loop in loops
    ]
    for loop in loops:
        loop["subsystems"][1] = "Logic"
    del logic["name"]
    whole = {"devices": devices, "shared_subsystems": {"Logic": logic}, "loops": loops}
    return whole | {"method": method}, separate


def with_rates(given, devices):
    return {key: value for key, value in given.items() if key != "device"} | devices[
        given["device"]
    ]


def compare(method):
    whole, separate = plant(method)

    def together():
        return register.solve(RegisterRequest.model_validate(whole), Control())

    def apart():
        return [
            verification.solve(VerificationRequest.model_validate(each), Control()).pfd_avg
            for each in separate
        ]

    together()
    (quick, result), (slow, figures) = timed(together, 5), timed(apart)
    worst = max(
        abs(loop.pfd_avg / pfd - 1) for loop, pfd in zip(result.loops, figures, strict=True)
    )
    print(
        f"{method}: {len(result.failing)} of {LOOPS} loops fail. The register takes {quick:.2f} s "
        f"and the verifications {slow:.2f} s: {quick / slow:.2f} of the time (at most 0.2 is "
        f"wanted). Their figures differ by at most {worst:.1g} of themselves."
    )


if __name__ == "__main__":
    compare("markov")
    compare("formula")
