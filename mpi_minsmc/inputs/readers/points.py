"""A numeric table: rows of coordinates or of features, or the matrix of similarities or distances."""

from dataclasses import dataclass, replace

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_non_negative
from mpi_minsmc.inputs.builders.listed import check_distances, from_table
from mpi_minsmc.inputs.builders.matrix import matrix_rows
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC, LATITUDE
from mpi_minsmc.inputs.builders.point_table import Points
from mpi_minsmc.inputs.builders.points import point_source
from mpi_minsmc.inputs.readers import service
from mpi_minsmc.inputs.readers.column_titles import is_plain_words, titled_place
from mpi_minsmc.inputs.readers.gaps import batches_with_gaps, is_gap
from mpi_minsmc.inputs.readers.grid import Grid, column_names, describe_columns, gather, open_grid
from mpi_minsmc.inputs.readers.matrices import build_matrix
from mpi_minsmc.inputs.readers.options import FACILITY_FLAGS, MATRIX_METRICS, ReadOptions, kind_of_entries
from mpi_minsmc.inputs.readers.side_files import read_costs, read_demands, read_shares, read_weights
from mpi_minsmc.inputs.readers.sites import read_sites
from mpi_minsmc.inputs.readers.tables.array import ArrayTable
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Source, Stream


@dataclass(frozen=True, kw_only=True)
class _Content:
    table: Table
    columns: list[int]
    grid: Grid  # the numbers in those columns
    own: dict[str, Floats]  # the rows' costs, weights and the like
    notes: list[str]


def read(text: Text, options: ReadOptions) -> Source:
    table = open_grid(text, options)
    roles = _allowed_roles(table, options)
    is_matrix = options.metric in MATRIX_METRICS or options.objective == "features"
    names = [table.column(options.name_column, "--name-column")] if options.name_column else []
    is_indexed = table.with_index is not None and not names and not options.columns
    if table.with_index and is_indexed:
        table, names = table.with_index, [0]
    own = service.own_columns(table, options, roles)
    columns = (
        table.columns(options.columns)
        if options.columns
        else _other_columns(table, options, [*names, *own.values()])
    )
    if options.metric == "great-circle" and not options.columns:
        columns = _latitude_first(table, columns)
    numbers = [*columns, *own.values()]
    has_gaps = options.metric == "distance"
    if isinstance(table, ArrayTable) and not (is_matrix or names or own) and columns == [*range(table.width)]:
        grid = Grid(None, table.place(table.path, range(len(table.array))), table.array)
    else:
        batches = (
            batches_with_gaps(table, options, names, numbers) if has_gaps else table.batches(names, numbers)
        )
        grid = gather(list(batches), bool(names))
    # the index repeats, as after frames were joined
    if is_indexed and len(set(grid.labels or [])) < len(grid.numbers):
        grid, names = replace(grid, labels=None), []
    used = [f"{'values' if is_matrix else 'coordinates'} from {describe_columns(table, columns)}"]
    used += [f"names from {table.describe(column)}" for column in names]
    notes = [", ".join(used + service.described(table, own)), *table.notes]
    if not names:
        notes.append(f"rows count from {table.first_row}")
    sides = zip(own, grid.numbers[:, len(columns) :].T, strict=True)
    content = _Content(
        table=table,
        columns=columns,
        grid=replace(grid, numbers=grid.numbers[:, : len(columns)]),
        own={role: service.checked(role, values, grid.place) for role, values in sides},
        notes=notes,
    )
    return _matrix(content, options) if is_matrix else _points(content, options)


