"""The group /points of an instance file."""

from typing import Any

import h5py
import numpy as np

from mpi_minsmc.instance.distances import Coordinates
from mpi_minsmc.instance.point_set import arrays_of
from mpi_minsmc.storage.hdf5 import attribute, read_array, stored, write_array, write_attributes


def write_coordinates(file: h5py.File, coordinates: Coordinates) -> None:
    write_attributes(file, {"points": {"metric": coordinates.metric, "columns": coordinates.points.shape[1]}})
    for name, array in arrays_of(coordinates).items():
        write_array(file["points"], name, array)


def read_coordinates(file: h5py.File, elements: int, items: int) -> Coordinates | None:
    if "points" not in file:
        return None
    group = file["points"]
    points = sites = _side(group, "points", items)
    if "sites" in group or elements != items:
        sites = _side(group, "sites", elements)
    if type(sites) is not type(points) or sites.dtype != points.dtype:
        raise ValueError("/points has sites and points of different kinds")
    return Coordinates(metric=str(attribute(group, "metric")), points=points, sites=sites)


def _side(group: h5py.Group, name: str, count: int) -> Any:
    columns = int(attribute(group, "columns"))
    if min(count, columns) < 1:
        raise ValueError("/points has no points or no columns")
    if f"{name}_offsets" not in group:
        dtype = np.float32 if np.can_cast(stored(group, name).dtype, np.float32) else np.float64
        side = values = read_array(group, name, dtype, count * columns).reshape(count, columns)
    else:
        from scipy.sparse import csr_array

        values, offsets = read_array(group, name, np.float64), read_array(group, f"{name}_offsets", np.int64)
        side = csr_array((values, read_array(group, f"{name}_columns", np.int64), offsets), (count, columns))
        side.check_format()
    if not float(max(values.max(initial=0), -values.min(initial=0))) <= 1e100:
        raise ValueError(f"/points/{name} has a coordinate that is not a finite number")
    return side
