"""What the matrix formats share: rows are items and columns elements, or both are a graph's vertices."""

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.readers.build import build_cover, build_scored
from mpi_minsmc.inputs.readers.options import GRAPH_OBJECTIVES, SCORED, ReadOptions, flags_of
from mpi_minsmc.inputs.source import Stream


def choose_objective(path: str, options: ReadOptions, is_graph: bool = False) -> str:
    """Returns the objective. It also checks the flags, unless the matrix is to be read as a graph."""
    as_sets = ("cover", "hitting-set", *SCORED)
    possible = (*GRAPH_OBJECTIVES, *as_sets) if is_graph else (*as_sets, *GRAPH_OBJECTIVES)
    objective = options.choose_objective(path, "a matrix", *possible)
    if objective in as_sets:
        options.allow_only(path, f"{objective} on a matrix", *flags_of(objective), "transpose", "memory")
    return objective


def check_graph(path: str, rows: int, columns: int) -> None:
    if rows != columns:
        raise InputError(f"{path}: is {rows:,} x {columns:,}, and only a square matrix is a graph")


def graph_notes(options: ReadOptions) -> list[str]:
    ends = "column to its row" if options.transpose else "row to its column"
    return ["each non-zero entry is an edge" + (f" from its {ends}" if options.directed else "")]


def build_matrix(
    raw: RawRows,
    options: ReadOptions,
    objective: str,
    notes: tuple[str, ...] = (),
    costs: Floats | None = None,
) -> Stream:
    """Returns the instance. Columns that hit every row cover the rows, so hitting-set equals cover."""
    items, elements = ("columns", "rows") if options.rows_are_elements else ("rows", "columns")
    what = {
        "facility": f"facility location on given similarities: {elements} serve {items}",
        "features": f"{elements} are picked, and {items} are features",
        "probable-cover": f"probable cover of a matrix's {items} by its {elements}",
    }.get(objective, f"cover of a matrix's {items} by its {elements}")
    return (build_scored if objective in SCORED else build_cover)(raw, options, [what, *notes], costs)
