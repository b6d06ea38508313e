"""The questions that an index of points answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpi_minsmc.arrays import NONE, Floats, Int32s, Int64s
from mpi_minsmc.geometry._curves import SQUARE
from mpi_minsmc.instance.block import offsets_of


class Curve(NamedTuple):
    """How a squared Euclidean distance becomes a metric's distance."""

    kind: int = SQUARE  # the square itself, its root, or the arcsine of half its root
    scale: float = 1.0  # the factor on that
    noise: float = 0.0  # a square up to this is rounding error, and counts as 0


class Pairs(NamedTuple):
    """A row of items and their distances for each of some sites. The items rise within a row."""

    offsets: Int64s
    items: Int32s
    distances: Floats

    def row_of_each(self) -> Int64s:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @classmethod
    def of(cls, count: int, rows: Int32s, items: Int32s, distances: Floats) -> "Pairs":
        """Returns `count` rows from pairs in which each row's items rise."""
        order = np.argsort(rows.astype(np.min_scalar_type(count)), kind="stable")
        return cls(offsets_of(np.bincount(rows, minlength=count)), items[order], distances[order])


class Nearest(NamedTuple):
    """Each item's nearest sites, nearest first. Where there are too few, the rest are -1 and infinity."""

    places: Int32s  # indices into the sites that were asked about
    distances: Floats

    @classmethod
    def empty(cls, items: int, count: int) -> "Nearest":
        return cls(np.full((items, count), -1, np.int32), np.full((items, count), np.inf))


class Index(ABC):
    """Items and sites are known by their *positions*, in an order that keeps near points together.

    An answer depends neither on the machine nor on what else is asked in the same call. An array of radii
    or prices has a number for every item, and must not be changed once it has been passed.
    """

    item_order: Int32s  # the id of the item at each position
    site_order: Int32s
    is_local = False  # whether a query takes time only for the pairs that are near
    site_work = 0.0  # the work of a site's row before its pairs, in the units of tuning.py
    pair_work = 0.0  # the work for each pair in a row

    @abstractmethod
    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        """Returns for each site the items that are nearer to it than their own radii."""

    @abstractmethod
    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        """Returns for each of these ascending items the `count` nearest of these sites."""

    def earnings(self, sites: Int32s, prices: Floats, weights: Floats) -> tuple[Floats, int]:
        """Returns each site's sum of weight x max(0, price - distance), and how many terms are above 0."""
        return earnings_of(self.rows(sites, prices), prices, weights)


def earnings_of(pairs: Pairs, prices: Floats, weights: Floats) -> tuple[Floats, int]:
    terms = weights.take(pairs.items) * (prices.take(pairs.items) - pairs.distances)
    return np.bincount(pairs.row_of_each(), terms, len(pairs.offsets) - 1).astype(np.float64), len(terms)


def joined(parts: Sequence[Pairs]) -> Pairs:
    """Returns the rows of these parts, one after another."""
    return Pairs(
        offsets_of(np.concatenate([NONE, *(np.diff(part.offsets) for part in parts)])),
        np.concatenate([NONE, *(part.items for part in parts)]),
        np.concatenate([np.empty(0), *(part.distances for part in parts)]),
    )
