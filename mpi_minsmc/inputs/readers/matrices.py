"""What the matrix formats share: rows are items and columns elements, or both are a graph's vertices."""

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.readers.build import build_cover, build_facility
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, FACILITY_FLAGS, GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.source import Stream


def choose_objective(path: str, options: ReadOptions, is_graph: bool = False) -> str:
    """Also checks the flags, unless the matrix is to be read as a graph."""
    as_sets = ("cover", "hitting-set", "facility")
    possible = (*GRAPH_OBJECTIVES, *as_sets) if is_graph else (*as_sets, *GRAPH_OBJECTIVES)
    objective = options.choose_objective(path, "a matrix", *possible)
    if objective in as_sets:
        flags = FACILITY_FLAGS if objective == "facility" else COVER_FLAGS
        options.allow_only(path, f"{objective} on a matrix", *flags, "transpose", "memory")
    return objective


def check_graph(path: str, rows: int, columns: int) -> None:
    if rows != columns:
        raise InputError(f"{path}: is {rows:,} x {columns:,}, and only a square matrix is a graph")


def graph_notes(options: ReadOptions) -> list[str]:
    ends = "column to its row" if options.transpose else "row to its column"
    return ["each non-zero entry is an edge" + (f" from its {ends}" if options.directed else "")]


def build_matrix(raw: RawRows, options: ReadOptions, objective: str, notes: tuple[str, ...] = ()) -> Stream:
    """Choosing columns that hit every row is the same as covering the rows, so hitting-set is cover."""
    items, elements = ("columns", "rows") if options.transpose else ("rows", "columns")
    if objective == "facility":
        what = f"facility location on given similarities: {elements} serve {items}"
        return build_facility(raw, options, [what, *notes])
    return build_cover(raw, options, [f"cover of a matrix's {items} by its {elements}", *notes])
