"""Cost, bound and time on instances that are too large for one search. One run each."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Bench, Figures, table
from benchmarks.inputs import (
    as_matrix,
    best_known,
    converted,
    copies,
    generated,
    net_hept,
    short_name,
    social_42m,
    with_demand,
)
from benchmarks.memory import idle_mb
from tests.support.highs import coverage_model, solved

COPIES = {"orlib/scpnrg1.txt": 100, "rail/rail507": 50, "pace2025_ds/heuristic_022.gr.tar.xz": 10}
LP_ELEMENTS = 100_000  # HiGHS takes too long on the relaxation of a larger file


def _greedy(bench: Bench, *arguments: object, ranks: int = 1) -> Figures:
    return bench.solve(*arguments, "--method", "greedy", ranks=ranks)


def _beside(run: Figures, greedy: Figures) -> tuple[str, ...]:
    """The cost, its change from greedy's, the bound and the gap."""
    bound = (f"{run['lower_bound']:,.0f}", f"{run['gap']:.1%}") if "gap" in run else ("", "")
    return f"{run['cost']:,.0f}", f"{run['cost'] / greedy['cost'] - 1:+.2%}", *bound


def social(bench: Bench) -> None:
    instance = social_42m(bench)
    greedy = _greedy(bench, instance)
    runs = {
        "defaults": bench.verified(instance, improve=None),
        "`--improve 60`": bench.verified(instance, improve=60),
    }
    rows = ((label, *_beside(run, greedy)) for label, run in runs.items())
    table(("social-42M", "cost", "beside greedy", "bound", "gap"), rows)


def tenfold(bench: Bench) -> None:
    idle = idle_mb(bench, 2)

    def rows() -> Iterator[tuple[object, ...]]:
        for name, instance in (("42M", social_42m(bench)), ("420M", generated(bench, "social", 20_000_000))):
            greedy, run = _greedy(bench, instance), bench.solve(instance, improve=None)
            yield name, *_beside(run, greedy), f"{run['wall']:.1f}", f"{run['rss'] - idle:,.0f}"

    table(("entries", "cost", "beside greedy", "bound", "gap", "whole seconds", "MB a rank"), rows())


def shuffled_copies(bench: Bench) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for file, count in COPIES.items():
            instance, known = copies(bench, file, count), count * best_known(bench, short_name(file))[file]
            amounts, costs = as_matrix(converted(bench, file))
            if len(costs) <= LP_ELEMENTS:
                lp = solved(coverage_model(amounts, costs, amounts.shape[0]), relaxed=True).fun
            else:
                lp = _pdlp(bench, converted(bench, file))["lower_bound"]
            runs = [
                _greedy(bench, instance),
                *(bench.verified(instance, improve=each) for each in (None, 20)),
            ]
            cells = [
                f"{run['cost'] / known - 1:+.2%} in {run['solve'] + run['improve']:.1f} s" for run in runs
            ]
            below = (f"{run['lower_bound'] / (count * lp) - 1:+.1%}" for run in runs[1:])
            yield f"{short_name(file)} x {count}", f"{runs[0]['entries']:,}", *cells, *below

    header = (
        "entries",
        "`greedy`",
        "defaults",
        "`--improve 20`",
        "bound beside LP, defaults",
        "`--improve 20`",
    )
    table(("above best known", *header), rows())


def other_goals(bench: Bench) -> None:
    """A large instance at the default effort, beside a small one of its family that gets 10 s."""

    def rows() -> Iterator[tuple[object, ...]]:
        for goal, family, large, flags, demand, fraction in (
            ("90% cover", "social", 2_000_000, (), None, 0.9),
            ("demand 2", "social", 2_000_000, (), 2, 1),
            ("facility location, 85%", "points", 1_000_000, ("--degree", 20), None, 0.85),
        ):
            for elements, effort in ((20_000, 10), (large, None)):
                instance = generated(bench, family, elements, *flags)
                arguments = (
                    with_demand(bench, instance, demand) if demand else instance,
                    "--fraction",
                    fraction,
                )
                greedy, run = _greedy(bench, *arguments), bench.verified(*arguments, improve=effort)
                each = (f"{run[key] / elements:.4f}" for key in ("cost", "lower_bound"))
                yield goal, f"{elements:,}", *each, *_beside(run, greedy)[1::2], f"{run['improve']:.0f}"

    table(("goal", "elements", "cost an element", "bound", "beside greedy", "gap", "seconds"), rows())


def influence(bench: Bench) -> None:
    flags = "--objective", "influence", "--directed", "--probability", "column"
    arguments = net_hept(bench), *flags, "--k", 1296, "--samples", 4_000_000
    runs = {
        "`greedy`, `--improve 0`": _greedy(bench, *arguments, ranks=2),
        "defaults": bench.verified(*arguments, improve=None),
    }
    rows = (
        (
            label,
            run["size"],
            f"{run['lower_bound']:g}",
            f"{run['reach']['estimate']:,.0f}",
            f"{run['wall']:.1f}",
        )
        for label, run in runs.items()
    )
    table(("NetHEPT", "seeds", "bound", "reach on fresh samples", "whole seconds"), rows)


def _pdlp(bench: Bench, instance: Path) -> Figures:
    amounts, costs = as_matrix(instance)
    np.savez(bench.folder / "lp.npz", items=amounts.indices, offsets=amounts.indptr, costs=costs)
    return bench.peer("pdlp", "lp.npz", 2)


def bound(bench: Bench) -> None:
    """We get a third of PDLP's time, and then all of it. Most of ours goes to the cover."""
    instance = generated(bench, "social", 300_000)
    peer = _pdlp(bench, instance)
    rows = [("PDLP, 2 threads", f"{peer['lower_bound']:,.0f}", f"{peer['solve']:.1f}")]
    for share in (1 / 3, 1):
        run = bench.verified(instance, improve=round(share * peer["solve"], 1))
        rows.append(("`--improve`", f"{run['lower_bound']:,.0f}", f"{run['improve']:.1f}"))
    table(("social, 300,000 elements", "bound", "seconds"), rows)
