"""Jobs under random kills, /healthz under load, and listing at scale, all on loopback.

python -m benchmarks.resilience [--part kills|health|listing] [--set-up sqlite|celery]

`celery` needs PostgreSQL and Redis on this machine. The exit status is 1 if a goal is missed.
"""

import argparse
import contextlib
import json
import math
import random
import signal
import statistics
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import httpx
import sqlalchemy as sa

from benchmarks.instances import series_system
from benchmarks.stack import SET_UPS, WORKERS, Stack, running, wait_for
from service.jobs import connect
from service.jobs.tables import jobs, labels

SEVEN = json.loads((Path(__file__).parent.parent / "examples/seven-elements.json").read_text())
ASYNC = {"Prefer": "respond-async"}
PENDING = ("queued", "running")
LISTINGS = (
    "",
    "?status=succeeded",
    "?status=failed",
    "?kind=markov-pfd",
    "?kind=allocation&status=succeeded",
    "?cursor=500",
    "?label=plant=north",
    "?label=plant=none",
)

Job = dict[str, Any]


def case(number: int) -> tuple[str, Job, str, float]:
    """A route, a request, a field of its result and that field's value. No two values are alike."""
    named = {"name": str(number)}
    if number % 2:
        elements = [each | {"cost": each["cost"] * number} for each in SEVEN["elements"]]
        return "/v1/allocations", SEVEN | named | {"elements": elements}, "cost", 533 * number
    q = 1 / (number + 3)
    voted = {
        "structure": {"k": 2, "copies": 3, "each": "unit"},
        "blocks": {"unit": {"unreliability": q}},
    }
    return "/v1/rbd/evaluations", voted | named, "unreliability", 3 * q**2 - 2 * q**3


def is_right(number: int, job: Job) -> bool:
    _, _, field, value = case(number)
    return job["status"] == "succeeded" and math.isclose(job["result"][field], value, rel_tol=1e-9)


def every_job(http: httpx.Client) -> list[Job]:
    found, query = [], {"limit": 500}
    while True:
        page = http.get("/v1/jobs", params=query).json()
        found += page["jobs"]
        if not page["next_cursor"]:
            return found
        query["cursor"] = page["next_cursor"]


def kill_one(stack: Stack, rng: random.Random) -> str:
    victim = rng.choice(["api", "solver", *(["worker"] if len(stack.processes) > 1 else [])])
    if victim == "solver":
        wait_for(stack.solvers, "a solver to kill")
        rng.choice(stack.solvers()).kill()
    else:
        role = rng.choice([role for role in stack.processes if role.startswith(victim)])
        stack.kill(role)
        stack.start(role)
    return victim


def kills(set_up: str, options: argparse.Namespace) -> bool:
    accepted: dict[int, str] = {}
    retries: list[str] = []
    started = time.monotonic()
    over = threading.Event()

    def in_time() -> bool:
        return not over.is_set() and time.monotonic() < started + options.patience

    def submit(http: httpx.Client, number: int) -> None:
        route, body, _, _ = case(number)
        headers = {"Idempotency-Key": f"job-{number}"}
        while in_time():
            try:
                reply = http.post(route, json=body, headers=headers)
            except httpx.TransportError:
                retries.append("no answer")
            else:
                if reply.is_success:
                    accepted[number] = reply.json()["id"]
                    return
                retries.append(str(reply.status_code))
            time.sleep(0.5)

    def client(first: int) -> None:
        with stack.client() as http:
            for number in range(first, options.jobs, options.clients):
                submit(http, number)

    rng, killed = random.Random(options.seed), Counter[str]()
    with running(set_up) as stack:
        with ThreadPoolExecutor(options.clients) as pool, contextlib.ExitStack() as cleanup:
            cleanup.callback(over.set)
            clients = pool.map(client, range(options.clients))
            # Timed by progress, so that every kill falls while jobs are in flight.
            for moment in sorted(rng.sample(range(options.jobs - options.clients), options.kills)):
                while len(accepted) <= moment and in_time():
                    stack.check()
                    time.sleep(0.005)
                killed[kill_one(stack, rng)] += 1
            list(clients)
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: all(j["status"] not in PENDING for j in every_job(stack.http)), "jobs")
        seconds = time.monotonic() - started
        copies = Counter(job["name"] for job in every_job(stack.http))
        replies = {n: stack.http.get(f"/v1/jobs/{job_id}") for n, job_id in accepted.items()}
        rerun = count_rerun(stack)
        log = [line for line in stack.log.read_text().splitlines() if " INFO " not in line]

    stored = {n: reply.json() for n, reply in replies.items() if reply.is_success}
    ended = {n: job for n, job in stored.items() if job["status"] not in PENDING}
    wrong = [job for n, job in ended.items() if not is_right(n, job)]
    faults = {
        "unsent when --patience ran out": options.jobs - len(accepted),
        "lost": len(accepted) - len(stored),
        "stuck": len(stored) - len(ended),
        "duplicated": copies.total() - len(copies),
        "wrong or failed": len(wrong),
        "answers of 500": retries.count("500"),
    }
    print(f"  {options.jobs} jobs in {seconds:.0f} s; kills {dict(killed)}")
    print(f"  {rerun} jobs were started again; retried posts {dict(Counter(retries))}")
    print("  " + ", ".join(f"{fault} {count}" for fault, count in faults.items()))
    if any(faults.values()):
        print(*wrong[:5], *log[-30:], sep="\n")
    return not any(faults.values())


