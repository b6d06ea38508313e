"""What the user calls the elements or the items."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s

UNKNOWN, AMBIGUOUS = -1, -2  # what `find` gives in place of an id


@dataclass(frozen=True)
class Names:
    """Either `labels`, one for each id and all distinct, or numbers that count up from `first`.

    Labels from files are an array of numpy's StringDType, free of line breaks and NULs. Labels from
    Python may be an object array of anything hashable.
    """

    count: int
    first: int = 1
    labels: NDArray[Any] | None = None

    def of(self, ids: Int32s | Int64s) -> list[Any]:
        """The names of these ids."""
        ids = ids.astype(np.int64)  # numpy before 2.2 loses long strings that are indexed by int32
        return (ids + self.first if self.labels is None else self.labels[ids]).tolist()

    def find(self, names: Sequence[Any]) -> Int64s:
        """The id of the label that equals each name or, if none does, of the one that has its text."""
        ids = self.find_texts([str(name) for name in names])
        if self.labels is not None and self.labels.dtype == object:
            exact = {label: index for index, label in enumerate(self.labels)}
            for j, name in enumerate(names):
                with suppress(KeyError, TypeError):  # a name need not be hashable
                    ids[j] = exact[name]
        return ids

    def find_texts(self, texts: Sequence[str]) -> Int64s:
        """The id of the one name that is written as each text, else UNKNOWN or AMBIGUOUS."""
        if self.labels is None:
            return np.array([self._numbered(text) for text in texts], dtype=np.int64)
        found = dict.fromkeys(texts, UNKNOWN)
        for index, text in enumerate(map(str, self.labels)):
            if text in found:
                found[text] = index if found[text] == UNKNOWN else AMBIGUOUS
        return np.array([found[text] for text in texts], dtype=np.int64)

    def _numbered(self, text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            return UNKNOWN
        index = int(text) - self.first
        return index if 0 <= index < self.count else UNKNOWN
