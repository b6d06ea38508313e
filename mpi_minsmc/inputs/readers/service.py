"""The last step of every reader of distances: add the side files, the radius and the missing distances."""

from collections.abc import Mapping

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_costs, check_non_negative
from mpi_minsmc.inputs.builders.service import Service
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.side_files import (
    own_column,
    read_costs,
    read_demands,
    read_missing,
    read_shares,
    read_weights,
)
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.instance.names import Names

MISSING = "missing_distance"
REMEDY = "say what a missing pair costs with --missing-distance, or cover within a --radius"


def roles_of(options: ReadOptions) -> tuple[str, ...]:
    """Returns the kinds of number that an element or an item may have."""
    return ("cost", "weight", MISSING if options.radius is None else "demand")


def allow_only(path: str, options: ReadOptions, subject: str, *flags: str) -> None:
    """Refuses all flags but those of the format and those that all distances take."""
    if options.radius is None:
        options.choose_objective(path, f"{subject} without --radius", "facility")
    else:
        options.choose_objective(path, f"{subject} with --radius", "cover")
    roles = roles_of(options)
    subject += " without --radius" if options.has_demands and options.radius is None else ""
    flags += () if options.radius is None else ("shares", "share")
    options.allow_only(path, subject, *(f"{role}s" for role in roles), roles[-1], "radius", "metric", *flags)


def column_flags(roles: tuple[str, ...]) -> list[str]:
    return [f"{role}_column" for role in roles]


def own_columns(table: Table, options: ReadOptions, roles: tuple[str, ...]) -> dict[str, int]:
    own = {role: column for role in roles if (column := own_column(table, options, role)) is not None}
    if both := next((role for role in own if getattr(options, role, None) is not None), "").replace("_", "-"):
        raise InputError(f"{table.path}: give --{both} or --{both}-column, not both")
    return own


def described(table: Table, columns: Mapping[str, int]) -> list[str]:
    return [f"{role.replace('_', ' ')}s from {table.describe(column)}" for role, column in columns.items()]


def checked(role: str, values: Floats, place: Place) -> Floats:
    return (
        check_costs(values, place)
        if role == "cost"
        else check_non_negative(values, place, role.replace("_", " "))
    )


def service_of(
    path: str,
    options: ReadOptions,
    subject: str,
    sides: tuple[Names, Names],
    notes: list[str],
    own: Mapping[str, Floats],
) -> Service:
    """Returns the Service. `sides` are the elements and items, and `own` the input's numbers, by role."""
    elements, items = sides
    costs = read_costs(options, elements, notes, own.get("cost"))
    weights = read_weights(options, items, notes, own.get("weight"))
    demands = read_demands(options, items, notes, own.get("demand"))
    shares = read_shares(options, items, notes)
    missing = read_missing(options, items, notes, own.get(MISSING)) if options.radius is None else None
    return Service(
        origin=path,
        subject=subject,
        elements=elements,
        items=items,
        notes=tuple(notes),
        costs=costs,
        weights=weights,
        demands=demands,
        shares=shares,
        radius=None if options.radius is None else float(options.radius),
        missing=missing,
    )
