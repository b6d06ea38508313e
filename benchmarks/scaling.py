"""Speed and memory on many ranks, measured with real ranks that share this machine's cores.

Wall time then says nothing, but CPU time outside MPI does. A speed-up is one rank's over the busiest's.
"""

import contextlib
import itertools
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import ROOT, Bench, Figures, table
from benchmarks.inputs import as_parquet, as_rail, generated, net_hept, social_42m

EFFORTS = {"`--improve 0`": ({"improve": 0}, (1, 4, 16, 64)), "default": ({}, (1, 32, 64))}
OTHER_RANKS = 16
SHARE = 125_000  # the elements of a rank under weak scaling
SAMPLING = 0.25  # seconds between two looks at the memory


def clocked(bench: Bench, ranks: int, *arguments: object, memory: bool = False) -> Figures:
    """What rank_clock.py prints. With `memory`, also the peak of the ranks' summed PSS, in bytes."""
    texts = [json.dumps(each) if isinstance(each, dict) else str(each) for each in arguments]
    command = ["mpirun", "-n", str(ranks), sys.executable, "-m", "benchmarks.rank_clock", *texts]
    environment, peak = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}, 0
    with psutil.Popen(command, cwd=bench.folder, env=environment, stdout=subprocess.PIPE, text=True) as job:
        while memory and job.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(rank.memory_full_info().pss for rank in job.children(recursive=True)))
            time.sleep(SAMPLING)
        output = job.communicate()[0]
    if job.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return json.loads(output.splitlines()[-1]) | {"pss": peak}


def social_168m(bench: Bench) -> Path:
    return generated(bench, "social", 8_000_000, shards=64)


def many_ranks(bench: Bench) -> None:
    instance, tiny, curves = social_168m(bench), generated(bench, "social", 3000), {}
    for label, (keywords, counts) in EFFORTS.items():
        jobs = {
            n: partial(clocked, bench, n, "solve", instance, {}, keywords, memory=not keywords and n < 64)
            for n in counts
        }
        # Short runs are repeated, since much of their time is the system's, in handing out memory.
        runs = bench.medians(jobs) if keywords else {n: job() for n, job in jobs.items()}
        assert len({(run["cost"], run["lower_bound"]) for run in runs.values()}) == 1, "the answers differ"
        curves[label] = {n: runs[1]["busiest"] / run["busiest"] for n, run in runs.items()}
        rows = []
        for n, run in runs.items():
            held = (
                run["pss"] and run["pss"] - clocked(bench, n, "solve", tiny, {}, keywords, memory=True)["pss"]
            )
            seconds = f"{run['busiest']:.2f}", f"{run['mean']:.2f}", f"{curves[label][n]:.1f}x"
            rows.append((n, *seconds, f"{run['calls']:,}", f"{held / run['entries']:.1f}" if held else ""))
        header = "busiest rank, seconds", "mean", "speed-up", "MPI calls", "bytes an entry, all ranks"
        table((f"168M entries, {label}, {runs[1]['adaptive_rounds']} rounds: ranks", *header), rows)
    _draw(curves, bench.folder / "scaling.png")


def four_times(bench: Bench) -> None:
    instance = generated(bench, "social", 32_000_000, shards=64)
    one, many = bench.medians(
        {n: partial(clocked, bench, n, "solve", instance, {}, {"improve": 0}) for n in (1, 64)}
    ).values()
    assert one["cost"] == many["cost"], "the answers differ"
    row = f"{one['busiest']:.1f}", f"{many['busiest']:.2f}", f"{one['busiest'] / many['busiest']:.1f}x"
    table(
        ("672M entries: 1 rank, seconds", "busiest of 64", "speed-up", "MPI calls"), [(*row, many["calls"])]
    )


def weak(bench: Bench) -> None:
    """The instance grows with the ranks, so whatever grows on a rank is work that does not divide."""
    families = {
        "social": lambda n: generated(bench, "social", n * SHARE, shards=n),
        "radius": partial(_discs, bench),
    }

    def rows(*flags: str) -> Iterator[tuple[object, ...]]:
        for (name, instance), n in itertools.product(families.items(), (1, 4, 16, 64)):
            if (name, n, flags) == ("radius", 64, ()):
                continue  # every rank holds all coordinates, so 64 that improve may outgrow 24 GB
            run = clocked(bench, n, instance(n), "--out", "run.h5", "--overwrite", *flags)
            sizes = (f"{run[key] / 2**20:,.0f}" for key in ("memory", "usual_memory", "bytes"))
            ghosts = f"{run['ghosts']:.2f}" if run["ghosts"] and n > 1 else ""
            yield name, n, f"{run['busiest']:.2f}", f"{run['mean']:.2f}", *sizes, f"{run['calls']:,}", ghosts

    header = "busiest, seconds", "mean", "peak MB", "median", "MB in messages", "MPI calls", "ghosts an entry"
    table((f"{SHARE:,} elements a rank, `--improve 0`", "ranks", *header), rows("--improve", "0"))
    table(("the same, at the default effort", "ranks", *header), rows())


