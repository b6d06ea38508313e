"""Merges cells into regions. The graph of cells is small, and rank 0 has all of it."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Int64s


@dataclass(frozen=True, kw_only=True)
class Limits:
    least_size: int
    usual_size: int
    most_size: int
    least_picks: int
    bearable_cut: float  # up to this `cut_share`, even groups with many outside links keep to the usual size


@dataclass(frozen=True)
class Links:
    tails: Int64s
    heads: Int64s
    weights: Int64s


class CellGraph:
    """Groups of cells, at first one for each, with their sizes, their picks and the links between them."""

    def __init__(self, sizes: Int64s, picks: Int64s, volumes: Int64s, links: Links) -> None:
        """A cell's volume is the weight of all its rows' entries, wherever they lead."""
        self.groups, self.sizes, self.picks = np.arange(len(sizes)), sizes, picks
        self._volumes = 2 * volumes + 1
        self._tails, self._heads = np.append(links.tails, links.heads), np.append(links.heads, links.tails)
        self._weights = np.append(links.weights, links.weights)
        self._contract(self.groups)

    def cut_share(self) -> float:
        """Returns the fraction of the links' weight that runs between groups."""
        return int(self._weights.sum()) / max(1, int(self._volumes.sum()))

    def merge(self, limits: Limits) -> None:
        for _ in range(tuning.Regions.MERGING_ROUNDS):
            before = len(self.sizes)
            self._contract(self._round(limits))
            if len(self.sizes) == before:
                break
        # Groups that are too small are packed together in any order, and the last pack takes the remainder.
        fullness = np.minimum(self.sizes / limits.least_size, self.picks / limits.least_picks)
        alone = (fullness >= 1) | (self.sizes >= limits.usual_size)
        filled = np.where(alone, 0, fullness).cumsum()
        packs = np.minimum(filled, max(0, filled[-1] - 1)).astype(np.int64)
        self._contract(np.where(alone, packs[-1] + alone.cumsum(), packs))

    def _round(self, limits: Limits) -> Int64s:
        """Returns a label for each group. A group that has not merged yet joins its strongest neighbour."""
        tails, heads, volumes = self._tails, self._heads, self._volumes
        tangled = self._sums(tails, self._weights) > tuning.Regions.TANGLED * volumes
        grows = tangled & (self.cut_share() > limits.bearable_cut) | (self.picks < limits.least_picks)
        room = np.where(grows, limits.most_size, limits.usual_size)
        fits = self.sizes[tails] + self.sizes[heads] <= room[tails]
        links = np.flatnonzero(
            fits & (tangled[tails] | (self._weights >= tuning.Regions.JOINED * volumes[tails]))
        )
        strength = self._weights[links] / np.sqrt(
            volumes[tails[links]] * volumes[heads[links]].astype(np.float64)
        )
        strongest = np.zeros(len(room))
        np.maximum.at(strongest, tails[links], strength)
        links = links[strength == strongest[tails[links]]]
        links = links[_run_starts(tails[links])]  # keep one link for each group
        links = links[np.argsort(-strongest[tails[links]], kind="stable")]

        labels, sizes, merged = list(range(len(room))), self.sizes.tolist(), [False] * len(room)
        for group, neighbour in zip(tails[links].tolist(), heads[links].tolist(), strict=True):
            label = labels[neighbour]
            if not merged[group] and sizes[group] + sizes[label] <= room[group]:
                labels[group], merged[group], merged[label] = label, True, True
                sizes[label] += sizes[group]
        return np.array(labels)

    def _contract(self, labels: Int64s) -> None:
        """Merges the groups that have the same label."""
        distinct, new = np.unique(labels, return_inverse=True)
        count = len(distinct)
        self.groups = new[self.groups]
        self.sizes, self.picks, self._volumes = (
            np.bincount(new, values, count).astype(np.int64)
            for values in (self.sizes, self.picks, self._volumes)
        )
        tails, heads = new[self._tails], new[self._heads]
        between, bits = np.flatnonzero(tails != heads), len(tails).bit_length()
        # Each link's index is packed into the low bits, since sort is several times as fast as argsort.
        keys = np.sort((tails * count + heads)[between] << bits | between)
        starts = _run_starts(keys >> bits)
        links = keys & (2**bits - 1)
        self._tails, self._heads = tails[links[starts]], heads[links[starts]]
        self._weights = np.add.reduceat(self._weights[links], starts)

    def _sums(self, groups: Int64s, weights: Int64s) -> Int64s:
        return np.bincount(groups, weights, len(self.sizes)).astype(np.int64)


def _run_starts(rising: Int64s) -> Int64s:
    return np.flatnonzero(np.diff(rising, prepend=-1))
