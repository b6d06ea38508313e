from mpi_minsmc.arrays import Floats
from mpi_minsmc.geometry.index import Curve

SQUARE: int
ROOT: int
ARC: int

def distances_of(curve: Curve, squares: Floats) -> Floats: ...
def squares_above(curve: Curve, distances: Floats) -> Floats: ...
