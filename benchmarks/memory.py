"""Peak memory, and how it and the time grow with the instance."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.harness import ROOT, Bench, Figures, table
from benchmarks.inputs import as_matrix, as_rail, generated, social_42m


def idle_mb(bench: Bench, ranks: int) -> float:
    """The peak of a process that solves the built-in example."""
    return bench.solve(ranks=ranks, improve=0.01)["rss"]


def ranks(bench: Bench) -> None:
    idle, rows = {count: idle_mb(bench, count) for count in (1, 4)}, []
    instances = {
        "social-42M": social_42m(bench),
        "the same at unit costs": social_42m(bench, "--unit-costs"),
        "unit costs, one bucket: 8M rosters of 5 trips": generated(
            bench, "rail", 8_000_000, "--degree", 5, "--unit-costs"
        ),
    }
    for name, instance in instances.items():
        for label, effort in (("`--improve 0`", 0), ("defaults", None)):
            one, four = (
                bench.solve(instance, ranks=count, improve=effort)["rss"] - idle[count] for count in (1, 4)
            )
            rows.append((name, label, f"{one:.0f}", f"{four:.0f}", f"{four / one:.0%}"))
    table((f"MB above idle ({idle[1]:.0f} and {idle[4]:.0f})", "", "1 rank", "largest of 4", "share"), rows)


def _converting(bench: Bench, path: Path, *flags: object) -> tuple[float, float]:
    """Seconds and peak MB."""
    script = "import runpy, atexit, benchmarks.peers as p; atexit.register(lambda: print(p.peak_mb()));"
    script += "runpy.run_module('mpi_minsmc', run_name='__main__')"
    command = [sys.executable, "-c", script, "convert", path, bench.folder / "converted.h5", *map(str, flags)]
    start = perf_counter()
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(ROOT)})
    return perf_counter() - start, float(output.split()[-1])


def convert(bench: Bench) -> None:
    instance, budget = social_42m(bench), 24
    scp, edges = instance.with_suffix(".scp"), instance.with_suffix(".edges")
    if not edges.exists():
        matrix, costs = as_matrix(instance)  # symmetric, so its columns are its rows too
        with open(scp, "w") as file:
            print(*matrix.shape, *costs.tolist(), file=file)
            for members in np.split(matrix.indices + 1, matrix.indptr[1:-1]):
                print(len(members), *members.tolist(), file=file)
        pairs = matrix.tocoo()
        np.savetxt(edges, np.column_stack(pairs.coords)[pairs.row < pairs.col], fmt="%d")
    idle, rows = _converting(bench, ROOT / "data/crews.rail")[1], []
    for path in (as_rail(instance), scp, edges):
        seconds, peak = _converting(bench, path, "--memory", budget)
        extra = (peak - idle - budget) * 2**20 / 4e6
        rows.append(
            (
                path.suffix[1:],
                f"{path.stat().st_size / 2**20:.0f}",
                f"{seconds:.1f}",
                f"{peak - idle:.0f}",
                f"{max(0, extra):.0f}",
            )
        )
    header = "file MB", "seconds", "peak MB above idle", "bytes beyond the budget for each element and item"
    table((f"social-42M, `--memory {budget}`", *header), rows)


def one_pass(bench: Bench, instance: Path) -> Figures:
    return json.loads(bench.command(instance, ranks=2, module="benchmarks.floor"))


def tenfold(bench: Bench) -> None:
    instances = {"42M": social_42m(bench), "420M": generated(bench, "social", 20_000_000)}
    contenders = {}
    for size, instance in instances.items():
        contenders[f"floor {size}"] = partial(one_pass, bench, instance)
        for method in ("sample", "sweep"):
            contenders[f"{method} {size}"] = partial(bench.solve, instance, "--method", method)
    got, idle = bench.medians(contenders), idle_mb(bench, 2)
    growth = {
        name: got[f"{name} 420M"]["solve"] / got[f"{name} 42M"]["solve"]
        for name in ("floor", "sample", "sweep")
    }
    rows = []
    for name, factor in growth.items():
        runs = [got[f"{name} {size}"] for size in instances]
        row = [
            "one pass" if name == "floor" else f"`{name}`",
            *(f"{run['solve']:.3f}" for run in runs),
            f"{factor:.1f}x",
        ]
        if name != "floor":
            small, large = (run["rss"] - idle for run in runs)
            row += [
                f"{factor / growth['floor']:.2f}",
                f"{small:.0f}",
                f"{large:.0f}",
                f"{large / small:.1f}x",
            ]
        rows.append(row + [""] * (8 - len(row)))
    header = (
        "seconds, 42M",
        "420M",
        "growth",
        "over one pass's",
        "MB a rank above idle, 42M",
        "420M",
        "growth",
    )
    table(("2 ranks", *header), rows)
