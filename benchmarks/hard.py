"""Cost against time on the covers where the search matters most. One run each: time is a budget here."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Bench, table
from benchmarks.inputs import best_known, converted, short_name

SECONDS = 20, 300
FILES = "private_heuristic", "heuristic_001"
LONG = "087", "093", "heuristic_001"  # the files that also get the long run


def over_time(bench: Bench) -> None:
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def rows() -> Iterator[tuple[object, ...]]:
        for file, known in best_known(bench, *FILES).items():
            instance, name = converted(bench, file), short_name(file).removeprefix("private_heuristic_")
            runs = [bench.verified(instance, improve=each) for each in (None, *SECONDS[: 1 + (name in LONG)])]
            history = bench.last_run().improvement
            curves[name] = history["seconds"], 100 * (history["cost"] / known - 1)
            above = [f"{run['cost'] / known - 1:+.2%}" for run in runs] + [""] * (name not in LONG)
            yield name, f"{known:,.0f}", f"{runs[0]['wall']:.1f}", *above, f"{runs[-1]['lower_bound']:,.0f}"

    efforts = (f"`--improve {seconds}`" for seconds in SECONDS)
    table(("file", "best known", "default, seconds", "default", *efforts, "bound"), rows())
    _draw(curves, bench.folder / "hard_covers.png")


def _draw(curves: dict[str, tuple[np.ndarray, np.ndarray]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure, ticks = Figure(figsize=(6.4, 4), layout="constrained"), [-1, -0.3, 0, 0.3, 1, 3, 10]
    axes = figure.subplots()
    for name, (seconds, above) in curves.items():
        axes.step(np.maximum(seconds, 0.1), above, where="post", label=name)
    axes.set_yscale("symlog", linthresh=0.3)
    axes.set(
        xscale="log", xlim=(0.3, SECONDS[-1]), xlabel="seconds of improving", ylabel="% above best known"
    )
    axes.set_xticks([1, 3, 10, 30, 100, 300], ["1", "3", "10", "30", "100", "300"])
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=90)
    print(f"The figure is {path}")