def _allowed_roles(table: Table, options: ReadOptions) -> tuple[str, ...]:
    """Checks the flags. Returns what a column of the table may hold for its rows."""
    path, flags, roles = table.path, (*table.flags, "columns", "name_column"), service.roles_of(options)
    if options.objective == "features":
        options.allow_only(path, "features", *FACILITY_FLAGS, *flags, "cost_column")
        return ("cost",)
    if options.metric == "similarity":
        options.choose_objective(path, "points", "facility")
        options.allow_only(path, "--metric similarity", *FACILITY_FLAGS, *flags, "metric", "transpose")
        return ()
    if options.metric == "distance":
        roles = roles[:1] if options.transpose else roles[1:]
        subject = f"distances whose rows are {'elements' if options.transpose else 'items (see --transpose)'}"
        service.allow_only(path, options, subject, *flags, *service.column_flags(roles), "transpose")
        return roles
    if options.missing_distance is not None or options.missing_distances:
        raise InputError(f"{path}: no distance between points is missing; for a table, use --metric distance")
    roles = tuple(role for role in roles if role != service.MISSING)
    service.allow_only(
        path,
        options,
        "these points",
        *flags,
        *service.column_flags(roles),
        "neighbours",
        "approximate",
        "standardise",
        "sites",
    )
    return roles


def _other_columns(table: Table, options: ReadOptions, taken: list[int]) -> list[int]:
    columns = []
    for column in sorted(set(range(table.width)) - set(taken)):
        has_gaps = options.metric == "distance" and all(is_gap(row[column]) for row in table.sample)
        if is_plain_words(table, column) and not (has_gaps and (not table.titles or table.titles[column])):
            table.notes.append(f"{table.describe(column)} left out, as it has no numbers")
        else:
            columns.append(column)
    if not columns:
        raise InputError(f"{table.path}: has no column left for coordinates; see --delimiter")
    return columns


def _latitude_first(table: Table, columns: list[int]) -> list[int]:
    return titled_place(table, columns) or (
        columns[::-1] if table.titled(*LATITUDE) == columns[-1] else columns
    )


def _points(content: _Content, options: ReadOptions) -> Source:
    table, grid, own, notes = content.table, content.grid, content.own, content.notes
    if options.radius is not None and not options.metric and table.titled(*LATITUDE) in content.columns:
        raise InputError(
            f"{table.path}: has latitudes, so say what the radius is in: --metric great-circle for "
            "kilometres, or --metric euclidean for degrees"
        )
    rows = grid.names(table)
    sites = read_sites(options, table, content.columns, notes) if options.sites else None
    points = Points(
        origin=table.path, place=grid.place, coordinates=grid.numbers, decimals=True, names=rows, sites=sites
    )
    return as_asked(points, options, notes, own)


def as_asked(
    points: Points, options: ReadOptions, notes: list[str], own: dict[str, Floats] | None = None
) -> Source:
    """Returns the problem that the options pose on these points. `own` has the file's own costs and so on."""
    rows, sites, own = points.names, points.sites, own or {}
    points = replace(
        points,
        costs=read_costs(
            options, sites.names if sites else rows, notes, sites.costs if sites else own.get("cost")
        ),
        weights=read_weights(options, rows, notes, own.get("weight")),
        demands=read_demands(options, rows, notes, own.get("demand")),
        shares=read_shares(options, rows, notes),
    )
    return point_source(
        points,
        options.metric or DEFAULT_METRIC,
        neighbours=options.neighbours,
        standardise=options.standardise,
        radius=None if options.radius is None else float(options.radius),
        approximate=options.approximate,
        notes=tuple(notes),
    )


def _matrix(content: _Content, options: ReadOptions) -> Stream:
    table, grid, columns = content.table, content.grid, content.columns

    def place(index: int) -> str:
        return grid.place(index // len(columns))

    rows = grid.names(table)
    across = column_names(table, columns, rows)
    by_row = options.rows_are_elements
    values, sides = (grid.numbers.T, (rows, across)) if by_row else (grid.numbers, (across, rows))
    if options.metric != "distance":
        objective = options.objective or "facility"
        check_non_negative(grid.numbers, place, kind := kind_of_entries(objective))
        raw = matrix_rows(values, table.path, *sides, kind=kind)
        return build_matrix(raw, options, objective, tuple(content.notes), content.own.get("cost"))
    check_distances(grid.numbers, place)
    roles = "rows serve columns" if options.transpose else "columns serve rows"
    asked = service.service_of(
        table.path, options, "given distances", sides, [roles, *content.notes], content.own
    )
    return from_table(asked, values, service.REMEDY)
