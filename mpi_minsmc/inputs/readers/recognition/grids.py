"""The readings of a block of numbers: a cover, a graph's matrix, points, similarities or distances."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.readers.options import MATRIX_METRICS, ReadOptions
from mpi_minsmc.inputs.readers.recognition.numbers import are_whole, count_distinct, span
from mpi_minsmc.inputs.readers.recognition.reading import (
    COVER,
    FACILITY,
    GRAPH,
    Flags,
    Reading,
    doubted,
    unlikely,
    wants_cover,
    wants_facility,
    wants_graph,
)

ONLY_BITS = "holds nothing but 0 and 1"
_SYMMETRIC = "is square and symmetric, which fits several problems"
_NO_DIAGONAL = "is square with only its diagonal 0, as distances are"
_CORNER = 40  # rows and columns in which the triangle inequality is tested


def is_binary(cells: Floats) -> bool:
    return cells.size > 2 and bool(((cells == 0) | (cells == 1)).all())


def is_sparse(cells: Floats) -> bool:
    """Whether zeros are as common, and as widely spread, as in a table of who covers what."""
    zeros = cells == 0
    return bool(zeros.mean() >= 0.15 and zeros.any(axis=0).mean() > 0.5 and not (cells < 0).any())


def has_row_numbers(cells: Floats) -> bool:
    """Whether the first column names the rows of a table of 0 and 1."""
    first = cells[:, 0]
    is_distinct = are_whole(first) and count_distinct(first) == len(cells) > 2
    return cells.shape[1] > 2 and is_distinct and is_binary(cells[:, 1:])


def counts_up(column: Floats) -> bool:
    """Whether it has whole numbers that rise in equal steps."""
    steps = np.diff(column)
    return len(column) > 4 and are_whole(column) and steps[0] > 0 and bool((steps == steps[0]).all())


def are_edges(ends: Floats) -> bool:
    """Whether these pairs number their vertices with no gaps, share some, and have no loops."""
    low, high = span(ends)
    if len(ends) < 3 or not are_whole(ends) or low not in (0, 1) or (ends[:, 0] == ends[:, 1]).any():
        return False
    return count_distinct(ends) == high - low + 1 < ends.size


def readings(cells: Floats, is_complete: bool, options: ReadOptions, flags: Flags) -> list[Reading]:
    """Returns the readings of a table with no titles, whose first column may number its rows."""
    if "name_column" in options.given() or not has_row_numbers(cells):
        return as_matrix(cells, is_complete, options, flags) + as_points(cells, is_complete, options, flags)
    flags = flags | {"name_column": "1"}
    return readings(cells[:, 1:], is_complete, replace(options, name_column="1"), flags)


def as_matrix(
    cells: Floats, is_complete: bool, options: ReadOptions, flags: Flags, is_likely: bool = False
) -> list[Reading]:
    """Returns the readings as a cover or a graph. `is_likely` says that other evidence suggests a cover."""
    flags = {"format": "matrix"} | flags
    binary, square = is_binary(cells) and cells.shape[1] > 1, _Square(cells, is_complete)
    is_asked = wants_cover(options) or options.has_demands or options.transpose or options.format == "matrix"
    is_graph = binary and square.is_symmetric and square.has_no_diagonal
    is_likely = (is_likely or binary or (is_asked and is_sparse(cells))) and (is_asked or not is_graph)
    found = []
    is_wide = cells.shape[1] > 2 or is_likely or is_asked  # two columns are pairs or points far more often
    if (is_wide and not (cells < 0).any()) or options.format == "matrix":
        objectives = COVER + FACILITY if options.format == "matrix" else COVER
        cover = Reading(
            "a table whose columns cover its rows", flags | {"objective": "cover"}, objectives, is_likely
        )
        if not options.transpose:
            found.append(cover)
        if options.transpose or not (options.objective or options.format or square.is_symmetric):
            found.append(
                replace(cover, what="a table whose rows cover its columns").with_flags(transpose=True)
            )
    if square.is_possible or (options.format == "matrix" and wants_graph(options)):
        is_adjacency = binary or square.has_no_diagonal or square.is_symmetric or is_sparse(cells)
        is_likely = is_adjacency if wants_graph(options) else binary and (square.is_symmetric or is_complete)
        graph = Reading(
            "the adjacency matrix of a graph", flags | {"objective": "dominating-set"}, GRAPH, is_likely
        )
        found.append(graph.with_flags(transpose=True) if options.transpose and options.directed else graph)
    if is_asked or wants_graph(options) or binary or not (square.is_symmetric or square.has_distances):
        return found
    if square.has_distances:
        return doubted(unlikely(found), _NO_DIAGONAL)
    return doubted([replace(each, is_likely=is_sparse(cells)) for each in found], _SYMMETRIC)


def as_points(
    cells: Floats, is_complete: bool, options: ReadOptions, flags: Flags, is_likely: bool = True
) -> list[Reading]:
    """Returns the readings for facility location. `is_likely` says the numbers look like measurements."""
    flags = {"format": "points"} | flags
    square = _Square(cells, is_complete)
    if options.metric in MATRIX_METRICS:
        return _as_facility_matrix(
            square, options, flags | ({"transpose": True} if options.transpose else {})
        )
    points = Reading("points, one a row", flags, FACILITY, is_likely or wants_facility(options))
    if options.objective == "features":
        return [points]
    if is_binary(cells):
        is_graph = square.is_symmetric and square.has_no_diagonal
        return [replace(points, is_likely=wants_facility(options) or not (is_graph or cells.shape[1] == 2))]
    as_asked = replace(points, is_likely=True).with_flags(metric="euclidean")
    if square.is_symmetric and not options.metric and not options.neighbours and not options.standardise:
        return doubted([*_as_facility_matrix(square, options, flags), as_asked], _SYMMETRIC)
    if square.has_distances and not options.metric and len(cells) > 3:
        return doubted([_distances(flags), as_asked], _NO_DIAGONAL)
    if is_sparse(cells) and not wants_facility(options) and not options.format:
        if options.has_demands:
            return []
        return [replace(points, note="if it is a table of amounts, use --objective cover")]
    return [points]


def with_counter(
    cells: Floats, found: list[Reading], options: ReadOptions, column: str, others: str
) -> list[Reading]:
    """Add a second reading or a note for points whose first column, numbered `column`, may be an id."""
    first = cells[:, 0]
    if options.columns or options.name_column or options.metric in MATRIX_METRICS or cells.shape[1] < 3:
        return found
    if not (are_whole(first) and len(first) > 4 and (np.diff(first) > 0).all()):
        return found
    result = []
    for reading in found:
        if reading.format != "points" or "name_column" in reading.flags or "columns" in reading.flags:
            result.append(reading)
        elif counts_up(first) and not are_whole(cells):
            named = replace(reading, what=f"points, named by column {column}").with_flags(name_column=column)
            result += [
                named,
                replace(reading, what=f"points, with column {column} as a coordinate").with_flags(
                    columns=others
                ),
            ]
        else:
            result.append(
                replace(
                    reading,
                    note=f"column {column} always rises; if it names the points, use --name-column {column}",
                )
            )
    return result


def as_distances(flags: Flags, others: list[Reading], doubt: str) -> list[Reading]:
    """Returns the reading as distances beside the others, all in doubt."""
    others = [each for each in others if each.flags.get("metric") != "distance"]
    return doubted([_distances(flags), *others], doubt)


def as_given(cells: Floats, flags: Flags, is_likely: bool) -> list[Reading]:
    """Returns the readings in which the table is not a list of points, but distances or similarities."""
    if cells.shape[1] < 2 or (cells < 0).any():
        return []
    return [replace(each, is_likely=is_likely) for each in (_distances(flags), _similarities(flags))]


def _distances(flags: Flags) -> Reading:
    what = "a table of distances, the nearer the better"
    return Reading(what, {"format": "points"} | flags | {"metric": "distance"}, FACILITY, is_likely=True)


def _similarities(flags: Flags) -> Reading:
    what = "a table of similarities, the larger the better"
    return Reading(what, {"format": "points"} | flags | {"metric": "similarity"}, FACILITY, is_likely=True)


def _as_facility_matrix(square: "_Square", options: ReadOptions, flags: Flags) -> list[Reading]:
    similarities = _similarities(flags)
    if square.has_distances and options.metric != "similarity":
        doubt = "has only its diagonal 0, as distances do and similarities do not"
        return [_distances(flags), replace(similarities, doubt=doubt)]
    if options.metric == "distance" or (square.has_no_diagonal and not options.metric):
        return [_distances(flags), similarities]
    if square.has_no_diagonal:
        return [
            replace(similarities, note="its diagonal is 0; if these are distances, use --metric distance")
        ]
    return [similarities]


class _Square:
    """What the corner of a table shows, if the table may be square."""

    def __init__(self, cells: Floats, is_complete: bool) -> None:
        rows, columns = cells.shape
        self.is_possible = columns > 2 and (rows == columns or (rows < columns and not is_complete))
        corner = cells[:columns, :rows]
        is_telling = self.is_possible and (rows == columns or np.count_nonzero(corner) > 3)
        self.is_symmetric = is_telling and bool(np.allclose(corner, corner.T))
        self.has_no_diagonal = is_telling and not corner.diagonal().any()
        self.has_distances = self.has_no_diagonal and _are_distances(corner[:_CORNER, :_CORNER])


def _are_distances(corner: Floats) -> bool:
    """Whether they look like distances. Similarities have more zeros, or break the triangle inequality."""
    if is_binary(corner) or np.count_nonzero(corner > 0) < 0.9 * (corner.size - len(corner)):
        return False
    detours = (corner[:, :, None] + corner[None, :, :]).min(axis=1)
    return bool(corner.max() > 1 or (corner <= 1.01 * detours).all())
