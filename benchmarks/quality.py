"""Cost and bound beside best known costs, pycft, OR-Tools and HiGHS. One run each: time is a budget here."""

import multiprocessing
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.harness import Bench, table
from benchmarks.inputs import (
    OTHER_LAYOUTS,
    UNIT_COST,
    any_public,
    as_matrix,
    as_rail,
    best_known,
    converted,
    generated,
    short_name,
)
from tests.support.highs import coverage_model, facility_model, solved

SECONDS = 10


def _weighted(bench: Bench) -> dict[str, float]:
    known = best_known(bench, "scp", "rail")
    return {file: cost for file, cost in known.items() if not short_name(file).startswith(UNIT_COST)}


def _means(rows: list[list[float]]) -> list[str]:
    return [f"{mean(column):.3%}" for column in zip(*rows, strict=True)]


def rounds_only(bench: Bench) -> None:
    """Every scp and rail file is solved from its text and verified."""
    methods, gaps, weighted = ("sample", "sweep", "greedy"), [], _weighted(bench)
    for file, known in best_known(bench, "scp", "rail").items():
        costs = [bench.verified(bench.data / file, "--method", method)["cost"] for method in methods]
        if file in weighted:
            gaps.append([cost / base - 1 for base in (costs[-1], known) for cost in costs])
    means = _means(gaps)
    rows = [("above pruned `greedy`", *means[:3]), ("above best known", *means[3:])]
    table((f"mean of {len(gaps)} weighted files, `--improve 0`", *methods), rows)


def or_library(bench: Bench) -> None:
    gaps: list[list[float]] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for file, known in _weighted(bench).items():
            instance = converted(bench, file)
            quick, long = (bench.verified(instance, improve=effort) for effort in (None, SECONDS))
            peer = bench.peer("pycft", as_rail(instance), SECONDS, timeout=3 * SECONDS)
            amounts, costs = as_matrix(instance)
            lp = solved(coverage_model(amounts, costs, amounts.shape[0]), relaxed=True).fun
            unrounded = bench.last_run().proved
            # A pycft that overruns its limit is credited with the best known cost.
            gaps.append([cost / known - 1 for cost in (quick["cost"], long["cost"], peer.get("cost", known))])
            gaps[-1].append(1 - unrounded / lp)
            ours = (f"{run['cost']:g} ({run['improve']:.2f} s)" for run in (quick, long))
            theirs = f"{peer['cost']:g} ({peer['solve']:.1f} s)" if peer else "no answer in 30 s"
            yield (
                short_name(file),
                f"{known:g}",
                *ours,
                theirs,
                f"{long['lower_bound']:g}",
                f"{unrounded:.2f}",
                f"{lp:.2f}",
            )
        means = _means(gaps)
        yield "mean gap", "", *means[:3], "", f"{means[3]}, worst {max(gap[3] for gap in gaps):.2%}", ""

    table(
        ("file", "best known", "default", "`--improve 10`", "pycft, 10 s", "bound", "unrounded", "LP"), rows()
    )


def pace(bench: Bench) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for file, known in best_known(bench, "heuristic").items():
            instance = converted(bench, file)
            peer = bench.peer("ortools", as_rail(instance), "degree")
            quick, long = (bench.verified(instance, improve=effort) for effort in (None, 60))
            runs = (
                (peer["cost"], peer["solve"] + peer["steepest"]),
                *((run["cost"], run["solve"] + run["improve"]) for run in (quick, long)),
            )
            cells = (f"{cost:,.0f} ({cost / known - 1:+.2%}, {seconds:.2f} s)" for cost, seconds in runs)
            yield short_name(file), f"{known:,.0f}", *cells, f"{long['lower_bound']:,.0f}"

    table(
        ("file", "best known", "OR-Tools element-degree, steepest", "default", "`--improve 60`", "bound"),
        rows(),
    )


def unit_cost(bench: Bench) -> None:
    """And a pool of vehicle routes, whose costs differ but whose LP is as flat."""
    gaps: list[list[float]] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for file, known in best_known(bench, *UNIT_COST, *OTHER_LAYOUTS).items():
            instance = any_public(bench, file)
            costs = [bench.solve(instance, "--method", "greedy")["cost"]]
            costs += [bench.verified(instance, improve=effort)["cost"] for effort in (None, 30)]
            gaps.append([cost / known - 1 for cost in costs])
            yield Path(file).name.removesuffix(".txt"), *(f"{cost:,.0f}" for cost in (known, *costs))
        yield "mean gap", "", *_means(gaps)

    table(("file", "best known", "`greedy`, `--improve 0`", "defaults", "`--improve 30`"), rows())


def _problems(bench: Bench, large: bool) -> Iterator[tuple[str, str, Path, float]]:
    """The kind of problem, the instance's name, its file, and the fraction to reach."""
    small = "orlib/scp41.txt", "orlib/scp49.txt", "orlib/scp61.txt", "orlib/scpa1.txt", "orlib/scpc1.txt"
    files = ("orlib/scpnrg1.txt", "rail/rail507", "snap/soc-Slashdot0902.txt.gz") if large else small
    for file in files:
        yield "90% cover", short_name(file), converted(bench, file), 0.9
    for file in files:
        yield "demand 2", short_name(file), converted(bench, file, "--demand", 2), 1
    shapes = (
        [(1000,), (2000, "--degree", 50, "--unit-costs"), (20_000, "--degree", 20)]
        if large
        else [
            (100,),
            (150, "--unit-costs"),
            (120, "--seed", 1),
            (300, "--degree", 20),
            (200, "--degree", 10, "--unit-costs"),
        ]
    )
    for shape in shapes:
        instance = generated(bench, "points", *shape)
        yield "facility", instance.stem, instance, 0.85


def _model(kind: str, instance: Path, target: int) -> Any:
    amounts, costs = as_matrix(instance)
    if kind == "facility":
        return facility_model(amounts, costs, target)
    return coverage_model(
        amounts, costs, target, demands=np.full(amounts.shape[0], 2 if kind == "demand 2" else 1)
    )


def _highs(model: Any, seconds: float) -> Any:
    """In a process of its own, since on a large model it can overrun its limit by many minutes."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(solved, (model, False, seconds)).get(3 * seconds)
        except multiprocessing.TimeoutError:
            return None


def variants(bench: Bench) -> None:
    def rows(large: bool) -> Iterator[tuple[object, ...]]:
        for kind, name, instance, fraction in _problems(bench, large):
            ours = bench.verified(instance, "--fraction", fraction, improve=SECONDS)
            model = _model(kind, instance, round(ours["target"] / ours["unit"]))
            highs = _highs(model, SECONDS if large else 300)
            if highs is None or highs.fun is None:
                theirs, gap = "no cover", ""
            else:
                theirs, gap = (
                    f"{highs.fun:,.2f}" + ", proved" * (highs.status == 0),
                    f"{ours['cost'] / highs.fun - 1:+.2%}",
                )
            yield kind, name, f"{ours['cost']:,.2f}", f"{ours['lower_bound']:,.2f}", theirs, gap

    table(("problem", "instance", "`--improve 10`", "bound", "HiGHS", "gap"), rows(large=False))
    table(("problem", "instance", "`--improve 10`", "bound", "HiGHS, 10 s", "gap"), rows(large=True))
