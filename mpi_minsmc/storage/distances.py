"""The group /distances of an instance file."""

import math

import h5py
import numpy as np

from mpi_minsmc.instance.distances import Coordinates, Distances
from mpi_minsmc.instance.header import Header
from mpi_minsmc.storage.hdf5 import attribute, read_array, write_array, write_attributes


def write_distances(file: h5py.File, header: Header) -> None:
    if (distances := header.distances) is None:
        return
    facts = {"step": distances.step, "is_capped": distances.is_capped, "is_rounded": distances.is_rounded}
    if distances.is_direct:
        facts |= {"is_direct": True, "is_computed": distances.is_computed}
    write_attributes(file, {"distances": facts})
    group, coordinates = file["distances"], distances.coordinates
    write_array(group, "ceilings", distances.ceilings)
    if coordinates is None:
        return
    write_attributes(group, {"metric": coordinates.metric, "columns": coordinates.points.shape[1]})
    write_array(group, "points", coordinates.points.ravel())
    write_array(
        group, "sites", None if coordinates.sites is coordinates.points else coordinates.sites.ravel()
    )


def read_distances(file: h5py.File, elements: int, items: int) -> Distances | None:
    if "distances" not in file:
        return None
    group = file["distances"]
    step, ceilings = float(attribute(group, "step")), read_array(group, "ceilings", np.float64)
    if not (0 < step < math.inf and len(ceilings) in (1, items) and np.isfinite(ceilings).all()):
        raise ValueError("/distances has a step or ceilings that are not valid")
    return Distances(
        step=step,
        ceilings=ceilings,
        is_capped=bool(attribute(group, "is_capped")),
        is_rounded=bool(attribute(group, "is_rounded")),
        coordinates=_coordinates(group, elements, items) if "points" in group else None,
        is_direct=bool(group.attrs.get("is_direct", False)),
        is_computed=bool(group.attrs.get("is_computed", False)),
    )


def _coordinates(group: h5py.Group, elements: int, items: int) -> Coordinates:
    columns = int(attribute(group, "columns"))
    points = sites = read_array(group, "points", np.float64, items * columns).reshape(items, columns)
    if "sites" in group or elements != items:
        sites = read_array(group, "sites", np.float64, elements * columns).reshape(elements, columns)
    return Coordinates(metric=str(attribute(group, "metric")), points=points, sites=sites)
