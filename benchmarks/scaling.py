"""What decides the speed on many ranks, measured on one and two, and a projection from it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Bench, Figures, table
from benchmarks.inputs import converted, generated, social_42m
from benchmarks.memory import one_pass
from mpi_minsmc import Problem, solve
from mpi_minsmc.algorithm import _buckets, buckets, main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.sparse.function import SparseObjective, SparsePool
from mpi_minsmc.solver import job, stages
from mpi_minsmc.storage.instance_reader import open_instance

LATENCY = 2e-6  # assumed: seconds for each doubling of the ranks in a collective
BANDWIDTH = 5e9  # assumed: bytes a second into each rank
METHODS = ("sample", "sweep")


class TimedQueue:
    """Stands in for the compiled class, whose methods cannot be patched."""

    def __init__(self, *arguments: Any) -> None:
        self.queue = _buckets.Queue(*arguments)
        self.first = self.queue.first

    def insert(self, *arguments: Any) -> Any:
        return self.queue.insert(*arguments)

    def pop(self, t: int) -> Any:
        return self.queue.pop(t)


DIVIDED = {  # each rank does these for its own elements, or its own share of a batch
    "gains": [(Run, "local_gains")],
    "bucket upkeep": [(TimedQueue, "insert"), (TimedQueue, "pop"), (buckets, "load_of"), (main, "ranges")],
    "useful entries": [(SparseObjective, "gather_useful")],
    "Mean, sampling": [(SparsePool, "lifetimes")],
    "filtering": [(SparsePool, "gains")],
    "pruning, owners": [
        (Coverage, "redundant"),
        (SparseObjective, "levels_of"),
        (SparseObjective, "local"),
    ],
}
SERIAL = {  # rank 0 does these alone, or every rank repeats them
    "ordering the pool": [(SparseObjective, "pool")],
    "Mean, indexing": [],  # what a rank spends even on one sample
    "checking draws": [(Run, "checked")],
    "adding picks": [(Run, "add")],
    "pruning, rank 0": [(SparseObjective, "drop")],
}


def profile(instance: Path, method: str) -> Figures:
    """A solve on one rank, with the seconds spent in each part but not in the parts that it calls."""
    spent: Counter[str] = Counter()
    inner = [0.0]

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **keywords: Any) -> Any:
            inner.append(0.0)
            start = perf_counter()
            result = function(*arguments, **keywords)
            seconds = perf_counter() - start
            spent[part] += seconds - inner.pop()
            inner[-1] += seconds
            return result

        return wrapper

    def lifetimes(*arguments: Any, plain: Callable[..., Any] = SparsePool.lifetimes) -> Any:
        """An extra call for one sample shows what part of the true call is not divided."""
        before = spent["Mean, indexing"]
        timed("Mean, indexing", plain)(*arguments[:-1], 1)
        spent["Mean, sampling"] -= spent["Mean, indexing"] - before
        return plain(*arguments)

    def counting(plain: Callable[..., Any], *arguments: Any) -> Any:
        with ExitStack() as patches:
            patches.enter_context(patch.object(main, "Queue", TimedQueue))
            patches.enter_context(patch.object(SparsePool, "lifetimes", lifetimes))
            for part, places in (DIVIDED | SERIAL).items():
                for owner, name in places:
                    patches.enter_context(patch.object(owner, name, timed(part, getattr(owner, name))))
            return timed("the rest: Python, mostly", plain)(*arguments)

    with patch.object(job, "STAGES", [partial(counting, stage) for stage in (stages.rounds, stages.pruning)]):
        solve(Problem.from_file(instance), method=method, improve=0)
    return dict(spent) | {"solve": spent.total(), "divided": sum(spent[part] for part in DIVIDED)}


def balance(instance: Path, counts: tuple[int, ...]) -> list[float]:
    """The entries that the busiest rank reads in each refresh, summed, over those that the mean rank does.

    A run is the same on any ranks, so one run's refreshes are laid over the parts that ranks would read.
    """
    file, asked = open_instance(str(instance)), []
    plain = Run.local_gains

    def local_gains(run: Run, members: np.ndarray) -> np.ndarray:
        if run.t:
            asked.append((run.objective.ids[members], run.objective.entry_counts(members, None)))
        return plain(run, members)

    with patch.object(Run, "local_gains", local_gains):
        solve(Problem.from_file(instance), improve=0)
    ratios, owners = [], np.empty(file.header.elements.count, dtype=np.int32)
    for ranks in counts:
        for rank in range(ranks):
            owners[file.read_part(rank, ranks).ids] = rank
        loads = np.array([np.bincount(owners[ids], entries, minlength=ranks) for ids, entries in asked])
        ratios.append(loads.max(axis=1).sum() / loads.mean(axis=1).sum())
    return ratios


def anatomy(bench: Bench) -> None:
    instance, counts = social_42m(bench), (8, 64, 1024)
    contenders = {method: partial(profile, instance, method) for method in METHODS}
    got = bench.medians(contenders | {"floor": partial(one_pass, bench, instance)})
    runs = [got[method] for method in METHODS]
    parts = [*DIVIDED, *SERIAL, "the rest: Python, mostly"]
    rows = [
        (part, "yes" * (part in DIVIDED), *(f"{1e3 * run.get(part, 0):.0f}" for run in runs))
        for part in parts
    ]
    rows.append(("**serial or repeated**", "", *(f"{1 - run['divided'] / run['solve']:.0%}" for run in runs)))
    table(("social-42M, ms on 1 rank", "divided", *METHODS), rows)

    uneven = {
        "social-42M": balance(instance, counts),
        "2M rosters sorted by cost": balance(generated(bench, "rail", 2_000_000), counts[:2]),
        "rail507, one shard": balance(converted(bench, "rail/rail507"), counts[:2]),
    }
    rows = [
        (name, *(f"{ratio:.2f}" for ratio in ratios), *[""] * (3 - len(ratios)))
        for name, ratios in uneven.items()
    ]
    table(("busiest rank over the mean", *(f"{ranks:,} ranks" for ranks in counts)), rows)

    def traffic() -> Iterator[tuple[object, ...]]:
        for method, run in zip(METHODS, runs, strict=True):
            two, rounds = bench.solve(instance, "--method", method), bench.last_run().rounds
            collectives, sent = rounds["collectives"], rounds["bytes_sent"]
            projected = (
                run["solve"]
                - run["divided"] * (1 - ratio / ranks)
                + collectives.sum() * (LATENCY * math.log2(ranks) + 64 * ranks / BANDWIDTH)
                + sent.sum() / BANDWIDTH
                for ranks, ratio in zip(counts[1:], uneven["social-42M"][1:], strict=True)
            )
            measured = len(sent), f"{collectives.mean():.1f}", f"{sent.mean() / 1e3:.0f}"
            yield (
                method,
                *measured,
                f"{two['solve'] / got['floor']['solve']:.1f}",
                *(f"{s:.2f}" for s in projected),
            )

    header = "rounds", "collectives a round", "kB a round", f"time in passes of {got['floor']['solve']:.3f} s"
    table(("social-42M, 2 ranks", *header, "projected seconds, 64 ranks", "1,024"), traffic())
