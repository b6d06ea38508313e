"""The readings of plain numbers as the distances between pairs, or as a network that has lengths."""

from itertools import islice

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.readers.options import PATH_METRIC, ReadOptions
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers, are_whole, count_distinct
from mpi_minsmc.inputs.readers.recognition.reading import FACILITY, GRAPH, Reading, doubted, wants_distances
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table
from mpi_minsmc.inputs.readers.text import Text, is_data

DISTANCES = Reading(
    "an element, an item and their distance on each row, the nearer the better",
    {"format": "pairs", "metric": "distance"},
    FACILITY,
    is_likely=True,
)
PATHS = Reading(
    "a network's edges, with their lengths", {"format": "edges", "metric": PATH_METRIC}, GRAPH, True
)

_LINES = 50  # lines that are examined before all are counted
_SURE_EDGES = 8  # a first line that counts this many edges is taken to be no coincidence


def is_p_median(text: Text, options: ReadOptions) -> bool:
    """Whether it has `vertices edges p` and that many lines `u v length`, and no flag says otherwise."""
    is_asked = options.objective == "facility" or options.radius is not None or options.metric is not None
    if (
        is_stored_table(text)
        or options.format
        or options.header is not None
        or options.columns
        or options.metric not in (None, "distance", PATH_METRIC)
    ):
        return False
    if (
        options.directed
        or options.probability
        or (options.objective not in (None, "facility") and options.radius is None)
    ):
        return False
    numbers = Numbers.of(list(islice(filter(is_data, text.sample), _LINES)), is_complete=False)
    if not numbers.is_plain or numbers.width != 3 or len(numbers) < 2 or not numbers.lines(0, 1).are_integers:
        return False
    (vertices, edges, medians), ends = numbers.cells[0], numbers.cells[1:, :2]
    if not (
        1 <= medians <= vertices <= edges + 1
        and are_whole(ends)
        and ends.min(initial=1) >= 1
        and ends.max(initial=1) <= vertices
    ):
        return False
    if not is_asked and (edges < _SURE_EDGES or edges == vertices):  # METIS and hMETIS have a line a vertex
        return False
    return sum(1 for _ in islice(filter(is_data, text.lines()), int(min(edges, 2**40)) + 2)) == edges + 1


def with_triples(cells: Floats, options: ReadOptions, others: list[Reading]) -> list[Reading]:
    """Add readings as pairs, if distances are wanted and two of three columns hold recurring integers."""
    if cells.shape[1] != 3 or len(cells) < 4 or not wants_distances(options) or not are_whole(cells[:, :2]):
        return others
    are_distinct = len(np.unique(cells[:, :2], axis=0)) > 0.9 * len(cells)
    if not are_distinct or count_distinct(cells[:, :2]) > len(cells) + 1:
        return others + doubted([DISTANCES], "its first two columns do not look like pairs")
    if options.format:
        return [DISTANCES, *others]
    points = [
        each.with_flags(metric=each.flags.get("metric", "euclidean"))
        for each in others
        if each.format == "points" and not each.conflicts(options)
    ]
    return doubted([DISTANCES, PATHS, *points], "its first two columns may name pairs")
