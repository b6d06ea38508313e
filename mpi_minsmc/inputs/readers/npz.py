"""A sparse matrix from scipy.sparse.save_npz, or neighbours from numpy.savez. Indices count from 0."""

import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array, as_decimals
from mpi_minsmc.inputs.builders.checks import check_probabilities, require
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.metrics import METRICS
from mpi_minsmc.inputs.builders.neighbour_graph import NeighbourGraph
from mpi_minsmc.inputs.builders.point_table import Points
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.matrices import build_matrix, check_graph, choose_objective, graph_notes
from mpi_minsmc.inputs.readers.options import (
    FACILITY_FLAGS,
    GRAPH_OBJECTIVES,
    ReadOptions,
    flags_of,
    kind_of_entries,
)
from mpi_minsmc.inputs.readers.points import as_asked
from mpi_minsmc.inputs.readers.side_files import read_costs, read_weights
from mpi_minsmc.inputs.readers.text import UNLISTED_COUNT, Text, only_file
from mpi_minsmc.inputs.source import Source, Stream
from mpi_minsmc.instance.names import Names


def recognise(text: Text) -> bool:
    return text.start.startswith(b"PK\x03\x04") and b".npy" in text.start[:256]


def read(text: Text, options: ReadOptions) -> Source | Graph:
    path = only_file(text, "an .npz file")
    if recognise(text) and (neighbours := _load_neighbours(path)) is not None:
        return _read_neighbours(path, neighbours, options)
    if options.metric in METRICS:
        return _read_points(path, _load(text, transpose=False), options)
    objective = choose_objective(path, options)
    if options.memory != ReadOptions.memory:
        raise InputError(f"{path}: --memory does not apply to an .npz file, which is read whole")
    matrix = _load(text, options.rows_are_elements)
    rows, columns = matrix.shape
    if objective in GRAPH_OBJECTIVES:
        check_graph(path, rows, columns)
        flags = ("transpose",) if options.directed else ()
        return build_graph(text, options, lambda sink: _read_edges(path, matrix, options, sink), flags)
    elements, items = Names(columns, first=0), Names(rows, first=0)
    raw = matrix_rows(
        matrix,
        f"{path}: entry",
        elements,
        items,
        kind=kind_of_entries(objective),
        transposed=options.rows_are_elements,
    )
    return build_matrix(replace(raw, origin=path), options, objective, ("both count from 0",))


def _load_neighbours(path: str) -> list[Any] | None:
    with seekable(path) as file, parsed_as(path, "an archive of numpy arrays"):
        arrays = np.load(file, allow_pickle=False)
        if not {"indices", "distances"} <= set(arrays.files):
            return None
        return [as_array(arrays[name], f"{path}: {name}") for name in ("indices", "distances")]


def _read_neighbours(path: str, arrays: list[Any], options: ReadOptions) -> Stream:
    options.choose_objective(path, "neighbours", "facility")
    options.allow_only(path, "neighbours", *FACILITY_FLAGS, "missing_distance")
    graph, notes = NeighbourGraph(f"{path}: ", *arrays), ["rows count from 0"]
    names = Names(len(graph.indices), first=0)
    costs, weights = read_costs(options, names, notes), read_weights(options, names, notes)
    return graph.source(names, options.missing_distance, costs, weights, notes)


def _read_points(path: str, matrix: Any, options: ReadOptions) -> Source:
    """With a metric, each row is a point."""
    options.choose_objective(path, "points", "facility" if options.radius is None else "cover")
    flags = FACILITY_FLAGS if options.radius is None else (*flags_of("cover"), "radius")
    options.allow_only(path, "sparse points", *flags, "metric", "neighbours", "standardise")
    if 0 in matrix.shape:
        raise InputError(f"{path}: has shape {matrix.shape}, so it has no points or no coordinates")
    names, notes = Names(matrix.shape[0], first=0), ["rows count from 0"]
    points = Points(origin=path, place=lambda row: f"{path}: row {row}", coordinates=matrix, names=names)
    return as_asked(points, options, notes)


def _load(text: Text, transpose: bool) -> Any:
    import scipy.sparse

    path = text.path
    if not recognise(text):
        raise InputError(f"{path}: is not a matrix from scipy.sparse.save_npz")
    with seekable(path) as file, parsed_as(path, "a matrix from scipy.sparse.save_npz"):
        if "format.npy" not in zipfile.ZipFile(file).namelist():
            raise ValueError(
                "it holds plain arrays; if they are neighbours, call them indices and distances, and else "
                "save the one that you mean with numpy.save"
            )
        file.seek(0)
        matrix = scipy.sparse.load_npz(file)
        if max(matrix.shape) > max(UNLISTED_COUNT, 16 * matrix.data.size):
            raise InputError(
                f"{path}: claims shape {matrix.shape}, far more than its {matrix.data.size:,} entries fill"
            )
        return as_matrix(matrix, path, by_row=transpose)


def _read_edges(path: str, matrix: Any, options: ReadOptions, sink: EdgeSink) -> Vertices:
    entries = matrix.tocoo()
    values = as_decimals(entries.data)

    def place(entry: int) -> str:
        row, column = entries.row[entry], entries.col[entry]
        return f"{path}: entry[{column}, {row}]" if options.transpose else f"{path}: entry[{row}, {column}]"

    require(~np.isnan(values), values, place, "value", "is not a number")
    probabilities = check_probabilities(values, place) if options.probability == "column" else None
    sink(entries.row.astype(np.int32), entries.col.astype(np.int32), probabilities)
    return Vertices(Names(matrix.shape[0], first=0), notes=[*graph_notes(options), "vertices count from 0"])
