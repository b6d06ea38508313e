"""Giving each rank its part of an instance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.dealing import computed_share, deal, join
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_DENSE_AMOUNT, MAX_VALUE
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.source import Computed, Stream
from mpi_minsmc.objectives.oracle import OracleObjective
from mpi_minsmc.objectives.oracle_calls import OracleCalls
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import OBJECTIVES
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.problems.influence import Cascade
from mpi_minsmc.solver.origins import Origin
from mpi_minsmc.solver.reach import Sampling
from mpi_minsmc.solver.sizing import check_fit
from mpi_minsmc.storage.instance_reader import InstanceFile


@dataclass(frozen=True)
class Instance:
    objective: Objective  # only rank 0's header is sure to have the names
    checksum: str
    entries: int
    total: int  # f(V)


class Loader:
    """Collective throughout. Rank 0 gives the origin; an oracle, every rank."""

    def __init__(
        self, team: Team, name: str, origin: Origin | None, seed: int, say: Callable[[str], None]
    ) -> None:
        self.team, self.name, self.say = team, name, say
        told = team.announce(_for_workers(origin))
        self.origin = told if origin is None else origin
        self.sampling = Sampling(team, self.origin, seed) if isinstance(self.origin, Cascade) else None

    def load(self, samples: int | None = None) -> Instance:
        """`samples` is the number of sets for an influence problem."""
        team, origin = self.team, self.origin
        if self.sampling is not None and samples is not None:
            header = self.sampling.header(samples)
            self._check_fit(
                header, int(samples * self.sampling.set_size), True
            )  # in transit an entry is a pair
            return self._sharded(header, self.sampling.block(samples))
        if isinstance(origin, OracleCalls):
            return self._oracle(origin)
        if isinstance(origin, InstanceFile):
            self._check_fit(origin.header, origin.entries, origin.has_amounts)
            instance = self._sharded(origin.header, origin.read_part(team.rank, team.size))
            if instance.checksum != origin.checksum:
                raise origin.mismatch()
            return instance
        if isinstance(origin, Computed):
            self._check_fit(origin.outline, origin.entries, origin.outline.objective == "facility")
            return self._sharded(
                origin.header, join(computed_share(origin, team.rank, team.size), origin.header)
            )
        assert isinstance(origin, Stream)
        return self._sharded(origin.header, join(self._dealt(origin), origin.header))

    def _check_fit(self, header: Header, entries: int, has_amounts: bool) -> None:
        self.say(f"{self.name}: {check_fit(self.team, self.name, header, entries, has_amounts)}")

    def _dealt(self, stream: Stream) -> Iterator[Block]:
        while True:
            block = next(stream.blocks, None)
            if not self.team.exchange(block is not None)[0][0]:
                return
            yield self.team.hand_out(None if block is None else deal(block, self.team.size))

    def _sharded(self, header: Header, block: Block) -> Instance:
        try:
            objective = OBJECTIVES[header.objective](self.team, header, block)
        except ValueError as error:
            raise InputError(f"{self.name}: damaged: {error}") from None
        top = (
            MAX_DENSE_AMOUNT
            if header.dense
            else 1
            if block.amounts is None
            else int(block.amounts.max(initial=1))
        )
        own = objective.rows.fingerprint(block.ids, block.costs), block.entries, top
        fingerprints, entries, tops = zip(*self.team.collect(own), strict=True)
        if _most(header, max(tops)) >= MAX_VALUE * (1 + 1e-9):
            raise InputError(
                f"{self.name}: the weights are too large: the value of all elements could pass 2^62"
            )
        total = objective.value_of(np.arange(len(block), dtype=np.int32))
        return Instance(objective, checksum(header, fingerprints), sum(entries), total)

    def _oracle(self, calls: OracleCalls) -> Instance:
        objective = OracleObjective(self.team, calls)
        checksums = self.team.collect(objective.checksum())
        if len(set(checksums)) > 1:
            raise InputError(
                f"{self.name}: the ranks hold different functions or costs; seed whatever is random"
            )
        return Instance(objective, checksums[0], 0, calls.whole_value(calls.full))


def _most(header: Header, top_amount: int) -> float:
    """No value of f is above this."""
    levels = top_amount if header.objective == "facility" else 1 if header.demands is None else header.demands
    return (
        0.0 if header.weights is None else float(np.multiply(header.weights, levels, dtype=np.float64).sum())
    )


def _for_workers(origin: Origin | None) -> Origin | None:
    if isinstance(origin, Stream):
        return Stream(_nameless(origin.header), iter([]))
    if isinstance(origin, InstanceFile):
        return replace(origin, header=_nameless(origin.header))
    if isinstance(origin, Cascade):
        return replace(origin, names=Names(origin.names.count))
    return None if isinstance(origin, OracleCalls) else origin


def _nameless(header: Header) -> Header:
    return replace(header, elements=Names(header.elements.count), items=Names(header.items.count))
