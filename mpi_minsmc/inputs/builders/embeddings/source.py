"""Facility location on the nearest neighbours of embeddings."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.inputs.builders.embeddings.approximate import ApproximateSearch
from mpi_minsmc.inputs.builders.embeddings.exact import ExactSearch
from mpi_minsmc.inputs.builders.embeddings.ring import Layout, Ring
from mpi_minsmc.inputs.builders.similarity import Similarity
from mpi_minsmc.inputs.source import Divided, Source, Stream
from mpi_minsmc.inputs.spool import DEFAULT_MEMORY
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.parallel.team import ALONE, Team
from mpi_minsmc.storage.instance_writer import ShardBlocks


class Embeddings(Source):
    """A source whose header is known only after the neighbour search, which also finds the diameter."""

    can_repeat = True

    def __init__(
        self, similarity: Similarity, points: NDArray[Any], layout: Layout, approximate: bool
    ) -> None:
        self._similarity, self._layout, self._approximate = similarity, layout, approximate
        self._points: NDArray[Any] | None = points
        self._lists: tuple[Int32s, Floats] | None = None  # the neighbour lists of this rank's points
        self._widest: float | None = None
        self._findings: list[str] = []

    def size(self) -> Size:
        return self._similarity.size

    def for_workers(self) -> Source:
        sent = copy.copy(self)
        sent._points, sent._similarity = None, self._similarity.without_names()
        return sent

    def prepare(self, team: Team) -> None:
        if not team.sum(self._lists is None):
            return
        ring, length = Ring(team, self._layout, self._points), self._similarity.served
        search = ApproximateSearch(ring, length) if self._approximate else ExactSearch(ring)
        count, is_narrow = self._layout.count, self._approximate and 2.0**-40 < ring.factor < 2.0**40
        kept_as = np.float32 if is_narrow else np.float64

        def watch(done: float) -> None:
            self.watch("neighbours", done, lambda: f"of {count:,} points")

        self._lists = ring.nearest(np.arange(len(ring.ids)), length, search, watch, kept_as)
        if isinstance(search, ExactSearch):
            ((_, self._widest),) = team.min_max(search.widest)
        else:  # no two points are further apart than twice the radius
            self._widest = 4 * (
                min(1, ring.radius_square) if self._layout.as_directions else ring.radius_square
            )
            self._findings = [f"an approximate index found {search.recall:.1%} of a sample's neighbours"]

    def _header(self) -> Header:
        if self._widest is None:
            self.prepare(ALONE)
        assert self._widest is not None
        header = self._similarity.header(self._widest)
        return replace(header, description="; ".join([header.description, *self._findings]))

    def load(self, team: Team) -> Block:
        block = self._stream(team).load(team)
        self._lists = None
        return block

    def shard_blocks(self, team: Team, shards: int) -> ShardBlocks:
        return self._stream(team).shard_blocks(team, shards)

    def blocks(self) -> Iterator[Block]:
        if self._lists is not None and len(self._lists[0]) < self._layout.count:
            self._lists = None
        return self._stream(ALONE).blocks()

    def _stream(self, team: Team) -> Stream:
        self.prepare(team)
        if team.size == 1:
            return Stream(self.header, self._own_blocks())
        return Divided(self.header, self._own_blocks(), DEFAULT_MEMORY)

    def _own_blocks(self) -> Iterator[Block]:
        assert self._lists is not None and self._widest is not None
        (near, squares), step = self._lists, max(1, BLOCK_ENTRIES // 4 // self._similarity.served)
        for first in range(0, len(near), step):
            rows = slice(first, first + step)
            yield self._similarity.neighbour_block(
                near[rows, 0].copy(), near[rows], squares[rows].astype(np.float64), self._widest
            )
