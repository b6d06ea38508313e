import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats

class Panels:
    def __init__(self, points: Floats) -> None: ...
    def squares(self, others: Floats) -> Floats: ...

def fill_levels(squares: Floats, curve: int, widest: float, out: NDArray[np.uint16]) -> None: ...
