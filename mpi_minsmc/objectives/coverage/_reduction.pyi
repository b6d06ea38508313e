import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Floats
from mpi_minsmc.instance._rows import Rows

def reduce_cover(rows: Rows, costs: Floats, picked: NDArray[np.uint8]) -> tuple[Bools, Bools, Bools]: ...
