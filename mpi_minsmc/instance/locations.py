"""Where the elements and the items lie, for the report's map. No answer depends on it."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Locations:
    """Each array has one row per id: x and y, or longitude and latitude. NaN means unknown."""

    elements: Floats | None = None
    items: Floats | None = None  # the same object as `elements`, if every point is both
    in_degrees: bool = False
    radius: float | None = None  # the distance within which an element covers, in the unit of x and y or km


def locations_of(
    elements: object, items: object, in_degrees: bool, radius: float | None = None
) -> Locations | None:
    """Returns the points' locations, or None unless they are 2-D. Degrees come with the latitude first."""
    if getattr(elements, "shape", ())[1:] != (2,):
        return None

    def planar(points: object) -> Floats:
        array = np.asarray(points.toarray() if hasattr(points, "toarray") else points, dtype=np.float64)
        return array[:, ::-1] if in_degrees else array

    first = planar(elements)
    second = first if items is elements else planar(items)
    return Locations(elements=first, items=second, in_degrees=in_degrees, radius=radius)
