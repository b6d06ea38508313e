"""What the user calls the elements or the items."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance.labels import AMBIGUOUS, UNKNOWN, Labels

__all__ = ["AMBIGUOUS", "UNKNOWN", "Names"]


@dataclass(frozen=True)
class Names:
    """Either `labels`, one for each id and all distinct, or numbers that count up from `first`.

    Labels from files are text, and only those that are asked for become strings. Labels from Python are an
    object array of anything hashable. No method communicates between ranks.
    """

    count: int
    first: int = 1
    labels: Labels | NDArray[Any] | None = None

    def of(self, ids: Int32s | Int64s) -> list[Any]:
        """Returns the names of these ids."""
        ids = ids.astype(np.int64)
        if isinstance(self.labels, Labels):
            return self.labels.of(ids)
        return (ids + self.first if self.labels is None else self.labels[ids]).tolist()

    def find(self, names: Sequence[Any]) -> Int64s:
        """Returns the id of the label that equals each name or, failing that, is written the same way."""
        ids = self.find_texts([str(name) for name in names])
        if isinstance(self.labels, np.ndarray):
            exact = {label: index for index, label in enumerate(self.labels)}
            for j, name in enumerate(names):
                with suppress(KeyError, TypeError):  # a name need not be hashable
                    ids[j] = exact[name]
        return ids

    def find_texts(self, texts: Sequence[str]) -> Int64s:
        """Returns the id of the name that is written as each text, or UNKNOWN or AMBIGUOUS."""
        if self.labels is None:
            return np.array([self._numbered(text) for text in texts], dtype=np.int64)
        if isinstance(self.labels, Labels):
            return self.labels.find(texts)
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
