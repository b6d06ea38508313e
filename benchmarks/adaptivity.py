"""Rounds, queries and cost against m and against epsilon, for all four methods, as one figure."""

from benchmarks.harness import Bench, Figures, table
from benchmarks.inputs import generated

METHODS = {"sample": "#0072b2", "sweep": "#009e73", "paper": "#d55e00", "greedy": "#555555"}
SIZES = (10**3, 10**4, 10**5, 10**6, 10**7)
EPSILONS = (0.01, 0.02, 0.05, 0.1, 0.19)
DEFAULT_SIZE = 2000
PAPER_LIMIT = 10**4  # elements; `paper` takes a minute there, and far longer at a smaller epsilon

Series = dict[str, dict[float, Figures]]


def figure(bench: Bench) -> None:
    def solve(method: str, size: int, epsilon: float) -> Figures:
        return bench.solve(generated(bench, "social", size), "--method", method, "--epsilon", epsilon)

    by_size: Series = {
        method: {size: solve(method, size, 0.1) for size in SIZES if method != "paper" or size <= PAPER_LIMIT}
        for method in METHODS
    }
    by_epsilon: Series = {
        method: {e: solve(method, DEFAULT_SIZE, e) for e in EPSILONS if method != "paper" or e >= 0.05}
        for method in METHODS
    }
    for name, series in (("m", by_size), ("epsilon", by_epsilon)):
        rows = (
            (
                x,
                *(f"{runs[x]['adaptive_rounds']:,}" if x in runs else "" for runs in series.values()),
                f"{run['round_bound']:.1e}",
            )
            for x, run in series["sample"].items()
        )
        table((f"rounds by {name}", *METHODS, "the paper's bound"), rows)
    _draw(by_size, by_epsilon, str(bench.folder / "adaptivity.png"))
    print(f"The figure is {bench.folder / 'adaptivity.png'}")


def _draw(by_size: Series, by_epsilon: Series, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6.4), layout="constrained")
    rows = (by_size, "elements m (epsilon = 0.1)"), (by_epsilon, f"epsilon (m = {DEFAULT_SIZE:,})")
    for (rounds, queries, cost), (series, label) in zip(figure.subplots(2, 3), rows, strict=True):
        for method, runs in series.items():
            style = {"color": METHODS[method], "marker": "o", "markersize": 4, "label": method}
            rounds.loglog(list(runs), [run["adaptive_rounds"] for run in runs.values()], **style)
            queries.loglog(list(runs), [run["oracle_queries"] for run in runs.values()], **style)
            excess = [100 * (run["cost"] / series["greedy"][x]["cost"] - 1) for x, run in runs.items()]
            cost.semilogx(list(runs), excess, **style)
        bounds = {x: run["round_bound"] for x, run in series["sample"].items()}
        rounds.loglog(list(bounds), list(bounds.values()), "k--", label="the paper's bound, T l r")
        for axes, title in (
            (rounds, "adaptive rounds"),
            (queries, "queries"),
            (cost, "cost above pruned greedy, %"),
        ):
            axes.set(title=title, xlabel=label)
            axes.grid(alpha=0.3)
            if series is by_epsilon:
                axes.set_xticks(EPSILONS, map(str, EPSILONS))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    figure.savefig(path, dpi=90)