def count_rerun(stack: Stack) -> int:
    engine = connect(stack.database_url)
    with engine.connect() as db:
        count = db.scalar(sa.select(sa.func.count()).where(jobs.c.attempt > 1))
    engine.dispose()
    return count


def seconds_for(http: httpx.Client, path: str) -> float:
    started = time.perf_counter()
    http.get(path).raise_for_status()
    return time.perf_counter() - started


def health_p95(http: httpx.Client) -> float:
    """Spaced out as a monitor's calls are, so that each has to win a core anew."""
    times = []
    for _ in range(500):
        time.sleep(0.005)
        times.append(seconds_for(http, "/healthz"))
    return statistics.quantiles(times, n=20)[-1]


def health(set_up: str, _options: argparse.Namespace) -> bool:
    request = series_system("random", 10_000, 1, engine="highs", time_limit_seconds=120)
    body = request.model_dump_json(exclude_unset=True)

    def solving() -> int:
        return len(stack.http.get("/v1/jobs?status=running").json()["jobs"])

    def working() -> int:
        solvers = stack.solvers()
        for solver in solvers:
            solver.cpu_percent()
        time.sleep(0.5)
        return sum(solver.cpu_percent() > 5 for solver in solvers)

    with running(set_up) as stack:
        wait_for(lambda: len(stack.solvers()) >= WORKERS and not working(), "warm solvers")
        idle = health_p95(stack.http)
        for _ in range(4 * WORKERS):
            stack.http.post("/v1/allocations", content=body, headers=ASYNC).raise_for_status()
        wait_for(lambda: solving() >= WORKERS and working() >= WORKERS, "busy solvers")
        busy = health_p95(stack.http)
        if solving() < WORKERS:
            raise SystemExit("The solvers ran out of work, so nothing was measured.")
    print(f"  idle {idle * 1e3:.2f} ms, busy {busy * 1e3:.2f} ms: {busy / idle:.2f}× (goal 5×)")
    return busy <= 5 * idle


def fill(stack: Stack, count: int) -> None:
    """Copy the rows of one real job, as posting them all would take many minutes."""
    body = SEVEN | {"labels": {"plant": "north"}}
    job = stack.http.post("/v1/allocations", json=body, headers=ASYNC).json()
    stack.http.post(f"/v1/jobs/{job['id']}/cancel").raise_for_status()
    engine = connect(stack.database_url)
    with engine.begin() as db:
        row = dict(db.execute(jobs.select()).one()._mapping) | {"status": "succeeded"}
        first = row.pop("number")
        db.execute(jobs.insert(), [row | {"id": str(uuid.uuid4())} for _ in range(count - 1)])
        copies = sa.select(sa.literal(db.scalar(sa.select(labels.c.digest))), jobs.c.number)
        db.execute(labels.insert().from_select(labels.c, copies.where(jobs.c.number != first)))
        if engine.dialect.name == "postgresql":
            db.exec_driver_sql("ANALYZE")  # As autovacuum would have, while the jobs came in.
    engine.dispose()


def listing(set_up: str, _options: argparse.Namespace) -> bool:
    ratios = []
    with running(set_up, "api") as few, running(set_up, "api") as many:
        fill(few, 1_000)
        fill(many, 100_000)
        for query in LISTINGS:
            path = f"/v1/jobs{query}"
            pairs = [[seconds_for(each.http, path) for each in (few, many)] for _ in range(50)]
            small, large = map(statistics.median, zip(*pairs, strict=True))
            ratios.append(large / small)
            print(f"  {path:44}{small * 1e3:6.2f} ms {large * 1e3:6.2f} ms {ratios[-1]:5.2f}×")
    print(f"  100,000 jobs against 1,000: at worst {max(ratios):.2f}× (goal 2×)")
    return max(ratios) <= 2


def main() -> None:
    parts = {"kills": kills, "health": health, "listing": listing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, action="append")
    parser.add_argument("--set-up", choices=SET_UPS, action="append")
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--patience", type=float, default=600, help="seconds for posting the jobs")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it cleans up.
    met = []
    for part in options.part or parts:
        for set_up in options.set_up or SET_UPS:
            print(f"{part} on {set_up}", flush=True)
            met.append(parts[part](set_up, options))
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
