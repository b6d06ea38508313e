"""A sparse matrix as scipy.sparse.save_npz writes it. Rows and columns count from 0, as they do in scipy."""

from dataclasses import replace
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import check_probabilities, require
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.matrices import build_matrix, check_graph, choose_objective, graph_notes
from mpi_minsmc.inputs.readers.options import GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.text import UNLISTED_COUNT, Text, only_file
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names


def recognise(text: Text) -> bool:
    return text.start.startswith(b"PK\x03\x04")


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    path = only_file(text, "an .npz file")
    objective = choose_objective(path, options)
    if options.memory != ReadOptions.memory:
        raise InputError(f"{path}: --memory does not apply to an .npz file, which is read whole")
    matrix = _load(text, options.transpose)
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
        similarities=objective == "facility",
        transposed=options.transpose,
    )
    return build_matrix(replace(raw, origin=path), options, objective, ("both count from 0",))


def _load(text: Text, transpose: bool) -> Any:
    import scipy.sparse

    path = text.path
    if not recognise(text) or b".npy" not in text.start[:256]:
        raise InputError(f"{path}: is not an .npz file; unpack a zip archive, or save a spreadsheet as CSV")
    with seekable(path) as file, parsed_as(path, "a matrix from scipy.sparse.save_npz"):
        matrix = scipy.sparse.load_npz(file)
        if max(matrix.shape) > max(UNLISTED_COUNT, 16 * matrix.data.size):
            raise InputError(
                f"{path}: claims shape {matrix.shape}, far more than its {matrix.data.size:,} entries fill"
            )
        matrix = as_matrix(matrix, path)
    return as_matrix(matrix.T, path) if transpose else matrix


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
