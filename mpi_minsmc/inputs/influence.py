"""Influence as coverage of sampled sets, and the check of a cover on fresh samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._influence import ReverseSearch, transpose
from mpi_minsmc.inputs.builders.influence import Cascade
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import share_ids, share_size
from mpi_minsmc.parallel.team import Team, even_sizes

FIRST_SAMPLES = 2**14
GROWTH = 4  # of the sample, from one try to the next
MOST_ENTRIES = 2**27  # the sample is not grown past this, unless the user gives its size
MOST_FRESH = 2**22  # sets
AGREEMENT = 0.02  # the share of the training estimate by which the fresh one may fall short of it
Z = 1.959964  # 95% of a normal distribution lies within so many standard deviations
BATCH_ENTRIES = 2**21


@dataclass(frozen=True, kw_only=True)
class Reach:
    """The expected number of vertices that the picks reach. The fields are keys of the summary."""

    estimate: float  # on fresh samples, and so unbiased
    low: float  # its 95% Wilson interval
    high: float
    training: float  # on the samples that the picks were chosen on
    samples: int
    fresh_samples: int
    agrees: bool


class InfluenceSource(Source):
    """A vertex covers the reverse-reachable sets that hold it. A set depends on the seed and its number.

    Every rank holds the graph.
    """

    def __init__(self, cascade: Cascade, seed: int = 0, samples: int | None = None) -> None:
        """The seed is a placeholder until `sampled` gives the user's."""
        self.cascade, self._key = cascade, subkey(seed, 2**63)
        self._samples = samples or cascade.samples

    @property
    def samples(self) -> int:
        if self._samples is None:
            raise InputError(
                "--objective influence needs --samples N here: only solve can find the number by itself"
            )
        return self._samples

    def _header(self) -> Header:
        return Header(
            objective="coverage",
            elements=self.cascade.names,
            items=Names(self.samples),
            description=f"{self.cascade.description}, on {self.samples:,} sampled sets",
            unit=self.cascade.names.count / self.samples,
        )

    def size(self) -> Size:
        # While loading, an entry is a pair of ids, which takes as much as an entry with an amount.
        return Size(self.header, int(self.samples * self._set_size), has_amounts=True)

    def for_workers(self) -> Source:
        return InfluenceSource(replace(self.cascade, names=Names(self.cascade.names.count)))

    def sampled(self, seed: int, samples: int | None) -> "InfluenceSource":
        return InfluenceSource(self.cascade, seed, samples)

    def first_size(self) -> int:
        return self.cascade.samples or max(1024, min(FIRST_SAMPLES, int(MOST_ENTRIES / self._set_size)))

    def next_size(self) -> int | None:
        """A larger sample, if one is allowed."""
        larger = min(GROWTH * self.samples, int(MOST_ENTRIES / self._set_size))
        return larger if self.cascade.samples is None and larger > 1.5 * self.samples else None

    def blocks(self) -> Iterator[Block]:
        yield self.load(Team())

    def load(self, team: Team) -> Block:
        """The ranks share the sampling, and each keeps its own vertices' entries."""
        count = self.cascade.names.count
        ids = share_ids(team.rank, team.size, 0, share_size(count, team.rank, team.size))
        rows = np.full(count, -1, dtype=np.int32)
        rows[ids] = np.arange(len(ids))
        batches = []
        for first, stop in self._batches(team, self.samples):
            sizes, vertices = team.allgather(*self._search.sample(self._key, *_share(team, first, stop)))
            sets = np.arange(first, stop, dtype=np.int32).repeat(sizes)
            local = rows[vertices] >= 0
            batches.append((sets[local], vertices[local]))
        offsets, items = transpose(batches, rows, len(ids))
        return Block(ids=ids, costs=self.cascade.costs[ids], offsets=offsets, items=items)

    def audit(self, team: Team, seeds: Int32s, covered: int) -> Reach | None:
        """Collective. `covered` of the training sets hold a seed. None if a signal has cut it short."""
        count, samples = self.cascade.names.count, self.samples
        marks = np.zeros(count, dtype=np.uint8)
        marks[seeds] = 1
        # So many fresh sets make the interval's radius a quarter of the disagreement that is allowed.
        share = max(covered, 1) / samples
        enough = (4 * Z / AGREEMENT) ** 2 * (1 - share) / share
        fresh = int(np.clip(enough, FIRST_SAMPLES, max(MOST_FRESH, samples)))
        hits, key = 0, subkey(self._key, 2**63 + samples)
        for first, stop in self._batches(team, fresh):
            local_hits = self._search.hits(marks, key, *_share(team, first, stop))
            all_hits, signalled = team.allgather_ints(local_hits, team.signals.received is not None)
            if any(signalled):
                return None
            hits += sum(all_hits)
        centre = (hits + Z**2 / 2) / (fresh + Z**2)
        radius = Z * math.sqrt(hits * (fresh - hits) / fresh + Z**2 / 4) / (fresh + Z**2)
        return Reach(
            estimate=count * hits / fresh,
            low=count * max(0.0, centre - radius),
            high=count * min(1.0, centre + radius),
            training=count * covered / samples,
            samples=samples,
            fresh_samples=fresh,
            agrees=hits / fresh >= (1 - AGREEMENT) * covered / samples,
        )

    def _batches(self, team: Team, sets: int) -> Iterator[tuple[int, int]]:
        """Ranges of sets that have about BATCH_ENTRIES entries."""
        step = max(team.size, int(BATCH_ENTRIES / self._set_size))
        return ((first, min(sets, first + step)) for first in range(0, sets, step))

    @cached_property
    def _search(self) -> ReverseSearch:
        return ReverseSearch(self.cascade.offsets, self.cascade.tails, self.cascade.chances)

    @cached_property
    def _set_size(self) -> float:
        """The mean size of a set, estimated from the first few."""
        # A few at a time, since one set can hold most of a large graph and a signal must not wait.
        sizes = [self._search.sample(self._key, first, 8)[0] for first in range(0, 512, 8)]
        return float(np.concatenate(sizes).mean())


def _share(team: Team, first: int, stop: int) -> tuple[int, int]:
    """The first of this rank's sets, and how many they are."""
    sizes = even_sizes(stop - first, team.size)
    return first + sum(sizes[: team.rank]), sizes[team.rank]
