"""The log of a run, with one row for every adaptive round."""

from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.parallel.team import Team

COLUMNS = [
    ("kind", "S8"),
    ("t", "i4"),
    ("t_sub", "i4"),
    ("p", "i4"),
    ("bucket_size", "i8"),
    ("t_p", "i8"),
    ("mean", "f8"),
    ("samples", "i8"),
    ("queries", "i8"),
    ("picks", "i8"),
    ("value", "i8"),
    ("cost", "f8"),
    ("seconds", "f8"),
    # These columns hold this rank's figures until `merged` combines them.
    ("collectives", "i8"),
    ("bytes_sent", "i8"),
    ("compute_max", "f8"),
    ("compute_mean", "f8"),
]
PICKS = COLUMNS.index(("picks", "i8"))  # the index of that column; the value and the cost follow it
SECONDS = COLUMNS.index(("seconds", "f8"))
MEASURED = ("seconds", "collectives", "bytes_sent", "compute_max", "compute_mean")  # these vary between runs

Table = NDArray[np.void]


class RoundLog:
    """Each rank keeps its own log, so that logging needs no message."""

    def __init__(self, team: Team, earlier: Table | None = None) -> None:
        self.team = team
        self.count = 0 if earlier is None else len(earlier)
        self._table: Table = np.zeros(self.count + 256, dtype=COLUMNS)
        self._newest: list[list[Any]] = []  # rows not yet in the table; a list is quicker to append to
        if earlier is not None:
            self._table[: self.count] = earlier
            if not team.is_root:
                self._table["bytes_sent"] = self._table["compute_mean"] = 0
        self._last = self._meters()

    @property
    def table(self) -> Table:
        self._make_room(0)
        if self._newest:
            self._table[self.count - len(self._newest) : self.count] = list(map(tuple, self._newest))
            self._newest.clear()
        return self._table[: self.count]

    def append(self, *facts: Any) -> None:
        """Adds a row from its columns up to `cost`, with the time and traffic since the row before."""
        last, now = self._last, self._meters()
        seconds, computing = now[0] - last[0], now[0] - last[0] - (now[1] - last[1])
        traffic = now[2] - last[2], now[3] - last[3]
        self._newest.append([*facts, seconds, *traffic, computing, computing / self.team.size])
        self._last = now
        self.count += 1

    def extend(self, rows: list[list[Any]]) -> None:
        """Adds rows from their columns up to `seconds`, which rank 0 has spent on all but the first."""
        self.append(*rows[0][:-1])
        first, size = self._newest[-1], self.team.size
        for row in rows[1:]:
            computing = row[-1] * self.team.is_root
            first[SECONDS] = max(0, first[SECONDS] - row[-1])
            first[-2:] = first[-2] - computing, first[-1] - computing / size
            self._newest.append([*row, 0, 0, computing, computing / size])
        self.count += len(rows) - 1

    def credit(self, picks: int, value: int, cost: float) -> None:
        """Adds picks to the last round's row, and sets its value and cost."""
        row = self._newest[-1] if self._newest else self._table[self.count - 1]
        row[PICKS] += picks
        row[PICKS + 1], row[PICKS + 2] = value, cost

    def split_last(self, count: int) -> Table:
        """Splits the last row into `count` rows that share its time, and returns them for filling in."""
        last = self.table[-1]
        self._make_room(count)
        rows = self._table[self.count - 1 : self.count - 1 + count]
        rows[1:] = last
        rows["collectives"][1:] = rows["bytes_sent"][1:] = 0
        for column in ("seconds", "compute_max", "compute_mean"):
            rows[column] /= count
        self.count += count - 1
        return rows

    def merged(self, count: int) -> Table:
        """Every rank must call this. Returns the first `count` rows, with all ranks' traffic and times."""
        table = self.table[:count].copy()
        table["bytes_sent"] = self.team.allreduce(table["bytes_sent"].copy(), "SUM")
        table["compute_max"] = self.team.allreduce(table["compute_max"].copy(), "MAX")
        table["compute_mean"] = self.team.allreduce(table["compute_mean"].copy(), "SUM")
        return table

    def _make_room(self, rows: int) -> None:
        if self.count + rows > len(self._table):
            self._table = np.concatenate([self._table, np.zeros(self.count + rows, dtype=COLUMNS)])

    def _meters(self) -> tuple[float, float, int, int]:
        traffic = self.team.traffic
        return perf_counter(), traffic.seconds_waited, traffic.collectives, traffic.bytes_sent
