"""Points on which float32 products cannot tell the nearest."""

import numpy as np

from mpi_minsmc.inputs.builders import point_table, points
from mpi_minsmc.inputs.builders.embeddings import exact, ring

KINDS = ("float32", "float16", "bits", "copies", "far off", "tight clusters", "outlier", "tiny", "by column")
KINDS += ("uneven copies", "one-hot")


def clustered(count, dimensions, spread=0.3):
    random = np.random.default_rng(0)
    centres = random.normal(size=(20, dimensions))
    return (
        centres[random.integers(20, size=count)] + spread * random.normal(size=(count, dimensions))
    ).astype("f4")


def embeddings(kind, count=230, dimensions=35):
    normal = np.random.default_rng(KINDS.index(kind)).normal(size=(count, dimensions))
    return {
        "float32": (30 * normal).astype(np.float32),
        "float16": normal.astype(np.float16),
        "bits": normal > -0.5,
        "copies": normal[np.arange(count) % 3],
        "far off": 1e9 + normal,
        "tight clusters": normal[np.arange(count) % 2] + 1e-6 * normal,
        "outlier": normal * np.where(np.arange(count) == 7, 1e25, 1)[:, None],
        "tiny": 1e-60 * normal,
        "by column": np.asfortranarray(normal.astype(">f4")),
        "uneven copies": np.round(normal)[(abs(normal[:, 0]) ** 3 * 20).astype(int) % count],
        "one-hot": np.eye(5)[normal.reshape(count, -1, 5).argmax(axis=2)].reshape(count, -1),
    }[kind]


def in_small_pieces(monkeypatch):
    monkeypatch.setattr(points, "_FEW", 0)
    monkeypatch.setattr(point_table, "BATCH", 1000)
    monkeypatch.setattr(ring, "PIECE", 3000)
    monkeypatch.setattr(ring, "TILE", 100)
    monkeypatch.setattr(exact, "QUERIES", 17)


def rows_of(objective):
    return [set(row.tolist()) for row in np.split(objective.block.items, objective.block.offsets[1:-1])]
