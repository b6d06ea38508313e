"""The last step of every reader: add the side files, and say how the input was understood."""

from mpi_minsmc.arrays import Floats
from mpi_minsmc.formats.options import ReadOptions
from mpi_minsmc.instance.source import Stream
from mpi_minsmc.problems.footprints import Footprints
from mpi_minsmc.problems.scaling import coverage


def pose_cover(
    footprints: Footprints, options: ReadOptions, notes: list[str], costs: Floats | None = None
) -> Stream:
    return coverage(footprints, "; ".join(notes), costs)
