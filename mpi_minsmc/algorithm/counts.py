"""What the ranks tell each other at the end of a refresh."""

from typing import NamedTuple

from mpi_minsmc.algorithm.run import Run


class Counts(NamedTuple):
    """What a refresh has found, on one rank or on all."""

    asked: int
    size: int  # the number of members that are still in bucket t
    load: int
    first: int  # the first bucket in the queue

    @classmethod
    def of_all(cls, table: list[list[int]]) -> "Counts":
        """Combines the ranks' counts. The table has a list for each field."""
        return cls(sum(table[0]), sum(table[1]), sum(table[2]), min(table[3]))

    @staticmethod
    def sizes(table: list[list[int]]) -> list[int]:
        return table[1]

    def logged_size(self, kind: str) -> int:
        return self.size if kind == "refresh" else self.asked

    def log(self, run: Run, kind: str) -> None:
        """Logs the round. A filter that the budget has left nothing to ask is none."""
        if self.asked or kind == "refresh":
            run.end_round(kind, self.logged_size(kind), self.asked)
