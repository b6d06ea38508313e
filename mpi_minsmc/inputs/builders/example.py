"""The instance that is solved when none is given."""

import numpy as np

from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.header import Header

SIDE = 8
SENSORS = {"small": (1, 4), "medium": (2, 7), "large": (3, 17)}  # range in cells, and price


def example() -> Stream:
    """Watch every cell of a yard with sensors of three sizes. Mounting costs more in some cells."""
    x, y = np.divmod(np.arange(SIDE * SIDE), SIDE)
    cells = [f"{chr(ord('A') + column)}{row + 1}" for column, row in zip(x, y, strict=True)]
    distances = np.hypot(x[:, None] - x, y[:, None] - y)
    sees = np.concatenate([distances <= reach for reach, _ in SENSORS.values()])
    costs = np.concatenate([price + (3.0 * x + 5 * y) % 4 for _, price in SENSORS.values()])
    sensors = [f"{size} sensor at {cell}" for size in SENSORS for cell in cells]
    ids, items = np.arange(len(sensors), dtype=np.int32), np.nonzero(sees)[1].astype(np.int32)
    header = Header(
        objective="coverage",
        elements=labelled(sensors),
        items=labelled(cells),
        description=f"sensors to watch a yard of {SIDE} x {SIDE} cells",
    )
    block = Block(ids=ids, costs=costs, offsets=offsets_of(sees.sum(axis=1)), items=items)
    return Stream(header, iter([block]))
