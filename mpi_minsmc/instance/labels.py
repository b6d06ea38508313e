"""Names that stay bytes or integers until some of them are asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bytes, Int64s
from mpi_minsmc.instance._interner import Interner, pack, pack_integers
from mpi_minsmc.instance.block import offsets_of

UNKNOWN, AMBIGUOUS = -1, -2  # what a search gives in place of an id
CHUNK = 2**16  # labels processed at a time, to bound the memory in use


@dataclass(frozen=True)
class Texts:
    """Text i is the UTF-8 in data[starts[i] : ends[i]]. When packed, each text has a NUL after it."""

    data: Bytes
    starts: Int64s
    ends: Int64s

    @classmethod
    def unpack(cls, packed: Bytes) -> "Texts":
        ends = np.flatnonzero(packed == 0)
        return cls(packed, np.append(0, ends + 1)[:-1], ends)

    @classmethod
    def encode(cls, strings: Iterable[str], errors: str) -> "Texts":
        encoded = [string.encode(errors=errors) for string in strings]
        offsets = offsets_of(np.fromiter(map(len, encoded), np.int64, len(encoded)))
        return cls(np.frombuffer(b"".join(encoded), np.uint8), offsets[:-1], offsets[1:])

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def arrays(self) -> tuple[Bytes, Int64s, Int64s]:
        """The three arrays, in the order in which the kernels take them."""
        return self.data, self.starts, self.ends

    def take(self, indices: NDArray[Any] | slice) -> "Texts":
        return Texts(self.data, self.starts[indices], self.ends[indices])

    def bytes_of(self, index: int) -> bytes:
        return self.data[self.starts[index] : self.ends[index]].tobytes()

    def packed(self) -> Bytes:
        return pack(*self.arrays)

    def strings(self) -> list[str]:
        return self.packed().tobytes().decode().split("\0")[:-1]


class Labels(ABC):
    """One text for each id, kept in chunks."""

    @property
    @abstractmethod
    def firsts(self) -> Int64s:
        """The first id of each chunk, followed by the number of labels."""

    @abstractmethod
    def read(self, chunks: Iterable[int]) -> Iterator[Bytes]:
        """Yields these chunks, packed."""

    def chunks(self) -> Iterator[tuple[int, Bytes]]:
        """Yields the first id and the packed labels of every chunk."""
        firsts = self.firsts[:-1].tolist()
        return zip(firsts, self.read(range(len(firsts))), strict=True)

    def packed(self) -> Bytes:
        return np.concatenate([np.empty(0, np.uint8), *(packed for _, packed in self.chunks())])

    def of(self, ids: Int64s) -> list[str]:
        firsts, order = self.firsts, np.argsort(ids)
        rising = ids[order]
        cuts = np.searchsorted(rising, firsts)
        wanted = np.flatnonzero(np.diff(cuts)).tolist()
        texts: list[str] = []
        for chunk, packed in zip(wanted, self.read(wanted), strict=True):
            texts += (
                Texts.unpack(packed).take(rising[cuts[chunk] : cuts[chunk + 1]] - firsts[chunk]).strings()
            )
        return [texts[place] for place in np.argsort(order).tolist()]

    def find(self, texts: Sequence[str]) -> Int64s:
        """Returns the id of the label that equals each text, or else UNKNOWN or AMBIGUOUS."""
        # A NUL becomes a surrogate, which is not valid UTF-8, so a text that has one matches no label.
        encoded = Texts.encode((text.replace("\0", "\ud800") for text in texts), "surrogatepass")
        wanted = Interner()
        asked = wanted.add(*encoded.arrays)
        ids, times = np.full(wanted.count, UNKNOWN), np.zeros(wanted.count, np.int64)
        for first, packed in self.chunks():
            matches = wanted.find(*Texts.unpack(packed).arrays)
            found = np.flatnonzero(matches >= 0)
            ids[matches[found]] = first + found
            np.add.at(times, matches[found], 1)
        return np.where(times > 1, AMBIGUOUS, ids)[asked]


class PackedLabels(Labels):
    def __init__(self, packed: Bytes) -> None:
        self._packed = packed
        self._cuts, counts = [0], []
        while (start := self._cuts[-1]) < len(packed):
            end = min(start + 16 * CHUNK, len(packed))
            while packed[end - 1]:
                end += 1
            self._cuts.append(end)
            counts.append(end - start - np.count_nonzero(packed[start:end]))
        self._firsts = offsets_of(np.array(counts, np.int64))

    @property
    def firsts(self) -> Int64s:
        return self._firsts

    def read(self, chunks: Iterable[int]) -> Iterator[Bytes]:
        bounds = list(pairwise(self._cuts))
        return (self._packed[slice(*bounds[chunk])] for chunk in chunks)


class IntegerLabels(Labels):
    """Labels that are integers in plain decimal. If they are given as a range, its step must be 1."""

    def __init__(self, values: NDArray[Any] | range) -> None:
        self._values = values

    @property
    def firsts(self) -> Int64s:
        return np.append(np.arange(0, len(self._values), CHUNK), len(self._values))

    def read(self, chunks: Iterable[int]) -> Iterator[Bytes]:
        for chunk in chunks:
            yield pack_integers(
                self._at(np.arange(chunk * CHUNK, min((chunk + 1) * CHUNK, len(self._values))))
            )

    def of(self, ids: Int64s) -> list[str]:
        return list(map(str, self._at(ids).tolist()))

    def _at(self, ids: Int64s) -> Int64s:
        values = self._values
        return ids + values.start if isinstance(values, range) else values[ids].astype(np.int64)
