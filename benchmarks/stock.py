"""Shelf stock beside HiGHS and beside marginal analysis.

    python -m benchmarks.stock [--only sites low store marginal] [--items 1000] [--sites 20]

We are timed from the validated request to the whole result, with its curve. HiGHS gets one solve
of the same table, without the options that alone break the target, and is spared the table's
making, the tie-break and the result. If it runs out of patience, the ratio is a floor.
"""

import argparse
import math
from typing import Any

import numpy as np

from benchmarks.stock_fleets import depot, store
from benchmarks.timing import peak_megabytes, timed
from schemas.stock import StockRequest, StockResult
from solvers.control import Control
from solvers.knapsack.engines.binary_model import BinaryModel
from solvers.stock import solve, warm_up
from solvers.stock.fleet import Fleet
from solvers.stock.question import Question
from solvers.stock.tables import Tables

LISTS = {"even prices": False, "wide prices": True}


def ours(body: dict[str, Any], repeats: int = 1) -> tuple[float, StockResult]:
    request = StockRequest.model_validate(body)
    return timed(lambda: solve(request), repeats)


def by_highs(body: dict[str, Any], patience: float) -> tuple[float, float | None]:
    from solvers.knapsack.engines import highs

    request = StockRequest.model_validate(body)
    fleet = Fleet.of(request)
    question = Question.of(request, fleet)
    target = question.max_loss
    tables = Tables(fleet, question, question.figure(target), Control())
    table = tables.options(question, np.ones(1), Control(), ceiling=target).table
    model = BinaryModel(table.segments, table.cost)
    model.add_rounded((table.loss / target * 2**39).astype(np.int64), 2**39)
    seconds, answer = timed(lambda: highs.run(model, Control(patience), lambda best, bound: None))
    if not answer.finished:
        return min(seconds, patience), None
    return seconds, table.scale.amount(int(np.rint(answer.solution) @ table.cost))


def saved(result: StockResult) -> str:
    if (usual := result.marginal_analysis) is None:
        return "marginal analysis finds none"
    if usual.saving is None:
        return f"{1 - result.unavailability / usual.unavailability:.3%} less unavailable"
    return f"saves {usual.saving:,.0f} ({usual.saving / usual.cost:.3%})"


def one_store(items: int, patience: float) -> None:
    for name, wide in LISTS.items():
        small, large = (
            store(count, wide=wide) | {"min_availability": 0.95} for count in (items, 10 * items)
        )
        (few, _), (many, result) = ours(small, 5), ours(large, 3)
        assert result.status == "optimal"
        theirs, cost = by_highs(large, patience)
        # Its tolerance may let it undercut the optimum slightly.
        assert math.isclose(cost or result.cost, result.cost, rel_tol=1e-6)
        print(
            f"one store, {name}: {items:,} items {few:.3f} s, {10 * items:,} {many:.2f} s "
            f"({many / few:.1f}x)  HiGHS {theirs:.1f} s  ratio {'' if cost else '>'}"
            f"{theirs / many:.0f}x  {saved(result)}",
            flush=True,
        )


def many_sites(items: int, sites: int) -> None:
    for name, wide in LISTS.items():
        fleet = depot(items, sites, wide=wide)

        def run(label: str, body: dict[str, Any], name: str = name) -> StockResult:
            seconds, result = ours(body)
            print(
                f"{items:,} items, {sites} sites, {name}, {label:32} {seconds:5.1f} s  "
                f"{result.status:8} gap {result.gap:.1e}  {saved(result)}",
                flush=True,
            )
            return result

        run("backorders", fleet | {"max_backorders": 5})
        for target in (0.8, 0.9, 0.99):
            run(f"{target}, max_gap 1e-3", fleet | {"min_availability": target, "max_gap": 1e-3})
        cost = run("0.95, no max_gap", fleet | {"min_availability": 0.95}).cost
        budget = {"objective": "max_availability", "limits": {"cost": cost}, "max_gap": 1e-3}
        run("that budget, max_gap 1e-3", fleet | budget)
    print(f"peak {peak_megabytes():.0f} MB")


def low_availability(items: int, sites: int, seeds: int, goal: dict[str, float]) -> None:
    """It may pay to give sites up, so these are the hardest fleets to bound."""
    for name, wide in LISTS.items():
        runs = [ours(depot(items, sites, seed, wide=wide) | goal) for seed in range(1, seeds + 1)]
        seconds, gaps = [each[0] for each in runs], [each[1].gap for each in runs]
        print(
            f"{items:,} items, {sites} sites, {name}, {goal['min_availability']}, {seeds} seeds: "
            f"median {np.median(seconds):.1f} s, worst {max(seconds):.1f} s; "
            f"gap: median {np.median(gaps):.2%}, worst {max(gaps):.2%}",
            flush=True,
        )


def against_marginal_analysis(seeds: int) -> None:
    """Its miss is about one unit, so it matters most where the items are few."""
    for label, fleet in (
        ("one store, 20 items", lambda seed: store(20, seed, wide=True)),
        ("3 sites, 20 items", lambda seed: depot(20, 3, seed, wide=True)),
    ):
        results = [ours(fleet(seed) | {"min_availability": 0.98})[1] for seed in range(seeds)]
        usual = [each.marginal_analysis for each in results]
        shares = np.array([each.saving / (each.cost or 1) for each in usual])
        print(
            f"{label}: cheaper in {(shares > 0).sum()} of {seeds}, by {shares.mean():.1%} on "
            f"average and {shares.max():.1%} at most; "
            f"{sum(each.status == 'optimal' for each in results)} proven"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, default=1000, help="one store also gets ten times")
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--seeds", type=int, default=3, help="marginal analysis gets ten times")
    parser.add_argument("--targets", type=float, nargs="+", default=[0.5, 0.6, 0.7], help="for low")
    parser.add_argument("--max-gap", type=float, default=1e-3, help="for low")
    parser.add_argument("--patience", type=float, default=60, help="seconds for HiGHS")
    parts = ["sites", "low", "store", "marginal"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    warm_up()
    if "sites" in options.only:
        many_sites(options.items, options.sites)  # first, so that the peak is its own
    for target in options.targets if "low" in options.only else ():
        goal = {"min_availability": target, "max_gap": options.max_gap}
        low_availability(options.items, options.sites, options.seeds, goal)
    if "store" in options.only:
        one_store(options.items, options.patience)
    if "marginal" in options.only:
        against_marginal_analysis(10 * options.seeds)


if __name__ == "__main__":
    main()
