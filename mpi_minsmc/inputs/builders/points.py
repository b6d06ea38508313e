"""Checks points, and makes facility location or a cover of them."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.metrics import METRICS, check_directions, standardised
from mpi_minsmc.inputs.builders.neighbours import TREE_DIMENSIONS
from mpi_minsmc.inputs.builders.point_facility import PointFacility
from mpi_minsmc.inputs.builders.point_table import Points, batches, check_finite, in_batch, widened
from mpi_minsmc.inputs.builders.radius import WithinRadius
from mpi_minsmc.inputs.builders.service import FoundDistances, Service
from mpi_minsmc.inputs.builders.similarity import Similarity
from mpi_minsmc.inputs.builders.sparse_space import check_sparse_directions, sparse_points
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.distances import FEW_COLUMNS, KEPT_COLUMNS, Coordinates
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.locations import locations_of

_FEW = 2**11  # up to this many points, every rank holds them all


def point_source(
    points: Points,
    metric: str,
    *,
    neighbours: int | None,
    standardise: bool,
    radius: float | None,
    approximate: bool = False,
    notes: tuple[str, ...] = (),
) -> Source:
    """Returns facility location on the points or, with a radius, a cover."""
    sites = points.sites or points
    for each in filter(None, (points, points.sites)):
        _check(each, metric, neighbours, standardise)
    if (radius is not None or points.sites) and neighbours is not None:
        raise InputError(
            f"{points.origin}: neighbours cannot be combined with a radius or with separate sites"
        )
    if sites.coordinates.shape[1] != points.coordinates.shape[1]:
        raise InputError(
            f"{sites.origin}: the sites have {sites.coordinates.shape[1]} coordinates, "
            f"and the points have {points.coordinates.shape[1]}"
        )
    is_array = isinstance(points.coordinates, np.ndarray)
    if approximate and (neighbours is None or metric == "great-circle" or not is_array):
        raise InputError(
            f"{points.origin}: the approximate index needs a number of neighbours, and dense points "
            "that are not latitudes and longitudes"
        )
    if radius is None:
        if standardise and metric == "cosine" and not (is_array or points.sites):
            raise InputError(
                f"{points.origin}: standardising for the cosine would make them dense; pass their .toarray()"
            )
        similarity = _similarity(points, metric, neighbours, standardise, notes)
        count, dimensions = points.coordinates.shape
        if approximate or (is_array and neighbours and dimensions > TREE_DIMENSIONS and count > _FEW):
            return _embeddings(points, similarity, standardise, approximate)
        return PointFacility(similarity, _coordinates(points, metric, standardise, neighbours is None))
    circle = {"euclidean": radius, "sqeuclidean": radius**0.5, "great-circle": radius}.get(metric)
    measure = "great-circle distance in km" if metric == "great-circle" else f"{metric} distance"
    service = Service(
        origin=points.origin,
        subject=f"{measure} between {_kind(points, standardise)}",
        elements=sites.names,
        items=points.names,
        notes=notes,
        costs=points.costs,
        weights=points.weights,
        demands=points.demands,
        shares=points.shares,
        radius=radius,
        locations=locations_of(
            sites.coordinates, points.coordinates, metric == "great-circle", None if standardise else circle
        ),
    )
    coordinates = _coordinates(points, metric, standardise)
    return FoundDistances(replace(service, points=coordinates), WithinRadius(coordinates, radius))


def _similarity(
    points: Points, metric: str, neighbours: int | None, standardise: bool, notes: tuple[str, ...]
) -> Similarity:
    count, sites = points.names.count, points.sites or points
    served = count if neighbours is None else min(int(neighbours) + 1, count)
    description = [f"facility location on {_kind(points, standardise)}"]
    if neighbours is not None:
        description.append(f"each serves itself and its {served - 1} nearest")
    header = Header(
        objective="facility",
        elements=sites.names,
        items=points.names,
        description="; ".join([*description, *notes]),
        dense=neighbours is None,
        locations=locations_of(sites.coordinates, points.coordinates, metric == "great-circle"),
    )
    return Similarity(
        partial_header=header, metric=metric, served=served, costs=points.costs, weights=points.weights
    )


def _embeddings(points: Points, similarity: Similarity, standardise: bool, approximate: bool) -> Source:
    from mpi_minsmc.inputs.builders.embeddings.approximate import check_installed
    from mpi_minsmc.inputs.builders.embeddings.ring import Layout
    from mpi_minsmc.inputs.builders.embeddings.source import Embeddings

    if approximate:
        check_installed(points.origin)
    given, metric = points.coordinates, similarity.metric
    if standardise or given.shape[1] <= KEPT_COLUMNS:
        coordinates = _coordinates(points, metric, standardise)
        given = coordinates.points
        similarity = replace(similarity, coordinates=coordinates if given.shape[1] <= KEPT_COLUMNS else None)
    if metric == "cosine":
        for rows, some in batches(given):
            check_directions(some, in_batch(points.place, rows))
    if given is points.coordinates:
        coordinates = Coordinates(metric=metric, points=given, sites=given)
    similarity = replace(similarity, partial_header=replace(similarity.partial_header, points=coordinates))
    layout = Layout(
        count=len(given),
        dimensions=given.shape[1],
        dtype=given.dtype,
        decimals=points.decimals,
        as_directions=metric == "cosine",
    )
    return Embeddings(similarity, given, layout, approximate)


def _kind(points: Points, standardise: bool) -> str:
    columns = "standardised coordinates" if standardise else "coordinates"
    return f"{'sites and ' if points.sites else ''}points of {points.coordinates.shape[1]} {columns}"


def _coordinates(points: Points, metric: str, standardise: bool, may_be_narrow: bool = False) -> Coordinates:
    """Returns the coordinates, checked for the metric. Points and sites are standardised together."""
    given = [each for each in (points, points.sites) if each]
    arrays, width = [each.coordinates for each in given], points.coordinates.shape[1]
    is_sparse = not any(isinstance(each, np.ndarray) for each in arrays)
    if is_sparse and width > FEW_COLUMNS and not (standardise and (points.sites or metric == "cosine")):
        for each in given if metric == "cosine" else ():
            check_sparse_directions(each.coordinates, each.place)
        sides = sparse_points(arrays, standardise)
        if sides[0].shape[1] <= FEW_COLUMNS:
            sides = [each.toarray(order="C") for each in sides]
        return Coordinates(metric=metric, points=sides[0], sites=sides[-1])
    sides = [
        each if isinstance(each, np.ndarray) else each.toarray(order="C").astype(np.float64)
        for each in arrays
    ]
    if (
        may_be_narrow
        and width > KEPT_COLUMNS
        and not standardise
        and all(s.dtype == np.float32 for s in sides)
    ):
        sides = [np.ascontiguousarray(each) for each in sides]
    else:
        sides = [widened(side, each.decimals) for side, each in zip(sides, given, strict=True)]
    if standardise:
        sides = np.split(standardised(np.vstack(sides)), [len(each) for each in sides[:-1]])
    for side, each in zip(sides, given, strict=True):
        for rows, some in batches(side):
            METRICS[metric].check(some, in_batch(each.place, rows))
    return Coordinates(metric=metric, points=sides[0], sites=sides[-1])


def _check(points: Points, metric: str, neighbours: int | None, standardise: bool) -> None:
    origin, values = points.origin, points.coordinates
    dimensions = values.shape[1]
    if metric not in METRICS:
        raise InputError(f"metric: {metric!r} is not one of {', '.join(METRICS)}")
    if neighbours is not None and not (isinstance(neighbours, Integral) and neighbours >= 1):
        raise InputError(f"neighbours: must be a whole number from 1, not {neighbours!r}")
    if metric == "great-circle" and dimensions != 2:
        raise InputError(
            f"{origin}: great-circle distance needs 2 columns, latitude and longitude, not {dimensions}"
        )
    if metric == "great-circle" and standardise:
        raise InputError(f"{origin}: latitudes and longitudes cannot be standardised")
    check_finite(points)
