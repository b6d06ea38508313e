"""Costs, weights or demands among an input's rows. Each may be given many times, and must not change."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import record_once
from mpi_minsmc.inputs.builders.numbering import NewIds
from mpi_minsmc.inputs.exchange import CannotDivide, first_error
from mpi_minsmc.parallel.team import Team


class OwnCosts:
    """Collects one value for each id.

    If two ranks' values may conflict, it raises CannotDivide, since only a single reader of all the rows can
    say which row is at fault.
    """

    def __init__(self, team: Team) -> None:
        self._team = team
        self._known = np.empty(0)  # by id; NaN where none was given

    def record(self, ids: Int32s, costs: Floats) -> int | None:
        """Record the costs. Returns the index of the first that contradicts an earlier one, if any."""
        if (needed := int(ids.max(initial=-1)) + 1) > len(self._known):
            more = needed + needed // 4 - len(self._known)
            self._known = np.pad(self._known, (0, more), constant_values=np.nan)
        return record_once(self._known, ids, costs)

    @contextmanager
    def reading(self, *others: "OwnCosts") -> Iterator[None]:
        """Like `first_error`, but raises CannotDivide if a conflict between ranks might precede the error."""
        has_failed = True
        try:
            with first_error(self._team):
                yield
                has_failed = False
        except InputError:
            count = sum(len(each._known) for each in (self, *others))
            failed, known = self._team.allgather_ints(has_failed, count)
            if any(known[: failed.index(1)]):
                raise CannotDivide from None
            raise

    def gather(self, count: int, new_ids: NewIds | None = None) -> Floats | None:
        """Every rank must call this. Rank 0 gets all costs, with 1 for any not given, or None if none was."""
        given = np.flatnonzero(~np.isnan(self._known)).astype(np.int32)
        ids, values = self._team.gather(given if new_ids is None else new_ids(given), self._known[given])
        costs = np.full(count if len(ids) else 0, np.nan)
        if self._team.sum(record_once(costs, ids, values) is not None):
            raise CannotDivide
        return np.nan_to_num(costs, nan=1.0) if len(ids) else None
