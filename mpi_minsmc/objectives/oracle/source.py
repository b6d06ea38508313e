"""A user's own function as a source: its elements have costs, and no entries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.names import Names
from mpi_minsmc.objectives.oracle.calls import OracleCalls
from mpi_minsmc.parallel.team import Team


class OracleSource(Source):
    """Every rank opens its own source."""

    def __init__(self, oracle: Any) -> None:
        self.calls = OracleCalls(oracle)

    def _header(self) -> Header:
        return Header(
            objective="oracle",
            elements=self.calls.names,
            items=Names(0),
            description="the user's own function",
            unit=self.calls.unit,
        )

    def load(self, team: Team) -> Block:
        ids = np.arange(team.rank, self.calls.names.count, team.size, dtype=np.int32)
        return Block(ids, self.calls.costs[ids], np.zeros(len(ids) + 1, np.int64), np.empty(0, np.int32))

    def blocks(self) -> Iterator[Block]:
        raise InputError("an oracle has no rows to store")


def calls_of(source: Source) -> OracleCalls:
    if not isinstance(source, OracleSource):
        raise ValueError("it claims to hold an oracle, which no file can")
    return source.calls
