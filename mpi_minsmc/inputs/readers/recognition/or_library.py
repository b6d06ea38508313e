"""The readings of OR-Library's two layouts, in which line breaks mean nothing."""

import numpy as np

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.readers._scanner import ListWalker
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers, are_whole
from mpi_minsmc.inputs.readers.recognition.reading import Reading
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.instance.limits import MAX_COUNT

_LAYOUTS = {
    "scp": "OR-Library's scp layout: all costs, then each item's elements",
    "rail": "OR-Library's rail layout: each element's cost and items",
}
_SURE_LISTS = 10  # this many lists that each end with a line are taken to be no coincidence

_misfit = on_demand("mpi_minsmc.inputs.readers.orlib", "misfit")


def certain_reading(numbers: Numbers) -> Reading | None:
    """Returns the layout if the start of a large file proves it, so that the file need not be read twice."""
    if numbers.is_complete or numbers.lengths[0] != 2 or not _has_counts(numbers):
        return None
    fitting = {layout: ends for layout in _LAYOUTS if (ends := _list_ends(numbers, layout)) is not None}
    line_ends = np.zeros(len(numbers.values) + 1, bool)
    line_ends[np.cumsum(numbers.lengths)] = True
    aligned = [
        layout for layout, ends in fitting.items() if len(ends) > _SURE_LISTS and line_ends[ends].all()
    ]
    is_varied = numbers.lines(1).width is None or (len(fitting) == 1 and (numbers.lines(1).width or 0) > 3)
    return _reading(aligned[0]) if len(aligned) == 1 and is_varied else None


def readings(text: Text, numbers: Numbers) -> list[Reading]:
    """Returns the readings of the layouts that the whole file fits."""
    if not _has_counts(numbers):
        return []
    possible = [layout for layout in _LAYOUTS if _list_ends(numbers, layout) is not None]
    return [_reading(layout) for layout in possible if _misfit(text, layout) is None]


def damage(text: Text) -> str:
    scp, rail = (_misfit(text, layout) for layout in _LAYOUTS)
    return f"starts as OR-Library does, but fits neither layout. As scp: {scp}. As rail: {rail}"


def _reading(layout: str) -> Reading:
    proof = f"has OR-Library's {layout} layout"
    return Reading(_LAYOUTS[layout], {"format": layout}, ("cover",), is_likely=True, proof=proof)


def _has_counts(numbers: Numbers) -> bool:
    counts = numbers.values[:2]
    return len(numbers.values) > 2 and are_whole(counts) and 1 <= counts.min() <= counts.max() <= MAX_COUNT


def _list_ends(numbers: Numbers, layout: str) -> np.ndarray | None:
    """Returns where the sample's lists end, except the last, or None if it does not fit this layout."""
    items, elements = map(int, numbers.values[:2])
    is_rail = layout == "rail"
    start = 2 if is_rail else 2 + elements
    walker = ListWalker(elements, items, True, 0) if is_rail else ListWalker(items, elements, False, 0)
    _, counts, _, taken = walker.walk(numbers.values[start:])
    if start + taken < len(numbers.values) or (
        numbers.is_complete and walker.finished < (elements if is_rail else items)
    ):
        return None
    return start + np.cumsum(counts[:-1].astype(np.int64) + 1 + is_rail)
