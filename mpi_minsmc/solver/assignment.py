"""Each item's nearest pick by the true distances, for a cover by radius or a problem on neighbours."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, inverse
from mpi_minsmc.geometry.index import Nearest
from mpi_minsmc.inputs.builders.indexing import has_few_columns, index_of
from mpi_minsmc.instance.distances import Coordinates
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.answer import Answer
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Summary

# A rank is sent this many items at a time, in few columns and in many.
TREE_BATCH, PRODUCT_BATCH = 2**16, 2**12


def nearest_picks(team: Team, coordinates: Coordinates | None, picks: Int32s) -> Nearest:
    """Every rank must call this. Only rank 0 has the coordinates, and gets the result.

    The batches do not depend on the ranks, so neither does the choice among equally near picks.
    """
    found, batches, of_picks = Nearest.empty(0, 1), [], None
    if coordinates is not None and len(picks):
        found = Nearest.empty(coordinates.points.shape[0], 1)
        if coordinates.sites is coordinates.points:
            found.places[picks, 0], found.distances[picks] = np.arange(len(picks)), 0
        others = np.flatnonzero(found.places[:, 0] < 0)
        size = max(TREE_BATCH, len(picks)) if has_few_columns(coordinates) else PRODUCT_BATCH
        batches = [others[first : first + size] for first in range(0, len(others), size)]
        of_picks = coordinates.metric, _rows(coordinates.sites, picks)
    of_picks, count = team.bcast_object((of_picks, len(batches)))
    for first in range(0, count, team.size):
        parts = (
            [_rows(coordinates.points, ids) for ids in batches[first : first + team.size]]
            if coordinates
            else []
        )
        mine = team.scatter_objects((parts + [None] * team.size)[: team.size] if team.is_root else None)
        own = Nearest.empty(0, 1)
        if mine is not None and of_picks is not None:
            own = _nearest(Coordinates(metric=of_picks[0], points=mine, sites=of_picks[1]))
        places, distances = team.gather(own.places.ravel(), own.distances.ravel())
        if team.is_root:
            ids = np.concatenate(batches[first : first + team.size])
            found.places[ids, 0], found.distances[ids, 0] = places, distances
    return found


def with_nearest(answer: Answer, nearest: Nearest) -> Answer:
    """Returns the answer, which lists every item, with these picks and distances."""
    if len(nearest.places) == 0:
        return answer
    name = "nearest" if "demand" in answer.items else "pick"  # in a cover, `pick` is the only one that covers
    return replace(
        answer, items=answer.items | {name: nearest.places[:, 0], "distance": nearest.distances[:, 0]}
    )


def true_distances(weights: Floats, distances: Floats) -> dict[str, float]:
    """Returns the summary's figures for these distances, by their keys, or none if nothing has a weight."""
    if not weights.any():
        return {}
    total = math.fsum((weights * distances).data)
    return {
        "true_mean_distance": total / math.fsum(np.ascontiguousarray(weights).data),
        "true_total_distance": total,
        "true_largest_distance": float(distances.max(where=weights > 0, initial=0)),
    }


def with_true_distances(record: Record) -> Summary:
    """Returns the summary of rank 0's record, with the true distances if it is of a problem on neighbours."""
    summary, answer, header = record.summary, record.answer, record.header
    has_them = (
        record.state == "finished" and header is not None and header.points is not None and summary.size
    )
    if summary.distances is None or answer is None or not has_them:
        return summary
    figures: dict[str, Any] = true_distances(answer.items["weight"], answer.items["distance"])
    return replace(summary, distances=replace(summary.distances, **figures))


def _rows(side: Any, ids: Any) -> Any:
    return side[ids] if side.dtype == np.float32 else side[ids].astype(np.float64)


def _nearest(coordinates: Coordinates) -> Nearest:
    index = index_of(coordinates)
    found = index.nearest(inverse(index.site_order), np.arange(len(index.item_order), dtype=np.int32), 1)
    by_id = inverse(index.item_order)
    return Nearest(found.places[by_id], found.distances[by_id])
