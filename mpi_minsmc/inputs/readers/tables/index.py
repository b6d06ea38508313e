"""The row index that pandas and R write beside a table's own columns."""

import re
from collections.abc import Iterator
from contextlib import suppress

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Batch, ListBatch, Table, is_unnamed, single_columns

_ROW_NUMBER = re.compile(r"0|[1-9][0-9]*")


class Rearranged(Table):
    """Some columns of a table, in another order. The user still gives them the numbers of the file."""

    def __init__(self, whole: Table, order: list[int]) -> None:
        assert whole.titles is not None
        self._whole, self._order = whole, order
        self.path, self.width, self.notes = whole.path, len(order), list(whole.notes)
        self.titles = [whole.titles[column] for column in order]
        self.sample = [[row[column] for column in order] for row in whole.sample]
        self.flags, self.has_delimiter, self.has_order = whole.flags, whole.has_delimiter, whole.has_order
        self.first_row, self.row_word = whole.first_row, whole.row_word
        self.list_columns = {order.index(column): kind for column, kind in whole.list_columns.items()}

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        return self._whole.batches(self._in_whole(names), self._in_whole(numbers), may_be_empty)

    def lists(self, names: list[int], numbers: list[int], column: int) -> Iterator[ListBatch]:
        return self._whole.lists(self._in_whole(names), self._in_whole(numbers), self._order[column])

    def number(self, column: int) -> int:
        return self._whole.number(self._order[column])

    def column(self, wanted: str, flag: str) -> int:
        return self._order.index(self._whole.column(wanted, flag))

    def columns(self, wanted: str) -> list[int]:
        return [self._order.index(column) for column in self._whole.columns(wanted)]

    def _in_whole(self, columns: list[int]) -> list[int]:
        return [self._order[column] for column in columns]


def without_index(table: Table, options: ReadOptions) -> Table:
    """Returns the table in its frame's order, without leading untitled columns that only number the rows.

    Those stay if the user chooses them, or if they are all that could name the rows of one other column.
    """
    order = table.frame_order()
    count = next((place for place, column in enumerate(order) if not _is_index(table, column)), 0)
    chosen = _chosen(table, options)
    hidden = [column for column in order[:count] if column not in chosen]
    framed = table if order == sorted(order) else Rearranged(table, order)
    if not hidden or table.width - count < 2:
        return framed
    shown = Rearranged(table, [column for column in order if column not in hidden])
    shown.with_index = framed
    shown.notes += [f"{table.describe(column)} left out as a row index" for column in hidden]
    return shown


def _is_index(table: Table, column: int) -> bool:
    if not table.titles or not is_unnamed(table.titles[column]):
        return False
    return all(_ROW_NUMBER.fullmatch(row[column]) for row in table.sample)


def _chosen(table: Table, options: ReadOptions) -> list[int]:
    """Returns the columns that flags choose. A flag that names no column is left for the reader to refuse."""
    chosen = []
    for wanted in single_columns(options):
        with suppress(InputError):
            chosen += [table.column(wanted, "")]
    with suppress(InputError):
        chosen += table.columns(options.columns) if options.columns else []
    return chosen
