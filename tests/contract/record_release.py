"""Write the dump that holds later releases to this one: a key, a job of each kind and a study."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from service import __version__
from service.access.keys import open_keys
from service.analyses import ANALYSES
from tests.conftest import Server

LOGIC = {"name": "logic", "beta": 0.05, "mttr_hours": 8}
RATES = {"lambda_du": 1e-6, "lambda_dd": 9e-6}
HIGH_DEMAND = {"mode": "high_demand", "target_sil": 3}
UNCERTAIN = [
    {"name": name, "failure_rate": 9e-6, "cost": 12, "error_factor": 3, "varies_with": "lot"}
    for name in "ab"
]
ROBUST = {
    "mission_hours": 10_000,
    "min_reliability": 0.99,
    "elements": UNCERTAIN,
    "study": "Kühler",
}
LOOP = LOGIC | RATES | {"voting": "1oo2", "proof_test_hours": 8760}
CHOICES = LOGIC | {
    "votings": ["1oo2"],
    "proof_test_choices_hours": [8760],
    "devices": [RATES | {"name": "PLC", "cost": 100}],
}
BEYOND_THE_EXAMPLES = [
    ("/v1/allocations", ROBUST | {"design_for": "mean"}),
    ("/v1/allocations", ROBUST | {"design_for": {"high_rates": 1}, "note": "Safer."}),
    ("/v1/allocations", ROBUST | {"design_for": {"confidence": 0.9}}),
    ("/v1/safety/verifications", HIGH_DEMAND | {"subsystems": [LOOP]}),
    ("/v1/safety/designs", HIGH_DEMAND | {"life_hours": 87_600, "subsystems": [CHOICES]}),
]


def record(folder):
    with open_keys(f"sqlite:///{folder}/jobs.db") as keys:
        _, key = keys.create("pumps")
    server = Server(folder, workers=1)
    try:
        jobs = {kind: (analysis.route, analysis.example) for kind, analysis in ANALYSES.items()}
        jobs |= {f"case {number}": job for number, job in enumerate(BEYOND_THE_EXAMPLES)}
        for kind, (route, request) in jobs.items():
            body = request | {"name": f"Kühlung {kind}", "labels": {"plant": "north"}}
            headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": kind}
            headers["Prefer"] = "wait=60"
            job = server.client.post(route, json=body, headers=headers).json()
            assert job["status"] == "succeeded", job
    finally:
        server.stop()
    with contextlib.closing(sqlite3.connect(folder / "jobs.db")) as db:
        head = [
            f"-- Written by Sparewise {__version__}. Its key opens only this.",
            f"-- Key: {key}",
        ]
        return "\n".join([*head, *db.iterdump(), ""])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        script = record(Path(name))
    with (Path(__file__).with_name("releases") / f"{__version__}.sql").open("x") as file:
        file.write(script)
