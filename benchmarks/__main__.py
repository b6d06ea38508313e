"""Measure mpi_minsmc beside its peers, and print Markdown tables. Nothing else should be running."""

import argparse
import os
import platform
import sys
from pathlib import Path

from benchmarks import (
    adaptivity,
    exact,
    hard,
    large,
    limits,
    location,
    memory,
    points,
    quality,
    reading,
    scaling,
    selection,
    speed,
)
from benchmarks.harness import Bench

SUITES = {
    "speed": speed.covers,
    "summaries": selection.summaries,
    "embeddings": selection.embeddings,
    "approximate": selection.approximate,
    "published": points.published,
    "places": points.places,
    "shoreline": points.shoreline,
    "images": points.images,
    "million-rows": points.million_rows,
    "near-copies": points.near_copies,
    "scaling-points": points.many_ranks,
    "features": selection.features,
    "seeds": selection.seeds,
    "function": selection.function,
    "oracle": speed.oracle,
    "checkpoints": speed.checkpoints,
    "limits": limits.overruns,
    "reading": reading.named_pairs,
    "memory": memory.ranks,
    "convert": memory.convert,
    "tenfold": memory.tenfold,
    "scaling": scaling.many_ranks,
    "scaling-larger": scaling.four_times,
    "weak-scaling": scaling.weak,
    "scaling-others": scaling.other_work,
    "two-ranks": scaling.two_ranks,
    "adaptivity": adaptivity.figure,
    "rounds-only": quality.rounds_only,
    "or-library": quality.or_library,
    "pace": quality.pace,
    "hard-covers": hard.over_time,
    "unit-cost": quality.unit_cost,
    "variants": quality.variants,
    "social": large.social,
    "social-tenfold": large.tenfold,
    "copies": large.shuffled_copies,
    "other-goals": large.other_goals,
    "influence": large.influence,
    "bound": large.bound,
    "marxan": exact.marxan,
    "proofs": exact.proofs,
    "location": location.references,
    "radius": location.radius,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(SUITES)} (all)")
    parser.add_argument("--repeats", type=int, default=3, help="interleaved runs behind each median (3)")
    parser.add_argument(
        "--folder", type=Path, default=Path("build/benchmarks"), help="for about 12 GB of inputs"
    )
    parser.add_argument(
        "--peer-python", default=sys.executable, help="the Python that has the peers (this one)"
    )
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    data = Path(os.environ.get("MINSMC_BENCHMARK_DATA", ""))
    if not (data / "best_known.tsv").is_file():
        parser.error("set MINSMC_BENCHMARK_DATA to the folder of public files; see docs/performance.md")
    args.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(data.resolve(), args.folder.resolve(), args.repeats, args.peer_python)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in args.suites or SUITES:
        print(f"\n## {name}\n", flush=True)
        SUITES[name](bench)


if __name__ == "__main__":
    main()
