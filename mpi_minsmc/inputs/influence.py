"""Influence as coverage of sampled sets, and the check of a cover on fresh samples."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._influence import ReverseSearch, ReverseWalk, by_owner, transpose
from mpi_minsmc.inputs.builders.influence import Cascade
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import RUN, share_ids, share_size
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import Reach

FIRST_SAMPLES = 2**14
# the sample is not grown past this many entries per rank, unless the user gives its size
MOST_ENTRIES = 2**27
MOST_FRESH = 2**22  # the most fresh sets in a check, unless the training sample is larger
AGREEMENT = 0.02  # the fresh estimate may fall short of the training one by this fraction
Z = 1.959964  # 95% of a normal distribution lies within so many standard deviations
BATCH_ENTRIES = 2**19  # entries that a rank samples between two exchanges
PROBES = 512  # sets from which the mean size of a set is estimated


class InfluenceSource(Source):
    """A vertex covers the reverse-reachable sets that hold it. A set depends on the seed and its number.

    Every rank holds the graph.
    """

    def __init__(self, cascade: Cascade, seed: int = 0, samples: int | None = None) -> None:
        """The seed is a placeholder until `sampled` gives the user's."""
        self.cascade, self._key = cascade, subkey(seed, 2**63)
        self._samples = samples or cascade.samples
        self._probed: float | None = None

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

    def prepare(self, team: Team) -> None:
        if team.sum(self._probed is None):
            self._probed = self._probe(team)

    def sampled(self, seed: int, samples: int | None) -> "InfluenceSource":
        source = InfluenceSource(self.cascade, seed, samples)
        source._search = self._search
        if source._key == self._key:
            source._probed = self._probed
        return source

    def resampled(self, key: int, samples: int) -> "InfluenceSource":
        """Returns a source with other sampled sets of the same graph."""
        source = self.sampled(key, samples)
        source._probed = self._set_size
        return source

    def first_size(self) -> int:
        """Returns the size of the first sample, which is the same on any number of ranks."""
        return self.cascade.samples or max(1024, min(FIRST_SAMPLES, self.most_samples(ranks=1)))

    def most_samples(self, ranks: int) -> int:
        return min(MAX_COUNT, int(ranks * MOST_ENTRIES / self._set_size))

    def blocks(self) -> Iterator[Block]:
        yield self.load(Team())

    def load(self, team: Team) -> Block:
        """The ranks share the sampling, and send each entry to the owner of its vertex."""
        ids = share_ids(team.rank, team.size, 0, share_size(self.cascade.names.count, team.rank, team.size))
        batches = []
        for first, count in self._batches(team, self.samples):
            sizes, vertices = self._search.sample(self._key, first, count)
            batches.append(team.alltoall(*by_owner(sizes, vertices, first, team.size, RUN))[0])
        offsets, items = transpose(batches, len(ids))
        return Block(ids=ids, costs=self.cascade.costs[ids], offsets=offsets, items=items)

    def audit(self, team: Team, seeds: Int32s, covered: int) -> Reach | None:
        """Every rank must call this. Returns the seeds' reach on fresh sets, or None after a signal.

        `covered` is the number of training sets that hold a seed.
        """
        count, samples = self.cascade.names.count, self.samples
        marks = np.zeros(count, dtype=np.uint8)
        marks[seeds] = 1
        # This many fresh sets make the interval's radius a quarter of the disagreement that is allowed.
        share = max(covered, 1) / samples
        enough = (4 * Z / AGREEMENT) ** 2 * (1 - share) / share
        fresh = int(np.clip(enough, FIRST_SAMPLES, max(MOST_FRESH, samples)))
        hits, key = 0, subkey(self._key, 2**63 + samples)
        for batch in self._batches(team, fresh):
            local_hits = self._search.hits(marks, key, *batch)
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
        """Yields this rank's first set and count in each batch. Sets ascend by batch and then by rank."""
        step = team.size * max(1, int(BATCH_ENTRIES / self._set_size))
        return (_share(team, first, min(sets, first + step)) for first in range(0, sets, step))

    @cached_property
    def _search(self) -> ReverseSearch:
        kind = ReverseWalk if self.cascade.is_threshold else ReverseSearch
        return kind(self.cascade.offsets, self.cascade.tails, self.cascade.chances)

    @property
    def _set_size(self) -> float:
        if self._probed is None:
            self._probed = self._probe(Team())
        return self._probed

    def _probe(self, team: Team) -> float:
        """Every rank must call this. Returns the mean size of the first PROBES sets."""
        # They are drawn one at a time, since a set can hold most of a large graph and delay a signal.
        sets = range(team.rank, PROBES, team.size)
        return team.sum(sum(len(self._search.sample(self._key, each, 1)[1]) for each in sets)) / PROBES


def _share(team: Team, first: int, stop: int) -> tuple[int, int]:
    """Returns the first of this rank's sets in first .. stop - 1, and their number."""
    start, end = ((stop - first) * rank // team.size for rank in (team.rank, team.rank + 1))
    return first + start, end - start
