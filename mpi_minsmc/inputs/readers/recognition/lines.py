"""The readings of lines that hold nothing but numbers, and of a numpy array."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition import distances, grids
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers, are_whole, count_distinct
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

EDGES = Reading("the edges of a graph, one a row", {"format": "edges"}, GRAPH)
PAIRS = Reading("pairs of an element and an item that it covers", {"format": "pairs"}, COVER + FACILITY)
SETS = Reading("sets, one a line", {"format": "fimi"}, COVER)
NAMED_SETS = Reading("sets, each line a name and then the members", {"format": "sets"}, COVER)
COSTED_SETS = Reading("sets, each line a cost and then the members", {"format": "cost-first"}, ("cover",))
NEIGHBOURS = Reading(
    "a graph, each line a vertex and then its neighbours",
    {"format": "sets", "objective": "dominating-set"},
    GRAPH,
)

UNEVEN = "has lines of different lengths, which edges do not"

_SURE_RISES = 6  # this many rises within lines are taken to be no coincidence
_SAMPLE_CELLS = 2**16


def of_text(numbers: Numbers, options: ReadOptions, is_commented: bool) -> list[Reading]:
    """Returns the readings of lines of numbers. `is_commented` says a comment comes first, as in SNAP."""
    width = numbers.width
    if width is None or (width == 1 and numbers.are_integers and not wants_facility(options)):
        found = as_sets(numbers, options, {})
        if width is None or wants_cover(options):
            return found
        return unlikely(found + grids.as_points(numbers.cells, True, options, {}))
    cells, is_labelled = numbers.cells, numbers.starts_with_integers
    is_edges = is_labelled and (width == 2 or (width == 3 and (is_commented or not numbers.are_integers)))
    is_sets = numbers.are_sets and (
        wants_cover(options) or (width > 3 and numbers.is_rising and len(numbers) > 1)
    )
    are_points = not is_labelled or (width > 3 and not numbers.are_integers)
    is_pairs = wants_cover(options) and is_labelled and width in (2, 3)
    found = of_cells(cells, numbers.is_complete, options, is_edges, is_pairs, are_points)
    if not is_labelled and not are_whole(cells[:, 1:]) and options.format not in ("fimi", "cost-first"):
        return found
    sets = as_sets(numbers, options, {})
    if width > 3 and (options.demand or 0) > len(cells) and numbers.is_complete:  # too few sets to meet it
        found = [replace(each, is_likely=each.format == "matrix") for each in found]
    elif wants_cover(options) and numbers.are_sets and not (cells == 0).any(axis=1).all():
        found = unlikely(found, "matrix")
    is_wanted = wants_cover(options) and width > 2 and numbers.are_integers and not grids.is_sparse(cells)
    is_wanted = is_wanted and 2 * numbers.repeats < len(numbers)
    first, *others = sets
    is_apart = any(each.is_likely for each in others if each.objectives != GRAPH) and (
        is_sets or is_wanted or not is_labelled
    )
    sets = [replace(first, is_likely=is_sets or is_wanted)]
    sets += [each if each.objectives == GRAPH else replace(each, is_likely=is_apart) for each in others]
    return found + sets


def of_array(array: Floats, options: ReadOptions) -> list[Reading]:
    rows = max(8, _SAMPLE_CELLS // array.shape[1])
    is_complete = len(array) <= rows
    cells = np.asarray(array[:rows, : max(_SAMPLE_CELLS, len(array))], float)
    is_pairs = wants_cover(options) and cells.shape[1] in (2, 3) and are_whole(cells[:, :2])
    is_edges = cells.shape[1] == 2 and is_complete and grids.are_edges(cells)
    return of_cells(cells, is_complete, options, is_edges, is_pairs, are_points=True)


def of_cells(
    cells: Floats, is_complete: bool, options: ReadOptions, is_edges: bool, is_pairs: bool, are_points: bool
) -> list[Reading]:
    """Returns the readings of a block of numbers. The last three arguments say which are likely."""
    rows, width = cells.shape
    found = grids.readings(cells, is_complete, options, {})
    is_bits = _are_bits(cells)
    if not is_bits and not wants_facility(options):
        found = [
            replace(each, is_likely=are_points) if each.what.startswith("points") else each for each in found
        ]
    if width == 2 and not wants_cover(options):
        found = unlikely(found, "matrix")
    found = grids.with_counter(cells, found, options, "1", f"1-{width}")
    is_labelled = are_whole(np.nan_to_num(cells[:, :2]))
    if width > 1 and (
        is_labelled
        or options.format == "edges"
        or (not any(each.objectives == GRAPH for each in found) and wants_graph(options))
    ):
        is_edges = is_edges or wants_graph(options) or (width == 2 and is_complete and grids.are_edges(cells))
        fault = grids.ONLY_BITS if is_bits and rows > 2 and grids.is_binary(cells) else ""
        is_matrix = rows == width > 3 and any(each.is_likely for each in found if each.objectives == GRAPH)
        is_matrix = is_matrix or (
            rows == width == 3 and np.array_equal(cells, cells.T) and not cells.diagonal().any()
        )
        edges = replace(EDGES, is_likely=is_edges and not is_matrix, fault=fault)
        if is_matrix:
            edges = replace(edges, doubt="is square, as an adjacency matrix is").with_flags(columns="1,2")
        found = by_columns(cells, is_complete, options, edges) + found
    if width in (2, 3) and is_labelled:
        is_table = is_bits or (rows > 4 and grids.is_binary(cells))
        what = PAIRS.what + (", and the amount" if width == 3 else "")
        found.append(replace(PAIRS, what=what, is_likely=is_pairs, fault=grids.ONLY_BITS if is_table else ""))
    return distances.with_triples(cells, options, found)


def by_columns(cells: Floats, is_complete: bool, options: ReadOptions, edges: Reading) -> list[Reading]:
    """Returns the reading `edges`, with an edge in each row, and its transpose if the shape allows that."""
    rows, width = cells.shape
    has_values = options.probability == "column"
    turned = Reading(
        "the edges of a graph, one a column", {"format": "edges", "transpose": True}, GRAPH, True
    )
    if options.transpose:
        return [turned] if rows < 4 and (rows != width or options.format == "edges") else []
    if (
        not is_complete
        or rows != 2 + has_values
        or width <= rows
        or not are_whole(cells[:2])
        or cells.min() < 0
    ):
        return [edges]
    is_likely = wants_graph(options) or grids.are_edges(cells[:2].T) or width > 20
    by_rows = replace(edges, is_likely=edges.is_likely and width == 3).with_flags(
        columns="1,2,3" if has_values else "1,2"
    )
    return [replace(turned, is_likely=is_likely), by_rows]


def as_sets(numbers: Numbers, options: ReadOptions, flags: Flags) -> list[Reading]:
    """Returns the readings with a set on each line, which starts with a member, or else a cost or a name."""
    sets, rest = SETS.with_flags(**flags), numbers.rest
    if numbers.width and _are_bits(numbers.cells):
        return [replace(sets, fault=grids.ONLY_BITS), replace(COSTED_SETS, fault=grids.ONLY_BITS)]
    firsts = numbers.values[numbers.firsts]
    if numbers.counts_rest(0) and numbers.width is None and len(numbers) > 3:
        doubt = "each line starts with the number of members that follow; if that is all it is, remove it"
        return doubted([sets, COSTED_SETS.with_flags(**flags)], doubt)
    are_names = len(numbers) > 1 and are_whole(firsts) and count_distinct(firsts) == len(numbers)
    named = {"delimiter": "space"} | flags
    others = []
    if rest.are_sets and len(rest) and firsts.min() >= 0:
        is_apart = not numbers.are_sets or (
            rest.is_rising and not numbers.is_rising and len(rest.values) - len(rest) >= _SURE_RISES
        )
        others.append(replace(COSTED_SETS.with_flags(**flags), is_likely=is_apart))
        if are_names:
            others.append(replace(NAMED_SETS.with_flags(**named), is_likely=is_apart))
    if are_names and numbers.are_sets and (wants_graph(options) or numbers.width is None):
        others += _as_neighbours(numbers, named)
    if any(each.is_likely for each in others if each.objectives != GRAPH):
        doubt = "the first number on each line is unlike the others: it may be a cost or a name"
        return [
            replace(each, doubt=doubt, is_likely=each.is_likely or numbers.are_sets)
            for each in (sets, *others)
        ]
    if not numbers.are_sets:
        cause = "repeats a number on a line" if numbers.are_integers else "has decimals"
        if numbers.width is None or options.format == "fimi":
            return [replace(sets, doubt=f"{cause}, as sets of labels seldom do"), *others]
    note = (
        "the lines start with rising numbers; if those name the sets, use --format sets"
        if grids.counts_up(firsts) and not numbers.is_rising
        else ""
    )
    return [replace(sets, is_likely=True, note=note), *others]


def _are_bits(cells: Floats) -> bool:
    """Whether it is a table of 0 and 1, perhaps with numbered rows, and too wide to be edges."""
    rows, width = cells.shape
    return width > 2 and rows > 1 and (grids.is_binary(cells) or (width > 3 and grids.has_row_numbers(cells)))


def _as_neighbours(numbers: Numbers, flags: Flags) -> list[Reading]:
    """Returns the reading as adjacency lists.

    It is likely if every neighbour has a line of its own, and lists the vertex in turn or comes later.
    """
    firsts, heads = numbers.values[numbers.firsts], numbers.rest.values
    tails = np.repeat(firsts, numbers.lengths - 1)
    if not numbers.is_complete:
        is_likely = numbers.width is None and bool((np.diff(firsts) == 1).all())
    else:
        place = {vertex: line for line, vertex in enumerate(firsts.tolist())}
        edges = set(zip(tails.tolist(), heads.tolist(), strict=True))
        is_likely = len(numbers) > 3 and all(head in place for _, head in edges)
        is_likely = is_likely and (
            all((head, tail) in edges for tail, head in edges)
            or all(place[tail] < place[head] for tail, head in edges)
        )
    if numbers.width is not None and not (is_likely and numbers.width > 2):
        return []
    doubt = "" if is_likely else UNEVEN
    return [replace(NEIGHBOURS.with_flags(**flags), is_likely=is_likely, doubt=doubt)]