def _discs(bench: Bench, ranks: int) -> Path:
    """A cover of random points in a square, each within reach of 20 others. They lie in Z-order."""
    path, count = bench.folder / f"discs-{ranks}.h5", ranks * SHARE
    if not path.exists():
        points = np.random.default_rng(0).random((count, 2))
        x, y = (points * 2**15).astype(np.int64).T
        codes = sum((x >> bit & 1 | (y >> bit & 1) << 1) << 2 * bit for bit in range(15))
        np.save(bench.folder / "discs.npy", points[np.argsort(codes)])
        radius = f"{(20 / count / np.pi) ** 0.5:.6g}"
        bench.command("convert", "discs.npy", path, "--radius", radius, "--shards", ranks, ranks=2)
    return path


def other_work(bench: Bench) -> None:
    points, text = generated(bench, "points", 500_000, "--degree", 20), social_42m(bench)
    cloud, random = bench.folder / "cloud.npy", np.random.default_rng(0)
    np.save(cloud, random.uniform(0, 10, (500, 8)).repeat(1000, axis=0) + random.normal(size=(500_000, 8)))
    influence = {"objective": "influence", "directed": True, "probability": "column", "samples": 16_000_000}
    jobs = {
        "facility location from points": (
            "solve",
            cloud,
            {"neighbours": 20},
            {"fraction": 0.85, "improve": 0},
        ),
        "the same from shards, default effort": ("solve", points, {}, {"fraction": 0.85}),
        "influence, NetHEPT": ("solve", net_hept(bench), influence, {"k": 1296, "improve": 0}),
        "`convert` from rail text": ("convert", as_rail(text), "converted.h5", "--shards", OTHER_RANKS),
        "`convert` from Parquet": ("convert", as_parquet(text), "converted.h5", "--shards", OTHER_RANKS),
    }
    rows = []
    for name, arguments in jobs.items():
        got = bench.medians({n: partial(clocked, bench, n, *arguments) for n in (1, OTHER_RANKS)})
        one, many = (run["busiest"] for run in got.values())
        rows.append((name, f"{one:.1f}", f"{many:.2f}", f"{one / many:.1f}x"))
    table(("", "1 rank, seconds", f"busiest of {OTHER_RANKS}", "speed-up"), rows)


def two_ranks(bench: Bench) -> None:
    """Here each rank has a core, so these are wall times."""
    instance = social_42m(bench)
    contenders = {
        (effort, ranks): partial(bench.solve, instance, ranks=ranks, improve=effort)
        for effort in (0, None)
        for ranks in (1, 2)
    }
    got, rows = bench.medians(contenders), []
    for label, effort, key in (("the rounds", 0, "solve"), ("a whole default run", None, "wall")):
        one, two = got[effort, 1][key], got[effort, 2][key]
        rows.append((label, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}x"))
    table(("social-42M, seconds", "1 rank", "2 ranks", "speed-up"), rows)
    (example,) = bench.medians({64: partial(bench.solve, ranks=64, improve=None)}).values()
    print(f"The example on 64 ranks: {example['total']:.1f} s, and {example['wall']:.0f} with start-up")


def _draw(curves: dict[str, dict[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure, ticks = Figure(figsize=(5.6, 4), layout="constrained"), [2**power for power in range(7)]
    axes = figure.subplots()
    axes.loglog(ticks, ticks, "k--", linewidth=0.8, label="ideal")
    for (label, curve), colour in zip(curves.items(), ("#d55e00", "#0072b2"), strict=True):
        axes.loglog(list(curve), list(curve.values()), "o-", color=colour, label=label.strip("`"))
    axes.set(
        xlabel="ranks", ylabel="one rank's CPU time over the busiest's", title="social, 168 million entries"
    )
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_yticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=90)
    print(f"The figure is {path}")
