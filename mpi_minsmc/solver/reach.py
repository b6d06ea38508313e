"""Influence as coverage of sampled sets, and the check of a cover on fresh samples."""

import math
from dataclasses import dataclass

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.dealing import share_ids, share_size
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team, even_sizes
from mpi_minsmc.problems._influence import ReverseSearch, transpose
from mpi_minsmc.problems.influence import Cascade

FIRST_SAMPLES = 2**14
GROWTH = 4
MOST_ENTRIES = 2**27  # the sample is not grown past this, unless the user gives its size
MOST_FRESH = 2**22
AGREEMENT = 0.02  # the share of the training estimate by which the fresh one may fall short of it
Z = 1.959964  # 95% of a normal distribution lies within so many standard deviations
BATCH_ENTRIES = 2**21


@dataclass(frozen=True)
class Reach:
    """The expected number of vertices that the picks reach."""

    estimate: float  # on fresh samples, and so unbiased
    low: float  # its 95% Wilson interval
    high: float
    training: float  # on the samples that the picks were chosen on
    samples: int
    fresh_samples: int
    agrees: bool


class Sampling:
    """Every rank holds the graph. A set depends on the seed and its number alone."""

    def __init__(self, team: Team, cascade: Cascade, seed: int) -> None:
        self.team, self.cascade, self.key = team, cascade, subkey(seed, 2**63)
        self.search = ReverseSearch(cascade.offsets, cascade.tails, cascade.chances)
        self.vertices = cascade.names.count
        self.set_size = float(self.search.sample(self.key, 0, 512)[0].mean())

    def first_size(self) -> int:
        return self.cascade.samples or max(1024, min(FIRST_SAMPLES, int(MOST_ENTRIES / self.set_size)))

    def next_size(self, samples: int) -> int | None:
        """A larger sample, if one is allowed."""
        larger = min(GROWTH * samples, int(MOST_ENTRIES / self.set_size))
        return larger if self.cascade.samples is None and larger > 1.5 * samples else None

    def header(self, samples: int) -> Header:
        description = f"{self.cascade.description}, on {samples:,} sampled sets"
        return Header(
            "coverage", self.cascade.names, Names(samples), description, unit=self.vertices / samples
        )

    def block(self, samples: int) -> Block:
        """Collective. The ranks share the sampling, and each keeps its own vertices' entries."""
        team = self.team
        ids = share_ids(team.rank, team.size, 0, share_size(self.vertices, team.rank, team.size))
        rows = np.full(self.vertices, -1, dtype=np.int32)
        rows[ids] = np.arange(len(ids))
        batches, step = [], max(team.size, int(BATCH_ENTRIES / self.set_size))
        for first in range(0, samples, step):
            count = min(step, samples - first)
            sizes, vertices = team.gather(*self.search.sample(self.key, *self._share(first, count)))
            own = rows[vertices] >= 0
            batches.append(
                (np.arange(first, first + count, dtype=np.int32).repeat(sizes)[own], vertices[own])
            )
        return Block(ids, self.cascade.costs[ids], *transpose(batches, rows, len(ids)))

    def audit(self, seeds: Int32s, covered: int, samples: int) -> Reach:
        """Collective. `covered` of the `samples` training sets hold a seed."""
        marks = np.zeros(self.vertices, dtype=np.uint8)
        marks[seeds] = 1
        # Enough for an interval of a quarter of the disagreement that is allowed, within reason.
        share = max(covered, 1) / samples
        fresh = int(
            np.clip((4 * Z / AGREEMENT) ** 2 * (1 - share) / share, FIRST_SAMPLES, max(MOST_FRESH, samples))
        )
        hits = self.team.sum(
            self.search.hits(marks, subkey(self.key, 2**63 + samples), *self._share(0, fresh))
        )
        centre = (hits + Z**2 / 2) / (fresh + Z**2)
        radius = Z * math.sqrt(hits * (fresh - hits) / fresh + Z**2 / 4) / (fresh + Z**2)
        n = self.vertices
        agrees = hits / fresh >= (1 - AGREEMENT) * covered / samples
        low, high = max(0.0, centre - radius), min(1.0, centre + radius)
        return Reach(n * hits / fresh, n * low, n * high, n * covered / samples, samples, fresh, agrees)

    def _share(self, first: int, count: int) -> tuple[int, int]:
        sizes = even_sizes(count, self.team.size)
        return first + sum(sizes[: self.team.rank]), sizes[self.team.rank]
