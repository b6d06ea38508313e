"""Facility location and radius covers on real points. Seconds are those of the whole process, by default."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from benchmarks import point_data
from benchmarks.harness import Bench, Figures, table
from benchmarks.scaling import OTHER_RANKS, clocked

# The least total distances, each rounded down, of Duran-Mateluna, Ales and Elloumi (EJOR 308, 2023).
PUBLISHED = {
    ("pcb3038", 50): 506_339,
    ("pcb3038", 500): 134_798,
    ("rl5934", 20): 6_716_215,
    ("rl5934", 400): 1_143_940,
    ("usa13509", 10): 398_561_730,
    ("usa13509", 100): 108_002_205,
    ("usa13509", 1000): 29_268_216,
    ("ch71009", 10_000): 4_274_662,
}
MOST_FOR_A_MATRIX = 20_000  # points; FasterPAM is given all their distances
BY_PEOPLE = "--weight-column", "population"
ON_EARTH = "--metric", "great-circle"


def _solved(bench: Bench, *arguments: object) -> Figures:
    return bench.verified(*arguments, improve=None) | {"picks": bench.last_run().elements.tolist()}


def _gap(run: Figures) -> str:
    return "optimal" if run["optimal"] else "none proved" if run["gap"] is None else f"{run['gap']:.2%}"


def published(bench: Bench) -> None:
    rows = []
    for (name, count), total in PUBLISHED.items():
        points = np.load(path := point_data.tsplib(bench, name))
        contenders = {"ours": partial(_solved, bench, path, "--budget", count)}
        if len(points) <= MOST_FOR_A_MATRIX:
            contenders["FasterPAM"] = partial(bench.peer, "fasterpam", path, count)
        ours, *theirs = bench.medians(contenders).values()
        above = [
            np.floor(cKDTree(points[run["picks"]]).query(points)[0]).sum() / total - 1
            for run in (ours, *theirs)
        ]
        rival = (f"{above[1]:.2%}", f"{theirs[0]['solve']:.1f}") if theirs else ("", "")
        rows.append((name, f"{count:,}", f"{above[0]:.2%}", _gap(ours), f"{ours['wall']:.1f}", *rival))
    table(("", "Picks", "Above published", "Gap", "Seconds", "FasterPAM: above published", "Seconds"), rows)


def places(bench: Bench) -> None:
    rows, world = [], point_data.geonames(bench)
    islands, alps = (bench.data / "location" / f"{name}.csv" for name in ("new_zealand", "austria"))
    for path, count in ((islands, 3), (islands, 5), (islands, 8), (alps, 5), (world, 50), (world, 5000)):
        ours = _solved(bench, path, *BY_PEOPLE, *ON_EARTH, "--budget", count)
        rival = (
            "" if path is world else f"{bench.peer('fasterpam_by_people', path, count)['mean_distance']:.3f}"
        )
        figures = f"{ours['mean_distance']:.3f}", _gap(ours), f"{ours['wall']:.1f}"
        rows.append((path.stem, f"{ours['items']:,}", f"{count:,}", *figures, rival))
    table(("", "Places", "Picks", "Mean km", "Gap", "Seconds", "FasterPAM's best of ten"), rows)


def shoreline(bench: Bench) -> None:
    counts = 500_000, 5_000_000
    runs = [_solved(bench, point_data.shoreline(bench, n), *ON_EARTH, "--budget", n // 100) for n in counts]
    rows = (
        (
            f"{run['items']:,}",
            f"{run['size']:,}",
            _gap(run),
            f"{run['wall']:.0f}",
            f"{run['wall'] / runs[0]['wall']:.1f}",
            f"{run['all_rss'] * 2**20 / run['items']:.0f}",
        )
        for run in runs
    )
    table(("Points", "Picks", "Gap", "Seconds", "Times the first", "Bytes a point, both ranks"), rows)


def _beside_k_means(bench: Bench, path: Path, count: int) -> tuple[Figures, tuple[str, ...]]:
    ours, rival = _solved(bench, path, "--budget", count), bench.peer("k_means", path, count, timeout=3600)
    return ours, (
        f"{count:,}",
        f"{ours['mean_distance']:.3f}",
        _gap(ours),
        f"{ours['wall']:.1f}",
        f"{rival['mean_distance']:.3f}",
        f"{rival['solve']:.1f}",
    )


K_MEANS = "Picks", "Mean distance", "Gap", "Seconds", "Nearest to k-means' centres", "Seconds"


def images(bench: Bench) -> None:
    path, rows = point_data.on_axes(bench, 64), []
    for count in (600, 6000):
        (ours, row), search = _beside_k_means(bench, path, count), bench.peer("faiss", path, 20)["solve"]
        rows.append((*row, f"{search:.1f}", f"{ours['wall'] / search:.1f}"))
    table((*K_MEANS, "faiss's exact search, seconds", "Ours over that"), rows)


def million_rows(bench: Bench) -> None:
    ours, row = _beside_k_means(bench, point_data.on_axes(bench, 128, 10**6), 10_000)
    table((*K_MEANS, "Our MB, both ranks"), [(*row, f"{ours['all_rss']:,.0f}")])


def near_copies(bench: Bench) -> None:
    """Our seconds include reading, a first cover and each item's nearest pick. The peer only finds pairs."""
    rows = []
    for path, radius in ((point_data.pixels(bench), 0.02), (point_data.tf_idf(bench), 0.2)):
        ours, theirs = bench.medians(
            {
                "ours": partial(bench.solve, path, "--metric", "cosine", "--radius", radius),
                "products": partial(bench.peer, "blocked_products", path, radius),
            }
        ).values()
        seconds = f"{ours['total']:.1f}", f"{theirs['solve']:.1f}", f"{ours['total'] / theirs['solve']:.2f}"
        rows.append((path.stem, radius, f"{ours['entries']:,}", f"{theirs['pairs']:,}", *seconds))
    table(("Cosine", "Radius", "Pairs", "The products' pairs", "Seconds", "Blocked products", "Ratio"), rows)


def many_ranks(bench: Bench) -> None:
    job = "solve", point_data.shoreline(bench, 10**6), {"metric": "great-circle"}, {"budget": 10_000}
    one, many = bench.medians({n: partial(clocked, bench, n, *job) for n in (1, OTHER_RANKS)}).values()
    assert (one["total_distance"], one["gap"]) == (many["total_distance"], many["gap"]), "the answers differ"
    row = (
        f"{one['busiest']:.1f}",
        f"{many['busiest']:.2f}",
        f"{many['mean']:.2f}",
        f"{one['busiest'] / many['busiest']:.1f}x",
    )
    table(("A million points: 1 rank, seconds", f"busiest of {OTHER_RANKS}", "mean", "speed-up"), [row])
