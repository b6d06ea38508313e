"""An input that is read once, and then answers many requests."""

import os
from dataclasses import dataclass

from mpi_minsmc.inputs.source import Source
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.block import Block
from mpi_minsmc.parallel.team import Team


@dataclass(kw_only=True)
class _Held:
    place: tuple[int, int]  # this rank, and the number of ranks
    token: int  # a random number, the same on all ranks that read the input together
    stamp: object  # on rank 0, a stamp that changes when the input's files do
    source: Source
    block: Block | None = None
    is_ready: bool = False  # whether a job has loaded its rows; until then the source may be half read


class Loaded:
    """Keeps this rank's part of an input from one solve to the next. Every rank must call the methods.

    The input is read again if the ranks are not the same, or if one of its files has changed.
    """

    def __init__(self) -> None:
        self._held: _Held | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy or a pickle starts empty."""
        return Loaded, ()

    def source(self, team: Team, spec: InputSpec) -> Source:
        held, place, stamp = self._held, (team.rank, team.size), spec.stamp() if team.is_root else None
        is_valid = held is not None and held.is_ready and (held.place, held.stamp) == (place, stamp)
        tokens = set(team.allgather_ints(held.token if held and is_valid else 0)[0])
        if held and len(tokens) == 1 and 0 not in tokens:
            return held.source
        held = self._held = None  # free the old rows before the new ones are loaded
        source, token = spec.open_on(team), team.bcast_object(1 + int.from_bytes(os.urandom(7)))
        if not spec.everywhere:  # a user's function has no rows, and may have changed
            self._held = _Held(place=place, token=token, stamp=stamp, source=source)
        return source

    def keep_source(self) -> None:
        """Notes that a job has used the source without its rows."""
        if self._held is not None:
            self._held.is_ready = True

    def has_rows(self, source: Source) -> bool:
        return self._held is not None and self._held.source is source and self._held.block is not None

    def rows(self, team: Team, source: Source) -> Block:
        """Returns this rank's rows. They are kept unless they are those of a sample of the input."""
        if (held := self._held) is None:
            return source.load(team)
        block = held.block if held.block is not None and held.source is source else source.load(team)
        held.block, held.is_ready = block if held.source is source else None, True
        return block
