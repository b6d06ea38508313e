"""Which columns of a frame are the points' coordinates."""

from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.frames import Frame, as_frame, is_series
from mpi_minsmc.inputs.builders.metrics import LATITUDE, LONGITUDE
from mpi_minsmc.inputs.builders.table import Table, refuse_ids, table_of, take_columns
from mpi_minsmc.inputs.warning import warn


def as_coordinates(points: Any, metric: str, origin: str = "points", **given: Any) -> Table:
    """Returns the coordinates as a table. `given` are the arguments that have a value for each point."""
    frame = as_frame(points.to_frame() if is_series(points) else points, origin)
    if frame is None:
        return Table(numbers=points, given=given)
    frame, given = take_columns(frame, given)
    if metric == "great-circle":
        return table_of(_latitude_first(frame), given)
    for place in range(frame.shape[1]):
        refuse_ids(frame, place)
    for argument in ("costs", "weights"):
        column: Any = given.get(argument)
        if is_series(column) and frame.titled(column.name) is not None:
            warn(
                f"{origin}: the column {column.name!r} is a coordinate as well as the {argument}; give "
                f"{argument}={column.name!r} to leave it out, or its .to_numpy() if that is meant"
            )
    return table_of(frame, given)


def _latitude_first(frame: Frame) -> Frame:
    north, east = frame.with_word(LATITUDE), frame.with_word(LONGITUDE)
    if len(north) == len(east) == 1 and north != east:
        return frame.only(north + east)
    if frame.shape[1] != 2:
        if len(north) > 1 or len(east) > 1:
            titles = ", ".join(repr(frame.title(place)) for place in sorted({*north, *east}))
            raise InputError(f"{frame.origin}: any of {titles} could be the place; pass just two of them")
        return frame
    if (north, east) in (([1], []), ([], [0])):
        return frame.only([1, 0])
    if not north and not east and (frame.with_word(["x"]), frame.with_word(["y"])) == ([0], [1]):
        warn(
            f"{frame.origin}: x is taken as the latitude, since it comes first; call the columns lat and lon"
        )
    return frame
