"""What the user calls the elements or the items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s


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
        return (ids.astype(np.int64) + self.first if self.labels is None else self.labels[ids]).tolist()

    def find(self, names: Sequence[Any]) -> Int64s:
        """The id of each name, or -1 where there is none. A number and its text name the same thing."""
        if self.labels is None:
            return np.array([self._numbered(str(name)) for name in names], dtype=np.int64)
        wanted = {str(name) for name in names}
        found = {text: i for i, text in enumerate(map(str, self.labels)) if text in wanted}
        return np.array([found.get(str(name), -1) for name in names], dtype=np.int64)

    def _numbered(self, text: str) -> int:
        index = int(text) - self.first if text.isascii() and text.isdigit() and len(text) < 19 else -1
        return index if 0 <= index < self.count else -1
