"""The wording that all goals share in reporting an answer."""

import math

from mpi_minsmc.arrays import Int64s
from mpi_minsmc.goals.question import Figure, Rows
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.units import counted, percent_up, shown
from mpi_minsmc.storage.summary import Summary


def worth(summary: Summary, in_distances: bool) -> Figure:
    """Returns the value, or the mean distance that it stands for."""
    if in_distances and summary.mean_distance is not None:
        is_narrower = summary.distances and summary.distances.among_neighbours
        return Figure("mean distance" + " among neighbours" * bool(is_narrower), summary.mean_distance)
    return Figure("value", summary.value)


def distance_rows(summary: Summary) -> Rows:
    found = summary.distances
    if found is None or found.mean_distance is None:
        return []
    names = ("mean", "total", "largest")
    text = ", ".join(f"{name} {shown(getattr(found, f'{name}_distance'))}" for name in names)
    if found.distance_error is not None:
        text += f" (each rounded by up to {found.distance_error:.2g})"
    if found.among_neighbours:
        text += " in the neighbour problem"
    if found.unserved:
        text += f"; {counted(found.unserved, 'item')} unserved, and counted at the missing distance"
    if found.true_mean_distance is None:
        return [("neighbours" if found.among_neighbours else "distance", text)]
    true = ", ".join(f"{name} {shown(getattr(found, f'true_{name}_distance'))}" for name in names)
    return [("distance", true), ("neighbours", text)]


def bound_text(summary: Summary, bound: str, subject: str, gap: str = "at most {} above optimal") -> str:
    """Returns the bound, where it comes from, and what it says of the subject, such as "the cover is"."""
    sources = ["on the sample"] * (summary.reach is not None) + ["by HiGHS"] * (summary.bound_by == "HiGHS")
    if summary.distances and summary.distances.among_neighbours:
        sources.insert(0, "of the neighbour problem")
    text = f"{bound} ({', '.join(sources)})" if sources else bound
    is_narrower = summary.reach is not None or "of the neighbour problem" in sources
    if summary.optimal:
        return f"{text}: {subject} optimal{' there' if is_narrower else ''}{digits_text(summary)}"
    return text if summary.gap is None else f"{text}: {gap.format(percent_up(summary.gap))}"


def digits_text(summary: Summary) -> str:
    """Returns the words that follow "optimal" if that has a tolerance."""
    return f" to {round(-math.log10(summary.optimal_within))} digits" if summary.optimal_within else ""


def unmet_text(header: Header, count: int, first: Int64s) -> str:
    """Returns a message that names the first of the `count` items whose demand cannot be met."""
    listed = ", ".join(map(str, header.items.of(first))) + (", ..." if count > len(first) else "")
    verb = "covers" if header.demands is None else "meets the whole demand of"
    return f"nothing {verb} {counted(count, 'item')}: {listed}"
